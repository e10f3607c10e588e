"""Numbers and parameters that convert between units."""

from __future__ import annotations

from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    decades_of,
    is_plain,
    unit_of_code,
)
from modlens_analyzer.units.solving.vocabulary import (
    is_mere_scale,
)
from modlens_analyzer.units.terms import Role, UnitQuantity, decades
from modlens_analyzer.units.unit import Unit

#: From 1000 up, a number was likely meant as a conversion factor.
DECADES_OF_A_PREFIX = 3


def as_factor(number: UnitQuantity) -> Code:
    """The units in which a number only converts."""
    return code_of(Unit(1 / abs(number.value))) if number.value else 0


def is_factor(number: UnitQuantity, code: Code) -> bool:
    return bool(number.value and number.value > 0) and is_plain(code - as_factor(number))


def is_scale(quantity: UnitQuantity, code: Code) -> bool:
    return is_mere_scale(code) or is_factor(quantity, code)


def holds_factor(quantity: UnitQuantity, code: Code) -> bool:
    """As the 0.00628 of `sin(0.00628*f*t)` does, or a PARAMETER `gain = 300` for 0.03*10000."""
    value, places = abs(quantity.value or 0), decades_of(code)
    if not value or not is_decimal(code):
        return False
    rest = value * unit_of_code(code).scale
    if abs(places) < 1.5:  # 40 for 4*(10)
        return quantity.role is Role.NUMBER and places < 0 and value in range(20, 100, 10)
    if quantity.node is None:
        return 1e-2 < rest < 1e2 and not 1e-2 < value < 1e2
    return can_take_units(quantity.node) and 0.2 <= rest < 10 and decades(value) is None


def can_take_units(node: nodes.Node) -> bool:
    """Not so the name of a DEFINE, or 10^-3."""
    return type(node.inner if type(node) is nodes.Parenthesised else node) is nodes.Number


def is_decimal(code: Code) -> bool:
    return abs(decades_of(code) - round(decades_of(code))) < 1e-5
