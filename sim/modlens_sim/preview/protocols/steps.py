"""What the protocols of voltage steps share: the clamp, and the published standard steps.

Their levels and lengths are those of the Ion Channel Genealogy (Podlaski and others, eLife 22152).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from modlens_analyzer.neuron.defaults import DT
from modlens_sim.experiment import BySweep, Piece, VoltageClamp, Waveform
from modlens_sim.preview.outcome import Axis
from modlens_sim.preview.protocols.course import Levels, RunPlan, TimeCourse, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.families import Family, family_of, time_step
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity

SETTINGS = ("levels", "v_init", "delay", "duration", "tstop", "dt", "celsius")


@dataclass(frozen=True)
class Steps:
    """A hold, the step that varies and perhaps a fixed one, and a hold of `tail` ms.

    The fixed step is (mV, ms). `dt` is short enough for the fastest thing that the family shows.
    """

    delay: float
    first: int
    last: int
    duration: float
    fixed: tuple[float, ...]
    tail: float
    dt: float


_STANDARD = {
    "activation": {
        Family.SLOW: Steps(100, -80, 70, 500, (), 100, 0.1),
        Family.SODIUM: Steps(20, -80, 70, 50, (), 30, DT),
        Family.INWARD: Steps(100, -150, 0, 2000, (), 100, 0.25),
    },
    "inactivation": {
        Family.SLOW: Steps(100, -40, 70, 1500, (30, 50), 100, 0.2),
        Family.SODIUM: Steps(100, -40, 70, 1500, (30, 50), 100, 0.05),
        Family.INWARD: Steps(100, -150, -40, 1000, (-120, 300), 100, 0.25),
    },
    "deactivation": {
        Family.SLOW: Steps(100, -100, 40, 200, (70, 300), 100, 0.1),
        Family.SODIUM: Steps(20, -100, 40, 30, (70, 10), 20, DT),
        Family.INWARD: Steps(100, -110, 0, 500, (-140, 1500), 400, 0.25),
    },
}


def standard_steps(name: str, subject: Subject, options: Options) -> Options:
    family = family_of(subject)
    steps = _STANDARD[name][family]
    options = options.with_defaults(
        levels=tuple(map(float, range(steps.first, steps.last + 1, 10))),
        v_init=family.holding,
        delay=steps.delay,
        duration=steps.duration,
        fixed_step=steps.fixed,
        dt=time_step(subject, steps.dt),
        weight=typical_weight(subject),
    )
    return with_tail(options, steps.tail) if steps.fixed else ending(options, steps.tail)


def ending(options: Options, after: float) -> Options:
    """With a run that lasts this long after the step that varies."""
    return options.with_defaults(tstop=round(options.delay + options.duration + after, 9))


def with_tail(options: Options, tail: float) -> Options:
    """With a run that lasts this long after both steps."""
    return ending(options, options.fixed_step[1] + tail)


def is_channel(subject: Subject) -> bool:
    return any(
        part.uses_voltage and not part.is_electrode and (part.is_density or not part.receiver)
        for part in subject.parts
    )


def has_tail(subject: Subject) -> bool:
    is_gated = any(part.is_voltage_gated and part.mechanism.states for part in subject.parts)
    return is_channel(subject) and is_gated and subject.has_current


def clamp(
    bench: Bench,
    waveforms: Sequence[Waveform],
    levels: Levels,
    needs: tuple[Quantity, ...] = (),
) -> TimeCourse:
    """Clamp the place of recording, with one waveform for each sweep."""
    stimulus = VoltageClamp(bench.recorded, BySweep(tuple(waveforms)))
    return run_course(bench, RunPlan((stimulus,), levels, is_clamped=True, needs=needs))


def step(
    bench: Bench,
    fixed_step: Literal["before", "after"] | None = None,
    needs: tuple[Quantity, ...] = (),
) -> tuple[TimeCourse, Axis, float]:
    """The course, its levels as an axis, and the time at which the step that varies begins."""
    options = bench.options
    fixed_level, length = options.fixed_step if fixed_step else (0.0, 0.0)
    start = options.delay + length * (fixed_step == "before")
    stop = start + options.duration
    leading = (Piece(options.delay, start, fixed_level),) if fixed_step == "before" else ()
    trailing = (Piece(stop, stop + length, fixed_level),) if fixed_step == "after" else ()
    rests = (options.v_init,) * len(options.levels)
    if fixed_step == "after" and options.start_at_levels and options.levels:
        rests = options.levels
        bench = replace(bench, experiment=replace(bench.experiment, v_init=BySweep(rests)))
    waveforms = [
        Waveform((*leading, Piece(start, stop, level), *trailing), rest)
        for level, rest in zip(options.levels, rests, strict=True)
    ]
    name = "prepulse" if fixed_step == "after" else "step"
    levels = Levels(name, "mV", options.levels)
    course = clamp(bench, waveforms or [Waveform(rest=options.v_init)], levels, needs)
    return course, Axis(name, "mV", np.array(options.levels, dtype=float)), start
