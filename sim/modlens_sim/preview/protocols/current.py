"""Current steps: into the cell as it is given, or into one that is made able to fire."""

from __future__ import annotations

import numpy as np

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.experiment import BySweep, CurrentInjection, Piece, Waveform
from modlens_sim.preview.outcome import Axis, Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels, RunPlan, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity

_INJECTED = Quantity("injected", "nA", "ion")
_SETTINGS = ("levels", "delay", "duration", "companions", "v_init", "tstop", "dt", "celsius")


def has_membrane(subject: Subject) -> bool:
    return not subject.is_artificial


def _plain_defaults(subject: Subject, options: Options) -> Options:
    options = options.with_defaults(levels=(-0.02, 0.02, 0.1), weight=typical_weight(subject))
    return options.with_defaults(tstop=options.delay + options.duration + 20)


def _firing_defaults(subject: Subject, options: Options) -> Options:
    scale = 10 if options.morphology else 2.5 if options.dendrite else 1
    options = options.with_defaults(
        levels=tuple(round(scale * each, 6) for each in (-0.05, 0.0, 0.05, 0.1, 0.2, 0.3)),
        delay=20.0,
        duration=150.0,
        companions=_missing_for_spikes(subject),
        weight=typical_weight(subject),
    )
    return options.with_defaults(tstop=options.delay + options.duration + 30)


def _missing_for_spikes(subject: Subject) -> tuple[str, ...]:
    if subject.is_point_neuron:
        return ()
    gated = [part for part in subject.parts if part.is_voltage_gated]
    if not {"ina", "ik"} <= {s.name for part in gated for s in part.written(IonRole.CURRENT)}:
        return ("hh",)
    has_leak = any(current.ion is None for part in subject.parts for current in part.currents)
    return () if has_leak else ("pas",)


def _inject(bench: Bench) -> Outcome:
    options = bench.options
    start, stop = options.delay, options.delay + options.duration
    waveforms = tuple(Waveform((Piece(start, stop, each),)) for each in options.levels or (0.0,))
    plan = RunPlan(
        (CurrentInjection(bench.stimulated, BySweep(waveforms)),),
        Levels("injected", "nA", options.levels),
        command=(_INJECTED, waveforms),
    )
    outcome = run_course(bench, plan).outcome
    seconds = (min(stop, options.tstop) - start) / 1000
    if seconds > 0:
        rates: dict[str, list[float]] = {}
        for train in outcome.spikes:
            count = sum(start <= time < stop for time in train.times)
            rates.setdefault(train.name, []).append(count / seconds)
        x = Axis("injected", "nA", np.array(options.levels, dtype=float))
        lines = {name: np.array(each) for name, each in rates.items()}
        outcome.curves = summaries.curve("f-I", x, "firing rate", "Hz", lines)
    return outcome


ICLAMP = Protocol(
    "iclamp",
    "Current clamp",
    (*_SETTINGS, "events", "weight"),
    has_membrane,
    _plain_defaults,
    _inject,
    level_unit="nA",
    is_literal=True,
)
FIRING = Protocol(
    "firing", "Firing", _SETTINGS, has_membrane, _firing_defaults, _inject, level_unit="nA"
)
