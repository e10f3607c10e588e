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
from modlens_analyzer.behaviour.formula import INPUT, Formula, terms
from modlens_analyzer.behaviour.inputs import species_of
from modlens_analyzer.neuron.ions import IonRole

#: In mV. A current is a plainer function of v than a gate is, so a few points tell its shape.
LEVELS: Curve = (-90.01371, -50.01371, -10.01371, 30.01371)
#: Stands for a STATE, or for a factor that the file leaves to a script.
PART_OPEN = 0.3

_REVERSAL_NAME = re.compile(
    r"e|e_?[a-z]{1,5}\d?|.*rev.*|v_?(k|na|ca|cl|l|leak|pas|syn|eq)|e_\w+", re.IGNORECASE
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
        if _survey not in formula.bare.known:
            formula.bare.known[_survey] = _survey(formula)
        beside_v, zeros = formula.bare.known[_survey]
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
        )
        yield formula.bare.known.setdefault(current, current)


def _survey(formula: Formula) -> tuple[set[str], set[str]]:
    """The inputs that are added to v or taken from it, and the factors that are 0 by default."""
    beside_v, zeros = set(), set()
    seen, pending = set(), [formula.bare]
    while pending:
        part = pending.pop()
        if part in seen:
            continue
        seen.add(part)
        operands = [each.bare for each in part.operands]
        if part.operator in ("+", "-") and "v" in part.inputs:
            beside_v |= {each.name for each in operands if each.operator is INPUT}
        elif part.operator in ("*", "/"):
            leaves = (each for each in operands if each.operator is INPUT and each.is_fixed)
            zeros |= {each.name for each in leaves if each.number == 0}
        if part.operator in ("+", "-", "*", "negative", "if", "^"):
            pending += operands
        elif part.operator == "/":
            pending.append(operands[0])
    return beside_v, zeros
