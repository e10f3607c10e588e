"""Clamps that follow a shape: ramps of four speeds, and a burst of action potentials."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from modlens_analyzer.neuron.defaults import DT
from modlens_sim.experiment import Piece, Waveform
from modlens_sim.preview.kinetics.description import time_to_settle
from modlens_sim.preview.kinetics.finding import along_voltage
from modlens_sim.preview.measures.window import around
from modlens_sim.preview.outcome import Axis, Outcome
from modlens_sim.preview.physiology import LARGEST_CURRENT
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels
from modlens_sim.preview.protocols.families import Family, family_of, longest_run, time_step
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import clamp, is_channel
from modlens_sim.preview.rounding import round_up
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import VOLTAGE

#: Each triangle's length, as a fraction of the first.
_RAMPS = (1.0, 0.5, 0.25, 0.125)
_POINTS_ON_A_RAMP = 76
#: The first triangle lasts this many times as long as the current takes to settle after a step.
_RAMP_PER_SETTLING = 15
#: (ms, mV) through one action potential of our own drawing, from the trough before it.
_SPIKE = (
    (0.0, -70), (6.0, -63), (10.0, -57), (11.2, -52), (11.6, -44), (11.8, -20), (11.95, 20),
    (12.05, 35), (12.15, 38), (12.3, 32), (12.6, 5), (13.0, -35), (13.4, -60), (13.9, -72),
    (14.8, -76), (17.0, -74), (20.0, -70),
)  # fmt: skip
_MOST_SPIKES = 500
#: In ms into a period: where the upstroke begins.
_FOOT = 10.0
_ALIKE = 0.1


def _through(points: Sequence[tuple[float, float]], rest: float) -> Waveform:
    return Waveform(tuple(Piece(a[0], b[0], a[1], b[1]) for a, b in pairwise(points)), rest)


def _ramp_defaults(subject: Subject, options: Options) -> Options:
    family = family_of(subject)
    options = options.with_defaults(
        levels=(-160.0 if family is Family.INWARD else 70.0,),
        v_init=family.holding,
        delay=100.0,
        duration=800.0,
        dt=time_step(subject, 0.1),
    )
    return options.with_defaults(tstop=options.delay + options.duration * sum(_RAMPS) + 100)


def _fit_ramps(bench: Bench) -> Options | None:
    """From where the steady current is least gated, with ramps that the gates follow at first."""
    subject, options, kinetics = bench.subject, bench.options, along_voltage(bench)
    if kinetics is None or not kinetics.steady.size:
        return None
    v = kinetics.points
    if family_of(subject) is not Family.INWARD:
        # A channel that works below the usual holding potential must start further out.
        moved = np.abs(kinetics.steady - kinetics.steady[0]).max(axis=1)
        still = v[: max(int((moved > 0.1 * moved.max()).argmax()), 1)]
        lowest = max(10 * float(np.floor(still[-1] / 10)), -120.0)
        options = options.with_defaults(v_init=min(lowest, options.v_init))
    ends = (options.v_init, *options.levels)
    at = np.flatnonzero((min(ends) <= v) & (v <= max(ends)))
    rested = kinetics.steady[kinetics.nearest(options.v_init)]
    slowest = (
        time_to_settle(kinetics.currents(at, kinetics.after(rested, at)), 0.1) if at.size else 0
    )
    if not slowest or 1 / 4 < _RAMP_PER_SETTLING * slowest / options.duration < 4:
        return options  # the usual lengths will do
    duration = round_up(_RAMP_PER_SETTLING * slowest, 20, min(longest_run(subject, 1) / 2, 10_000))
    return _with_ramps(subject, options.with_defaults(duration=duration, delay=duration / 10))


def _with_ramps(subject: Subject, options: Options) -> Options:
    dt = next((each for each in (0.5, 0.25, 0.1, 0.05) if options.duration / each >= 8000), DT)
    length = options.duration * sum(_RAMPS) + options.delay + min(options.delay, 100)
    return options.with_defaults(dt=time_step(subject, dt), tstop=length)


def _ramp(bench: Bench) -> Outcome:
    options, rest = bench.options, bench.options.v_init
    edges = list(accumulate((options.duration * each for each in _RAMPS), initial=options.delay))
    waveforms = [
        _through(
            [(edges[0], rest)]
            + [point for a, b in pairwise(edges) for point in (((a + b) / 2, apex), (b, rest))],
            rest,
        )
        for apex in options.levels or (rest,)
    ]
    course = clamp(bench, waveforms, Levels("apex", "mV", options.levels))
    currents = summaries.own_currents(bench)
    if currents and len(options.levels) == 1 and options.levels[0] != rest:
        apex, lines = options.levels[0], {}
        x = np.linspace(min(rest, apex), max(rest, apex), _POINTS_ON_A_RAMP)
        for start, stop in pairwise(edges):
            window = course.during(start, (start + stop) / 2)
            v, i = (course.recorded[each].values[0, window] for each in (VOLTAGE, currents[0]))
            if len(v) > 1 and stop <= options.tstop and np.abs(i).max() <= LARGEST_CURRENT:
                order = np.argsort(v)
                speed = 2 * abs(apex - rest) / (stop - start)
                lines[f"{speed:.3g} mV/ms"] = np.interp(x, v[order], i[order])
        course.outcome.curves = summaries.curve(
            "I-V on the way out", Axis("v", "mV", x), currents[0].name, currents[0].unit, lines
        )
    return course.outcome


def _spike_defaults(subject: Subject, options: Options) -> Options:
    options = options.with_defaults(v_init=-70.0, delay=5.0, duration=100.0)
    return options.with_defaults(tstop=options.delay + options.duration + 15)


def _spike(bench: Bench) -> Outcome:
    options, period = bench.options, _SPIKE[-1][0]
    count = min(max(int(options.duration / period), 1), _MOST_SPIKES)
    points = [(options.delay, options.v_init)]
    for index in range(count):
        points += [(options.delay + index * period + time, v) for time, v in _SPIKE[1:]]
    points[-1] = (points[-1][0], options.v_init)
    course = clamp(bench, [_through(points, options.v_init)], Levels())
    starts = [options.delay + index * period for index in range(count)]
    windows = [course.during(start, start + period) for start in starts]
    currents = [course.recorded[each].values[0] for each in summaries.own_currents(bench)]
    if currents and starts[-1] + period <= options.tstop:
        tops = np.array([[np.abs(i[each]).max(initial=0) for each in windows] for i in currents])
        if np.allclose(tops, tops[:, :1], rtol=_ALIKE, atol=0):  # one shows them all
            course.outcome.window = around(course.t, options.delay + _FOOT, period - _FOOT)
    return course.outcome


_SETTINGS = ("v_init", "delay", "duration", "tstop", "dt", "celsius")
RAMP = Protocol(
    "ramp",
    "Ramps",
    ("levels", *_SETTINGS, "standard_steps"),
    is_channel,
    _ramp_defaults,
    _ramp,
    supplies_calcium=True,
    fit=_fit_ramps,
)
SPIKE = Protocol(
    "spike", "Spike waveform", _SETTINGS, is_channel, _spike_defaults, _spike, supplies_calcium=True
)
