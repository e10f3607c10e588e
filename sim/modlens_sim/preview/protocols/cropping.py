"""End a run of generous length where its response has died away."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modlens_sim.preview.outcome import Outcome, Trace

#: Few and round, so that the axis rarely jumps while a time constant is edited.
_LENGTHS_AFTER_STIMULUS = (20.0, 45.0, 95.0, 195.0)
_SETTLED_FRACTION = 0.02


def cropped(outcome: Outcome, watched: Sequence[Trace], after: float) -> Outcome:
    """The outcome of the same experiment with the shortest `tstop` that shows all that happens."""
    experiment, moving = outcome.experiment, [each for each in watched if each.varies]
    if experiment is None or outcome.has_blown_up or not moving:
        return outcome
    for tail in _LENGTHS_AFTER_STIMULUS:
        shorter = replace(experiment, tstop=after + tail)
        if shorter.steps + 1 < experiment.steps and all(
            _is_settled(each, shorter.steps) for each in moving
        ):
            return _cut(replace(outcome, experiment=shorter), shorter.steps + 1)
    return outcome


def _is_settled(trace: Trace, sample: int) -> bool:
    """Whether it has come back most of the way, and hardly moves any more."""
    values = trace.values[:, 1:]  # the first sample is from before the clamp
    extent = np.ptp(values, axis=1).max()
    has_returned = np.abs(values[:, -1] - values[:, 0]).max() < extent / 2
    return bool(
        has_returned and np.ptp(values[:, sample:], axis=1).max() <= _SETTLED_FRACTION * extent
    )


def _cut(outcome: Outcome, samples: int) -> Outcome:
    t = outcome.x.values[:samples]
    cut = {
        each: replace(each, values=each.values[:, :samples])
        for each in (*outcome.series, *outcome.derived)
    }
    return replace(
        outcome,
        x=replace(outcome.x, values=t),
        series=[cut[each] for each in outcome.series],
        derived=[cut[each] for each in outcome.derived],
        plots=[replace(p, traces=tuple(cut[each] for each in p.traces)) for p in outcome.plots],
        spikes=[
            replace(train, times=tuple(time for time in train.times if time <= t[-1]))
            for train in outcome.spikes
        ],
    )
