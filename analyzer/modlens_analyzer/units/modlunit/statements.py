"""Go through the blocks as modlunit does."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.mechanism.scopes import block_names
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.modlunit.declared import (
    NUMBER,
    UNDECLARED,
    Declared,
    Value,
    declared_names,
    read,
)
from modlens_analyzer.units.modlunit.expressions import ExpressionChecker
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.unit import ONE


class _Carried(NamedTuple):
    """What one block leaves for the next."""

    on: bool = True
    flux: Value = ONE
    volumes: tuple[tuple[str, Value], ...] = ()


@dataclass(slots=True)
class Verdict:
    refused: list[nodes.Node]
    #: Whether it passed anything only by one of its mistakes, so that a conflict may be hidden.
    is_lenient: bool = False


class _Checked(NamedTuple):
    verdict: Verdict
    carried: _Carried
    #: The arguments that it leaves in sight, and the outer LOCALs that it assigns.
    leaked: dict[str, Value]


def judge(mechanism: Mechanism, table: UnitTable) -> Verdict:
    declared, time = declared_names(mechanism, table)
    outer: dict[str, Value] = {}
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


class _Walker(ExpressionChecker):
    """Checks one block."""

    def __init__(
        self,
        block: nodes.CodeBlock,
        table: UnitTable,
        declared: dict[str, Declared],
        outer: dict[str, Value],
        time: Value,
        carried: _Carried,
    ) -> None:
        super().__init__(block, table, declared, outer, time)
        self.block, self.flux, self.volumes = block, carried.flux, dict(carried.volumes)
        self.on = self.switched_on = carried.on
        self.is_gathering = self.has_branched = False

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
            self.cells[block] = read(block.units, self.table)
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
            if not self.declared.get(name, UNDECLARED).is_state
        }

    def _push_arguments(self, arguments: Iterable[nodes.Declaration]) -> None:
        for argument in arguments:
            self.scopes.append({argument.name.id: argument})
            self.cells[argument] = read(argument.units, self.table)

    def _body(self, body: nodes.Body) -> None:
        pushed = 0
        for statement in body.statements:
            self.statement = statement
            if isinstance(statement, nodes.Local):
                self.scopes.append({each.name.id: each for each in statement.declarations})
                pushed += 1
            self._statement(statement)
        del self.scopes[len(self.scopes) - pushed :]

    def _statement(self, node: nodes.Statement) -> None:
        match node:
            case nodes.Assignment():
                self._assignment(node)
            case nodes.Call():
                self._call(node)
            case nodes.If():
                self._if(node)
            case nodes.While():
                self._while(node)
            case nodes.FromLoop():
                self._loop(node)
            case nodes.Body():
                self._body(node)
            case nodes.ForNetcons():
                self._for_netcons(node)
            case nodes.Equation():
                self._equation(node)
            case nodes.UnitsSwitch():
                self._switch(node)
            case nodes.Broken():
                self._broken(node)
            case nodes.Compartment():
                self._compartment(node)
            case nodes.LongitudinalDiffusion():
                self._diffusion(node)
            case nodes.Reaction():
                self._reaction(node)
            case nodes.Conserve():
                self._conserve(node)
            case nodes.Table():
                self._table(node)
            case nodes.Watch():
                self._watch(node)
            case nodes.ConnectionInitial():
                self._body(node.body)
            case (
                nodes.Local()
                | nodes.Solve()
                | nodes.Conductance()
                | nodes.Lag()
                | nodes.Mutex()
                | nodes.Verbatim()
            ):
                pass  # nothing in it has units
            case _:
                assert_never(node)

    def _assignment(self, node: nodes.Assignment) -> None:
        value = self._value(node.value)
        cell = self._cell(node.target)
        if cell is None or (cell is self.block and self.block.keyword == "FUNCTION"):
            self._compared(self._variable(node.target), value)
            return
        if isinstance(cell, str):
            self._overlook(self.declared.get(cell, UNDECLARED).unit, value)
        elif self.has_branched or node.target.index:
            self._overlook(self.cells.get(cell), value)
        self.cells[cell] = ONE if value is NUMBER else value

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
                self.cells[other] = read(own.units, self.table)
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

    def _counted(self, counter: nodes.Name | None, expression: nodes.Expression) -> Value:
        self.scopes.append({counter.id: counter} if counter else {})
        value = self._value(expression)
        self.scopes.pop()
        return ONE if value is NUMBER else value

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

    def _amount(self, reactant: nodes.Reactant) -> Value:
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

    def _rate(self, reactants: Iterable[nodes.Reactant]) -> Value:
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
