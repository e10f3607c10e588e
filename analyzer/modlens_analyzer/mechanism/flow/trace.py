"""What each value is computed from: a run on symbols instead of numbers, into every call."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias, assert_never

from modlens_analyzer.mechanism.flow.effects import Effects
from modlens_analyzer.mechanism.flow.outline import Operand, StatementSite, outline, target_of
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.syntax import nodes

# Calls are followed while the run stays in proportion to the text.
_STEPS_PER_STATEMENT = 30
_DEEPEST_NESTING = 60

_NOTHING: frozenset[Symbol] = frozenset()


@dataclass(slots=True, eq=False)
class Value:
    """`sources` are the variables whose values at the start of the run enter it by arithmetic.
    `influences` adds those that only choose a branch. A bare Value has no known formula.
    """

    sources: frozenset[Symbol]
    influences: frozenset[Symbol]


@dataclass(slots=True, eq=False)
class Entry(Value):
    """What a variable held when the run began."""

    symbol: Symbol
    run: Effects


@dataclass(slots=True, eq=False)
class Computed(Value):
    expression: nodes.Expression
    step: Step


@dataclass(slots=True, eq=False)
class Branched(Value):
    condition: Computed
    if_true: Value
    if_false: Value


Conditions: TypeAlias = tuple[tuple[Computed, bool], ...]


@dataclass(slots=True, eq=False)
class Step:
    """One execution of a statement."""

    site: StatementSite
    #: The branches taken to get here, in the callers too.
    conditions: Conditions
    #: The statements whose calls led here, outermost first.
    callers: tuple[Step, ...]
    #: The values of its variables, and of its calls to the file's own FUNCTIONs.
    operands: dict[Operand, Value] = field(default_factory=dict)

    def value(self, expression: nodes.Expression) -> Computed:
        """The value of any part of the statement."""
        inside = []
        start, end = expression.relative_start, expression.relative_end
        # From right to left, a call comes before its arguments.
        for operand, value in reversed(self.operands.items()):
            if start <= operand.relative_start < end:
                inside.append(value)
                if type(operand) is nodes.Call:  # its result already tells what it uses
                    end = operand.relative_start
        return Computed(*_joined(inside), expression, self)


def _joined(values: list[Value]) -> tuple[frozenset[Symbol], frozenset[Symbol]]:
    if len(values) == 1:
        return values[0].sources, values[0].influences
    return (
        _NOTHING.union(*[each.sources for each in values]),
        _NOTHING.union(*[each.influences for each in values]),
    )


def _mixed(values: Iterable[Value]) -> Value:
    return Value(*_joined(list(values)))


class SymbolicRun:
    def __init__(self, mechanism: Mechanism, run: Effects) -> None:
        self.steps: list[Step] = []
        #: Each variable that the run assigns, with every value that it is given.
        self.assignments: dict[Symbol, list[tuple[Step, Value]]] = {}
        #: The variables' values when the run ends.
        self.final: dict[Symbol, Value] = {}
        self._mechanism = mechanism
        self._run = run
        self._most_steps = _STEPS_PER_STATEMENT * sum(len(outline(b).sites) for b in run.blocks)
        self._replaced: list[dict[Symbol, Value]] = []
        self._conditions: Conditions = ()
        self._callers: tuple[Step, ...] = ()
        for block in run.roots:
            self._body(block.body, block)

    def _get(self, symbol: Symbol) -> Value:
        value = self.final.get(symbol)
        if value is None:
            own = frozenset((symbol,))
            value = self.final[symbol] = Entry(own, own, symbol, self._run)
        return value

    def _set(self, symbol: Symbol, value: Value) -> None:
        if self._replaced and symbol not in self._replaced[-1]:
            self._replaced[-1][symbol] = self._get(symbol)
        self.final[symbol] = value

    def _body(self, body: nodes.Body, block: nodes.CodeBlock) -> None:
        for statement in body.statements:
            if isinstance(statement, nodes.If):
                self._branches(statement, block)
                continue
            step = self._step(statement, block)
            match statement:
                case nodes.Assignment() | nodes.Call():
                    if (target := target_of(statement)) and not target.primes:
                        self._assign(target, step)
                case nodes.FromLoop() | nodes.While() | nodes.ForNetcons():
                    for symbol, value in self._tentatively(statement.body, block).items():
                        self._set(symbol, _mixed([value]))
                case nodes.Solve():
                    if block.keyword != "BREAKPOINT":
                        self._solve(statement, step)
                case nodes.Body():
                    self._body(statement, block)
                case nodes.ConnectionInitial():
                    pass  # it runs at the start, and not for an event
                case (
                    nodes.Local() | nodes.Reaction() | nodes.Broken() | nodes.Compartment()
                    | nodes.Conductance() | nodes.Conserve() | nodes.Equation() | nodes.Lag()
                    | nodes.LongitudinalDiffusion() | nodes.Mutex() | nodes.Table()
                    | nodes.UnitsSwitch() | nodes.Verbatim() | nodes.Watch()
                ):  # fmt: skip
                    pass  # it assigns nothing that has a formula
                case _:
                    assert_never(statement)

    def _step(self, statement: nodes.Statement, block: nodes.CodeBlock) -> Step:
        step = Step(outline(block).sites[statement], self._conditions, self._callers)
        for operand in step.site.operands:
            symbol = self._mechanism.bindings.get(operand.name)
            if symbol is None:
                continue
            if isinstance(operand, nodes.Variable):
                step.operands[operand] = self._get(symbol)
            elif symbol.block:
                arguments = [step.value(each) for each in operand.arguments]
                step.operands[operand] = self._call(symbol.block, arguments, step)
        self.steps.append(step)
        return step

    def _assign(self, target: nodes.Variable, step: Step) -> None:
        symbol = self._mechanism.bindings.get(target.name)
        if symbol is None:
            return
        statement = step.site.statement
        value: Value
        if isinstance(statement, nodes.Assignment):
            value = step.value(statement.value)
        else:
            value = _mixed(step.operands.values())
        self.assignments.setdefault(symbol, []).append((step, value))
        if target.index is not None:
            earlier = self._get(symbol)
            value = _mixed([value] if isinstance(earlier, Entry) else [earlier, value])
        self._set(symbol, value)

    def _call(self, block: nodes.CodeBlock, arguments: list[Computed], step: Step) -> Value:
        chain = (*self._callers, step)
        if (
            len(self.steps) > self._most_steps
            or len(chain) + len(self._replaced) > _DEEPEST_NESTING
            or any(caller.site.block is block for caller in chain)
        ):
            return _mixed(arguments)
        result = None
        for symbol in self._mechanism.block_symbols.get(block, ()):
            self.final.pop(symbol, None)
            if symbol.kind is Kind.RESULT:
                result = symbol
        for declaration, value in zip(block.arguments, arguments, strict=False):
            if argument := self._mechanism.bindings.get(declaration.name):
                self.final[argument] = value
        self._callers = chain
        self._body(block.body, block)
        self._callers = chain[:-1]
        if result in self.final and not outline(block).c_code:
            return self.final[result]
        return _mixed(arguments)

    def _solve(self, statement: nodes.Solve, step: Step) -> None:
        """Outside BREAKPOINT a SOLVE acts where it stands, and mixes all its equations."""
        block = self._mechanism.block_named(statement.target)
        if block is None:
            return
        first = len(self.steps)
        self._call(block, [], step)
        solution = _mixed(value for each in self.steps[first:] for value in each.operands.values())
        for symbol in self._run.advances:
            self._set(symbol, solution)

    def _branches(self, first: nodes.If, block: nodes.CodeBlock) -> None:
        outer = self._conditions
        taken = []
        branch: nodes.If | nodes.Body | None = first
        while isinstance(branch, nodes.If):
            condition = self._step(branch, block).value(branch.condition)
            reaching = self._conditions
            self._conditions = (*reaching, (condition, True))
            taken.append((condition, self._tentatively(branch.body, block)))
            self._conditions = (*reaching, (condition, False))
            branch = branch.otherwise
        merged = self._tentatively(branch, block) if branch else {}
        self._conditions = outer
        for condition, changed in reversed(taken):
            for symbol in changed | merged:
                kept = self._get(symbol)
                merged[symbol] = _choice(
                    condition, changed.get(symbol, kept), merged.get(symbol, kept)
                )
        for symbol, value in merged.items():
            self._set(symbol, value)

    def _tentatively(self, body: nodes.Body, block: nodes.CodeBlock) -> dict[Symbol, Value]:
        """Run a body, undo it, and return what it had changed."""
        self._replaced.append({})
        self._body(body, block)
        replaced = self._replaced.pop()
        changed = {symbol: self._get(symbol) for symbol in replaced}
        self.final.update(replaced)
        return changed


def _choice(condition: Computed, if_true: Value, if_false: Value) -> Branched:
    sources, influences = _joined([if_true, if_false])
    return Branched(sources, influences | condition.influences, condition, if_true, if_false)
