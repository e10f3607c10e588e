"""The queue of jobs, and the care of the worker that runs them."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from modlens_server.simulator import messages
from modlens_server.simulator.messages import Answer, Refused, Work
from modlens_server.simulator.process import WORKER, WorkerGone, WorkerProcess

State = Literal["starting", "ready", "stopped"]


@dataclass(frozen=True)
class Timeouts:
    """Seconds before the worker is taken to be stuck."""

    #: Of silence, in a run that is wanted.
    running: float = 20
    #: For a run that nobody wants to notice that. Restarting costs more than most runs have left.
    abandoned: float = 3
    #: Of silence, while it loads or compiles. To kill it then would only repeat the work.
    compiling: float = 300


@dataclass(eq=False)
class _Run:
    job: Work
    on_progress: Callable[[float], None]
    outcome: asyncio.Future[Answer]
    has_begun: bool = False

    def finish(self, outcome: Answer) -> None:
        if not self.outcome.done():
            self.outcome.set_result(outcome)


class Supervisor:
    """Runs jobs one at a time, in order. Cancel `run` to drop its job."""

    def __init__(
        self,
        on_state: Callable[[State, int | None], None],
        command: Sequence[str] = WORKER,
        timeouts: Timeouts | None = None,
    ) -> None:
        self._on_state = on_state
        self._command = command
        self._timeouts = timeouts or Timeouts()
        self._queue: deque[_Run] = deque()
        self._session: _Session | None = None
        self._keeper: asyncio.Task[None] | None = None
        self._is_closed = False

    def start(self) -> None:
        """Have a worker warm up, unless there is one."""
        if not self._is_closed and (self._keeper is None or self._keeper.done()):
            self._keeper = asyncio.create_task(self._keep_a_worker())

    async def run(self, job: Work, on_progress: Callable[[float], None]) -> Answer:
        run = _Run(job, on_progress, asyncio.get_running_loop().create_future())
        self._queue.append(run)
        self.start()
        if self._session:
            self._session.dispatch()
        try:
            return await run.outcome
        except asyncio.CancelledError:
            if run in self._queue:
                self._queue.remove(run)
            elif self._session:
                self._session.abandon(run)
            raise

    async def close(self) -> None:
        self._is_closed = True
        if self._keeper:
            self._keeper.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await self._keeper

    async def _keep_a_worker(self) -> None:
        """Replace each worker that is lost, until two in a row are lost before any run."""
        reason = "its process ended at once; see the server's log"
        fruitless = 0
        try:
            while fruitless < 2:
                fruitless = 0 if await self._use_one_worker() else fruitless + 1
        except OSError as error:
            reason = str(error)
        while self._queue:
            self._queue.popleft().finish(Refused(f"The simulator could not start: {reason}."))

    async def _use_one_worker(self) -> bool:
        """Return whether it began any run."""
        process = await WorkerProcess.start(self._command)
        self._on_state("starting", process.pid)
        self._session = session = _Session(
            process, self._queue, self._timeouts, lambda: self._on_state("ready", process.pid)
        )
        try:
            await session.serve()
        finally:
            self._session = None
            await process.stop()
        self._on_state("stopped", None)
        return session.has_worked


class _Session:
    """The life of one worker process."""

    def __init__(
        self,
        process: WorkerProcess,
        queue: deque[_Run],
        timeouts: Timeouts,
        on_ready: Callable[[], None],
    ) -> None:
        self.has_worked = False
        self._is_ready = False
        self._process = process
        self._queue = queue
        self._timeouts = timeouts
        self._on_ready = on_ready
        self._current: _Run | None = None
        self._is_compiling = False
        self._waiting_since = time.monotonic()
        self._timeout: asyncio.Timeout | None = None

    async def serve(self) -> None:
        """Return when the worker has died or is stuck."""
        try:
            async with asyncio.timeout(None) as self._timeout:
                while True:
                    self._set_deadline()
                    self._take(await self._process.receive())
        except TimeoutError:
            self._lose_current("The simulator stopped answering, and has been restarted.")
        except WorkerGone:
            self._lose_current("The simulator's process ended in this run, and has been restarted.")

    def dispatch(self) -> None:
        while self._is_ready and self._current is None and self._queue:
            run = self._queue.popleft()
            if not run.outcome.done():
                self._current = run
                self._process.send(run.job)
                self._restart_timer()

    def abandon(self, run: _Run) -> None:
        if run is self._current:
            self._process.send(messages.Abandon())
            self._restart_timer()

    def _take(self, report: messages.Report) -> None:
        run = self._current
        if isinstance(report, messages.Ready):
            self._is_ready = True
            self._on_ready()
        elif isinstance(report, messages.Compiling):
            self._is_compiling = report.active
        elif run and isinstance(report, messages.ProgressReport):
            run.has_begun = self.has_worked = True
            if run.outcome.done():
                return  # progress does not excuse a run that should have stopped
            run.on_progress(report.fraction)
        elif run and isinstance(report, Answer):
            self._current = None
            run.finish(report)
        self._waiting_since = time.monotonic()
        self.dispatch()

    def _restart_timer(self) -> None:
        self._waiting_since = time.monotonic()
        self._set_deadline()

    def _set_deadline(self) -> None:
        if self._timeout is None or self._timeout.expired():
            return
        if self._is_compiling or not self._is_ready:
            allowed = self._timeouts.compiling
        elif self._current is None:
            self._timeout.reschedule(None)
            return
        elif self._current.outcome.done():
            allowed = self._timeouts.abandoned
        else:
            allowed = self._timeouts.running
        left = self._waiting_since + allowed - time.monotonic()
        self._timeout.reschedule(asyncio.get_running_loop().time() + left)

    def _lose_current(self, reason: str) -> None:
        """A job that the worker never began is not to blame, and goes to the next one."""
        run, self._current = self._current, None
        if run is None:
            return
        if run.has_begun:
            run.finish(Refused(reason))
        else:
            self._queue.appendleft(run)
