"""Currents: which way each flows, where it reverses, and which gates it passes through."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from modlens_analyzer.behaviour.conditions import USUAL, Conditions, Numbers
from modlens_analyzer.behaviour.curves import Curve
from modlens_analyzer.behaviour.equations import Equations
from modlens_analyzer.behaviour.formula import (
    CHOICE,
    INPUT,
    NEGATIVE,
    USE,
    Formula,
    named_input,
    rewritten,
    terms,
    with_operands,
    wrap,
)
from modlens_analyzer.behaviour.inputs import species_of
from modlens_analyzer.neuron.ions import IonRole

#: In mV. A current is a plainer function of v than a gate is, so a few points tell its shape.
LEVELS: Curve = (-90.01371, -50.01371, -10.01371, 30.01371)
#: Stands for a STATE, or for a factor that the file leaves to a script.
PART_OPEN = 0.3

_REVERSAL_NAME = re.compile(
    r"e|e_?(?!xp|ps|ff|ci$|co$|ta$)[a-z]{1,5}\d?|.*(?<!p)rev.*|v_?(k|na|ca|cl|l|leak|pas|syn|eq)|e_\w+",
    re.IGNORECASE,
)


class Ohmic(NamedTuple):
    """A current that is linear in its reversal potentials, at each of LEVELS."""

    #: Positive if raising the reversal potentials makes the current more inward.
    conductance: Curve
    #: The value of the reversal potentials at which no current flows. Ordinarily that is v.
    balance: Curve


@dataclass(frozen=True)
class Current:
    name: str
    formula: Formula
    #: None for a NONSPECIFIC_CURRENT or an ELECTRODE_CURRENT.
    ion: str | None
    #: 1 if a positive value is an outward current, and -1 for an electrode.
    outward: int
    #: The variables in it that are reversal potentials, with the ion of those that NEURON supplies.
    reversals: tuple[tuple[str, str | None], ...]
    #: Values for what the file leaves open, such as `gbar = 0`, and for the STATEs.
    conditions: Conditions
    #: Whether it is computed from another current of the mechanism, as a share or a correction.
    is_derived: bool
    memo: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.formula,)

    def edited(self, change: Callable[[Formula], Formula]) -> Current:
        return replace(self, formula=change(self.formula))

    def ohmic(self, conditions: Conditions | None = None) -> Ohmic | None:
        """None if it has no reversal potential, or is not linear in it."""
        conditions = (conditions or self.conditions).where("v", LEVELS)
        low, zero, high = (
            conditions.given({name: level for name, _ in self.reversals}).curve(self.formula)
            for level in (-40.0, 0.0, 40.0)
        )
        slopes = [(a - b) / 80 for a, b in zip(low, high, strict=True)]
        for slope, at_zero, at_high in zip(slopes, zero, high, strict=True):
            if not slope or not abs(at_zero - at_high - 40 * slope) <= 1e-4 * abs(slope):
                return None
        return Ohmic(
            tuple([self.outward * each for each in slopes]),
            tuple([value / slope for value, slope in zip(zero, slopes, strict=True)]),
        )

    @cached_property
    def paths(self) -> list[Formula]:
        """The terms of its sum: one for each kind of channel that carries it."""
        return [term for term, _ in terms(self.formula) if not term.is_fixed]


def find_currents(equations: Equations) -> Iterator[Current]:
    for symbol in equations.flow.currents:
        formula = equations.values.get(symbol.name)
        if formula is None or formula.is_fixed or formula.bare.operator is INPUT:
            continue
        question = (_survey, symbol.name)
        if question not in formula.bare.known:
            named = _with_reversals_as_inputs(formula)
            formula.bare.known[question] = named, *_survey(named)
        formula, beside_v, zeros, names = formula.bare.known[question]
        reversals: list[tuple[str, str | None]] = []
        guesses: dict[str, Numbers] = dict.fromkeys(zeros, PART_OPEN)
        for name in sorted(formula.inputs):
            other = equations.symbol(name)
            if other and other.ion and other.ion_role is IonRole.REVERSAL:
                reversals.append((name, species_of(other.ion)))
            elif name in beside_v and _REVERSAL_NAME.fullmatch(name):
                reversals.append((name, None))
            elif math.isnan(equations.inputs.of(name).number):
                guesses[name] = PART_OPEN
        current = Current(
            symbol.name,
            formula,
            species_of(symbol.ion) if symbol.ion else None,
            -1 if "ELECTRODE_CURRENT" in symbol.listed else 1,
            tuple(reversals),
            USUAL.given(guesses),
            any(each.name in names for each in equations.flow.currents if each is not symbol),
        )
        yield formula.bare.known.setdefault(current, current)


def _with_reversals_as_inputs(formula: Formula) -> Formula:
    """A reversal potential that the file computes, as by Nernst's equation, is then like any."""

    def as_input(part: Formula) -> Formula:
        is_computed = part.operator is USE and part.bare.operator is not INPUT
        if is_computed and "v" not in part.inputs and _REVERSAL_NAME.fullmatch(part.name):
            value = USUAL.number(part)
            return wrap(
                USE,
                named_input(part.name, value if value == value else 0.0, True),
                part.node,
                part.name,
            )
        return part

    def in_driving_force(part: Formula) -> Formula:
        if part.operator in ("+", "-") and "v" in part.inputs:
            return with_operands(part, tuple(map(as_input, part.operands)))
        return part

    return rewritten(formula, in_driving_force)


def multipliers(formula: Formula) -> frozenset[str]:
    """The inputs that scale a formula: those in its products and sums, but not beside v."""
    bare = formula.bare
    if bare.operator is INPUT:
        return bare.inputs
    if multipliers not in bare.known:
        operands = _scaling(bare)
        if bare.operator in ("+", "-") and any(each.bare.name == "v" for each in operands):
            operands = ()
        bare.known[multipliers] = frozenset[str]().union(*map(multipliers, operands))
    found: frozenset[str] = bare.known[multipliers]
    return found


def _scaling(part: Formula) -> tuple[Formula, ...]:
    if part.operator in ("+", "-", "*", NEGATIVE):
        return part.operands
    if part.operator is CHOICE:
        return part.operands[1:]
    return part.operands[:1] if part.operator in ("/", "^", "pow") else ()


def _survey(formula: Formula) -> tuple[set[str], set[str], set[str]]:
    """The inputs that are added to v or taken from it, the factors that are 0, and all names."""
    beside_v, zeros, names = set(), set(), set()
    seen, pending = set(), list(formula.operands)
    while pending:
        part = pending.pop()
        if part in seen:
            continue
        seen.add(part)
        names.add(part.name)
        leaves = [each.bare for each in part.operands if each.bare.operator is INPUT]
        if part.operator in ("+", "-") and "v" in part.inputs:
            beside_v |= {each.name for each in leaves}
        elif part.operator in ("*", "/"):
            zeros |= {each.name for each in leaves if each.is_fixed and each.number == 0}
        pending += part.operands if part.core else _scaling(part)
    return beside_v, zeros, names
