"""Gates: variables that relax to a steady state which the voltage or a concentration sets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import sub, truediv
from typing import Any, NamedTuple

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.conditions import USUAL, Conditions
from modlens_analyzer.behaviour.curves import VOLTAGES, Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    BRACKETS,
    ONE,
    UNKNOWN,
    USE,
    Formula,
    combine,
    factors,
    wrap,
)
from modlens_analyzer.behaviour.inputs import species_of
from modlens_analyzer.neuron.ions import CONCENTRATIONS, IonRole, ion_defaults
from modlens_analyzer.syntax.nodes import Node

# In mM and mV: where a gate that needs both calcium and depolarisation is part open.
_RAISED_CALCIUM = 0.003
_DEPOLARISED = 0.01371


class Ligand(NamedTuple):
    """A concentration that a gate depends on: the variable, the ion, and its value at rest."""

    name: str
    ion: str
    usual: float


class Relaxation(NamedTuple):
    """A gate along one sweep. `rate` is 1/tau, in /ms; it is negative if the gate runs away."""

    points: Curve
    conditions: Conditions
    steady: Curve
    rate: Curve

    @property
    def tau(self) -> Curve:
        return tuple([1 / each if each else math.inf for each in self.rate])

    @property
    def half_point(self) -> float | None:
        """Where the steady state is half way between its lowest and its highest value."""
        middle = (min(self.steady) + max(self.steady)) / 2
        return curves.crossing(self.points, self.steady, middle)


@dataclass(frozen=True)
class Gate:
    name: str
    derivative: Formula
    #: What INITIAL gives it.
    start: Formula
    #: The other variables that it depends on, at rest.
    conditions: Conditions = USUAL
    ligand: Ligand | None = None
    #: The other STATEs in its equation. With any, it is part of a scheme rather than a plain gate.
    partners: frozenset[str] = frozenset()
    #: Whether it is only a factor of a current, with no STATE. Its `rate` then means nothing.
    is_instant: bool = False
    #: For those who judge it: a gate that no edit touched is the same object at the next key press.
    memo: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.derivative, self.start

    def edited(self, change: Callable[[Formula], Formula]) -> Gate:
        derivative = change(self.derivative)
        partners = self.partners & derivative.inputs
        return replace(self, derivative=derivative, start=change(self.start), partners=partners)

    def along(self, conditions: Conditions, points: Curve) -> Relaxation:
        closed = conditions.where(self.name, 0.0).curve(self.derivative)
        opened = conditions.where(self.name, 1.0).curve(self.derivative)
        rate = tuple(map(sub, closed, opened))
        if 0 in rate:
            steady = tuple([a / b if b else math.nan for a, b in zip(closed, rate, strict=True)])
        else:
            steady = tuple(map(truediv, closed, rate))
        return Relaxation(points, conditions, steady, rate)

    @cached_property
    def by_voltage(self) -> Relaxation:
        conditions = self.conditions.where("v", VOLTAGES)
        if self.ligand and self.ligand.ion == "ca":
            conditions = conditions.where(self.ligand.name, _RAISED_CALCIUM)
        return self.along(conditions, VOLTAGES)

    @cached_property
    def by_concentration(self) -> Relaxation | None:
        if self.ligand is None:
            return None
        points = curves.concentrations(self.ligand.usual)
        conditions = self.conditions.where("v", _DEPOLARISED).where(self.ligand.name, points)
        return self.along(conditions, points)

    def at_temperature(self, celsius: float) -> Relaxation:
        return self.along(self.by_voltage.conditions.where("celsius", celsius), VOLTAGES)

    @property
    def follows_voltage(self) -> bool:
        return "v" in self.derivative.inputs

    @cached_property
    def is_linear(self) -> bool:
        """Whether the steady state and the time constant say all about it."""
        found = self.by_voltage
        half = found.conditions.where(self.name, 0.5).curve(self.derivative)
        opened = found.conditions.where(self.name, 1.0).curve(self.derivative)
        return all(
            abs(half[at] - opened[at] - found.rate[at] / 2) <= 1e-3 * abs(found.rate[at]) + 1e-9
            for at in (0, curves.REST, 15, -1)
        )

    @cached_property
    def nodes(self) -> frozenset[Node | None]:
        """All the text that it is computed from."""
        return frozenset(part.node for each in self.formulas for part in each.parts())

    @cached_property
    def names_used(self) -> frozenset[str]:
        return frozenset(part.name for part in self.derivative.parts())

    def holder_of(self, curve: Curve) -> Formula | None:
        """The outermost assignment whose value is this curve along the voltage."""
        conditions = self.by_voltage.conditions
        for part in self.derivative.parts():
            if part.operator is ASSIGNED and self.name not in part.inputs:
                found = curves.ratio(conditions.curve(part), curve)
                if found and abs(found - 1) < 1e-3:
                    return part
        return None


def find_gates(equations: Equations) -> Iterator[Gate]:
    """The STATEs that v or a concentration drives, and that no event and no ion current does."""
    flow = equations.flow
    for key, derivative in equations.derivatives.items():
        symbol = equations.symbol(key)
        if symbol and not symbol.ion and not flow.events.changes(symbol):
            yield from _gate(equations, key, derivative, equations.start_of(key))
    if len(equations.reactions) == 1:
        yield from _two_state_scheme(equations)


def _two_state_scheme(equations: Equations) -> Iterator[Gate]:
    """`~ c <-> o (a, b)` is a gate, written as a reaction."""
    ((key, reaction),) = equations.reactions.items()
    if len(key.left) == len(key.right) == 1 and not equations.flow.events.roots:
        (closed, _), (opened, _) = key.left[0], key.right[0]
        forward, backward, _ = reaction.operands
        own = equations.inputs.of(opened)
        if own not in reaction.known:
            opening = combine("*", (forward, combine("-", (ONE, own))))
            reaction.known[own] = combine("-", (opening, combine("*", (backward, own))), key.node)
        if closed not in reaction.known[own].inputs:
            yield from _gate(equations, opened, reaction.known[own], equations.start_of(opened))


def instant_gates(equations: Equations, current: Formula) -> Iterator[Gate]:
    """The factors of a current that follow v or a concentration at once, as `minf` does."""
    for factor, power in factors(current):
        if factor.bare.operator in ("^", "pow"):
            factor = factor.bare.operands[0]
        if factor.is_fixed or not factor.bare.operands:
            continue
        name = factor.name if factor.operator is USE and power > 0 else "the factor"
        own = equations.inputs.of(f"{name} now")
        known = factor.bare.known
        if name not in known:
            steady = factor if power > 0 else combine("/", (ONE, factor))
            known[name] = combine("-", (wrap(BRACKETS, steady, None), own))
        for gate in _gate(equations, own.name, known[name], UNKNOWN, is_instant=True):
            found = gate.by_voltage.steady
            is_fraction = curves.is_known(found) and min(found) >= 0 and max(found) <= 1.001
            if not gate.partners and (is_fraction or "inf" in name.lower()):
                yield gate


def _gate(
    equations: Equations, key: str, derivative: Formula, start: Formula, *, is_instant: bool = False
) -> Iterator[Gate]:
    ligand, partners = None, set()
    for name in sorted(derivative.inputs):
        if name in (key, "v", "celsius") or equations.inputs.of(name).is_fixed:
            continue
        symbol = equations.symbol(name)
        if symbol and symbol.ion and symbol.ion_role in (IonRole.CURRENT, IonRole.REVERSAL):
            return
        if symbol and symbol.ion and symbol.ion_role in CONCENTRATIONS:
            ion = species_of(symbol.ion)
            if ligand is None or symbol.ion_role is IonRole.INSIDE:
                ligand = Ligand(name, ion, ion_defaults(ion).of(symbol.ion_role) or 1.0)
        elif name in equations.derivatives or name in equations.species:
            partners.add(name)
    if ligand or "v" in derivative.inputs:
        conditions = equations.resting(derivative, key)
        gate = Gate(key, derivative, start, conditions, ligand, frozenset(partners), is_instant)
        yield derivative.bare.known.setdefault(gate, gate)
