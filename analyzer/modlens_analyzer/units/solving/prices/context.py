"""What the prices of one search depend on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache, cached_property
from typing import Any, TypeVar

from modlens_analyzer.units.solving import clues
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of_text,
    dimension_of,
    is_plain,
    to_power,
)
from modlens_analyzer.units.solving.evidence import Evidence, NameFacts
from modlens_analyzer.units.solving.prices.factors import (
    DECADES_OF_A_PREFIX,
    as_factor,
)
from modlens_analyzer.units.solving.vocabulary import (
    Vocabulary,
)
from modlens_analyzer.units.terms import Need, Role, Term, UnitEquation, UnitQuantity, decades

_Answer = TypeVar("_Answer")
#: A quantity takes other units, a term is multiplied, or a soft equation is let go.
Thing = UnitQuantity | Term | UnitEquation


class Scales(Enum):
    """How a conflict of scale is settled."""

    BY_EVIDENCE = auto()
    BY_FACTORS = auto()
    BY_LABELS = auto()


@dataclass
class PriceContext:
    equations: list[UnitEquation]
    vocabulary: Vocabulary
    evidence: Evidence
    scales: Scales
    #: Whether one wrong label could explain every false equation of the file.
    is_careful: bool
    #: Whether the author has left units out here, so that more names may well have them.
    seeks_units: bool
    #: What the evidence was asked. While the answers stay the same, so does the reading.
    answers: dict[tuple[Callable[..., Any], UnitQuantity | None], Any] = field(default_factory=dict)

    def ask(self, question: Callable[..., _Answer], about: UnitQuantity | None) -> _Answer:
        if (question, about) not in self.answers:
            self.answers[question, about] = question(self.evidence, about)
        answer: _Answer = self.answers[question, about]
        return answer

    @cached_property
    def having(self) -> dict[UnitQuantity, list[UnitEquation]]:
        found = defaultdict(list)
        for equation in self.equations:
            for quantity in () if equation.is_soft else equation.powers:
                found[quantity].append(equation)
        return found

    @cached_property
    def by_term(self) -> dict[Term, list[UnitEquation]]:
        found = defaultdict(list)
        for equation in self.equations:
            if not equation.is_soft:
                found[equation.term].append(equation)
        return found

    @cached_property
    def has_a_factor(self) -> bool:
        numbers = (each for each in self.having if each.role in (Role.NUMBER, Role.FACTOR))
        return any(abs(decades(each.value) or 0) >= DECADES_OF_A_PREFIX for each in numbers)

    def is_set(self, name: UnitQuantity) -> bool:
        return any(_sets(each, name) for each in self.having[name])

    def is_used(self, name: UnitQuantity) -> bool:
        return not all(_sets(each, name) for each in self.having[name])

    def is_converted_later(self, name: UnitQuantity, change: Code) -> bool:
        """Whether a statement that uses it has just the factor for the other scale."""
        return any(
            is_plain(to_power(as_factor(other), power) + to_power(change, each.powers[name]))
            for each in self.having[name]
            for other, power in each.powers.items()
            if other.role is Role.NUMBER or (other.role is Role.FACTOR and not each.holds)
            if other.value and not _sets(each, name)
        )


def misfit(facts: NameFacts, code: Code) -> float:
    cost = 0.0
    if facts.meaning and not facts.meaning.suits(code):
        # In `gmax*g`, one of the two is a fraction.
        is_share = is_plain(code) and facts.meaning.noun == clues.CONDUCTANCE.noun
        cost = facts.meaning.weight / (2.5 if is_share else 1)
    if facts.commented is not None and not is_plain(code - facts.commented):
        cost += 3 if facts.label else 1.5
    return cost


def is_like(code: Code, *texts: str) -> bool:
    return dimension_of(code) in _dimensions(texts)


@cache
def _dimensions(texts: tuple[str, ...]) -> frozenset[int]:
    return frozenset(dimension_of(code_of_text(text)) for text in texts)


def is_electrical(code: Code) -> bool:
    return is_like(code, "uS", "S/cm2", "nA", "mA/cm2", "megohm", "nF")


def is_measured(quantity: UnitQuantity) -> bool:
    return bool(quantity.unit.dimension)


def _sets(equation: UnitEquation, name: UnitQuantity) -> bool:
    return equation.need in (Need.ASSIGNMENT, Need.ARGUMENT) and name in equation.place.powers
