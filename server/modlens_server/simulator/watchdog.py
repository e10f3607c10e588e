"""A script that kills the worker when the server goes, however it goes.

The worker cannot see to that itself while native code holds its interpreter lock, and each system
has a different call for it, or none. Every system closes a dead process's pipes, so this waits for
the end of its standard input, which only the server holds.
"""

import contextlib
import os
import signal
import sys

if __name__ == "__main__":
    try:
        os.read(0, 1)
    finally:
        with contextlib.suppress(OSError):
            os.kill(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))
