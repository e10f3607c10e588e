"""Voltage steps: the plain clamp, and the activation, inactivation and deactivation families.

The families' levels and lengths are those of the Ion Channel Genealogy (Podlaski and others,
eLife 22152).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from modlens_analyzer.neuron.defaults import DT
from modlens_sim.experiment import BySweep, Piece, VoltageClamp, Waveform
from modlens_sim.preview.outcome import Axis, Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels, RunPlan, TimeCourse, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.families import Family, family_of, time_step
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity

_SETTINGS = ("levels", "v_init", "delay", "duration", "tstop", "dt", "celsius")


@dataclass(frozen=True)
class Steps:
    """A hold, perhaps a fixed step, the step that varies, perhaps a fixed step, and a hold.

    A fixed step is (mV, ms). `dt` is short enough for the fastest thing that the family shows.
    """

    delay: float
    before: tuple[float, float] | None
    first: int
    last: int
    duration: float
    after: tuple[float, float] | None
    tail: float
    dt: float


_STEPS = {
    "activation": {
        Family.SLOW: Steps(100, None, -80, 70, 500, None, 100, 0.1),
        Family.SODIUM: Steps(20, None, -80, 70, 50, None, 30, DT),
        Family.INWARD: Steps(100, None, -150, 0, 2000, None, 100, 0.25),
    },
    "inactivation": {
        Family.SLOW: Steps(100, None, -40, 70, 1500, (30, 50), 100, 0.2),
        Family.SODIUM: Steps(100, None, -40, 70, 1500, (30, 50), 100, 0.05),
        Family.INWARD: Steps(100, None, -150, -40, 1000, (-120, 300), 100, 0.25),
    },
    "deactivation": {
        Family.SLOW: Steps(100, (70, 300), -100, 40, 200, None, 100, 0.1),
        Family.SODIUM: Steps(20, (70, 10), -100, 40, 30, None, 20, DT),
        Family.INWARD: Steps(100, (-140, 1500), -110, 0, 500, None, 400, 0.25),
    },
}


def can_be_clamped(subject: Subject) -> bool:
    return not subject.is_artificial and any(
        part.uses_voltage or part.currents for part in subject.parts
    )


def is_gated(subject: Subject) -> bool:
    return any(part.is_voltage_gated and part.mechanism.states for part in subject.parts)


def is_channel(subject: Subject) -> bool:
    return any(
        part.uses_voltage and not part.is_electrode and (part.is_density or not part.receiver)
        for part in subject.parts
    )


def clamp(
    bench: Bench,
    waveforms: Sequence[Waveform],
    levels: Levels,
    needs: tuple[Quantity, ...] = (),
) -> TimeCourse:
    """Clamp the place of recording, with one waveform for each sweep."""
    stimulus = VoltageClamp(bench.recorded, BySweep(tuple(waveforms)))
    return run_course(bench, RunPlan((stimulus,), levels, is_clamped=True, needs=needs))


def _step(
    bench: Bench, before: tuple[float, float] | None, after: tuple[float, float] | None
) -> tuple[TimeCourse, Axis, float]:
    """The course, its levels as an axis, and the time at which the step that varies begins."""
    options = bench.options
    start = options.delay + (before[1] if before else 0)
    stop = start + options.duration
    leading = (Piece(options.delay, start, before[0]),) if before else ()
    trailing = (Piece(stop, stop + after[1], after[0]),) if after else ()
    waveforms = [
        Waveform((*leading, Piece(start, stop, level), *trailing), options.v_init)
        for level in options.levels
    ]
    reversals = summaries.reversals(bench).values()
    course = clamp(
        bench,
        waveforms or [Waveform(rest=options.v_init)],
        Levels("step", "mV", options.levels),
        needs=tuple(e for e in reversals if isinstance(e, Quantity) and len(waveforms) > 1),
    )
    return course, Axis("step", "mV", np.array(options.levels, dtype=float)), start


def _activate(bench: Bench) -> Outcome:
    course, x, start = _step(bench, None, None)
    outcome, window = course.outcome, course.during(start, start + bench.options.duration)
    if len(x.values) > 1:
        currents = summaries.peak_currents(bench, course, window)
        conductance = summaries.conductance_curve(course, x, window, summaries.reversals(bench))
        outcome.curves = summaries.current_curve("Peak I-V", x, currents) + conductance
        outcome.measures = summaries.crossings("{} half active at", conductance, 0.5)
    return outcome


def _inactivate(bench: Bench) -> Outcome:
    test = _STEPS["inactivation"][family_of(bench.subject)].after
    course, x, start = _step(bench, None, test)
    start += bench.options.duration
    window = course.during(start, start + (test[1] if test else 0))
    currents = summaries.peak_currents(bench, course, window)
    with np.errstate(all="ignore"):
        lines = {
            summaries.label_of(each, list(currents)): abs(peak) / np.fmax.reduce(abs(peak))
            for each, peak in currents.items()
            if each.part and each.part.mechanism.states
        }
    outcome = course.outcome
    outcome.curves = summaries.curve("Peak in the test pulse", x, "I / Imax", "", lines)
    outcome.measures = summaries.crossings("{} half available at", outcome.curves, 0.5)
    return outcome


def _deactivate(bench: Bench) -> Outcome:
    course, x, start = _step(bench, _STEPS["deactivation"][family_of(bench.subject)].before, None)
    window = course.during(start, start + bench.options.duration)
    tails = summaries.peak_currents(bench, course, slice(window.start, window.start + 1))
    outcome = course.outcome
    outcome.curves = summaries.current_curve("Tail I-V", x, tails)
    outcome.measures = summaries.crossings("{} reverses at", outcome.curves, 0.0)
    return outcome


def _family_defaults(name: str, subject: Subject, options: Options) -> Options:
    family = family_of(subject)
    steps = _STEPS[name][family]
    options = options.with_defaults(
        levels=tuple(map(float, range(steps.first, steps.last + 1, 10))),
        v_init=family.holding,
        delay=steps.delay,
        duration=steps.duration,
        dt=time_step(subject, steps.dt),
        weight=typical_weight(subject),
    )
    fixed = sum(step[1] for step in (steps.before, steps.after) if step)
    return options.with_defaults(tstop=options.delay + options.duration + fixed + steps.tail)


def _plain_defaults(subject: Subject, options: Options) -> Options:
    options = options.with_defaults(
        levels=tuple(map(float, range(-80, 41, 20))), weight=typical_weight(subject)
    )
    return options.with_defaults(tstop=options.delay + options.duration + 20)


def _has_tail(subject: Subject) -> bool:
    return is_channel(subject) and is_gated(subject) and subject.has_current


VCLAMP = Protocol(
    "vclamp",
    "Voltage clamp",
    (*_SETTINGS, "events", "weight"),
    can_be_clamped,
    _plain_defaults,
    _activate,
    is_literal=True,
)
ACTIVATION, INACTIVATION, DEACTIVATION = (
    Protocol(
        name,
        name.capitalize(),
        _SETTINGS,
        suits,
        partial(_family_defaults, name),
        run,
        supplies_calcium=True,
    )
    for name, suits, run in (
        ("activation", is_channel, _activate),
        ("inactivation", _has_tail, _inactivate),
        ("deactivation", _has_tail, _deactivate),
    )
)
