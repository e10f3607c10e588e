"""The worker process: the only one of the server's that imports the simulator."""

import gc
import os
import pickle
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import BinaryIO

from modlens_server.simulator import messages
from modlens_server.simulator.messages import LENGTH, Answer, Drawing, Report, Work, frame
from modlens_server.streams import claim_standard_streams
from modlens_sim import libraries

_SECONDS_BETWEEN_REPORTS = 0.1


class _Abandoned(BaseException):
    """Not an Exception, so that no handler in the simulator can swallow it."""


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in a terminal is for the server
    incoming, outgoing = claim_standard_streams()
    jobs: queue.SimpleQueue[tuple[Work, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(incoming, "rb"), jobs), daemon=True).start()

    writing = threading.Lock()  # Numba may compile on another thread

    def report(message: Report) -> None:
        try:
            with writing:
                outgoing.write(frame(message))
                outgoing.flush()
        except OSError:
            os._exit(0)  # the server has gone

    try:
        from modlens_server.simulator.runner import Runner, watch_compiling
    except ImportError as error:
        report(messages.Ready())
        while jobs.get():
            report(messages.Refused(libraries.explain(error)))
        return
    runner = Runner()
    watch_compiling(lambda active: report(messages.Compiling(active)))
    runner.warm_up()
    gc.freeze()  # sweeping Numba's objects would stall a run for tens of milliseconds
    report(messages.Ready())
    while True:
        job, abandoned = jobs.get()
        report(messages.ProgressReport(0.0))
        try:
            if isinstance(job, Drawing):
                report(_draw(job, report))
            else:
                report(runner.run(job, _progress_callback(abandoned, report)))
        except _Abandoned:
            report(messages.Refused("The run was abandoned."))
        except ImportError as error:
            report(messages.Refused(libraries.explain(error)))
        except MemoryError:
            report(messages.Refused("There is not enough memory for this run."))
        except Exception as error:
            traceback.print_exc()
            report(messages.Refused(f"A bug in ModLens stopped this run: {error!r}"))


def _draw(drawing: Drawing, report: Callable[[Report], None]) -> Answer:
    """Matplotlib reports no progress, and on its first use lists every font of the machine."""
    report(messages.Compiling(True))
    try:
        from modlens_server.simulator.drawing import draw

        return draw(drawing)
    finally:
        report(messages.Compiling(False))


def _listen(orders: BinaryIO, jobs: "queue.SimpleQueue[tuple[Work, threading.Event]]") -> None:
    abandoned = threading.Event()
    try:
        while len(header := orders.read(LENGTH.size)) == LENGTH.size:
            order = pickle.loads(orders.read(*LENGTH.unpack(header)))
            if isinstance(order, Work):
                abandoned = threading.Event()
                jobs.put((order, abandoned))
            else:
                abandoned.set()
    finally:
        os._exit(0)


def _progress_callback(
    abandoned: threading.Event, report: Callable[[Report], None]
) -> Callable[[float], None]:
    last_report = time.monotonic()

    def progress(fraction: float) -> None:
        nonlocal last_report
        if abandoned.is_set():
            raise _Abandoned
        if time.monotonic() - last_report >= _SECONDS_BETWEEN_REPORTS:
            last_report = time.monotonic()
            report(messages.ProgressReport(float(fraction)))

    return progress


if __name__ == "__main__":
    main()
