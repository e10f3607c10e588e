"""Current steps: into the cell as it is given, or into one that is made able to fire."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.experiment import BySweep, CurrentInjection, Piece, Waveform
from modlens_sim.preview.outcome import Axis, Outcome
from modlens_sim.preview.physiology import LARGEST_VOLTAGE
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels, RunPlan, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.rounding import ladder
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
        levels=_multiples(0.05 * scale),
        delay=20.0,
        duration=150.0,
        companions=_missing_for_spikes(subject),
        weight=typical_weight(subject),
    )
    return options.with_defaults(tstop=options.delay + options.duration + 30)


def _multiples(current: float) -> tuple[float, ...]:
    return tuple(round(current * each, 9) for each in (-1, 0, 1, 2, 4, 6))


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
        is_ordinary = _is_ordinary(outcome)
        lines = {name: np.where(is_ordinary, each, np.nan) for name, each in rates.items()}
        outcome.curves = summaries.curve("f-I", x, "firing rate", "Hz", lines)
    return outcome


def _is_ordinary(outcome: Outcome) -> NDArray[np.bool_]:
    """For each sweep, whether v stays where a cell's can."""
    return np.asarray(np.abs(outcome.series[0].values).max(axis=1) < LARGEST_VOLTAGE)


def _fires(outcome: Outcome) -> NDArray[np.bool_]:
    firing = {train.sweep for train in outcome.spikes if train.times}
    return np.asarray(np.isin(range(len(outcome.sweeps)), list(firing)) & _is_ordinary(outcome))


def _around_threshold(bench: Bench, outcome: Outcome) -> Options | None:
    """If the usual steps fire nothing, or are far too large, steps from the least that fires."""
    options = bench.options
    if "levels" in options.given or (_fires(outcome).any() and _is_ordinary(outcome).all()):
        return None
    size = max(options.levels)
    tried = tuple(ladder(size / 300, size * 100, (1, 2, 5)))
    trial = replace(bench, options=replace(options, levels=tried, record=()))
    firing = np.flatnonzero(_fires(_inject(trial)))
    if not firing.size:
        return None
    return replace(options, levels=_multiples(tried[firing[0]]))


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
    "firing",
    "Firing",
    (*_SETTINGS, "standard_steps"),
    has_membrane,
    _firing_defaults,
    _inject,
    level_unit="nA",
    refit=_around_threshold,
)
