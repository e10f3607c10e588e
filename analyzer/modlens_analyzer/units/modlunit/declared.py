"""The units that modlunit gives the names of a file."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.functions import FUNCTIONS, UnitRule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.signatures import independent_variable
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.unit import ONE, Unit

#: None stands for units that are already refused, and agrees with everything.
Value = Unit | None
#: A term made only of numbers, which takes the units of its place. Compared by identity.
NUMBER = Unit(1.0, 0, (("number", 0),))


class Declared(NamedTuple):
    unit: Value
    #: Of a function with a signature.
    arguments: tuple[Value, ...] | None = None
    #: Of a DEFINE.
    number: float | None = None
    is_state: bool = False


UNDECLARED = Declared(ONE)


def declared_names(mechanism: Mechanism, table: UnitTable) -> tuple[dict[str, Declared], Value]:
    """With the units of the variable that it differentiates by."""
    declared = {name: _declared(symbol, table) for name, symbol in mechanism.symbols.items()}
    time: Value = bare(everyday_unit("ms"))
    if independent := independent_variable(mechanism):
        time = read(independent.units, table)
        declared[independent.name.id] = Declared(time)
    else:
        declared["t"] = Declared(time)
    return declared, time


def _declared(symbol: Symbol, table: UnitTable) -> Declared:
    entry, kind, block = symbol.declaration, symbol.kind, symbol.block
    if type(entry) is not nodes.Declaration:
        if kind is Kind.BLOCK and block:
            return remembered(block, lambda block: _signature(block, table), table)
        if kind is Kind.DEFINE:
            return Declared(NUMBER, number=symbol.value)
        if kind is Kind.BUILTIN_FUNCTION and FUNCTIONS[symbol.name].units is UnitRule.DECLARED:
            function = FUNCTIONS[symbol.name]
            texts = (function.result_units or "1", *function.parameter_units)
            result, *wanted = (bare(everyday_unit(text)) if text else None for text in texts)
            return Declared(result, tuple(wanted))
        if isinstance(entry, nodes.UnitConstant) and entry.conversion:
            before, after = read(entry.quantity, table), read(entry.units, table)
            return Declared(before and after and after.over(before))
    return _variable(table, symbol.units.written if symbol.units else "", kind is Kind.STATE)


def _signature(block: nodes.CodeBlock, table: UnitTable) -> Declared:
    arguments = tuple(read(each.units, table) for each in block.arguments)
    return Declared(read(block.units, table), arguments or None)


@lru_cache(maxsize=1024)
def _variable(table: UnitTable, text: str, is_state: bool) -> Declared:
    unit = table.read(text) if text else ONE
    return Declared(unit and bare(unit), is_state=is_state)


def read(units: nodes.Units | None, table: UnitTable) -> Value:
    return _variable(table, units.written, False).unit if units else ONE


def bare(unit: Unit) -> Unit:
    """Without words, which are slow to multiply."""
    return Unit(unit.scale, unit.dimension)
