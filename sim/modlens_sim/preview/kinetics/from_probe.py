"""Kinetics from the simulator's probe, which follows Markov schemes, tables and C as well."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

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
from modlens_sim.experiment.traces import Overflow
from modlens_sim.preview.kinetics.description import Kinetics
from modlens_sim.preview.kinetics.relaxation import Rates, Relaxed, relax
from modlens_sim.preview.outcome import Array
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.subject import Part
from modlens_sim.preview.setup.variables import Catalogue, Quantity
from modlens_sim.simulate import open_probe

MAX_STATES = 120


@dataclass(frozen=True)
class Settled:
    """A mechanism whose probe is left at the steady states, with a lane for each sweep."""

    probe: Probe
    states: list[Quantity]
    variables: tuple[Variable, ...]
    #: [lane, state], after initialisation.
    start: Array
    relaxed: Relaxed
    #: From before the search, which tries states that the mechanism would never have.
    overflows: tuple[Overflow, ...]


def settle(bench: Bench, part: Part, experiment: Experiment) -> Settled:
    probe = open_probe(experiment)
    states = _states(bench, part, probe)
    variables = tuple(each.at(soma_of(experiment)) for each in states)
    rates, start = _rates_of(probe, variables, experiment.dt)
    rates(start)  # what a step computes only after using it is now up to date
    if not np.allclose(rates(start), rates(start), rtol=1e-6, atol=1e-9, equal_nan=True):
        raise SimulationError(f"{part.name} is random or depends on time: it has no steady state")
    overflows, relaxed = probe.overflows, relax(rates, start)
    rates(np.where(np.isfinite(relaxed.steady), relaxed.steady, start))
    return Settled(probe, states, variables, start, relaxed, overflows)


def from_probe(
    bench: Bench, part: Part, axis: str, points: Array, fixed: Mapping[str, float]
) -> Kinetics:
    lanes = {name: np.full(len(points), value) for name, value in fixed.items()} | {axis: points}
    experiment = held_at(with_only(bench, part), lanes, None)
    found, soma = settle(bench, part, experiment), soma_of(experiment)
    probe, steady = found.probe, found.relaxed.steady
    own = {q.symbol: q for q in bench.catalogue.owned if q.part is part and q.role == "current"}
    currents = [own[symbol].at(soma) for symbol in part.currents]
    inputs = (Variable(axis, soma), *found.variables)

    def compute(at: Array, states: Array) -> Array:
        rows = np.column_stack([at, states])
        batches = np.resize(rows, (-(-len(rows) // len(points)), len(points), len(inputs)))
        values = []
        for batch in batches:
            for variable, column in zip(inputs, batch.T, strict=True):
                probe.write(variable, column)
            probe.evaluate()
            values.append(np.stack([probe.read(each) for each in currents], axis=1))
        return np.concatenate(values)[: len(rows)]

    is_idle = np.isnan(steady).all(axis=0)
    steady = np.where(is_idle, found.start, steady)
    return Kinetics(points, found.start, steady, found.relaxed.jacobian, compute)


def soma_of(experiment: Experiment) -> Place:
    return Place(experiment.sections[0].name)


def with_only(bench: Bench, part: Part) -> Experiment:
    """The soma with only this mechanism, so that nothing else moves its concentrations."""
    experiment, name = bench.experiment, part.name
    ions = Catalogue([part]).shared
    soma = experiment.sections[0]
    return replace(
        experiment,
        mechanisms=(part.mechanism,),
        sections=(replace(soma, nseg=1, mechanisms={name: {}} if part.is_density else {}),),
        points=tuple(
            replace(each, place=soma_of(experiment))
            for each in experiment.points
            if each.label == name
        ),
        parameters={name: experiment.parameters.get(name, {})},
        function_tables={name: experiment.function_tables.get(name, {})},
        calls=tuple(each for each in experiment.calls if each.mechanism == name),
        ions={key: value for key, value in experiment.ions.items() if key in ions},
        stimuli=tuple(
            each
            for each in experiment.stimuli
            if isinstance(each, Hold)
            and (each.variable.mechanism or each.variable.point or each.variable.name)
            in (name, *ions)
        ),
    )


def held_at(experiment: Experiment, lanes: dict[str, Array], start: float | None) -> Experiment:
    """A sweep for each lane, clamped at its voltage, from there or from `start`."""
    swept = {name: BySweep(tuple(values.tolist())) for name, values in lanes.items()}
    voltages = swept.pop("v")
    waveforms = BySweep(tuple(Waveform(rest=each) for each in voltages.values))
    clamp = VoltageClamp(soma_of(experiment), waveforms)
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
        return np.reshape([probe.read(each) for each in variables], (-1, len(voltages))).T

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
    if len(found) > MAX_STATES:
        raise SimulationError(f"gates takes up to {MAX_STATES} states, not {len(found)}")
    return found
