"""The response of a cell to small sinusoidal currents, from its linearised equations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import splu

from modlens_analyzer.syntax.nodes import Table
from modlens_sim.adaptive.equations import CellEquations, diagonal
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Place
from modlens_sim.experiment.traces import Progress

Phasors = NDArray[np.complex128]

#: Stands for 0 Hz, at which a kinetic scheme's equations are singular.
_SLOWEST_RATE = 1e-8  # per ms
_SEARCHED = np.geomspace(0.1, 1000, 33)  # Hz
#: A lower peak is a shoulder, which no recording would show.
_WEAKEST_RESONANCE = 1.05
_DRIFT_AT_REST = 0.1  # mV/ms
#: In ms. A disturbance that grows does so fastest under steps as long as its own time scale.
_TRIAL_STEPS = (0.03, 0.3, 3.0, 30.0, 300.0)
_TRIAL_LENGTH = 120
_NEWTON_STEPS = 3


@dataclass(frozen=True)
class Resonance:
    frequency: float  # Hz
    peak: float  # megohm
    #: The peak over the amplitude at 0 Hz.
    strength: float


class SmallSignal:
    """A cell, linearised just after initialisation. Impedances are in megohm.

    With `gating`, every state with a derivative takes part, concentrations too. `factor` scales
    the finite differences.
    """

    def __init__(self, experiment: Experiment, gating: bool = True, factor: float = 1.0) -> None:
        if not experiment.sections:
            raise SimulationError("impedance needs a membrane, and there is none")
        if not 0 < factor < math.inf:
            raise SimulationError(f"the finite-difference factor must be above 0, not {factor:g}")
        self.gating, self._factor = gating, factor
        self.notes: list[str] = []
        #: The experiment as it was linearised.
        self.experiment = _without_tables(experiment) if gating else experiment
        if self.experiment is not experiment and self._linearise(factor):
            self.notes.append("TABLEs are switched off: their slopes are those of straight pieces")
            return
        self.experiment = experiment
        if not self._linearise(factor):
            raise SimulationError(
                "there is no impedance at this potential: a current or a rate is not finite there"
            )

    def _linearise(self, factor: float) -> bool:
        equations = CellEquations(self.experiment)
        self._node_at = equations.probe.node_at
        size = equations.size if self.gating else equations.node_count
        y = equations.values()
        with np.errstate(all="ignore"):
            inward = equations.membrane(0.0, y)[0, : equations.node_count].sum()
            again = equations.membrane(0.0, y), equations.membrane(0.0, y)
            self._jacobian = equations.jacobian(0.0, y, factor)[:size, :size]
        if not np.allclose(*again, rtol=1e-6, atol=1e-12, equal_nan=True):
            raise SimulationError(
                "there is no impedance: a current or a rate changes each time it is computed"
            )
        self._mass = diagonal(equations.mass[:size])
        self._equations, self._nodes, self._start = equations, equations.node_count, y
        self.notes = list(equations.probe.notes)
        if self.gating:
            self.notes += [
                f"the states of {name} are held still: it SOLVEs no derivatives"
                for name in equations.probe.stepwise
            ]
        capacitance = equations.probe.nodes.capacitance.sum()
        if abs(inward) > _DRIFT_AT_REST * capacitance:
            self.notes.append(
                f"the cell is not at rest: it takes {-inward:.3g} nA to hold it at this potential"
            )
        return bool(np.isfinite(self._jacobian.data).all())

    def response(
        self,
        stimulated: Place,
        recorded: Iterable[Place],
        frequencies: Iterable[float],
        progress: Progress | None = None,
    ) -> Phasors:
        """[place, frequency]: the voltage at each place for 1 nA at `stimulated`."""
        rows, frequencies = [self._node_at(place) for place in recorded], list(frequencies)
        current = np.zeros(self._jacobian.shape[0], dtype=np.complex128)
        current[self._node_at(stimulated)] = 1
        voltages = np.empty((len(rows), len(frequencies)), dtype=np.complex128)
        for index, frequency in enumerate(frequencies):
            rate = 2j * math.pi * frequency / 1000 if frequency else complex(_SLOWEST_RATE)
            try:
                factors = self._factors(rate)
            except RuntimeError:
                raise SimulationError(f"the impedance is infinite at {frequency:g} Hz") from None
            voltages[:, index] = factors.solve(current)[rows]
            if progress:
                progress(index / len(frequencies))
        return voltages

    def settled_resistance(self, place: Place) -> float:
        """The input resistance once the states have come to rest, with v held where it starts."""
        nodes, equations, jacobian = self._nodes, self._equations, self._jacobian
        y, size = self._start.copy(), jacobian.shape[0]
        current = np.zeros(size)
        current[self._node_at(place)] = 1
        try:
            for _ in range(_NEWTON_STEPS if size > nodes else 0):
                matrix = (_SLOWEST_RATE * self._mass - jacobian)[nodes:, nodes:]
                y[0, nodes:] += splu(matrix.tocsc()).solve(equations.membrane(0.0, y)[0, nodes:])
                jacobian = equations.jacobian(0.0, y, self._factor)
            return float(
                current @ splu((_SLOWEST_RATE * self._mass - jacobian).tocsc()).solve(current)
            )
        except RuntimeError:  # a matrix that is singular or not finite
            return math.nan

    def is_stable(self) -> bool:
        """Whether a small disturbance stays small.

        The trapezoidal rule makes just those modes grow that truly do, whatever its step. Unlike
        eigenvalues, it costs little in a cell of any size.
        """
        push = np.random.default_rng(0).normal(size=self._nodes)
        start = np.concatenate([push, np.zeros(self._mass.shape[0] - self._nodes)])
        for step in _TRIAL_STEPS:
            factors = self._factors(2 / step)
            y, sizes = factors.solve(self._mass @ start), []
            for _ in range(_TRIAL_LENGTH):
                y = factors.solve(self._mass @ y) * (4 / step) - y
                sizes.append(np.abs(y[: self._nodes]).max())
            early, late = np.max(np.reshape(sizes, (2, -1)), axis=1)
            if not late <= 1.3 * early:
                return False
        return True

    def _factors(self, rate: complex) -> Any:
        return splu((rate * self._mass - self._jacobian).tocsc())

    def resonance(self, place: Place) -> Resonance | None:
        """The highest peak of the input impedance between 0.1 and 1000 Hz, if there is one."""

        def amplitude(frequency: float) -> float:
            return float(abs(self.response(place, [place], [frequency])[0, 0]))

        best = int(np.abs(self.response(place, [place], _SEARCHED)).argmax())
        if best in (0, len(_SEARCHED) - 1):
            return None
        found = minimize_scalar(
            lambda frequency: -amplitude(frequency),
            bounds=(_SEARCHED[best - 1], _SEARCHED[best + 1]),
            options={"xatol": 1e-4 * _SEARCHED[best]},
        )
        peak = -float(found.fun)
        strength = peak / amplitude(0)
        return Resonance(float(found.x), peak, strength) if strength > _WEAKEST_RESONANCE else None


def _without_tables(experiment: Experiment) -> Experiment:
    """The experiment itself if it has none, or if the user has set `usetable`."""
    switched = {
        each.name: {**experiment.parameters.get(each.name, {}), "usetable": 0.0}
        for each in experiment.mechanisms
        if each.name and each.find(Table)
        if "usetable" not in experiment.parameters.get(each.name, {})
    }
    if not switched:
        return experiment
    return replace(experiment, parameters={**experiment.parameters, **switched})
