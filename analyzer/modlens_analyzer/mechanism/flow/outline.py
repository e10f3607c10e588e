"""One block's reads, writes and calls in the order they happen, from its text alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, TypeAlias, assert_never

from modlens_analyzer.mechanism.flow.c_code import is_bare_return
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})

Operand: TypeAlias = nodes.Variable | nodes.Call
Loop: TypeAlias = nodes.FromLoop | nodes.While | nodes.ForNetcons


class Use(Enum):
    READ = auto()
    WRITE = auto()
    ADVANCE = auto()  # left of `x' =`, in a reaction or in an equation: a solver changes a STATE
    CALL = auto()
    SOLVE = auto()


class Guard(NamedTuple):
    """The condition of an `if`, and whether this is its first branch or its `else`."""

    condition: nodes.Expression
    holds: bool


@dataclass(slots=True, eq=False)
class StatementSite:
    """A statement, with the branches and loops around it. An `if` stands for its condition."""

    block: nodes.CodeBlock
    statement: nodes.Statement
    guards: tuple[Guard, ...]
    loops: tuple[Loop, ...]
    #: The variables it reads and the calls it makes; a call comes after its arguments.
    operands: list[Operand] = field(default_factory=list)
    comparisons: list[nodes.Binary] = field(default_factory=list)
    divisions: list[nodes.Binary] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Access:
    use: Use
    name: nodes.Name
    node: nodes.Variable | nodes.Call | nodes.Solve
    site: StatementSite


@dataclass(slots=True)
class Outline:
    #: In the order of the text.
    sites: dict[nodes.Statement, StatementSite] = field(default_factory=dict)
    accesses: list[Access] = field(default_factory=list)
    #: The accesses that have an index.
    elements: list[Access] = field(default_factory=list)
    calls: list[Access] = field(default_factory=list)
    solves: list[Access] = field(default_factory=list)
    table: nodes.Table | None = None
    #: VERBATIM other than a closing `return 0;`.
    c_code: list[nodes.Verbatim] = field(default_factory=list)


@per_block
def outline(block: nodes.CodeBlock) -> Outline:
    return _Outliner(block).outline


def expressions(statement: nodes.Statement) -> tuple[nodes.Expression, ...]:
    """What a statement computes, apart from the statements inside it."""
    found: tuple[nodes.Expression | None, ...] = ()
    match statement:
        case nodes.Assignment():
            found = (statement.value, statement.target.index)
        case nodes.Call():
            found = (statement,)
        case nodes.If() | nodes.While():
            found = (statement.condition,)
        case nodes.Reaction():
            indices = (each.variable.index for each in (*statement.left, *statement.right))
            found = (statement.forward, statement.backward, *indices)
        case nodes.Equation():
            found = (statement.left, statement.right)
        case nodes.Conserve():
            found = (statement.total, *(each.variable for each in statement.terms))
        case nodes.FromLoop():
            found = (statement.first, statement.last, statement.step)
        case nodes.Compartment():
            found = (statement.volume,)
        case nodes.LongitudinalDiffusion():
            found = (statement.rate,)
        case nodes.Watch():
            found = tuple(each.condition for each in statement.conditions)
        case (
            nodes.Body() | nodes.Broken() | nodes.Conductance() | nodes.ConnectionInitial()
            | nodes.ForNetcons() | nodes.Lag() | nodes.Local() | nodes.Mutex() | nodes.Solve()
            | nodes.Table() | nodes.UnitsSwitch() | nodes.Verbatim()
        ):  # fmt: skip
            pass
        case _:
            assert_never(statement)
    return tuple(each for each in found if each is not None)


def target_of(statement: nodes.Statement) -> nodes.Variable | None:
    """The variable that a statement gives a value, or a rate of change."""
    if isinstance(statement, nodes.Assignment):
        return statement.target
    if isinstance(statement, nodes.Call) and statement.name.id == "state_discontinuity":
        state = statement.arguments[0] if statement.arguments else None
        return state if isinstance(state, nodes.Variable) else None
    return None


class _Outliner:
    def __init__(self, block: nodes.CodeBlock) -> None:
        self.block = block
        self.outline = Outline()
        self._body(block.body, (), ())

    def _body(self, body: nodes.Body, guards: tuple[Guard, ...], loops: tuple[Loop, ...]) -> None:
        for statement in body.statements:
            self._statement(statement, guards, loops)

    def _statement(
        self, statement: nodes.Statement, guards: tuple[Guard, ...], loops: tuple[Loop, ...]
    ) -> None:
        if isinstance(statement, nodes.If):
            self._branches(statement, guards, loops)
            return
        site = self._site(statement, guards, loops)
        match statement:
            case nodes.Assignment() | nodes.Call():
                if target := target_of(statement):
                    self._add(Use.ADVANCE if target.primes else Use.WRITE, target, site)
            case nodes.Reaction():
                for reactant in (*statement.left, *statement.right):
                    site.operands.append(reactant.variable)
                    self._add(Use.ADVANCE, reactant.variable, site)
            case nodes.FromLoop() | nodes.While() | nodes.ForNetcons():
                self._body(statement.body, guards, (*loops, statement))
            case nodes.ConnectionInitial():
                self._body(statement.body, guards, loops)
            case nodes.Body():
                self._body(statement, guards, loops)
            case nodes.Solve():
                self.outline.solves.append(Access(Use.SOLVE, statement.target, statement, site))
                self.outline.accesses.append(self.outline.solves[-1])
            case nodes.Table():
                self.outline.table = statement
            case nodes.Verbatim():
                if guards or not is_bare_return(statement.code):
                    self.outline.c_code.append(statement)
            case (
                nodes.Broken() | nodes.Compartment() | nodes.Conductance() | nodes.Conserve()
                | nodes.Equation() | nodes.Lag() | nodes.Local() | nodes.LongitudinalDiffusion()
                | nodes.Mutex() | nodes.UnitsSwitch() | nodes.Watch()
            ):  # fmt: skip
                pass  # its expressions are all that it does
            case _:
                assert_never(statement)

    def _branches(
        self, first: nodes.If, guards: tuple[Guard, ...], loops: tuple[Loop, ...]
    ) -> None:
        branch: nodes.If | nodes.Body | None = first
        while isinstance(branch, nodes.If):
            self._site(branch, guards, loops)
            self._body(branch.body, (*guards, Guard(branch.condition, True)), loops)
            guards = (*guards, Guard(branch.condition, False))
            branch = branch.otherwise
        if branch is not None:
            self._body(branch, guards, loops)

    def _site(
        self, statement: nodes.Statement, guards: tuple[Guard, ...], loops: tuple[Loop, ...]
    ) -> StatementSite:
        site = self.outline.sites[statement] = StatementSite(self.block, statement, guards, loops)
        reading = Use.ADVANCE if isinstance(statement, nodes.Equation) else Use.READ
        for expression in expressions(statement):
            self._expression(expression, reading, site)
        return site

    def _expression(self, expression: nodes.Expression, reading: Use, site: StatementSite) -> None:
        # Taking the last child first, and reversing, puts each operand after those inside it.
        found: list[Operand] = []
        pending = [expression]
        while pending:
            node = pending.pop()
            if type(node) is nodes.Binary:
                pending += (node.left, node.right)
                if node.operator in COMPARISONS:
                    site.comparisons.append(node)
                elif node.operator == "/":
                    site.divisions.append(node)
            elif type(node) is nodes.Variable:
                found.append(node)
                if node.index is not None:
                    pending.append(node.index)
            elif type(node) is nodes.Parenthesised:
                pending.append(node.inner)
            elif type(node) is nodes.Unary:
                pending.append(node.operand)
            elif type(node) is nodes.Call:
                found.append(node)
                pending += node.arguments
            elif type(node) is not nodes.Number and type(node) is not nodes.String:
                assert_never(node)
        for operand in reversed(found):
            site.operands.append(operand)
            self._add(reading if type(operand) is nodes.Variable else Use.CALL, operand, site)

    def _add(self, use: Use, node: Operand, site: StatementSite) -> None:
        access = Access(use, node.name, node, site)
        self.outline.accesses.append(access)
        if isinstance(node, nodes.Call):
            self.outline.calls.append(access)
        elif node.index is not None:
            self.outline.elements.append(access)
