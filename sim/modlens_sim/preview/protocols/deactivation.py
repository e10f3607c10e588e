"""Deactivation: a pulse that opens the channel, and the tail currents after it."""

from __future__ import annotations

from functools import partial

import numpy as np

from modlens_sim.preview.kinetics.finding import along_voltage
from modlens_sim.preview.kinetics.tails import opening_pulse, tail_levels, tail_times
from modlens_sim.preview.measures.time_courses import peaks
from modlens_sim.preview.measures.window import around
from modlens_sim.preview.outcome import Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.families import fitted_time_step, longest_run
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import SETTINGS, has_tail, standard_steps, step, with_tail
from modlens_sim.preview.rounding import round_up
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options

#: Of the current in the opening pulse: smaller tails are those of a channel that is shut.
_SMALLEST_TAIL = 0.02


def _fit(bench: Bench) -> Options | None:
    subject, kinetics = bench.subject, along_voltage(bench)
    opening = opening_pulse(kinetics) if kinetics else None
    if kinetics is None or opening is None:
        return None
    options = bench.options.with_defaults(levels=tail_levels(kinetics, opening))
    quickest, slowest = tail_times(kinetics, opening, options.levels)
    longest = longest_run(subject, quickest) / 2
    options = options.with_defaults(
        v_init=opening.holding,
        fixed_step=(opening.level, min(opening.length, longest)),
        duration=min(round_up(slowest, least=1, most=5000), longest),
    )
    options = options.with_defaults(delay=round_up(options.duration / 10, least=0.5))
    options = with_tail(options, options.duration / 5)
    return options.with_defaults(dt=fitted_time_step(subject, quickest, options.tstop))


def _run(bench: Bench) -> Outcome:
    options = bench.options
    (level, length), (course, x, start) = options.fixed_step, step(bench, "before")
    outcome = course.outcome
    outcome.window = around(course.t, start, 1.1 * options.duration)
    outcome.conditions = [f"after {length:g} ms at {level:g} mV from {options.v_init:g} mV"]
    opening = summaries.responses(bench, course, course.during(options.delay, start))
    tails = summaries.responses(bench, course, course.during(start, start + options.duration))
    open_ones = {}
    for name, values in tails.items():
        if values.shape[1] > 1 and len(values) > 1 and not np.ptp(values[:, 0]):
            values = values[:, 1:]  # computed after the states, it is a step behind v
        first, before = (np.fmax.reduce(np.abs(peaks(a))) for a in (values[:, :1], opening[name]))
        if first < _SMALLEST_TAIL * before:
            outcome.notes.append(f"no tail current of {name}: it is shut when the pulse ends")
        elif values.size:
            open_ones[name] = values
    firsts = {name: values[:, 0] for name, values in open_ones.items()}
    summaries.add_reversals(course, summaries.current_curve(bench, "Tail I-V", x, firsts))
    outcome.curves += summaries.time_curve(course, x, open_ones, rises=False)
    return outcome


DEACTIVATION = Protocol(
    "deactivation",
    "Deactivation",
    (*SETTINGS, "fixed_step", "standard_steps"),
    has_tail,
    partial(standard_steps, "deactivation"),
    _run,
    supplies_calcium=True,
    fit=_fit,
)
