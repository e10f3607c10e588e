"""Steady states and time constants against voltage or a concentration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Experiment,
    Hold,
    Place,
    Variable,
    VoltageClamp,
    Waveform,
)
from modlens_sim.experiment.probe import Probe
from modlens_sim.preview.outcome import Array, Axis, Measure, Outcome, Plot, Problem, Trace
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels
from modlens_sim.preview.protocols.families import Family, family_of
from modlens_sim.preview.protocols.ions import concentration_steps
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.relaxation import CoupledStates, Rates, relax
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Part, Subject, is_calcium
from modlens_sim.preview.setup.variables import Catalogue, Quantity
from modlens_sim.simulate import open_probe, simulate

MAX_STATES = 120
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


def _soma(experiment: Experiment) -> Place:
    return Place(experiment.sections[0].name)


def _with_only(bench: Bench, part: Part) -> Experiment:
    """The soma with only this mechanism, so that nothing else moves its concentrations."""
    experiment, name = bench.experiment, part.name
    ions = Catalogue([part]).shared
    soma = experiment.sections[0]
    return replace(
        experiment,
        mechanisms=(part.mechanism,),
        sections=(replace(soma, nseg=1, mechanisms={name: {}} if part.is_density else {}),),
        points=tuple(
            replace(each, place=_soma(experiment))
            for each in experiment.points
            if each.label == name
        ),
        parameters={name: experiment.parameters.get(name, {})},
        function_tables={name: experiment.function_tables.get(name, {})},
        ions={key: value for key, value in experiment.ions.items() if key in ions},
        stimuli=tuple(
            each
            for each in experiment.stimuli
            if isinstance(each, Hold)
            and (each.variable.mechanism or each.variable.point or each.variable.name)
            in (name, *ions)
        ),
    )


def _held_at(experiment: Experiment, lanes: dict[str, Array], start: float | None) -> Experiment:
    """A sweep for each lane, clamped at its voltage, from there or from `start`."""
    swept = {name: BySweep(tuple(values.tolist())) for name, values in lanes.items()}
    voltages = swept.pop("v")
    waveforms = BySweep(tuple(Waveform(rest=each) for each in voltages.values))
    clamp = VoltageClamp(_soma(experiment), waveforms)
    return replace(
        experiment,
        stimuli=(*experiment.stimuli, clamp),
        ions={**experiment.ions, **swept},
        v_init=voltages if start is None else start,
        sweeps=len(voltages.values),
    )


def _rates_of(probe: Probe, variables: Sequence[Variable], dt: float) -> tuple[Rates, Array]:
    """The states' rates of change as a function of the states, and where they start."""
    probe.advance(1)  # which enforces CONSERVE on a scheme that INITIAL left empty
    voltages, _ = probe.get()

    def read() -> Array:
        return np.stack([probe.read(each) for each in variables], axis=1)

    def by_equations(values: Array) -> Array:
        probe.set(0.0, voltages, values)
        return probe.evaluate().derivatives.copy()

    def by_stepping(values: Array) -> Array:
        for variable, column in zip(variables, values.T, strict=True):
            probe.write(variable, column)
        probe.advance(1)
        return (read() - values) / dt

    return (by_stepping, read()) if probe.stepwise else (by_equations, probe.get()[1])


def _states(bench: Bench, part: Part, probe: Probe) -> list[Quantity]:
    own = {q.name: q for q in bench.catalogue.owned if q.part is part and q.role != "current"}
    if probe.stepwise:
        found = [each for each in own.values() if each.role == "state"]
    else:
        names = (state.variable.name for state in probe.states)
        found = [own.get(name) or Quantity(name, "", "state", part) for name in names]
    if not found:
        raise SimulationError(f"{part.name} SOLVEs for no STATE, so it has no gates")
    if len(found) > MAX_STATES:
        raise SimulationError(f"gates takes up to {MAX_STATES} states, not {len(found)}")
    return found


@dataclass(frozen=True)
class _Solution:
    """`experiment` has a sweep for each lane, and `probe` is left at the steady states."""

    experiment: Experiment
    probe: Probe
    limits: list[Trace]
    taus: list[Trace]
    are_independent: bool


