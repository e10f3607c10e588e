"""Tell action potentials from other rises of the voltage through a threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modlens_sim.preview.outcome import Array
from modlens_sim.preview.physiology import LARGEST_VOLTAGE

#: In mV: how far a spike falls from its peak by itself.
_LEAST_FALL = 15.0
#: In ms: how long an upstroke is watched, and how soon after it a spike may be cut short.
_UPSTROKE, _CUT_SHORT = 3.0, 5.0


def action_potentials(
    t: Array, v: Array, crossings: Sequence[float], edges: Sequence[float]
) -> tuple[float, ...]:
    """The crossings after which v turns back while the stimulus stays as it is.

    `edges` are the times at which the stimulus changes. Where one of them, or the end of the run,
    comes too soon to tell, an upstroke that gathers speed is enough.
    """
    found = []
    for time, following in zip(crossings, (*crossings[1:], np.inf), strict=False):
        edge = min(each for each in (*edges, float(t[-1]), np.inf) if each >= time - 1e-9)
        first, last = np.searchsorted(t, (time - 1e-9, min(edge, following) + 1e-9))
        course = v[first:last]
        if not course.size or not np.abs(course).max() < LARGEST_VOLTAGE:
            continue
        has_fallen = (np.maximum.accumulate(course) - course).max() >= _LEAST_FALL
        if has_fallen or (edge - time < _CUT_SHORT and _gathers_speed(t, v, time, edges)):
            found.append(time)
    return tuple(found)


def _gathers_speed(t: Array, v: Array, time: float, edges: Sequence[float]) -> bool:
    since = max([time - _UPSTROKE, *(each for each in edges if each < time)])
    first, last = np.searchsorted(t, (since, time))
    slopes = np.diff(v[first + 1 : last + 1])
    return bool(slopes.size > 1 and slopes[-1] > 2 * max(slopes.min(), 0))
