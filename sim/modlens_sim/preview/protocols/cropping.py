"""Fit the length of a run to its response: end it once that has died away, and no sooner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modlens_sim.preview.measures.time_courses import has_settled
from modlens_sim.preview.outcome import Outcome, Trace
from modlens_sim.preview.protocols.families import longest_run, time_step
from modlens_sim.preview.rounding import round_up
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options

#: Few and round, so that the axis rarely jumps while a time constant is edited.
_LENGTHS_AFTER_STIMULUS = (20.0, 45.0, 95.0, 195.0)
_SETTLED_FRACTION = 0.02
#: In ms.
_LONGEST_WAIT = 20_000.0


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


def longer_run(bench: Bench, watched: Sequence[Trace], after: float) -> Options | None:
    """Options for a run four times as long, if the response is far from over and still moving."""
    options = bench.options
    wait = round_up(4 * (options.tstop - after))
    if "tstop" in options.given or wait > min(_LONGEST_WAIT, longest_run(bench.subject, 1.0)):
        return None
    for trace in (each for each in watched if each.varies):
        values = trace.values[:, 1:]
        extent = np.ptp(values, axis=1).max()
        is_far = np.abs(values[:, -1] - values[:, 0]).max() > extent / 5
        if is_far and not has_settled(values, _SETTLED_FRACTION * extent / 4).all():
            dt = time_step(bench.subject, 0.1 if wait <= 5000 else 0.25)
            return options.with_defaults(tstop=after + wait, dt=dt)
    return None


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
