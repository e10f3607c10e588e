"""Bind a block's own names: LOCALs, arguments, counters and its result.

This depends on the block's text alone, so it is done once and kept with the block.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import assert_never

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_Scope = ChainMap[str, Symbol]


@dataclass
class BlockNames:
    symbols: list[Symbol] = field(default_factory=list)
    bindings: dict[nodes.Name, Symbol] = field(default_factory=dict)
    redeclared: list[nodes.Name] = field(default_factory=list)
    #: The symbols that hide none of the block's own, and so may hide one of the file's.
    outermost: list[Symbol] = field(default_factory=list)
    #: LOCAL arrays, whose length may be one of the file's DEFINEs.
    arrays: list[tuple[Symbol, nodes.Constant]] = field(default_factory=list)
    #: The mentions that the file must bind, by name.
    free: dict[str, list[nodes.Name]] = field(default_factory=lambda: defaultdict(list))


@per_block
def block_names(block: nodes.CodeBlock) -> BlockNames:
    return _Binder(block).run()


class _Binder:
    def __init__(self, block: nodes.CodeBlock) -> None:
        self.block = block
        self.names = BlockNames()

    def run(self) -> BlockNames:
        block, scope = self.block, _Scope()
        if block.keyword == "FUNCTION" and block.name:
            result = Symbol(block.name.id, Kind.RESULT, block.name, None, block, block.units)
            self._add(result, scope)
        if block.keyword == "NET_RECEIVE":
            self._add(Symbol("flag", Kind.ARGUMENT, block=block), scope)
            scope = scope.new_child()
        self._declare_all(block.arguments, Kind.ARGUMENT, scope)
        self._leave_to_file(block.solve_for)
        # As in C++, a routine's arguments share a scope with the body's first LOCAL.
        if block.keyword == "NET_RECEIVE":
            scope = scope.new_child()
        self._statements(block.body, scope)
        return self.names

    def _expression(self, node: nodes.Expression, scope: _Scope) -> None:
        if type(node) is nodes.Binary:
            self._expression(node.left, scope)
            self._expression(node.right, scope)
        elif type(node) is nodes.Variable:
            if node.primes or node.steps_back:
                self._leave_to_file([node.name])
            else:
                self._mention(node.name, scope)
            if node.index:
                self._expression(node.index, scope)
        elif type(node) is nodes.Call:
            self._leave_to_file([node.name])
            for argument in node.arguments:
                self._expression(argument, scope)
        elif type(node) is nodes.Parenthesised:
            self._expression(node.inner, scope)
        elif type(node) is nodes.Unary:
            self._expression(node.operand, scope)
        elif type(node) is not nodes.Number and type(node) is not nodes.String:
            assert_never(node)

    def _statements(self, body: nodes.Body, scope: _Scope) -> None:
        for statement in body.statements:
            self._statement(statement, scope)

    def _statement(self, node: nodes.Statement, scope: _Scope) -> None:
        match node:
            case nodes.Assignment():
                self._expression(node.target, scope)
                self._expression(node.value, scope)
            case nodes.Call():
                self._expression(node, scope)
            case nodes.Body():
                self._statements(node, scope.new_child())
            case nodes.Local():
                self._declare_all(node.declarations, Kind.LOCAL, scope)
            case nodes.FromLoop():
                self._parts(node.children()[1:], self._with_counter(node.counter, scope))
            case nodes.Compartment():
                self._expression(node.volume, self._with_counter(node.counter, scope))
                self._leave_to_file(node.names)
            case nodes.LongitudinalDiffusion():
                self._expression(node.rate, self._with_counter(node.counter, scope))
                self._leave_to_file(node.names)
            case nodes.ForNetcons():
                inner = scope.new_child()
                self._declare_all(node.arguments, Kind.ARGUMENT, inner)
                self._statement(node.body, inner)
            case nodes.Solve():
                self._leave_to_file([node.target])
            case nodes.Conductance():
                self._mention(node.name, scope)
            case (
                nodes.If() | nodes.While() | nodes.ConnectionInitial() | nodes.Reaction()
                | nodes.Conserve() | nodes.Equation() | nodes.Table() | nodes.Watch() | nodes.Lag()
                | nodes.Broken() | nodes.Mutex() | nodes.UnitsSwitch() | nodes.Verbatim()
            ):  # fmt: skip
                self._parts(node.children(), scope)
            case _:
                assert_never(node)

    def _parts(self, parts: Iterable[nodes.Node], scope: _Scope) -> None:
        """The parts of a statement that declares nothing in them."""
        for part in parts:
            if isinstance(part, nodes.Name):
                self._mention(part, scope)
            elif isinstance(part, nodes.Expression):
                self._expression(part, scope)
            elif isinstance(part, nodes.Body | nodes.If):
                self._statement(part, scope)
            else:
                self._parts(part.children(), scope)

    def _mention(self, name: nodes.Name, scope: _Scope) -> None:
        for level in scope.maps:
            if symbol := level.get(name.id):
                self.names.bindings[name] = symbol
                symbol.mentions.append(name)
                return
        self.names.free[name.id].append(name)

    def _leave_to_file(self, names: Iterable[nodes.Name]) -> None:
        for name in names:
            self.names.free[name.id].append(name)

    def _with_counter(self, counter: nodes.Name | None, scope: _Scope) -> _Scope:
        inner = scope.new_child()
        if counter:
            self._add(Symbol(counter.id, Kind.COUNTER, counter, block=self.block), inner)
            self._mention(counter, inner)
        return inner

    def _declare_all(
        self, declarations: Iterable[nodes.Declaration], kind: Kind, scope: _Scope
    ) -> None:
        for declaration in declarations:
            name = declaration.name
            symbol = Symbol(name.id, kind, name, declaration, self.block, declaration.units)
            if declaration.size:
                self._expression(declaration.size, scope)
                self.names.arrays.append((symbol, declaration.size))
            if name.id in scope.maps[0]:
                self.names.redeclared.append(name)
            else:
                self._add(symbol, scope)
            self._mention(name, scope)

    def _add(self, symbol: Symbol, scope: _Scope) -> None:
        symbol.hides = scope.get(symbol.name)
        if symbol.hides is None and symbol.kind is not Kind.RESULT:
            self.names.outermost.append(symbol)
        scope[symbol.name] = symbol
        self.names.symbols.append(symbol)
