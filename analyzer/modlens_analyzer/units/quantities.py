"""A quantity for each name and number, and how willing each is to be given units."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import NamedTuple

from modlens_analyzer.mechanism.lost_factors import lost_factors
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.neuron.constants import FARADAY, GAS_CONSTANT
from modlens_analyzer.neuron.variables import NEURON_VARIABLES
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.signatures import Requirement
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.terms import Role, UnitQuantity, decades
from modlens_analyzer.units.unit import ONE, Unit

# In `tau = 2*q10*a/(b + c)` any of six could carry the ms. What is computed follows its
# definition, a parameter is likelier than a number, and 1 or 2 is seldom more than a count.
_ANYTHING = 100
_ARGUMENT = 85
_COMPUTED = 80
_PARAMETER = 60
_NUMBER = 50
_MULTIPLIER = 45  # a PARAMETER of 1, there for a script to scale something by
_POWER_OF_TEN = 40
_COUNT = 30
_STATE = 25
_RATIO = 20
_FACTOR = 15
_PHYSICAL_CONSTANT = 10
_LAST_RESORT = 1

_RATIO_NAME = re.compile(
    r"(?i)q_?10|^qt|^t_?(adj|corr)|^phi|^zeta|^z$|^gm[a-z]?$|fac(t|tor)?$|scale|frac|ratio|valence"
    r"|^[a-z]_?inf$|^pi$"
)
_MEASURE_NAME = re.compile(r"(?i)^[gv]|tau|bar$|max$|depth|^d$")
_PHYSICAL_CONSTANTS = (
    (FARADAY, "coulomb"),
    (FARADAY / 1000, "kilocoulomb"),
    (GAS_CONSTANT, "joule/degC"),
    (GAS_CONSTANT * 1000, "millijoule/degC"),
)
# Old files differ from today's values by up to this part.
_PHYSICAL_TOLERANCE = 2e-3


class BlockUnits(NamedTuple):
    result: UnitQuantity
    arguments: tuple[UnitQuantity, ...]


def physical_unit(value: float | None) -> Unit | None:
    """The units in which a number is Faraday's constant or the gas constant."""
    for constant, text in _PHYSICAL_CONSTANTS if value and value > 8 else ():
        if value and abs(value / constant - 1) < _PHYSICAL_TOLERANCE:
            return everyday_unit(text)
    return None


def number(node: nodes.Node, value: float) -> UnitQuantity:
    return UnitQuantity(Role.NUMBER, ONE, _earlier_first(_willingness_of(value), node), node, value)


def factor(node: nodes.Parenthesised, value: float) -> UnitQuantity:
    willingness = _FACTOR if abs(decades(value) or 0) > 1 else _willingness_of(value)
    unit = Unit(1 / value if value else math.inf)
    return UnitQuantity(Role.FACTOR, unit, _earlier_first(willingness, node), node, value)


def calculation(node: nodes.Node, value: float) -> UnitQuantity:
    return UnitQuantity(Role.CALCULATION, ONE, _LAST_RESORT, node, value)


def written(units: nodes.Units, table: UnitTable, node: nodes.Node) -> UnitQuantity:
    unit = table.meant(units.written)
    if unit is None:
        return UnitQuantity(Role.UNKNOWN, ONE, _ANYTHING, node)
    value = node.value if type(node) is nodes.Number else None
    return UnitQuantity(Role.WRITTEN, unit, node=node, value=value)


def anything() -> UnitQuantity:
    """For what has a finding of its own: it fits everywhere."""
    return UnitQuantity(Role.UNKNOWN, ONE, _ANYTHING)


def probably_plain(call: nodes.Call | None = None) -> UnitQuantity:
    """For what modlunit takes as a plain number, without anything in the file to say so."""
    return UnitQuantity(Role.UNKNOWN, ONE, _LAST_RESORT, call)


@lru_cache(maxsize=64)
def supplied(text: str) -> UnitQuantity:
    return UnitQuantity(Role.SUPPLIED, everyday_unit(text))


@lru_cache(maxsize=1024)
def _willingness_of(value: float) -> float:
    if value in (0.5, 1, 2):
        return _COUNT - (value == 1)
    if physical_unit(value):
        return _PHYSICAL_CONSTANT
    return _POWER_OF_TEN if decades(value) is not None else _NUMBER


def _earlier_first(willingness: float, node: nodes.Node) -> float:
    return willingness - node.relative_start * 1e-8


