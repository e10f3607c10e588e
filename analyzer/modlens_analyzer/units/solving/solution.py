"""One reading of a file's units."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from modlens_analyzer.units.terms import Term, UnitEquation, UnitQuantity, balances, unit_of
from modlens_analyzer.units.unit import Unit


class Coefficient(NamedTuple):
    """The 1 that a term is to be multiplied by, and an equation that needs it."""

    unit: Unit
    text: str
    #: Whether it reads better as a division. `text` is then of the inverse.
    divides: bool
    equation: UnitEquation


@dataclass
class Solution:
    #: The units of each quantity that needs others than it has, be it one with a label.
    values: dict[UnitQuantity, Unit] = field(default_factory=dict)
    #: How to write them. What has no ordinary units is left out.
    texts: dict[UnitQuantity, str] = field(default_factory=dict)
    #: The labels that change although much speaks against it.
    strained: set[UnitQuantity] = field(default_factory=set)
    coefficients: dict[Term, Coefficient] = field(default_factory=dict)
    #: The product of the coefficients in each equation that has any.
    implied: dict[UnitEquation, Unit] = field(default_factory=dict)
    #: The terms that lack a name which the file never uses.
    incomplete: dict[Term, Unit] = field(default_factory=dict)
    #: The equations that are still false, each with by how much.
    unbalanced: dict[UnitEquation, Unit] = field(default_factory=dict)

    @property
    def conflicts(self) -> list[UnitEquation]:
        return [equation for equation in self.unbalanced if not equation.is_soft]

    def excess(self, equation: UnitEquation) -> Unit:
        """The units of its term over those of its place."""
        unit = unit_of(equation.powers, self.values)
        return unit.times(self.implied[equation]) if equation in self.implied else unit

    def holds(self, equation: UnitEquation) -> bool:
        if equation in self.implied:
            return self.excess(equation).is_plain
        return balances(equation.powers, self.values)

    def add(self, other: Solution) -> None:
        for part in fields(self):
            getattr(self, part.name).update(getattr(other, part.name))
