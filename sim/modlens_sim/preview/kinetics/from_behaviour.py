"""Kinetics from the analyzer's description of a mechanism, where that knows all of it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from modlens_analyzer.behaviour.conditions import USUAL, Conditions, Numbers
from modlens_analyzer.behaviour.description import Behaviour
from modlens_analyzer.behaviour.formula import INPUT, TABULATED_TAU, UNKNOWN
from modlens_analyzer.neuron.ions import ion_defaults
from modlens_sim.experiment import Experiment
from modlens_sim.preview.kinetics.description import Kinetics
from modlens_sim.preview.outcome import Array
from modlens_sim.preview.setup.subject import Part


def from_behaviour(
    part: Part, experiment: Experiment, axis: str, points: Array, fixed: Mapping[str, float]
) -> Kinetics | None:
    """None unless plain gates, and values that are known, decide every current."""
    if part.is_switched_by(experiment.parameters.get(part.name, {})):
        return None
    behaviour = part.analysis.behaviour
    formulas = [behaviour.equations.values.get(each.name, UNKNOWN) for each in part.currents]
    used = frozenset[str]().union(*(each.inputs for each in formulas))
    gates = [gate for name, gate in behaviour.gates.items() if name in used]
    if not all(gate.is_plain for gate in gates):
        return None
    values = {**_values(behaviour, part, experiment), **fixed}
    names = [gate.name for gate in gates]
    for formula in (*formulas, *(gate.derivative for gate in gates)):
        for leaf in (each for each in formula.parts() if each.operator is INPUT):
            if leaf is TABULATED_TAU:
                return None
            if math.isnan(leaf.number) and leaf.name not in (*values, *names):
                if not leaf.is_fixed:
                    return None
                values[leaf.name] = 0.0  # as in NEURON
    given = Conditions(USUAL, dict(values))
    along = Conditions(given, {axis: tuple(points.tolist())})
    relaxations = [gate.along(along, ()) for gate in gates]

    def compute(at: Array, states: Array) -> Array:
        columns: dict[str, Numbers] = dict(zip(names, map(tuple, states.T.tolist()), strict=True))
        conditions = Conditions(given, {axis: tuple(at.tolist()), **columns})
        return np.array([conditions.curve(each) for each in formulas]).T

    shape = (len(gates), len(points))
    steady = np.reshape([each.steady for each in relaxations], shape).T
    rates = np.reshape([each.rate for each in relaxations], shape).T
    start = np.reshape([along.curve(each.start) for each in gates], shape).T
    return Kinetics(points, start, steady, -rates[:, :, None] * np.eye(len(gates)), compute)


def _values(behaviour: Behaviour, part: Part, experiment: Experiment) -> dict[str, float]:
    """What the experiment gives to the inputs, where the description assumes something else."""
    values: dict[str, object] = {
        symbol.name: default
        for symbol in behaviour.equations.mechanism.symbols.values()
        if symbol.ion and symbol.ion_role
        if (default := ion_defaults(symbol.ion.name).of(symbol.ion_role)) is not None
    }
    values |= {**experiment.ions, **experiment.parameters.get(part.name, {})}
    values["celsius"] = experiment.celsius
    return {name: value for name, value in values.items() if isinstance(value, int | float)}
