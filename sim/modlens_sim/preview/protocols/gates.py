"""Steady states and time constants against voltage or a concentration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    Experiment,
)
from modlens_sim.preview.kinetics.from_probe import Settled, held_at, settle, soma_of, with_only
from modlens_sim.preview.kinetics.relaxation import CoupledStates
from modlens_sim.preview.measures.earned import Withheld, measuring
from modlens_sim.preview.measures.sigmoids import crossings
from modlens_sim.preview.outcome import Array, Axis, Measure, Outcome, Plot, Problem, Trace
from modlens_sim.preview.problems.ranges import RangeCheck
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels
from modlens_sim.preview.protocols.families import Family, family_of
from modlens_sim.preview.protocols.ions import concentration_steps
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Part, Subject, is_calcium
from modlens_sim.preview.setup.variables import Catalogue, Quantity
from modlens_sim.simulate import simulate

#: A steady state that moves less has no half point, and one further outside 0..1 is no gate's.
_LEAST_MOVE, _FURTHEST_OUTSIDE = 0.05, 0.25
_MOST_MODES = 3
_MOST_SHOWN = 4
_CALCIUM_LEVELS = (1e-4, 1e-3, 1e-2, 1e-1)


def _gated_part(subject: Subject) -> Part | None:
    """The first file that has states, a channel before a pump."""
    parts = [part for part in subject.parts if part.mechanism.states and part.solves]
    return min(parts, key=lambda part: bool(part.written(*CONCENTRATIONS)), default=None)


def _targets(subject: Subject) -> list[str]:
    part = _gated_part(subject)
    if part is None:
        return ["v"]
    ligands = [symbol.name for symbol in Subject((part.mechanism,)).ligands]
    return ["v", *ligands] if part.is_voltage_gated else [*ligands, "v"]


def _suits(subject: Subject) -> bool:
    part = _gated_part(subject)
    if part is None or part.receiver or part.written(*CONCENTRATIONS):
        return False
    return part.is_voltage_gated or len(_targets(subject)) > 1


def _defaults(subject: Subject, options: Options) -> Options:
    return options.with_defaults(against=_targets(subject)[0])


def _axes(bench: Bench) -> tuple[Axis, Levels]:
    """What varies along the axis, and between sweeps. `levels` are always voltages."""
    options = bench.options
    if options.against != "v":
        steps = concentration_steps(options.against)[1]
        x = Axis(options.against, "mM", np.geomspace(steps[0] / 10, steps[-1], 121), log=True)
        return x, Levels("v", "mV", options.levels or (options.v_init,))
    lowest = -150.0 if family_of(bench.subject) is Family.INWARD else -100.0
    x = Axis(
        "v",
        "mV",
        np.array(sorted(options.levels)) if options.levels else np.arange(lowest, lowest + 181),
    )
    for name in _targets(bench.subject):
        if is_calcium(name) and name not in bench.experiment.ions:
            return x, Levels(name, "mM", _CALCIUM_LEVELS)
    return x, Levels()


def _curves(part: Part, found: Settled, shape: tuple[int, int], dt: float) -> list[list[Trace]]:
    """The steady states, and the time constants."""
    if not found.states:
        raise SimulationError(f"{part.name} SOLVEs for no STATE, so it has no gates")
    limits = [
        Trace(f"{each.name}_inf", part.name, each.unit, column.reshape(shape))
        for each, column in zip(found.states, found.relaxed.steady.T, strict=True)
        if np.isfinite(column).any() or not np.isfinite(found.start).all()
    ]
    if not limits:
        raise SimulationError(f"no STATE of {part.name} settles by itself, so it has no gates")
    taus = _time_constants(found.states, found.relaxed.groups, dt if found.probe.stepwise else None)
    return [limits, [Trace(name, part.name, "ms", tau.reshape(shape)) for name, tau in taus]]


def _run(bench: Bench) -> Outcome:
    part = _gated_part(bench.subject)
    if part is None or bench.subject.is_artificial:
        raise SimulationError(f"{bench.subject.main.name} SOLVEs for no STATE, so it has no gates")
    x, levels = _axes(bench)
    shape = (len(levels.sweeps), len(x.values))
    lanes = {x.name: np.tile(x.values, shape[0])}
    if levels.values:
        lanes[levels.name] = np.repeat(levels.values, shape[1])
    alone = with_only(bench, part)
    experiment = held_at(alone, lanes, None)
    found = settle(bench, part, experiment)
    limits, taus = _curves(part, found, shape, experiment.dt)
    asked = [
        Trace(q.name, q.mechanism, q.unit, found.probe.read(q.at(soma_of(alone))).reshape(shape))
        for name in bench.options.record
        for q in Catalogue([part]).to_record(name)
    ]
    picked = {name: values[:: max(shape[1] // 10, 1)] for name, values in lanes.items()}
    relaxing = held_at(alone, picked, bench.options.v_init)
    outcome = Outcome(
        x=x,
        series=[*limits, *taus, *asked],
        plots=[
            *_plots(limits, "steady state", log=False),
            *_plots(taus, "time constant", log=True),
            *(Plot(each.name, each.unit, (each,)) for each in asked),
        ],
        sweeps=levels.sweeps,
        sweep_name=levels.name,
        sweep_unit=levels.unit,
        notes=list(found.probe.notes),
        experiment=replace(relaxing, recordings=found.variables),
    )
    _add_problems(outcome, part, experiment, found, limits)
    if shape[0] == 1 and len(found.relaxed.groups) == len(found.states):
        _add_midpoints(outcome, limits, taus)
    return outcome


def _time_constants(
    states: Sequence[Quantity], groups: Sequence[CoupledStates], step: float | None
) -> Iterator[tuple[str, Array]]:
    """A lone gate has its own. Coupled states share theirs, and the slowest few are given."""
    schemes = sum(len(group.members) > 1 for group in groups)
    for group in groups:
        lead = states[group.members[0]].name
        for mode, rate in enumerate(group.rates.T[:_MOST_MODES], 1):
            with np.errstate(all="ignore"):
                tau = 1 / rate if step is None else -step / np.log1p(-rate * step)
            if len(group.members) == 1:
                yield f"{lead}_tau", tau
            else:
                yield f"{lead}_tau{mode}" if schemes > 1 else f"tau{mode}", tau


def _plots(traces: Sequence[Trace], title: str, log: bool) -> Iterator[Plot]:
    """One plot for each unit; with several sweeps, one for each trace."""
    together: dict[object, list[Trace]] = {}
    for each in traces:
        together.setdefault(each if len(each.values) > 1 else each.unit, []).append(each)
    for index, members in enumerate(together.values()):
        values = np.concatenate([each.values.ravel() for each in members])
        values = values[np.isfinite(values)]
        is_wide = bool(log and values.size and 0 < 50 * values.min() < values.max())
        name = title if len(members) > 1 else members[0].name
        yield Plot(name, members[0].unit, tuple(members), is_wide, index < _MOST_SHOWN // 2)


def _add_midpoints(outcome: Outcome, limits: Sequence[Trace], taus: Sequence[Trace]) -> None:
    """For each gate that moves: a state without units, which stays near 0..1 and is stable."""
    x, by_name = outcome.x, {each.name.removesuffix("_tau"): each for each in taus}
    for each in limits:
        (low, high), y = each.extremes, each.values[0]
        tau = by_name.get(each.name.removesuffix("_inf"))
        if each.unit or not high - low > _LEAST_MOVE:
            continue
        with measuring(outcome, f"half point of {each.name}"):
            if max(-low, high - 1) > _FURTHEST_OUTSIDE:
                raise Withheld("it does not stay between 0 and 1")
            if tau and tau.extremes[1] < 0:
                raise Withheld("its time constant is negative, so it never gets there")
            outcome.measures += [
                Measure(f"{each.name} is 0.5 at", place, x.unit)
                for place in crossings(x.values, y, 0.5)[:1]
            ]
            summaries.add_fit(outcome, each.name, x, y)


def _add_problems(
    outcome: Outcome, part: Part, experiment: Experiment, found: Settled, limits: list[Trace]
) -> None:
    """Where a steady state is missing, name the line that first gave a NaN, if one did."""
    x = outcome.x
    for trace in [each for each in limits if not np.isfinite(each.values).all()][:1]:
        brief = replace(experiment, recordings=found.variables, tstop=2 * experiment.dt)
        if blow_up := simulate(brief).blow_up:
            outcome.add_problems([Problem.at("blow-up", blow_up.message, blow_up.span)])
        else:
            first = x.values[np.argwhere(~np.isfinite(trace.values))[0, 1]]
            outcome.notes.append(f"{trace.name} was not found at {x.name} = {first:g} {x.unit}")
    if not outcome.has_blown_up:
        outcome.add_problems([Problem.at("exp", e.message, e.span) for e in found.overflows])
    outcome.add_problems(RangeCheck([part], x, outcome.sweeps, limits).problems(is_clamped=True))


GATES = Protocol(
    "gates", "Gates", ("against", "celsius"), _suits, _defaults, _run, targets=_targets
)
