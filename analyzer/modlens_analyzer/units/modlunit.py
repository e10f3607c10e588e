"""Which statements modlunit refuses, by its own rules and with its own slips.

This decides whether a file has `unit-` findings. What they say comes from inference, which reads
the code as NEURON runs it. Unlike modlunit, this goes on after the first refusal.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.mechanism.scopes import block_names
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.memo import remembered
from modlens_analyzer.units.signatures import FUNCTIONS, independent_variable
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.unit import ONE, Unit

#: None stands for units that are already refused, and agrees with everything.
_Value = Unit | None
#: A term made only of numbers, which takes the units of its place. Compared by identity.
_NUMBER = Unit(1.0, 0, (("number", 0),))


class _Declared(NamedTuple):
    unit: _Value
    #: Of a function with a signature.
    arguments: tuple[_Value, ...] | None = None
    #: Of a DEFINE.
    number: float | None = None
    is_state: bool = False


class _Carried(NamedTuple):
    """What one block leaves for the next."""

    on: bool = True
    flux: _Value = ONE
    volumes: tuple[tuple[str, _Value], ...] = ()


@dataclass(slots=True)
class Verdict:
    refused: list[nodes.Node]
    #: Whether it passed anything only by one of its slips, so that a conflict may be hidden.
    is_lenient: bool = False


class _Checked(NamedTuple):
    verdict: Verdict
    carried: _Carried
    #: The arguments that it leaves in sight, and the outer LOCALs that it assigns.
    leaked: dict[str, _Value]


_UNDECLARED = _Declared(ONE)


def judge(mechanism: Mechanism, table: UnitTable) -> Verdict:
    declared = {name: _declared(symbol, table) for name, symbol in mechanism.symbols.items()}
    time: _Value = _bare(everyday_unit("ms"))
    if independent := independent_variable(mechanism):
        time = _read(independent.units, table)
        declared[independent.name.id] = _Declared(time)
    else:
        declared["t"] = _Declared(time)
    outer: dict[str, _Value] = {}
    carried, whole = _Carried(), Verdict([])

    def check(block: nodes.CodeBlock) -> _Checked:
        return _Walker(block, table, declared, outer, time, carried).check()

    for item in mechanism.items:
        if type(item) is nodes.CodeBlock:
            free = block_names(item).free
            in_sight = {name: outer[name] for name in outer.keys() & free} if outer else None
            inputs = (table, time, carried, list(map(declared.get, free)), in_sight or None)
            verdict, carried, leaked = remembered(item, check, inputs)
            whole.refused += verdict.refused
            whole.is_lenient |= verdict.is_lenient
            outer.update(leaked)
        elif type(item) is nodes.UnitsSwitch:
            carried = carried._replace(on=item.on)
        elif type(item) is nodes.Local:
            outer.update({each.name.id: ONE for each in item.declarations})
    return whole


def _declared(symbol: Symbol, table: UnitTable) -> _Declared:
    entry, kind, block = symbol.declaration, symbol.kind, symbol.block
    if type(entry) is not nodes.Declaration:
        if kind is Kind.BLOCK and block:
            return remembered(block, lambda block: _signature(block, table), table)
        if kind is Kind.DEFINE:
            return _Declared(_NUMBER, number=symbol.value)
        if kind is Kind.BUILTIN_FUNCTION and symbol.name in FUNCTIONS:
            texts = FUNCTIONS[symbol.name]
            result, *wanted = (_bare(everyday_unit(text)) if text else None for text in texts)
            return _Declared(result, tuple(wanted))
        if isinstance(entry, nodes.UnitConstant) and entry.conversion:
            before, after = _read(entry.quantity, table), _read(entry.units, table)
            return _Declared(before and after and after.over(before))
    return _variable(table, symbol.units.written if symbol.units else "", kind is Kind.STATE)


def _signature(block: nodes.CodeBlock, table: UnitTable) -> _Declared:
    arguments = tuple(_read(each.units, table) for each in block.arguments)
    return _Declared(_read(block.units, table), arguments or None)


@lru_cache(maxsize=1024)
def _variable(table: UnitTable, text: str, is_state: bool) -> _Declared:
    unit = table.read(text) if text else ONE
    return _Declared(unit and _bare(unit), is_state=is_state)


def _read(units: nodes.Units | None, table: UnitTable) -> _Value:
    return _variable(table, units.written, False).unit if units else ONE


def _bare(unit: Unit) -> Unit:
    """Without words, which are slow to multiply."""
    return Unit(unit.scale, unit.dimension)


@lru_cache(maxsize=256)
def _has_one_digit_powers(dimension: int) -> bool:
    """modlunit keeps a LOCAL's units as text, and cannot read a higher power back."""
    return all(abs(exponent) <= 9 for exponent in Unit(1.0, dimension).exponents)


