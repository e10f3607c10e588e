"""Steady states and time constants of states at a fixed voltage, from their equations.

Arrays are [lane, state], with a lane for each voltage or concentration.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from modlens_sim.preview.outcome import Array

Rates = Callable[[Array], Array]

_MOST_ITERATIONS = 40
_TOLERANCE = 1e-9
#: Central differences are exact for mass action, so a large step only lessens rounding.
_DIFFERENCE = 1e-4
#: A direction this much slower than the fastest, in every lane, is taken as conserved.
_CONSERVATION_TOLERANCE = 1e-10
_WEAKEST_COUPLING = 1e-9
#: A mode this much slower than the fastest is lost in rounding.
_SMALLEST_RATE_RATIO = 1e-11


@dataclass(frozen=True)
class CoupledStates:
    """States that act on each other, with their relaxation rates [lane, mode], slowest first."""

    members: list[int]
    rates: Array


@dataclass(frozen=True)
class Relaxed:
    #: NaN where none is found.
    steady: Array
    #: [lane, row, column], at the steady states.
    jacobian: Array
    groups: list[CoupledStates]


def relax(rates: Rates, start: Array) -> Relaxed:
    if not start.size:
        return Relaxed(start, np.empty((len(start), 0, 0)), [])
    with np.errstate(all="ignore"):
        states = np.where(np.isfinite(start), start, _lane_median(start))
        scale = np.abs(_lane_median(np.abs(states)))
        scale = np.maximum(np.where(scale > 1e-300, scale, 1.0), np.abs(states).max(axis=0))
        jacobian = _jacobian(rates, states, scale)
        bases = [(members, _free_directions(jacobian, members)) for members in _groups(jacobian)]
        for iteration in range(_MOST_ITERATIONS):
            step = _newton_step(jacobian, rates(states) / scale, bases)
            unsettled = np.abs(step) > _TOLERANCE * (1 + np.abs(states / scale))
            moved = states + np.nan_to_num(step, posinf=0, neginf=0) * scale
            # What starts positive and is not a voltage rarely has a negative steady state.
            states = np.where((states > 0) & (moved < 0) & (iteration > 0), states / 10, moved)
            if not unsettled.any():
                break
            jacobian = _jacobian(rates, states, scale)
        groups = [
            CoupledStates(members, _modes(jacobian, members, basis)) for members, basis in bases
        ]
        steady = np.where(unsettled | ~np.isfinite(step), np.nan, states)
        return Relaxed(steady, jacobian * scale[:, None] / scale, groups)


def _lane_median(values: Array) -> Array:
    columns = [column[np.isfinite(column)] for column in values.T]
    return np.array([np.median(column) if column.size else 0.0 for column in columns])


def _jacobian(rates: Rates, states: Array, scale: Array) -> Array:
    """[lane, row, column], of states that are divided by their scale."""
    columns = []
    for nudge in np.diag(_DIFFERENCE * scale):
        columns.append((rates(states + nudge) - rates(states - nudge)) / (2 * _DIFFERENCE * scale))
    return np.stack(columns, axis=2)


def _relative(jacobian: Array) -> Array:
    """Each lane as a fraction of its largest entry, and 0 where that is not finite."""
    relative = jacobian / np.abs(jacobian).max(axis=(1, 2), keepdims=True)
    return np.where(np.isfinite(relative), relative, 0.0)


def _groups(jacobian: Array) -> list[list[int]]:
    strength = np.abs(np.where(np.isfinite(jacobian), jacobian, 0.0))
    acts = (strength > _WEAKEST_COUPLING * strength.max(axis=2, keepdims=True)).any(axis=0)
    reach = acts | acts.T | np.eye(len(acts), dtype=bool)
    for _ in range(len(acts).bit_length()):
        reach = reach @ reach
    return [
        list(each) for each in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach)
    ]


def _block(jacobian: Array, members: list[int]) -> Array:
    return jacobian[:, members][:, :, members]


def _free_directions(jacobian: Array, members: list[int]) -> Array:
    """An orthonormal basis [state, direction] of the moves that keep all conserved sums."""
    columns = np.concatenate(_relative(_block(jacobian, members)), axis=1)
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(directions[:, sizes > _CONSERVATION_TOLERANCE * sizes[0]])


def _reduced(jacobian: Array, members: list[int], basis: Array) -> tuple[Array, Array]:
    """The group's Jacobian in its free directions, and 1 or NaN for whether a lane is usable."""
    reduced = basis.T @ _block(jacobian, members) @ basis
    usable = np.asarray(np.isfinite(reduced).all(axis=(1, 2)))
    usable[usable] = np.linalg.slogdet(reduced[usable])[0] != 0
    reduced[~usable] = np.eye(basis.shape[1])
    return reduced, np.where(usable, 1.0, np.nan)[:, None]


def _newton_step(jacobian: Array, rates: Array, bases: list[tuple[list[int], Array]]) -> Array:
    step = np.full_like(rates, np.nan)
    for members, basis in bases:
        if basis.size:
            reduced, usable = _reduced(jacobian, members, basis)
            solution = np.linalg.solve(reduced, -(rates[:, members] @ basis)[:, :, None])
            step[:, members] = solution[:, :, 0] @ basis.T * usable
    return step


def _modes(jacobian: Array, members: list[int], basis: Array) -> Array:
    if not basis.size:
        return np.empty((len(jacobian), 0))
    reduced, usable = _reduced(jacobian, members, basis)
    rates = np.sort(-np.linalg.eigvals(reduced).real, axis=1) * usable
    return np.asarray(
        np.where(np.abs(rates) < _SMALLEST_RATE_RATIO * np.abs(rates[:, -1:]), np.nan, rates)
    )
