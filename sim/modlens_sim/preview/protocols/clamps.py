"""One voltage step: the plain clamp, and activation by the standard steps."""

from __future__ import annotations

from functools import partial

import numpy as np

from modlens_sim.preview.measures.time_courses import peaks
from modlens_sim.preview.outcome import Array, Axis, Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import TimeCourse
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import SETTINGS, ending, is_channel, standard_steps, step
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity

#: Nearer to the reversal potential than this (mV), current over driving force is mostly error.
_LEAST_DRIVING_FORCE = 2.0
#: Of the largest conductance: by how much a peak may still grow in the last quarter of a step.
_MOST_LATE_GROWTH = 0.035


def can_be_clamped(subject: Subject) -> bool:
    return not subject.is_artificial and any(
        part.uses_voltage or part.currents for part in subject.parts
    )


def _activate(bench: Bench) -> Outcome:
    options = bench.options
    reversals = summaries.reversals(bench) if len(options.levels) > 1 else {}
    needs = tuple(each for each in reversals.values() if isinstance(each, Quantity))
    course, x, start = step(bench, needs=needs)
    outcome, window = course.outcome, course.during(start, start + options.duration)
    course.look_at(summaries.own_currents(bench), start, start + options.duration)
    if len(x.values) > 1 and window.stop > window.start:
        if not outcome.window and _has_needle_tail(bench, course, window):
            outcome.window = (0.0, float(course.t[window.stop - 1]))
        currents = summaries.responses(bench, course, window)
        tops = {name: peaks(values) for name, values in currents.items()}
        outcome.curves = summaries.current_curve(bench, "Peak I-V", x, tops)
        _add_conductances(bench, course, x, window, currents, reversals)
        if not outcome.events:
            outcome.curves += summaries.time_curve(course, x, currents, rises=True)
    return outcome


def _has_needle_tail(bench: Bench, course: TimeCourse, window: slice) -> bool:
    """Whether a tail too brief to see would flatten the currents of the step."""
    later = window.stop + len(course.t) // 50
    for each in summaries.own_currents(bench) if later < len(course.t) else ():
        values = course.recorded[each].values
        tail = np.abs(values[:, window.stop : later + 1]).max(axis=0)
        if tail.max() > 2 * max(np.abs(values[:, window]).max(), tail[-1]):
            return True
    return False


def _add_conductances(
    bench: Bench,
    course: TimeCourse,
    x: Axis,
    window: slice,
    currents: dict[str, Array],
    reversals: dict[Quantity, Quantity | float],
) -> None:
    """Peak chord conductance as a fraction of its largest, for the currents that are gated."""
    lines, doubts = {}, {}
    for current, reversal in reversals.items():
        name = summaries.label_of(current, summaries.own_currents(bench))
        values = currents[name]
        rows, sizes = np.arange(len(values)), np.abs(values)
        at_peak = sizes.argmax(axis=1)
        if isinstance(reversal, Quantity):
            force = x.values - course.recorded[reversal].values[:, window][rows, at_peak]
        else:
            force = x.values - reversal
        with np.errstate(all="ignore"):
            g = values[rows, at_peak] / np.where(abs(force) < _LEAST_DRIVING_FORCE, np.nan, force)
            relative = g / g[np.nan_to_num(abs(g)).argmax()]
            early = sizes[:, : -(-3 * sizes.shape[1] // 4)].max(axis=1) / sizes[rows, at_peak]
        # A conductance of both signs means that the current does not reverse at this e.
        if -0.01 < np.fmin.reduce(relative) < 0.99:
            lines[name] = relative
            if np.fmax.reduce(relative * (1 - early)) > _MOST_LATE_GROWTH:
                doubts[name] = "it is still growing when the step ends; give a longer duration"
    curves = summaries.curve("Peak G-V", x, "G / Gmax", "", lines)
    summaries.add_half_points(course, curves, "{} half active at", doubts)


def _plain_defaults(subject: Subject, options: Options) -> Options:
    levels = tuple(map(float, range(-80, 41, 20)))
    return ending(options.with_defaults(levels=levels, weight=typical_weight(subject)), 20)


VCLAMP = Protocol(
    "vclamp",
    "Voltage clamp",
    (*SETTINGS, "events", "weight"),
    can_be_clamped,
    _plain_defaults,
    _activate,
    is_literal=True,
)
ACTIVATION = Protocol(
    "activation",
    "Activation",
    SETTINGS,
    is_channel,
    partial(standard_steps, "activation"),
    _activate,
    supplies_calcium=True,
)
