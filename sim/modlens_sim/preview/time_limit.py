"""Give up early on a run that nobody chose and that would take very long."""

from __future__ import annotations

import time

from modlens_sim.errors import SimulationError
from modlens_sim.experiment.traces import Progress

#: Seconds of processor time: the most that a run may be expected to take, and when to judge that.
LONGEST_RUN = 30.0
_ESTIMATE_AFTER = 2.0


class TimeLimit:
    """A progress callback. Its clock starts at the first report, after any compiling."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._first: tuple[float, float] | None = None

    def __call__(self, fraction: float) -> None:
        now = time.process_time()
        if self._first is None or fraction < self._first[1]:  # a new run
            self._first = now, fraction
        seconds, done = now - self._first[0], fraction - self._first[1]
        if seconds > _ESTIMATE_AFTER and seconds * (1 - fraction) > LONGEST_RUN * done:
            raise SimulationError(
                f"the default run would take more than {LONGEST_RUN:g} s: "
                "give a `tstop`, which lifts this limit, or fewer `levels`"
            )
        if self._progress:
            self._progress(fraction)
