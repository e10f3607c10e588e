"""The stretch of a run in which things happen, on which its plot opens."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from modlens_sim.preview.outcome import Array, Trace
from modlens_sim.preview.rounding import round_up

#: A trace is still once it is within this share of its range of where it ends.
_STILL = 0.05
_FEWEST_STEPS = 40
#: A window must leave out this much of the run to be worth having.
_LEAST_SAVED = 0.45


def window_after(
    t: Array, traces: Iterable[Trace], onset: float, stop: float
) -> tuple[float, float] | None:
    """From just before `onset` until the traces are still, or to just after `stop`.

    None if that is most of the run.
    """
    stop = min(stop, float(t[-1]))
    first, last = np.searchsorted(t, (onset, stop))
    if last - first < 2:
        return None
    moving = [_last_move(each.values[:, first + 1 : last]) for each in traces]
    samples = max(moving, default=0)
    if not samples:
        return None
    length = round_up(max(1.3 * samples, _FEWEST_STEPS) * float(t[1] - t[0]))
    if length > 0.7 * (stop - onset):
        length = 1.1 * (stop - onset)
    return around(t, onset, length)


def around(t: Array, onset: float, length: float) -> tuple[float, float] | None:
    """That long from the onset, with a little of what comes before. None if it is most of `t`."""
    low, high = max(onset - length / 10, onset / 2), min(onset + length, float(t[-1]))
    is_narrow = 0 < high - low < (1 - _LEAST_SAVED) * t[-1]
    return (round(low, 9), round(high, 9)) if is_narrow else None


def first_move(t: Array, traces: Iterable[Trace]) -> float:
    """The last time at which all the traces are still where they began."""
    still = (each.values.shape[1] - _last_move(each.values[:, ::-1], 1e-3) for each in traces)
    return float(t[max(min(still, default=0) - 1, 0)])


def _last_move(values: Array, share: float = _STILL) -> int:
    """How many samples pass until the rows, taken together, have come to where they end."""
    with np.errstate(all="ignore"):
        values = values[np.isfinite(values[:, -1])]
        gaps = np.abs(values - values[:, -1:]).sum(axis=0)
        is_flat = not gaps.max() > 1e-3 * np.abs(values[:, -1]).sum()
        return 0 if is_flat else int(np.flatnonzero(gaps > share * gaps.max()).max(initial=-1)) + 1
