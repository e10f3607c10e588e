"""Pulses of an ion: of its current for pumps and buffers, of its concentration for sensors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.neuron.ions import CONCENTRATIONS, ion_defaults
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySweep, Hold, Piece, VoltageClamp, Waveform
from modlens_sim.preview.outcome import Axis, Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels, RunPlan, TimeCourse, peaks, run_course
from modlens_sim.preview.protocols.cropping import cropped
from modlens_sim.preview.protocols.families import time_step
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.assignments import everywhere
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject, is_calcium
from modlens_sim.preview.setup.variables import Quantity

#: Steps in mM that span the usual range of each concentration.
_CONCENTRATION_STEPS = {
    "cai": (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1),
    "nai": (3.0, 10.0, 20.0, 40.0, 80.0),
    "nao": (10.0, 30.0, 70.0, 140.0, 200.0),
    "ki": (10.0, 30.0, 70.0, 140.0),
    "ko": (1.0, 2.5, 5.0, 10.0, 20.0, 40.0),
}
_OTHER_STEPS = (0.1, 0.3, 1.0, 3.0, 10.0)


def concentration_steps(name: str) -> tuple[float, tuple[float, ...]]:
    """A concentration's value at rest, and steps worth trying."""
    name = "cai" if is_calcium(name) else name
    ion = ion_defaults(name[:-1])
    rest = ion.inside if name.endswith("i") else ion.outside
    return rest, _CONCENTRATION_STEPS.get(name, _OTHER_STEPS)


def _currents_read(subject: Subject) -> list[str]:
    """Calcium's first, as most such files are about calcium."""
    names = [
        symbol.name
        for part in subject.parts
        for symbol in part.read(IonRole.CURRENT)
        if symbol in part.used_in_step
    ]
    return sorted(dict.fromkeys(names), key=lambda name: name != "ica")


def reads_a_current(subject: Subject) -> bool:
    return bool(_currents_read(subject))


def senses_a_concentration(subject: Subject) -> bool:
    return bool(subject.sensed)


def _chosen(options: Options, candidates: Sequence[str]) -> str:
    return options.against if options.against in candidates else next(iter(candidates), "")


def _pulse_defaults(subject: Subject, options: Options) -> Options:
    name = _chosen(options, _currents_read(subject))
    # The sign that a channel gives it: potassium and chloride currents are outward.
    sign = 1 if name.startswith(("ik", "icl")) else -1
    sizes = (0.001, 0.003, 0.01, 0.03) if "ca" in name.lower() else (0.01, 0.03, 0.1, 0.3)
    options = options.with_defaults(
        against=name, levels=tuple(sign * each for each in sizes), duration=10.0
    )
    return options.with_defaults(tstop=options.delay + options.duration + 480)


def _dose_defaults(subject: Subject, options: Options) -> Options:
    name = _chosen(options, [symbol.name for symbol in subject.sensed])
    options = options.with_defaults(
        against=name,
        levels=concentration_steps(name)[1],
        v_init=0.0 if subject.main.is_voltage_gated else -40.0,
        delay=20.0,
        duration=200.0,
        dt=time_step(subject, 0.05),
    )
    return options.with_defaults(tstop=options.delay + options.duration + 180)


def _step(bench: Bench, quantity: Quantity, rest: float) -> tuple[TimeCourse, Axis]:
    options = bench.options
    stop = options.delay + options.duration
    waveforms = tuple(
        Waveform((Piece(options.delay, stop, level),), rest) for level in options.levels or (rest,)
    )
    stimuli = (
        VoltageClamp(bench.recorded, Waveform(rest=options.v_init)),
        Hold(everywhere(quantity), BySweep(waveforms)),
    )
    levels = Levels(quantity.name, quantity.unit, options.levels)
    plan = RunPlan(stimuli, levels, is_clamped=True, command=(quantity, waveforms))
    x = Axis(quantity.name, quantity.unit, np.array(options.levels, dtype=float), log=rest > 0)
    return run_course(bench, plan), x


def _target(bench: Bench, need: str) -> Quantity:
    if not bench.options.against:
        raise SimulationError(f"this protocol needs a mechanism that {need}")
    return bench.catalogue.shared[bench.options.against]


def _pulse(bench: Bench) -> Outcome:
    options = bench.options
    current = _target(bench, "READs an ion's current")
    course, x = _step(bench, current, 0.0)
    window = course.during(options.delay, np.inf)
    states = {each.name for part in bench.subject.parts for each in part.mechanism.states}
    names = sorted(
        bench.subject.written(*CONCENTRATIONS),
        key=lambda name: (name[:-1] != current.name[1:], name not in states, name),
    )
    written = [course.recorded[bench.catalogue.shared[name]] for name in names]
    for trace in written[:1]:
        change = peaks(trace.values[:, window] - trace.values[:, window.start - 1, None])
        title = f"Peak change in {trace.name}"
        course.outcome.curves = summaries.curve(title, x, "change", "mM", {trace.name: change})
    if "tstop" in options.given:
        return course.outcome
    return cropped(course.outcome, written, after=options.delay + options.duration)


def _dose(bench: Bench) -> Outcome:
    options = bench.options
    sensed = _target(bench, "READs a concentration which no other file writes")
    if min(options.levels, default=0) < 0:
        raise SimulationError("`levels` are concentrations here, and cannot be negative")
    rest = bench.experiment.ions.get(sensed.name)
    course, x = _step(
        bench, sensed, rest if isinstance(rest, float) else concentration_steps(sensed.name)[0]
    )
    window = course.during(options.delay, options.delay + options.duration)
    ends = summaries.peak_currents(bench, course, slice(window.stop - 1, window.stop))
    course.outcome.curves = summaries.current_curve("Dose-response", x, ends)
    return course.outcome


_SETTINGS = ("levels", "against", "delay", "duration", "v_init", "tstop", "dt", "celsius")
PULSE = Protocol(
    "pulse",
    "Ion current pulse",
    _SETTINGS,
    reads_a_current,
    _pulse_defaults,
    _pulse,
    level_unit="mA/cm2",
    targets=_currents_read,
)
DOSE = Protocol(
    "dose",
    "Concentration steps",
    _SETTINGS,
    senses_a_concentration,
    _dose_defaults,
    _dose,
    level_unit="mM",
    targets=lambda subject: [symbol.name for symbol in subject.sensed],
)