class _Walker:
    """Checks one block."""

    def __init__(
        self,
        block: nodes.CodeBlock,
        table: UnitTable,
        declared: dict[str, _Declared],
        outer: dict[str, _Value],
        time: _Value,
        carried: _Carried,
    ) -> None:
        self.block, self.table, self.time = block, table, time
        self.declared, self.outer = declared, outer
        self.on = self.switched_on = carried.on
        self.flux, self.volumes = carried.flux, dict(carried.volumes)
        self.statement: nodes.Node = block
        #: modlunit's stack of local names. It pushes one level for each argument, and pops fewer.
        self.scopes: list[dict[str, nodes.Node]] = []
        #: The units of each local name: those of its last assignment in the text.
        self.cells: dict[nodes.Node | str, _Value] = {}
        self.refused: dict[nodes.Node, None] = {}
        self.is_gathering = self.is_lenient = self.has_branched = False

    def check(self) -> _Checked:
        self._push_arguments(self.block.arguments)
        if self.block.keyword == "KINETIC":
            self._kinetic(self.block)
        else:
            self._routine(self.block)
        leaked = {name: unit for name, unit in self.cells.items() if isinstance(name, str)}
        for scope in self.scopes:
            leaked.update({name: self.cells.get(node, ONE) for name, node in scope.items()})
        carried = _Carried(self.on, self.flux, tuple(self.volumes.items()))
        return _Checked(Verdict(list(self.refused), self.is_lenient), carried, leaked)

    def _routine(self, block: nodes.CodeBlock) -> None:
        own = "flag" if block.keyword == "NET_RECEIVE" else block.name and block.name.id
        has_own = block.keyword in ("FUNCTION", "FUNCTION_TABLE", "NET_RECEIVE")
        if has_own and own:
            self.scopes.append({own: block})
            self.cells[block] = _read(block.units, self.table)
        self._body(block.body)
        if has_own and own:
            self.scopes.pop()
        if block.arguments and block.keyword != "NET_RECEIVE":
            self.scopes.pop()

    def _kinetic(self, block: nodes.CodeBlock) -> None:
        """A first reading, unchecked, gathers the COMPARTMENTs."""
        self.on, self.is_gathering = False, True
        self._body(block.body)
        self.on, self.is_gathering = self.switched_on, False
        self._body(block.body)
        self.volumes = {
            name: unit
            for name, unit in self.volumes.items()
            if not self.declared.get(name, _UNDECLARED).is_state
        }

    def _push_arguments(self, arguments: Iterable[nodes.Declaration]) -> None:
        for argument in arguments:
            self.scopes.append({argument.name.id: argument})
            self.cells[argument] = _read(argument.units, self.table)

    def _refuse(self) -> None:
        self.refused[self.statement] = None

    def _overlook(self, first: _Value, second: _Value) -> None:
        if self.on and first and second and second is not _NUMBER and not first.matches(second):
            self.is_lenient = True

    # Statements

    def _body(self, body: nodes.Body) -> None:
        pushed = 0
        for statement in body.statements:
            self.statement = statement
            if isinstance(statement, nodes.Local):
                self.scopes.append({each.name.id: each for each in statement.declarations})
                pushed += 1
            elif handle := _STATEMENTS.get(type(statement)):
                handle(self, statement)
        del self.scopes[len(self.scopes) - pushed :]

    def _assignment(self, node: nodes.Assignment) -> None:
        value = self._value(node.value)
        cell = self._cell(node.target)
        if cell is None or (cell is self.block and self.block.keyword == "FUNCTION"):
            self._compared(self._variable(node.target), value)
            return
        if isinstance(cell, str):
            self._overlook(self.declared.get(cell, _UNDECLARED).unit, value)
        elif self.has_branched or node.target.index:
            self._overlook(self.cells.get(cell), value)
        self.cells[cell] = ONE if value is _NUMBER else value

    def _if(self, node: nodes.If) -> None:
        self.statement, self.has_branched = node, True
        self._value(node.condition)
        self._body(node.body)
        if isinstance(node.otherwise, nodes.If):
            self._if(node.otherwise)
        elif node.otherwise:
            self._body(node.otherwise)

    def _while(self, node: nodes.While) -> None:
        self._value(node.condition)
        self._body(node.body)

    def _loop(self, node: nodes.FromLoop) -> None:
        self.scopes.append({node.counter.id: node.counter})
        self._body(node.body)
        self.scopes.pop()

    def _for_netcons(self, node: nodes.ForNetcons) -> None:
        self._push_arguments(node.arguments)
        for own, other in zip(self.block.arguments, node.arguments, strict=False):
            if other.units is None:
                self.cells[other] = _read(own.units, self.table)
            elif own.units is None or own.units.written != other.units.written:
                self._refuse()
        self._body(node.body)

    def _equation(self, node: nodes.Equation) -> None:
        self._compared(self._value(node.left), self._value(node.right))

    def _switch(self, node: nodes.UnitsSwitch) -> None:
        self.on = self.switched_on = node.on

    def _table(self, node: nodes.Table) -> None:
        argument = self.cells.get(self.block.arguments[0]) if self.block.arguments else None
        self._overlook(argument, self._value(node.low))
        self._overlook(argument, self._value(node.high))

    def _watch(self, node: nodes.Watch) -> None:
        for each in node.conditions:
            self._value(each.condition)

    def _broken(self, node: nodes.Broken) -> None:
        for name in node.names:
            for scope in self.scopes:
                if name.id in scope:
                    self.cells[scope[name.id]] = None

    # KINETIC

    def _counted(self, counter: nodes.Name | None, expression: nodes.Expression) -> _Value:
        self.scopes.append({counter.id: counter} if counter else {})
        value = self._value(expression)
        self.scopes.pop()
        return ONE if value is _NUMBER else value

    def _compartment(self, node: nodes.Compartment) -> None:
        volume = self._counted(node.counter, node.volume)
        for name in node.names if self.is_gathering else ():
            if name.id in self.volumes:
                self._refuse()
            self.volumes[name.id] = volume

    def _diffusion(self, node: nodes.LongitudinalDiffusion) -> None:
        rate = self._counted(node.counter, node.rate)
        for name in node.names if self.is_gathering else ():
            if name.id not in self.volumes:
                self._refuse()
            elif self.switched_on:
                self._require(everyday_unit("um4/ms"), rate)
                self._require(everyday_unit("um2"), self.volumes[name.id])
            self.on = False

    def _amount(self, reactant: nodes.Reactant) -> _Value:
        unit = self._variable(reactant.variable)
        volume = self.volumes.get(reactant.variable.name.id, ONE)
        return unit and volume and unit.times(volume)

    def _reaction(self, node: nodes.Reaction) -> None:
        """UNITSOFF does not stop these checks."""
        forward = self._value(node.forward)
        backward = self._value(node.backward) if node.backward else None
        if self.is_gathering:
            return
        first, *others = (self._amount(each) for each in (*node.left, *node.right))
        for amount in others:
            self._require(first, amount)
        self.flux = first and self.time and first.over(self.time)
        self._require(self._rate(() if node.arrow == "<<" else node.left), forward)
        self._require(self._rate(node.right), backward)

    def _rate(self, reactants: Iterable[nodes.Reactant]) -> _Value:
        rate = self.flux
        for reactant in reactants:
            unit, count = self._variable(reactant.variable), reactant.coefficient
            power = min(count.value, 99) if isinstance(count, nodes.Number) else 1
            rate = rate and unit and rate.over(unit.power(power))
        return rate

    def _conserve(self, node: nodes.Conserve) -> None:
        first, *others = (self._amount(each) for each in node.terms)
        for amount in (*others, self._value(node.total)):
            self._compared(first, amount)

    # Expressions

    def _require(self, wanted: _Value, found: _Value) -> None:
        if wanted and found and found is not _NUMBER and not wanted.matches(found):
            self._refuse()

    def _compared(self, left: _Value, right: _Value) -> _Value:
        if left is _NUMBER:
            return right
        if self.on:
            self._require(left, right)
        return left

    def _is_plain(self, value: _Value) -> bool:
        if value and self.on and not value.is_plain:
            self._refuse()
            return False
        return value is not None

    def _value(self, node: nodes.Expression) -> _Value:
        if type(node) is nodes.Binary:
            return self._binary(node)
        if type(node) is nodes.Variable:
            return self._variable(node)
        if type(node) is nodes.Number:
            return _read(node.units, self.table) if node.units else _NUMBER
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
        return None

    def _single_number(self, node: nodes.Expression) -> float | None:
        if type(node) is nodes.Number:
            return None if node.units else node.value
        if type(node) is nodes.Variable:
            return self.declared.get(node.name.id, _UNDECLARED).number
        return None

    def _binary(self, node: nodes.Binary) -> _Value:
        left, right, operator = self._value(node.left), self._value(node.right), node.operator
        if operator == "*" or operator == "/":
            if left is None or right is None:
                return None
            if right is _NUMBER:
                return left
            if operator == "*":
                return right if left is _NUMBER else left.times(right)
            return (ONE if left is _NUMBER else left).over(right)
        if operator == "+" or operator == "-":
            return self._compared(left, right)
        if operator == "^":
            return self._power(left, right, node.right)
        if operator not in ("&&", "||"):
            self._compared(left, right)
        return ONE

    def _power(self, base: _Value, exponent: _Value, node: nodes.Expression) -> _Value:
        if type(node) is nodes.Number and node.units is None and node.is_integer:
            if base is None or base is _NUMBER:
                return base
            return base.power(min(node.value, 99)) if node.value else Unit(base.scale)
        return ONE if self._is_plain(exponent) & self._is_plain(base) else None

    def _call(self, node: nodes.Call) -> _Value:
        callee = self.declared.get(node.name.id, _UNDECLARED)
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

    def _variable(self, node: nodes.Variable) -> _Value:
        cell = self._cell(node)
        if cell is not None:
            unit = self.cells.get(cell, self.outer[cell] if isinstance(cell, str) else ONE)
            if isinstance(cell, str):
                self._overlook(self.declared.get(cell, _UNDECLARED).unit, unit)
            if unit and not _has_one_digit_powers(unit.dimension):
                self._refuse()
            return unit
        if node.name.id in ("f_flux", "b_flux"):
            return self.flux
        unit = self.declared.get(node.name.id, _UNDECLARED).unit
        if node.primes:
            return unit and self.time and unit.over(self.time.power(node.primes))
        return unit


_STATEMENTS: dict[type, Callable[[_Walker, Any], object]] = {
    nodes.Assignment: _Walker._assignment,
    nodes.Call: _Walker._call,
    nodes.If: _Walker._if,
    nodes.While: _Walker._while,
    nodes.FromLoop: _Walker._loop,
    nodes.Body: _Walker._body,
    nodes.ForNetcons: _Walker._for_netcons,
    nodes.Equation: _Walker._equation,
    nodes.UnitsSwitch: _Walker._switch,
    nodes.Broken: _Walker._broken,
    nodes.Compartment: _Walker._compartment,
    nodes.LongitudinalDiffusion: _Walker._diffusion,
    nodes.Reaction: _Walker._reaction,
    nodes.Conserve: _Walker._conserve,
    nodes.ConnectionInitial: lambda walker, node: walker._body(node.body),
    nodes.Table: _Walker._table,
    nodes.Watch: _Walker._watch,
}
