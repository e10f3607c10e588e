"""The units that modlunit gives an expression."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import assert_never

from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.modlunit.declared import (
    NUMBER,
    UNDECLARED,
    Declared,
    Value,
    read,
)
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.unit import ONE, Unit


@lru_cache(maxsize=256)
def _has_one_digit_powers(dimension: int) -> bool:
    """modlunit keeps a LOCAL's units as text, and cannot read a higher power back."""
    return all(abs(exponent) <= 9 for exponent in Unit(1.0, dimension).exponents)


class ExpressionChecker:
    def __init__(
        self,
        statement: nodes.Node,
        table: UnitTable,
        declared: dict[str, Declared],
        outer: dict[str, Value],
        time: Value,
    ) -> None:
        self.statement, self.table, self.time = statement, table, time
        self.declared = declared
        #: File-level LOCALs, and the arguments of earlier blocks that are still in sight.
        self.outer = outer
        #: modlunit's stack of local names. It pushes one level for each argument, and pops fewer.
        self.scopes: list[dict[str, nodes.Node]] = []
        #: The units of each local name: those of its last assignment in the text.
        self.cells: dict[nodes.Node | str, Value] = {}
        self.flux: Value = ONE
        self.refused: dict[nodes.Node, None] = {}
        self.on, self.is_lenient = True, False

    def _refuse(self) -> None:
        self.refused[self.statement] = None

    def _overlook(self, first: Value, second: Value) -> None:
        if self.on and first and second and second is not NUMBER and not first.matches(second):
            self.is_lenient = True

    def _require(self, wanted: Value, found: Value) -> None:
        if wanted and found and found is not NUMBER and not wanted.matches(found):
            self._refuse()

    def _compared(self, left: Value, right: Value) -> Value:
        if left is NUMBER:
            return right
        if self.on:
            self._require(left, right)
        return left

    def _is_plain(self, value: Value) -> bool:
        if value and self.on and not value.is_plain:
            self._refuse()
            return False
        return value is not None

    def _value(self, node: nodes.Expression) -> Value:
        if type(node) is nodes.Binary:
            return self._binary(node)
        if type(node) is nodes.Variable:
            return self._variable(node)
        if type(node) is nodes.Number:
            return read(node.units, self.table) if node.units else NUMBER
        if type(node) is nodes.Parenthesised:
            factor = self._single_number(node.inner)
            if factor is None:
                return self._value(node.inner)
            return Unit(1 / factor if factor else math.inf)
        if type(node) is nodes.Call:
            return self._call(node)
        if type(node) is nodes.Unary:
            operand = self._value(node.operand)
            return operand if node.operator == "-" else ONE
        if type(node) is nodes.String:
            return None
        assert_never(node)

    def _single_number(self, node: nodes.Expression) -> float | None:
        if type(node) is nodes.Number:
            return None if node.units else node.value
        if type(node) is nodes.Variable:
            return self.declared.get(node.name.id, UNDECLARED).number
        return None

    def _binary(self, node: nodes.Binary) -> Value:
        left, right, operator = self._value(node.left), self._value(node.right), node.operator
        if operator == "*" or operator == "/":
            if left is None or right is None:
                return None
            if right is NUMBER:
                return left
            if operator == "*":
                return right if left is NUMBER else left.times(right)
            return (ONE if left is NUMBER else left).over(right)
        if operator == "+" or operator == "-":
            return self._compared(left, right)
        if operator == "^":
            return self._power(left, right, node.right)
        if operator not in ("&&", "||"):
            self._compared(left, right)
        return ONE

    def _power(self, base: Value, exponent: Value, node: nodes.Expression) -> Value:
        if type(node) is nodes.Number and node.units is None and node.is_integer:
            if base is None or base is NUMBER:
                return base
            return base.power(min(node.value, 99)) if node.value else Unit(base.scale)
        return ONE if self._is_plain(exponent) & self._is_plain(base) else None

    def _call(self, node: nodes.Call) -> Value:
        callee = self.declared.get(node.name.id, UNDECLARED)
        values = [self._value(each) for each in node.arguments if type(each) is not nodes.String]
        if callee.arguments is None:
            refusals = [value for value in values if not self._is_plain(value)]
            return None if refusals else callee.unit
        for wanted, value in zip(callee.arguments, values, strict=False):
            self._compared(wanted, value)
        if node.name.id == "state_discontinuity" and len(values) == 2:
            self._overlook(*values)
        return callee.unit

    def _cell(self, node: nodes.Variable) -> nodes.Node | str | None:
        """Where the units of a local name are kept; None for a name of the file's."""
        if node.primes or node.steps_back:
            return None
        name = node.name.id
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return name if name in self.outer else None

    def _variable(self, node: nodes.Variable) -> Value:
        cell = self._cell(node)
        if cell is not None:
            unit = self.cells.get(cell, self.outer[cell] if isinstance(cell, str) else ONE)
            if isinstance(cell, str):
                self._overlook(self.declared.get(cell, UNDECLARED).unit, unit)
            if unit and not _has_one_digit_powers(unit.dimension):
                self._refuse()
            return unit
        if node.name.id in ("f_flux", "b_flux"):
            return self.flux
        unit = self.declared.get(node.name.id, UNDECLARED).unit
        if node.primes:
            return unit and self.time and unit.over(self.time.power(node.primes))
        return unit