def _solve(bench: Bench, part: Part, experiment: Experiment, shape: tuple[int, int]) -> _Solution:
    probe = open_probe(experiment)
    states = _states(bench, part, probe)
    variables = tuple(each.at(_soma(experiment)) for each in states)
    rates, start = _rates_of(probe, variables, experiment.dt)
    rates(start)  # what a step computes only after using it is now up to date
    if not np.allclose(rates(start), rates(start), rtol=1e-6, atol=1e-9, equal_nan=True):
        raise SimulationError(f"{part.name} is random or depends on time: it has no steady state")
    steady, groups = relax(rates, start)
    rates(np.where(np.isfinite(steady), steady, start))
    limits = [
        Trace(f"{each.name}_inf", part.name, each.unit, column.reshape(shape))
        for each, column in zip(states, steady.T, strict=True)
        if np.isfinite(column).any() or not np.isfinite(start).all()
    ]
    if not limits:
        raise SimulationError(f"no STATE of {part.name} settles by itself, so it has no gates")
    taus = [
        Trace(name, part.name, "ms", tau.reshape(shape))
        for name, tau in _time_constants(states, groups, experiment.dt if probe.stepwise else None)
    ]
    recording = replace(experiment, recordings=variables)
    return _Solution(recording, probe, limits, taus, len(groups) == len(states))


def _run(bench: Bench) -> Outcome:
    part = _gated_part(bench.subject)
    if part is None or bench.subject.is_artificial:
        raise SimulationError(f"{bench.subject.main.name} SOLVEs for no STATE, so it has no gates")
    x, levels = _axes(bench)
    shape = (len(levels.sweeps), len(x.values))
    lanes = {x.name: np.tile(x.values, shape[0])}
    if levels.values:
        lanes[levels.name] = np.repeat(levels.values, shape[1])
    alone = _with_only(bench, part)
    found = _solve(bench, part, _held_at(alone, lanes, None), shape)
    asked = [
        Trace(q.name, q.mechanism, q.unit, found.probe.read(q.at(_soma(alone))).reshape(shape))
        for name in bench.options.record
        for q in Catalogue([part]).to_record(name)
    ]
    picked = {name: values[:: max(shape[1] // 10, 1)] for name, values in lanes.items()}
    relaxing = _held_at(alone, picked, bench.options.v_init)
    outcome = Outcome(
        x=x,
        series=[*found.limits, *found.taus, *asked],
        plots=[
            *_plots(found.limits, "steady state", log=False),
            *_plots(found.taus, "time constant", log=True),
            *(Plot(each.name, each.unit, (each,)) for each in asked),
        ],
        sweeps=levels.sweeps,
        sweep_name=levels.name,
        sweep_unit=levels.unit,
        measures=_midpoints(x, found.limits) if shape[0] == 1 and found.are_independent else [],
        notes=list(found.probe.notes),
        experiment=replace(relaxing, recordings=found.experiment.recordings),
    )
    _explain_gaps(outcome, found)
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


def _midpoints(x: Axis, limits: Sequence[Trace]) -> list[Measure]:
    found = ((each, summaries.crossing(x.values, each.values[0], 0.5)) for each in limits)
    return [
        Measure(f"{each.name} is 0.5 at", place, x.unit)
        for each, place in found
        if place is not None and not each.unit
    ]


def _explain_gaps(outcome: Outcome, found: _Solution) -> None:
    """Where a steady state is missing, name the line that first gave a NaN, if one did."""
    x, experiment = outcome.x, found.experiment
    for trace in [each for each in found.limits if not np.isfinite(each.values).all()][:1]:
        if blow_up := simulate(replace(experiment, tstop=2 * experiment.dt)).blow_up:
            outcome.problems.append(Problem.at(blow_up.message, blow_up.span))
            outcome.notes.append(blow_up.message)
        else:
            first = x.values[np.argwhere(~np.isfinite(trace.values))[0, 1]]
            outcome.notes.append(f"{trace.name} was not found at {x.name} = {first:g} {x.unit}")


GATES = Protocol(
    "gates", "Gates", ("against", "celsius"), _suits, _defaults, _run, targets=_targets
)
