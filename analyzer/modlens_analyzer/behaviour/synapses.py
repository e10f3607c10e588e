"""Synapses: what one event does to the STATEs, and how the conductance then runs its course."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from modlens_analyzer.behaviour.conditions import USUAL, Conditions, Numbers
from modlens_analyzer.behaviour.currents import PART_OPEN, Current
from modlens_analyzer.behaviour.curves import Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import INPUT, Formula

#: In ms after the event.
TIMES: Curve = tuple(10 ** (step / 2) for step in range(-4, 6))


class Kicked(NamedTuple):
    """A STATE that an event assigns, and that a differential equation governs between events."""

    name: str
    after_event: Formula
    derivative: Formula


@dataclass(frozen=True)
class Synapse:
    states: tuple[Kicked, ...]
    currents: tuple[Current, ...]
    #: Every variable at its start, with a positive guess for what the file leaves open.
    conditions: Conditions

    @property
    def formulas(self) -> tuple[Formula, ...]:
        own = (formula for each in self.states for formula in each[1:])
        return *(each.formula for each in self.currents), *own

    def edited(self, change: Callable[[Formula], Formula]) -> Synapse:
        states = (Kicked(name, change(a), change(b)) for name, a, b in self.states)
        currents = (each.edited(change) for each in self.currents)
        return replace(self, states=tuple(states), currents=tuple(currents))

    def decay_rate(self, state: Kicked) -> float:
        """In /ms; NaN if the equation is not linear in the state."""
        low, middle, high = self.conditions.where(state.name, (0.0, 0.5, 1.0)).curve(
            state.derivative
        )
        is_linear = abs(low + high - 2 * middle) <= 1e-6 * abs(low - high)
        return low - high if is_linear else math.nan

    def forgets(self, state: Kicked) -> bool:
        """Whether its value after an event is the same whatever it was before."""
        first, second = self.conditions.where(state.name, (0.0, 0.5)).curve(state.after_event)
        return first == second

    @cached_property
    def courses(self) -> dict[str, Curve]:
        """At TIMES after the first event, each STATE that decays on its own."""
        names = {each.name for each in self.states}
        found = {}
        for state in self.states:
            rate, first = self.decay_rate(state), self.conditions.number(state.after_event)
            if rate > 0 and state.derivative.inputs & names == {state.name}:
                last = self.conditions.where(state.name, 0.0).number(state.derivative) / rate
                found[state.name] = tuple(
                    last + (first - last) * math.exp(-rate * t) for t in TIMES
                )
        return found

    def conductance(self, current: Current, changing: frozenset[str]) -> Curve | None:
        """At TIMES. None if the current needs one of `changing` whose course is not known."""
        needed = current.formula.inputs & changing
        if not needed or not needed <= self.courses.keys():
            return None
        during = self.conditions.given({name: self.courses[name] for name in needed})
        reversals: dict[str, Numbers] = {name: 0.0 for name, _ in current.reversals}
        below, at_zero = (
            during.given({**reversals, "v": v}).curve(current.formula) for v in (-20.0, 0.0)
        )
        if any(at_zero) or "v" not in current.formula.inputs:
            return None  # a current, and no conductance
        return tuple([-current.outward * each / 20 for each in below])


def find_synapse(equations: Equations, currents: list[Current]) -> Synapse | None:
    states = tuple(
        Kicked(key, after, equations.derivatives[key])
        for key, after in equations.event.items()
        if key in equations.derivatives
    )
    if not states or not currents:
        return None
    guesses: dict[str, Numbers] = {}
    formulas = [each.formula for each in currents] + [f for each in states for f in each[1:]]
    for formula in formulas:
        guesses |= equations.at_rest(formula)
        for part in formula.parts():
            leaves = [each.bare for each in part.operands if each.bare.operator is INPUT]
            if part.operator == "*":
                guesses |= {each.name: PART_OPEN for each in leaves if _is_left_open(each)}
    guesses |= {"t": 1000.0}
    return Synapse(states, tuple(currents), USUAL.given(guesses))


def _is_left_open(leaf: Formula) -> bool:
    return leaf.is_fixed and not abs(leaf.number) > 0
