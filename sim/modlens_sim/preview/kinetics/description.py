"""A mechanism's states and currents along voltage or a concentration, and how they relax."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from modlens_sim.preview.outcome import Array

Indices: TypeAlias = NDArray[np.intp]

#: In ms after a step: from faster than any gate to slower than any protocol.
TIMES: Array = np.geomspace(0.01, 20_000, 45)


@dataclass(frozen=True)
class Kinetics:
    """The relaxation is exact for gates and Markov schemes, and linearised for anything else."""

    points: Array
    #: [point, state]: what INITIAL gives, NaN if that is not known, and the steady state.
    start: Array
    steady: Array
    #: [point, state, state], in /ms.
    jacobian: Array
    #: From points [n] and states [n, state] to the mechanism's currents [n, current].
    compute: Callable[[Array, Array], Array]

    def only(self, kept: NDArray[np.bool_] | slice) -> Kinetics:
        arrays = (self.points, self.start, self.steady, self.jacobian)
        points, start, steady, jacobian = (each[kept] for each in arrays)
        return Kinetics(points, start, steady, jacobian, self.compute)

    def nearest(self, point: float) -> int:
        return int(np.abs(self.points - point).argmin())

    def currents(self, at: Indices | int, states: Array) -> Array:
        """[..., current] for states [..., state], with `at` broadcast against their first axes."""
        shape = states.shape[:-1]
        points = np.broadcast_to(self.points[at], shape).ravel()
        found = self.compute(points, states.reshape(len(points), states.shape[-1]))
        return np.nan_to_num(found, posinf=0, neginf=0).reshape(*shape, -1)

    @cached_property
    def steady_currents(self) -> Array:
        return self.currents(np.arange(len(self.points)), self.steady)

    @cached_property
    def _modes(self) -> tuple[Array, Array, Array]:
        rates, vectors = np.linalg.eig(self.jacobian)
        return rates, vectors, np.linalg.pinv(vectors)

    @property
    def rates(self) -> Array:
        """[point, mode]: each is 1/tau, and negative for a mode that grows."""
        return -self._modes[0].real

    def after(self, start: Array, at: Indices | int, times: Array = TIMES) -> Array:
        """[time, ..., state]: what becomes of the states `start` [..., state] at these points."""
        rates, vectors, inverse = (each[at] for each in self._modes)
        amounts = (inverse @ (start - self.steady[at])[..., None])[..., 0]
        rates = np.minimum(rates.real, 0) + 1j * rates.imag  # rounding must not grow
        left = amounts * np.exp(rates * times.reshape(-1, *[1] * amounts.ndim))
        return np.asarray(self.steady[at] + (vectors @ left[..., None])[..., 0].real)


def time_to_settle(courses: Array, share: float) -> float:
    """When courses [TIMES, ...] are all within this share of the largest change of their ends."""
    gaps = np.abs(courses - courses[-1]).reshape(len(courses), -1).max(axis=1)
    moving = np.flatnonzero(gaps > share * gaps.max())
    return float(TIMES[moving[-1] + 1]) if moving.size else 0.0


def fastest_change(courses: Array) -> float:
    """The least time in which a course [TIMES, sweep] of visible size gets half way."""
    moved = np.abs(courses - courses[0])
    sizes = moved.max(axis=0)
    is_half_way = (moved >= sizes / 2) & (sizes > 0.05 * sizes.max())
    return float(TIMES[is_half_way.any(axis=1).argmax()])
