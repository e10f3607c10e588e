"""Run blocks on formulas in place of numbers: into every call, round every counted loop.

What a statement did is kept with its block, with all that it read, and is used again while those
stay the same. So a key press costs the edited block and what depends on it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, assert_never

from modlens_analyzer.behaviour.conditions import OPERATIONS, USUAL
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    BRACKETS,
    CHOICE,
    INPUT,
    NEGATIVE,
    TABULATED_TAU,
    UNKNOWN,
    USE,
    ZERO,
    Formula,
    combine,
    number,
    wrap,
)
from modlens_analyzer.mechanism.flow.c_code import names_in
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

# Past these, one statement with all that it calls gives unknown values.
_MOST_STEPS = 3000
_MOST_TURNS = 64
_DEEPEST_CALL = 12

#: The operator of a Formula that only holds its operands together.
GROUP = "group"


class ReactionKey(NamedTuple):
    """Its value is a GROUP of the forward rate, the backward rate and the net flux."""

    node: nodes.Reaction
    left: tuple[tuple[str, int], ...]
    right: tuple[tuple[str, int], ...]


class TableKey(NamedTuple):
    """Its value is a GROUP of the argument, both ends, and each tabulated value."""

    node: nodes.Table


#: `m`, `ca[0]` or `m'` for the file's variables; a Symbol, with any index, for a block's own.
Key: TypeAlias = str | Symbol | tuple[Symbol, int] | ReactionKey | TableKey


@dataclass(slots=True)
class _Record:
    reads: dict[Key, Formula] = field(default_factory=dict)
    writes: dict[Key, Formula] = field(default_factory=dict)
    calls: dict[str, nodes.CodeBlock | None] = field(default_factory=dict)


@per_block
def _records(block: nodes.CodeBlock) -> dict[Any, _Record]:
    return {}


class _TooLongError(Exception):
    pass


class FormulaRunner:
    def __init__(self, mechanism: Mechanism, before: Callable[[str], Formula]) -> None:
        """`before` gives the value that a variable has when the run begins."""
        self.values: dict[Key, Formula] = {}
        self._mechanism, self._bindings, self._before = mechanism, mechanism.bindings, before
        self._mistyped = [each.span for each in mechanism.syntax_problems]
        self._recording: list[_Record] = []
        self._undo: list[dict[Key, Formula]] = []
        self._stack: list[nodes.CodeBlock] = []
        self._steps = 0

    def run(self, block: nodes.CodeBlock, arguments: tuple[Formula, ...] = ()) -> None:
        self._enter(block, arguments)
        records = _records(block)
        for statement in block.body.statements:
            self._steps = 0
            if not self._replay(records.get(statement)):
                records[statement] = self._record(self._bounded, statement)
        self._stack.pop()

    def get(self, key: Key) -> Formula:
        value = self.values.get(key) or (self._before(key) if type(key) is str else UNKNOWN)
        for record in self._recording:
            if key not in record.writes:
                record.reads.setdefault(key, value)
        return value

    def _set(self, key: Key, value: Formula) -> None:
        if self._undo and key not in self._undo[-1]:
            self._undo[-1][key] = self.get(key)
        self.values[key] = value
        for record in self._recording:
            record.writes[key] = value

    # What is kept

    def _record(self, action: Callable[..., object], *arguments: object) -> _Record:
        record = _Record()
        self._recording.append(record)
        try:
            action(*arguments)
        finally:
            self._recording.pop()
        return record

    def _replay(self, record: _Record | None) -> bool:
        if record is None:
            return False
        for name, block in record.calls.items():
            if self._block_named(name) is not block:
                return False
        if self._recording:
            if any(self.get(key) is not value for key, value in record.reads.items()):
                return False
            for key, value in record.writes.items():
                self._set(key, value)
            return True
        # The same with nobody to tell, which in a long file is nearly every statement.
        values = self.values
        for key, value in record.reads.items():
            if (values.get(key) or self.get(key)) is not value:
                return False
        values.update(record.writes)
        return True

    def _block_named(self, name: str) -> nodes.CodeBlock | None:
        symbol = self._mechanism.symbols.get(name)
        block = symbol.block if symbol else None
        for record in self._recording:
            record.calls[name] = block
        return block

    def _bounded(self, statement: nodes.Statement) -> None:
        try:
            self._statement(statement)
        except _TooLongError:
            del self._stack[1:], self._undo[:]
            for key in list(self._recording[0].writes):
                self._set(key, UNKNOWN)

    # Statements

    def _statement(self, statement: nodes.Statement) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _TooLongError
        if self._mistyped and self._is_mistyped(statement):
            self._forget(statement)
            return
        match statement:
            case nodes.Assignment():
                self._assign(statement.target, self._value(statement.value), statement)
            case nodes.Call():
                self._call_statement(statement)
            case nodes.If():
                self._branch(statement)
            case nodes.Body():
                for each in statement.statements:
                    self._statement(each)
            case nodes.ConnectionInitial():
                self._statement(statement.body)  # so the event is the connection's first
            case nodes.FromLoop():
                self._count(statement)
            case nodes.Reaction():
                self._react(statement)
            case nodes.While() | nodes.ForNetcons():
                self._repeat_unknown_times(statement.body)
            case nodes.Verbatim():
                self._forget_names(names_in(statement.code))
            case nodes.Broken():
                self._forget(statement)
            case (
                nodes.Local() | nodes.UnitsSwitch() | nodes.Table() | nodes.Solve()
                | nodes.Conserve() | nodes.Compartment() | nodes.LongitudinalDiffusion()
                | nodes.Equation() | nodes.Conductance()
                | nodes.Lag() | nodes.Mutex() | nodes.Watch()
            ):  # fmt: skip
                pass  # these assign nothing where they stand
            case _:
                assert_never(statement)

    def _assign(self, target: nodes.Variable, value: Formula, node: nodes.Node) -> None:
        key = self._key(target)
        if key is not None:
            name = key if type(key) is str else target.name.id
            self._set(key, wrap(ASSIGNED, value, node, name))
        else:
            self._forget_names({target.name.id})

    def _call_statement(self, call: nodes.Call) -> None:
        state = call.arguments[0] if len(call.arguments) == 2 else None
        if call.name.id == "state_discontinuity" and isinstance(state, nodes.Variable):
            self._assign(state, self._value(call.arguments[1]), call)
        else:
            self._value(call)

    def _branch(self, statement: nodes.If) -> None:
        condition = self._value(statement.condition)
        if condition.is_fixed and not math.isnan(truth := USUAL.number(condition)):
            if taken := statement.body if truth else statement.otherwise:
                self._statement(taken)
            return
        if_true, if_false = (
            self._tentatively(statement.body),
            self._tentatively(statement.otherwise),
        )
        for key in if_true | if_false:
            kept = self.get(key)
            both = if_true.get(key, kept), if_false.get(key, kept)
            is_group = GROUP in (both[0].operator, both[1].operator)
            self._set(key, UNKNOWN if is_group else combine(CHOICE, (condition, *both), statement))

    def _tentatively(self, statement: nodes.Statement | None) -> dict[Key, Formula]:
        """Run a statement, undo it, and return what it had changed."""
        if statement is None:
            return {}
        self._undo.append({})
        self._statement(statement)
        replaced = self._undo.pop()
        changed = {key: self.values[key] for key in replaced}
        self.values.update(replaced)
        return changed

    def _count(self, loop: nodes.FromLoop) -> None:
        first, last = self._whole(loop.first), self._whole(loop.last)
        stride = self._whole(loop.step) if loop.step else 1
        if (
            first is None
            or last is None
            or not stride
            or not stride > 0
            or (last - first) // stride >= _MOST_TURNS
        ):
            self._repeat_unknown_times(loop.body)
        else:
            for turn in range(first, last + 1, stride):
                self._set(self._bindings[loop.counter], number(turn))
                self._statement(loop.body)

    def _repeat_unknown_times(self, body: nodes.Body) -> None:
        for key in self._tentatively(body):
            self._set(key, UNKNOWN)

    def _react(self, reaction: nodes.Reaction) -> None:
        forward = self._value(reaction.forward)
        backward = self._value(reaction.backward) if reaction.backward else ZERO
        left, right = self._species(reaction.left), self._species(reaction.right)
        fluxes = [forward, backward]
        for side, species in enumerate(() if reaction.arrow == "<<" else (left, right)):
            for key, count in species:
                amount = (
                    self.get(key) if count == 1 else combine("^", (self.get(key), number(count)))
                )
                fluxes[side] = combine("*", (fluxes[side], amount))
        self._set("f_flux", fluxes[0])
        self._set("b_flux", fluxes[1])
        parts = (forward, backward, combine("-", tuple(fluxes)))
        self._set(ReactionKey(reaction, left, right), combine(GROUP, parts, reaction))

    def _species(self, reactants: tuple[nodes.Reactant, ...]) -> tuple[tuple[str, int], ...]:
        keys = (self._key(each.variable) for each in reactants)
        counts = (each.coefficient and self._whole(each.coefficient) for each in reactants)
        return tuple(
            (key if isinstance(key, str) else UNKNOWN.name, count or 1)
            for key, count in zip(keys, counts, strict=True)
        )

    # Text that cannot be followed

    def _is_mistyped(self, statement: nodes.Statement) -> bool:
        """Whether a syntax error is on its lines, so that it is only the parser's guess."""
        if not isinstance(statement, nodes.Assignment | nodes.Call | nodes.Reaction):
            return False
        source, block = statement.source, self._stack[-1]
        lines = range(statement.span.line, source.position(statement.end).line + 2)
        return any(block.span.contains(each) and each.line in lines for each in self._mistyped)

    def _forget(self, statement: nodes.Statement) -> None:
        """What a half-typed statement may go on to assign is unknown."""
        words = [each.id for each in statement.walk() if isinstance(each, nodes.Name)]
        own = self._mechanism.block_symbols[self._stack[-1]]
        begun = {each.name for each in own if words and each.name.startswith(words[0])}
        self._forget_names({*words[:1], *begun})
        if isinstance(statement, nodes.Reaction) or statement.text.startswith("~"):
            self._set(UNKNOWN.name, UNKNOWN)

    def _forget_names(self, words: frozenset[str] | set[str]) -> None:
        own = self._mechanism.block_symbols[self._stack[-1]]
        for symbol in own:
            if symbol.name in words:
                self._set(symbol, UNKNOWN)
        for word in sorted(words):
            value = self.get(word)
            if value is not UNKNOWN and not (value.operator is INPUT and value.is_fixed):
                self._set(word, UNKNOWN)

    # Expressions

    def _value(self, node: nodes.Expression) -> Formula:
        if isinstance(node, nodes.Binary):
            return combine(node.operator, (self._value(node.left), self._value(node.right)), node)
        if isinstance(node, nodes.Variable):
            key = None if node.steps_back or node.at_start else self._key(node)
            if key is None:
                return UNKNOWN
            return wrap(USE, self.get(key), node, key if type(key) is str else node.name.id)
        if isinstance(node, nodes.Number):
            return number(node.value, node)
        if isinstance(node, nodes.Parenthesised):
            return wrap(BRACKETS, self._value(node.inner), node)
        if isinstance(node, nodes.Unary):
            operator = NEGATIVE if node.operator == "-" else node.operator
            return combine(operator, (self._value(node.operand),), node)
        if isinstance(node, nodes.Call):
            return self._call(node)
        if isinstance(node, nodes.String):
            return UNKNOWN
        assert_never(node)

    def _key(self, variable: nodes.Variable) -> Key | None:
        """None for an element whose index is not known."""
        symbol = self._bindings.get(variable.name)
        own = symbol if symbol and symbol.is_local else None
        if variable.index is None:
            return own or variable.name.id + "'" * variable.primes
        index = self._whole(variable.index)
        if index is None:
            return None
        return (own, index) if own else f"{variable.name.id}[{index}]" + "'" * variable.primes

    def _whole(self, node: nodes.Expression) -> int | None:
        value = self._value(node)
        found = USUAL.number(value) if value.is_fixed else math.nan
        return int(found) if math.isfinite(found) else None

    def _call(self, call: nodes.Call) -> Formula:
        name = call.name.id
        arguments = tuple([self._value(each) for each in call.arguments])
        block = self._block_named(name)
        if block is None:
            return combine(name, arguments, call) if name in OPERATIONS else UNKNOWN
        if block.keyword == "FUNCTION_TABLE" and "tau" in name.lower():
            return wrap(USE, TABULATED_TAU, call, name)
        if len(self._stack) > _DEEPEST_CALL or block in self._stack:
            return UNKNOWN
        inputs = tuple([each.bare for each in arguments])
        if block.keyword == "PROCEDURE" and all(each.operator is INPUT for each in inputs):
            # INITIAL and the solved block both call `rates(v)`: they share its formulas.
            records = _records(block)
            if not self._replay(records.get(inputs)):
                records.clear()
                records[inputs] = self._record(self._perform, block, inputs)
            return UNKNOWN
        return wrap(USE, self._perform(block, arguments), call, name)

    def _enter(self, block: nodes.CodeBlock, arguments: tuple[Formula, ...]) -> None:
        self._stack.append(block)
        given = iter(arguments)
        for symbol in self._mechanism.block_symbols[block]:
            self._set_own(symbol, next(given, UNKNOWN) if symbol.kind is Kind.ARGUMENT else UNKNOWN)

    def _set_own(self, symbol: Symbol, value: Formula) -> None:
        self.values[symbol] = value
        for record in self._recording:
            record.writes[symbol] = value

    def _perform(self, block: nodes.CodeBlock, arguments: tuple[Formula, ...]) -> Formula:
        self._enter(block, arguments)
        self._statement(block.body)
        own = self._mechanism.block_symbols[block]
        result = self.values[own[0]] if own and own[0].kind is Kind.RESULT else UNKNOWN
        for table in block.find(nodes.Table):
            self._note_table(table, arguments, result)
        for symbol in own:
            del self.values[symbol]
            for changed in (*self._undo, *(each.writes for each in self._recording)):
                changed.pop(symbol, None)
        self._stack.pop()
        return result

    def _note_table(
        self, table: nodes.Table, arguments: tuple[Formula, ...], result: Formula
    ) -> None:
        if len(arguments) == 1 and not self._undo:
            kept = [self.get(each.id) for each in table.names] or [result]
            parts = (arguments[0], self._value(table.low), self._value(table.high), *kept)
            self._set(TableKey(table), combine(GROUP, parts, table))
