"""One worker process, as the server sees it."""

import asyncio
import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from modlens_server.module_path import without_working_folder
from modlens_server.simulator.messages import LENGTH, Order, Report, frame

# -P keeps the working folder off the module path: modellers have their own sim.py and random.py.
WORKER = (sys.executable, "-P", "-m", "modlens_server.simulator.worker")
_WATCHDOG = (sys.executable, "-I", "-S", str(Path(__file__).with_name("watchdog.py")))
_NO_CONSOLE_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_READ_AHEAD = 1 << 24


class WorkerGone(Exception):
    """The worker's process has ended."""


class WorkerProcess:
    def __init__(self, worker: asyncio.subprocess.Process) -> None:
        self._worker = worker
        self._watchdog: asyncio.subprocess.Process | None = None

    @classmethod
    async def start(cls, command: Sequence[str]) -> Self:
        process = cls(await _spawn(command, stdout=subprocess.PIPE))
        try:
            process._watchdog = await _spawn((*_WATCHDOG, str(process.pid)), subprocess.DEVNULL)
        except BaseException:
            await process.stop()
            raise
        return process

    @property
    def pid(self) -> int:
        return self._worker.pid

    def send(self, order: Order) -> None:
        """Never waits: what a stuck worker does not read stays in the transport's buffer."""
        assert self._worker.stdin
        self._worker.stdin.write(frame(order))

    async def receive(self) -> Report:
        assert self._worker.stdout
        try:
            (length,) = LENGTH.unpack(await self._worker.stdout.readexactly(LENGTH.size))
            report: Report = pickle.loads(await self._worker.stdout.readexactly(length))
        except (asyncio.IncompleteReadError, OSError) as error:
            raise WorkerGone from error
        return report

    async def stop(self) -> None:
        # The watchdog first, or it might kill whichever process next has the worker's id.
        processes = [each for each in (self._watchdog, self._worker) if each]
        for process in processes:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
        for process in processes:
            await process.communicate()


async def _spawn(command: Sequence[str], stdout: int) -> asyncio.subprocess.Process:
    # The server's own module path, so that the worker runs the same ModLens.
    module_path = os.pathsep.join(without_working_folder(sys.path))
    return await asyncio.create_subprocess_exec(
        *command,
        stdin=subprocess.PIPE,
        stdout=stdout,
        env={**os.environ, "PYTHONPATH": module_path},
        limit=_READ_AHEAD,
        creationflags=_NO_CONSOLE_WINDOW,
    )
