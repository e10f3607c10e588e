"""Gates: variables that relax to a steady state which the voltage or a concentration sets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from operator import mul, sub, truediv
from typing import Any, NamedTuple

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.conditions import USUAL, Conditions
from modlens_analyzer.behaviour.curves import VOLTAGES, Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    BRACKETS,
    CHOICE,
    INPUT,
    NEGATIVE,
    ONE,
    TABULATED_TAU,
    UNKNOWN,
    USE,
    Formula,
    coefficient,
    combine,
    named_input,
    rewritten,
    wrap,
)
from modlens_analyzer.behaviour.inputs import SHORT_STEP, species_of
from modlens_analyzer.behaviour.schemes import MarkovScheme, Transition
from modlens_analyzer.neuron.ions import CONCENTRATIONS, IonRole, ion_defaults
from modlens_analyzer.syntax.nodes import Node

# In mM and mV: where a gate that needs both calcium and depolarisation is part open.
_RAISED_CALCIUM = 0.003
_DEPOLARISED = 0.01371


class Ligand(NamedTuple):
    """A concentration that a gate depends on, in one pool or several, and its value at rest."""

    names: tuple[str, ...]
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
    def is_along_voltage(self) -> bool:
        return self.points is VOLTAGES

    @property
    def ordinary(self) -> slice:
        """The points where a cell spends its time."""
        return curves.ORDINARY if self.is_along_voltage else curves.ORDINARY_CONCENTRATIONS

    @property
    def opening_and_closing(self) -> tuple[Curve, Curve]:
        """The two rates, alpha and beta, that give this steady state and time constant."""
        opening = tuple(map(mul, self.steady, self.rate))
        return opening, tuple(map(sub, self.rate, opening))

    @property
    def half_point(self) -> float | None:
        """Where the steady state is half way between its lowest and its highest value."""
        middle = (min(self.steady) + max(self.steady)) / 2
        return curves.crossing(self.points, self.steady, middle)


@dataclass(frozen=True, eq=False)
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
    memo: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.derivative, self.start

    def edited(self, change: Callable[[Formula], Formula]) -> Gate:
        derivative = change(self.derivative)
        partners = self.partners & derivative.inputs
        return replace(self, derivative=derivative, start=change(self.start), partners=partners)

    @cached_property
    def rate_formula(self) -> Formula:
        """1/tau. Unknown if its equation is not linear in it."""
        slope = coefficient(self.derivative, self.name)
        return combine(NEGATIVE, (slope,)) if slope else UNKNOWN

    def along(self, conditions: Conditions, points: Curve) -> Relaxation:
        closed = conditions.where(self.name, 0.0).curve(self.derivative)
        rate = conditions.where(self.name, 0.5).curve(self.rate_formula)
        if 0 in rate:
            steady = tuple([a / b if b else math.nan for a, b in zip(closed, rate, strict=True)])
        else:
            steady = tuple(map(truediv, closed, rate))
        return Relaxation(points, conditions, steady, rate)

    @cached_property
    def by_voltage(self) -> Relaxation:
        conditions = self.conditions.where("v", VOLTAGES)
        if self.ligand and self.ligand.ion == "ca":
            conditions = conditions.given(dict.fromkeys(self.ligand.names, _RAISED_CALCIUM))
        return self.along(conditions, VOLTAGES)

    @cached_property
    def by_concentration(self) -> Relaxation | None:
        if self.ligand is None:
            return None
        points = curves.concentrations(self.ligand.usual)
        conditions = self.conditions.where("v", _DEPOLARISED)
        conditions = conditions.given(dict.fromkeys(self.ligand.names, points))
        return self.along(conditions, points)

    def at_temperature(self, celsius: float) -> Relaxation:
        return self.along(self.by_voltage.conditions.where("celsius", celsius), VOLTAGES)

    @property
    def label(self) -> str:
        """The name that the author knows it by. Empty for a factor that has none."""
        return self.name.removesuffix(" at once")

    @cached_property
    def celsius(self) -> float | None:
        """The temperature at which it is looked at, if that matters."""
        if "celsius" not in self.derivative.inputs:
            return None
        return next(
            each.number for each in self.parts if each.operator is INPUT and each.name == "celsius"
        )

    @property
    def follows_voltage(self) -> bool:
        return "v" in self.derivative.inputs

    @cached_property
    def is_plain(self) -> bool:
        """Whether its steady state and its time constant are known, and say all about it."""
        if self.partners or not curves.is_known(self.by_voltage.steady):
            return False
        # A hand-written step that does not shrink with dt is no relaxation.
        return (
            "dt" not in self.derivative.inputs
            or min(map(abs, self.by_voltage.rate)) < 0.1 / SHORT_STEP
        )

    @cached_property
    def parts(self) -> list[Formula]:
        return self.derivative.parts()

    @cached_property
    def shape(self) -> int:
        """The same for gates that differ only in where their text stands."""
        formulas = (self.derivative.shape, self.start.shape, self.conditions.shape)
        return hash((self.name, formulas, self.ligand, self.partners, self.is_instant))

    @cached_property
    def nodes(self) -> frozenset[Node | None]:
        """All the text that it is computed from."""
        return frozenset(part.node for each in self.formulas for part in each.parts())

    @cached_property
    def names_used(self) -> frozenset[str]:
        return frozenset(part.name for part in self.parts)

    @cached_property
    def sweeps(self) -> list[Relaxation]:
        """Along each thing that drives it, the voltage first."""
        along_v = [self.by_voltage] if self.follows_voltage else []
        return [*along_v, *filter(None, [self.by_concentration])]

    def reaches(self, level: float) -> float | None:
        """Where the steady state first passes a level, along the first sweep, closely."""
        found = self.sweeps[0]
        names = ("v",) if found.is_along_voltage or not self.ligand else self.ligand.names
        for _ in range(3):
            pairs = zip(pairwise(found.points), pairwise(found.steady), strict=True)
            ends = next((at for at, both in pairs if min(both) <= level <= max(both)), None)
            if ends is None:
                return None
            steps = len(found.points) - 1
            points = tuple(ends[0] + (ends[1] - ends[0]) * at / steps for at in range(steps + 1))
            found = self.along(found.conditions.given(dict.fromkeys(names, points)), points)
        return found.points[0] + (found.points[-1] - found.points[0]) / 2

    @property
    def has_tabulated_tau(self) -> bool:
        """Whether a script supplies its time constant, so that only the sign of `rate` counts."""
        return TABULATED_TAU.name in self.derivative.inputs

    def holder_of(self, curve: Curve, found: Relaxation) -> Formula | None:
        """The outermost assignment whose value is this curve."""
        for part in self.parts:
            if part.operator is ASSIGNED and self.name not in part.inputs:
                pairs = zip(found.conditions.curve(part), curve, strict=True)
                if all(math.isclose(a, b, rel_tol=1e-3, abs_tol=1e-9) for a, b in pairs):
                    return part
        return None

    @cached_property
    def unclamped(self) -> Gate | None:
        """Without each `if (tau < least) { tau = least }`. None if it has no such floor."""

        def free(part: Formula) -> Formula:
            if part.operator is CHOICE and part.operands[0].bare.operator in ("<", "<="):
                test, floor, kept = part.operands
                if test.bare.operands[0].bare is kept.bare and "v" not in floor.inputs:
                    return kept
            return part

        if all(each.operator is not CHOICE or free(each) is each for each in self.parts):
            return None
        return replace(self, derivative=rewritten(self.derivative, free))


def find_gates(equations: Equations, schemes: list[MarkovScheme]) -> Iterator[Gate]:
    """The STATEs that v or a concentration drives, and that no event and no ion current does."""
    flow = equations.flow
    for key, derivative in equations.derivatives.items():
        symbol = equations.symbol(key)
        if symbol and not symbol.ion and not flow.events.changes(symbol):
            yield from _gate(equations, key, derivative, equations.start_of(key))
    for scheme in () if flow.events.roots else schemes:
        if len(scheme.transitions) == 1:
            yield from _two_states(equations, scheme.transitions[0])


def _two_states(equations: Equations, transition: Transition) -> Iterator[Gate]:
    """`~ c <-> o (a, b)` is a gate, written as a reaction. The current tells which is open."""
    node, closed, opened, forward, backward = transition
    currents = [equations.values.get(each.name, UNKNOWN) for each in equations.flow.currents]
    if any(closed in each.inputs for each in currents):
        if any(opened in each.inputs for each in currents):
            return
        opened, forward, backward = closed, backward, forward
    own = equations.inputs.of(opened)
    known, question = forward.bare.known, (own, forward, backward)
    if question not in known:
        opening = combine("*", (forward, combine("-", (ONE, own))))
        known[question] = combine("-", (opening, combine("*", (backward, own))), node)
    yield from _gate(equations, opened, known[question], equations.start_of(opened))


def instant_gates(equations: Equations, formula: Formula) -> Iterator[Gate]:
    """The factors of a current that follow v or a concentration at once, as `minf` does."""
    bare = formula.bare
    if formula.is_fixed or not bare.operands:
        return
    if bare.operator in ("+", "-") and any(each.bare.name == "v" for each in bare.operands):
        return  # the driving force
    if bare.operator not in ("^", "pow") and (gate := _instant_gate(equations, formula, formula)):
        yield gate
    elif bare.operator in ("*", "/", "^", "pow", NEGATIVE):
        yield from instant_gates(equations, bare.operands[0])
        if bare.operator == "*":
            yield from instant_gates(equations, bare.operands[1])
        elif bare.operator == "/" and (below := bare.operands[1]).bare.operator == "+":
            inverse = below.bare.known.setdefault("/", combine("/", (ONE, below)))
            yield from filter(None, [_instant_gate(equations, inverse, below)])


def _instant_gate(equations: Equations, steady: Formula, written: Formula) -> Gate | None:
    if not equations.derivatives.keys().isdisjoint(steady.inputs):
        return None
    name = written.name if written.operator is USE and written is steady else ""
    own = named_input(f"{name} at once", None, False)
    derivative = steady.bare.known.get(own)
    if derivative is None:
        derivative = combine("-", (wrap(BRACKETS, steady, None), own))
        steady.bare.known[own] = derivative
    for gate in _gate(equations, own.name, derivative, UNKNOWN, is_instant=True):
        found = [value for each in gate.sweeps for value in each.steady]
        if not gate.partners and curves.is_known(found):
            is_share = min(found) >= 0 and max(found) <= 1.001 and curves.span(found) > 0.3
            if is_share or "inf" in name.lower():
                return gate
    return None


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
            found = Ligand((name,), ion, ion_defaults(ion).of(symbol.ion_role) or 1.0)
            if ligand and ligand[1:] == found[1:]:
                ligand = ligand._replace(names=(*ligand.names, name))
            elif ligand is None or symbol.ion_role is IonRole.INSIDE:
                ligand = found
        elif name in equations.derivatives or name in equations.species:
            partners.add(name)
    if ligand or "v" in derivative.inputs:
        conditions = equations.resting(derivative, key)
        parts = (key, derivative, start, conditions, ligand, frozenset(partners), is_instant)
        known = derivative.bare.known
        yield known.get(parts) or known.setdefault(parts, Gate(*parts))
