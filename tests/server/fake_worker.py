"""A worker that does what each job's `options` say, and answers with its process's id."""

import os
import pickle
import sys
import time

from modlens_server.simulator import messages


def report(message):
    sys.stdout.buffer.write(messages.frame(message))
    sys.stdout.buffer.flush()


def run(options):
    report(messages.ProgressReport(0.0))
    if options.get("crash"):
        os._exit(1)
    if "compiling" in options:
        report(messages.Compiling(True))
        time.sleep(options["compiling"])
        report(messages.Compiling(False))
    for step in range(options.get("steps", 0)):
        time.sleep(0.05)
        report(messages.ProgressReport(step / options["steps"]))
    time.sleep(options.get("silence", 0))
    report(messages.Finished(b"%d" % os.getpid()))


if __name__ == "__main__":
    report(messages.Ready())
    while header := sys.stdin.buffer.read(messages.LENGTH.size):
        order = pickle.loads(sys.stdin.buffer.read(*messages.LENGTH.unpack(header)))
        if isinstance(order, messages.Job):
            run(order.options)