class Names:
    """The quantities of a file's names.

    A name keeps its quantity from one key press to the next while its declaration means the same,
    so that the equations of unchanged blocks can be kept.
    """

    def __init__(
        self, mechanism: Mechanism, table: UnitTable, requirements: dict[str, Requirement]
    ) -> None:
        self._mechanism, self._table, self._requirements = mechanism, table, requirements
        self.lost_factors = lost_factors(mechanism)
        self.quantities: dict[Symbol, UnitQuantity] = {}
        self.symbols: dict[UnitQuantity, Symbol] = {}
        self.signatures: dict[nodes.CodeBlock, BlockUnits] = {}
        #: What each word means in a block that does not declare it.
        self.meanings: dict[str, UnitQuantity | BlockUnits | float | None] = {}
        for block in mechanism.code_blocks:
            if block.arguments or block.keyword.startswith("FUNCTION"):
                self.signatures[block] = self._signature(block)
        for name, symbol in mechanism.symbols.items():
            self.meanings[name] = self._meaning(symbol)

    def _meaning(self, symbol: Symbol) -> UnitQuantity | BlockUnits | float | None:
        if symbol.kind is Kind.DEFINE:
            return symbol.value
        if symbol.kind is Kind.BLOCK and symbol.block:
            signature = self.signatures.get(symbol.block)
            if signature:
                self.quantities[symbol] = signature.result
            return signature
        if symbol.kind in (Kind.BUILTIN_FUNCTION, Kind.FILE_LOCAL):
            return None
        if symbol.start_of and symbol.declaration is None:
            self.quantities[symbol] = self._variable(symbol.start_of)
            return self.quantities[symbol]
        return self._keep(symbol, self._variable(symbol))

    def _keep(self, symbol: Symbol, quantity: UnitQuantity) -> UnitQuantity:
        self.quantities[symbol], self.symbols[quantity] = quantity, symbol
        return quantity

    def _signature(self, block: nodes.CodeBlock) -> BlockUnits:
        owner = block.name.id if block.name else block.keyword
        result, by_declaration = _named(owner, Role.SUPPLIED), {}
        for symbol in self._mechanism.block_symbols[block]:
            if symbol.kind is Kind.RESULT:
                result = self._keep(symbol, self._as_declared(owner, symbol))
            elif symbol.declaration in block.arguments:
                quantity = self._as_declared(f"{owner} {symbol.name}", symbol)
                by_declaration[symbol.declaration] = self._keep(symbol, quantity)
        if block.keyword == "FUNCTION_TABLE" and (table := self._mechanism.symbols.get(owner)):
            result = self._keep(table, self._as_declared(owner, table))
        twice = _named(f"{owner} ", Role.UNKNOWN, ONE, _ANYTHING)
        return BlockUnits(
            result, tuple(by_declaration.get(each, twice) for each in block.arguments)
        )

    def _variable(self, symbol: Symbol) -> UnitQuantity:
        name, requirement = symbol.name, self._requirements.get(symbol.name)
        if requirement and requirement.is_right and self._is_bound_by(requirement):
            return self._required(requirement)
        if symbol.declaration is not None:
            return self._as_declared(name, symbol)
        if name == "t":
            return _named(name, Role.SUPPLIED, everyday_unit(NEURON_VARIABLES[name].units))
        return _named(name, Role.UNKNOWN, ONE, _LAST_RESORT)

    def _is_bound_by(self, requirement: Requirement) -> bool:
        """Outside a mechanism, v is a name like any other."""
        return requirement.checked or bool(requirement.written and self._mechanism.naming)

    def _required(self, requirement: Requirement) -> UnitQuantity:
        wanted = everyday_unit(requirement.text)
        unit = self._table.meant(requirement.written.written) if requirement.written else wanted
        if unit is None or not unit.matches(wanted):
            unit = wanted  # a declaration converts nothing
        return _named(requirement.name, Role.SUPPLIED, unit)

    def _as_declared(self, key: str, symbol: Symbol) -> UnitQuantity:
        if symbol.units is None:
            is_state = symbol.kind is Kind.STATE
            willingness = _willingness_of_name(symbol)
            return _named(key, Role.VARIABLE, ONE, willingness, symbol.value, is_state)
        unit, entry = self._table.meant(symbol.units.written), symbol.declaration
        if isinstance(entry, nodes.UnitConstant) and entry.conversion and entry.quantity:
            before = self._table.meant(entry.quantity.written)
            unit = unit and before and unit.over(before)
        if unit is None:
            return _named(key, Role.UNKNOWN, ONE, _willingness_of_name(symbol), symbol.value)
        return _named(key, Role.WRITTEN, unit, 0, symbol.value)


def _willingness_of_name(symbol: Symbol) -> float:
    if symbol.kind is Kind.STATE:
        return _STATE
    if _RATIO_NAME.search(symbol.name):
        return _RATIO
    if symbol.kind is Kind.ARGUMENT:
        return _ARGUMENT
    if symbol.value is None:
        return _COMPUTED
    if physical_unit(symbol.value):
        return _PHYSICAL_CONSTANT
    is_multiplier = symbol.value == 1 and not _MEASURE_NAME.search(symbol.name)
    return _MULTIPLIER if is_multiplier else _PARAMETER


@lru_cache(maxsize=16384)
def _named(
    key: str,
    role: Role,
    unit: Unit = ONE,
    willingness: float = 0,
    value: float | None = None,
    is_state: bool = False,
) -> UnitQuantity:
    return UnitQuantity(role, unit, willingness, None, value, is_state)
