"""The equations in the form that SciPy's solvers take: x' = g(t, x), with no algebraic part."""

from __future__ import annotations

import math

import numpy as np

from modlens_sim.adaptive.equations import VOLTAGE_DIFFERENCE, CellEquations, Matrix, diagonal
from modlens_sim.experiment import CurrentInjection, Experiment, VoltageClamp, in_sweep
from modlens_sim.experiment.traces import Floats

_NEWTON_STEPS = 20
_VOLTAGE_TOLERANCE = 1e-10  # mV
#: How far inside a stretch its ends are evaluated, so that a jump there is on the proper side.
JUMP_MARGIN = 1e-9  # ms


class OdeSystem:
    """x holds the free unknowns of every sweep: neither clamped nor at a node without membrane."""

    def __init__(self, experiment: Experiment) -> None:
        self.equations = equations = CellEquations(experiment)
        self._sweeps = experiment.sweeps
        node_at = equations.probe.node_at
        self._clamps = {
            node_at(each.place): [in_sweep(each.waveform, s) for s in range(experiment.sweeps)]
            for each in experiment.stimuli
            if isinstance(each, VoltageClamp)
        }
        unclamped = ~np.isin(np.arange(equations.size), list(self._clamps))
        self.free = np.flatnonzero(unclamped & (equations.mass > 0))
        self._ends = np.flatnonzero(unclamped & (equations.mass == 0))
        self._mass = equations.mass[self.free]
        self._axial = _dense_if_small(equations.axial[self.free])
        self._end_conductance = -equations.axial.diagonal()[self._ends]
        self._into_ends = _dense_if_small(equations.axial[self._ends])
        loads = [each.place for each in experiment.points if each.place]
        loads += [each.place for each in experiment.stimuli if isinstance(each, CurrentInjection)]
        self._ends_are_loaded = bool(np.isin(self._ends, list(map(node_at, loads))).any())
        #: The stretch of time being integrated, within which nothing jumps.
        self.start, self.stop = 0.0, math.inf

    def pack(self, y: Floats) -> Floats:
        return y[:, self.free].ravel()

    def inside(self, t: float) -> float:
        return max(self.start + JUMP_MARGIN, min(t, self.stop - JUMP_MARGIN))

    def unpack(self, t: float, x: Floats) -> Floats:
        """All unknowns. No two nodes without membrane are neighbours, so each is solved alone."""
        y = np.zeros((self._sweeps, self.equations.size))
        y[:, self.free] = x.reshape(self._sweeps, len(self.free))
        for node, waveforms in self._clamps.items():
            y[:, node] = [waveform.at(t) for waveform in waveforms]
        y[:, self._ends] = (self._into_ends @ y.T).T / self._end_conductance
        if self._ends_are_loaded:
            self._balance_ends(t, y)
        return y

    def _balance_ends(self, t: float, y: Floats) -> None:
        """Newton's method for ends that carry an electrode or a synapse."""
        ends, nudged = self._ends, y.copy()
        nudged[:, ends] += VOLTAGE_DIFFERENCE
        inward = self.equations.membrane(t, y)[:, ends]
        slope = (self.equations.membrane(t, nudged)[:, ends] - inward) / VOLTAGE_DIFFERENCE
        for _ in range(_NEWTON_STEPS):
            change = (inward + (self._into_ends @ y.T).T) / (self._end_conductance - slope)
            y[:, ends] += change
            if not np.abs(change).max() > _VOLTAGE_TOLERANCE:
                return
            inward = self.equations.membrane(t, y)[:, ends]

    def derivative(self, t: float, x: Floats) -> Floats:
        t = self.inside(t)
        y = self.unpack(t, x)
        total = self.equations.membrane(t, y)[:, self.free] + (self._axial @ y.T).T
        slopes: Floats = (total / self._mass).ravel()
        return slopes

    def jacobian(self, t: float, x: Floats) -> Matrix:
        t = self.inside(t)
        whole = self.equations.jacobian(t, self.unpack(t, x))
        offsets = self.equations.size * np.arange(self._sweeps)[:, None]
        free, ends = (offsets + self.free).ravel(), (offsets + self._ends).ravel()
        reduced = whole[free][:, free]
        if len(ends):
            through_ends = diagonal(1 / whole.diagonal()[ends]) @ whole[ends][:, free]
            reduced = reduced - whole[free][:, ends] @ through_ends
        return (diagonal(1 / np.tile(self._mass, self._sweeps)) @ reduced).tocsc()


def _dense_if_small(matrix: Matrix) -> Matrix:
    """A small product is quicker dense."""
    return matrix.toarray() if matrix.shape[1] <= 100 else matrix
