"""The equations of an initialised experiment, and their Jacobian."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism
from modlens_analyzer.syntax.nodes import LongitudinalDiffusion
from modlens_sim.experiment import Experiment
from modlens_sim.experiment.traces import Floats
from modlens_sim.simulate import open_probe

Indices: TypeAlias = NDArray[np.int64]
Matrix: TypeAlias = Any  # SciPy's sparse arrays have no types

VOLTAGE_DIFFERENCE = 1e-3  # mV
STATE_DIFFERENCE = 1e-4  # of the state's size
_SMALLEST_STATE = 1e-6


class CellEquations:
    """mass * y' = f(t, y), where a row of y is one sweep's voltages and then its states.

    A node at a section's end has no membrane, so its mass is 0 and its equation is algebraic.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.probe = open_probe(experiment)
        nodes = self.probe.nodes
        self.node_count = len(nodes.parent)
        self.mass = np.concatenate([nodes.capacitance, np.ones(len(self.probe.states))])
        self.size = len(self.mass)
        self._passes = 2 if any(map(_passes_values_on, experiment.mechanisms)) else 1
        self._diffuses = any(each.find(LongitudinalDiffusion) for each in experiment.mechanisms)

        children = np.flatnonzero(nodes.parent >= 0)
        links = sparse.csr_array(
            (nodes.conductance[children], (children, nodes.parent[children])),
            shape=(self.size, self.size),
        )
        self._links = links + links.T
        #: `axial @ y` is the current in nA that flows into each node from its neighbours.
        self.axial = (self._links - diagonal(self._links.sum(axis=1))).tocsr()

    def values(self) -> Floats:
        return np.hstack(self.probe.get())

    def move_to(self, t: float, y: Floats) -> None:
        self.probe.set(t, y[:, : self.node_count], y[:, self.node_count :])

    def membrane(self, t: float, y: Floats) -> Floats:
        """f without the axial currents."""
        for _ in range(self._passes):
            self.move_to(t, y)
            rates = self.probe.evaluate()
        return np.concatenate([-rates.currents, rates.derivatives], axis=1)

    def jacobian(self, t: float, y: Floats, factor: float = 1.0) -> Matrix:
        """df/dy by central differences, with a block for each sweep."""
        steps = STATE_DIFFERENCE * np.maximum(np.abs(y), _SMALLEST_STATE)
        steps[:, : self.node_count] = VOLTAGE_DIFFERENCE
        steps *= factor
        rows, columns, colours = self._structure
        slopes = np.zeros((len(y), len(rows)))
        centre = self.membrane(t, y)
        for colour in np.unique(colours):
            nudge = steps * (colours == colour)
            above, below = self.membrane(t, y + nudge), self.membrane(t, y - nudge)
            # Just below 0 a concentration has no logarithm or root.
            change = np.where(np.isfinite(below), (above - below) / 2, above - centre)
            chosen = colours[columns] == colour
            slopes[:, chosen] = change[:, rows[chosen]] / steps[:, columns[chosen]]
        shape = (self.size, self.size)
        blocks = [sparse.csr_array((each, (rows, columns)), shape) + self.axial for each in slopes]
        return sparse.block_diag(blocks, format="csr")

    @cached_property
    def _structure(self) -> tuple[Indices, Indices, Indices]:
        """The rows and columns that can be filled, and a colour for each unknown.

        No equation depends on two unknowns of one colour, so they are nudged together, and a
        Jacobian takes as many evaluations for a large cell as for a small one.
        """
        # All artificial cells count as one further node.
        site = [*range(self.node_count)]
        site += [each.node if each.node >= 0 else self.node_count for each in self.probe.states]
        sites = self.node_count + 1
        reach = diagonal(np.ones(sites))
        if self._diffuses:  # to the next segment, which may lie beyond a node without membrane
            neighbours = (self._links[:sites, :sites] != 0) + reach
            reach = neighbours @ neighbours
        member = sparse.csr_array(
            (np.ones(self.size), (range(self.size), site)), (self.size, sites)
        )
        filled = (member @ reach @ member.T).tocoo()
        site_colours = _colour((reach @ reach).tolil().rows)
        seen: Counter[int] = Counter()
        colours = []
        for each in site:
            colours.append(seen[each] * sites + site_colours[each])
            seen[each] += 1
        return filled.row, filled.col, np.array(colours)


def diagonal(values: Floats) -> Matrix:
    return sparse.dia_array(([values], [0]), shape=(len(values), len(values))).tocsr()


def _colour(conflicts: list[list[int]]) -> list[int]:
    colours: list[int] = []
    for index, others in enumerate(conflicts):
        taken = {colours[other] for other in others if other < index}
        colours.append(min(set(range(len(taken) + 1)) - taken))
    return colours


def _passes_values_on(mechanism: Mechanism) -> bool:
    """Whether one evaluation can leave others with an old value, as `cai = ca[0]` does."""
    return any(
        role is not IonRole.CURRENT and symbol.kind is not Kind.STATE
        for ion in mechanism.ions.values()
        for role, symbol in ion.writes.items()
    )
