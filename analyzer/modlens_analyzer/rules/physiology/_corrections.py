"""Find the term at fault: try single edits until one makes the behaviour ordinary."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol, Self, TypeVar

from modlens_analyzer.behaviour.conditions import sample
from modlens_analyzer.behaviour.formula import (
    ASSIGNED,
    BRACKETS,
    USE,
    Formula,
    with_operands,
)
from modlens_analyzer.rules.physiology import _rows
from modlens_analyzer.rules.physiology._rows import EditKind
from modlens_analyzer.syntax import nodes

# A key press waits for the search.
_MOST_TRIALS = 250

ARITHMETIC = frozenset({EditKind.SIGN, EditKind.MINUS, EditKind.BRACKETS, EditKind.INVERSION})
#: Which of two edits that both help is the likelier to undo a mistake: the lower.
_COSTS = {
    EditKind.SIGN: 1.0,
    EditKind.BRACKETS: 1.02,  # and a little more for each operand inside
    EditKind.MINUS: 1.2,
    EditKind.NAME: 1.4,
    EditKind.INVERSION: 1.4,
    EditKind.RECIPROCAL: 1.3,
}


class Editable(Protocol):
    """A gate, a current, a pool, a scheme or a synapse."""

    @property
    def formulas(self) -> tuple[Formula, ...]: ...

    def edited(self, change: Callable[[Formula], Formula]) -> Self: ...


@dataclass(frozen=True)
class Lone:
    """One formula, to be edited by itself."""

    formula: Formula

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.formula,)

    def edited(self, change: Callable[[Formula], Formula]) -> Lone:
        return Lone(change(self.formula))


_Part = TypeVar("_Part", bound=Editable)


@dataclass(frozen=True)
class Correction:
    """`text` in place of `node`."""

    node: nodes.Node
    text: str
    cost: float = 1.0
    #: Gives the new formula for each one that `node` stands for.
    apply: Callable[[Formula], Formula] = lambda formula: formula

    def made_in(self, part: _Part, within: set[Formula] | None = None) -> _Part:
        """`within`, if known, is every formula that the edit can reach."""
        done: dict[Formula, Formula] = {}

        def change(formula: Formula) -> Formula:
            if within is not None and formula not in within:
                return formula
            if formula not in done:
                new = with_operands(formula, tuple([change(each) for each in formula.operands]))
                done[formula] = self.apply(new) if formula.node is self.node else new
            return done[formula]

        return part.edited(change)


@dataclass(frozen=True)
class Search:
    """Which edits to try. By default, every change of arithmetic anywhere in the part."""

    changes: frozenset[EditKind] = ARITHMETIC
    #: Where to try them, if not everywhere.
    inside: tuple[Formula, ...] = ()
    #: If given, only expressions that depend on one of these are edited.
    depending_on: frozenset[str] | None = None
    #: Each pair is the use of a name, and a value with a name that might have been meant.
    names: tuple[tuple[Formula, Formula], ...] = ()
    #: If given, the only expression that is edited.
    only: nodes.Node | None = None
    #: Text that must stay as it is.
    keeping: frozenset[nodes.Node | None] = frozenset()


def find_correction(
    part: _Part, search: Search, oddness: Callable[[_Part], float | None]
) -> Correction | None:
    """`oddness` is None if the edited part is still at fault, and otherwise 0 or a little more.

    None if no edit helps, or if several help equally well and disagree in their effect.
    """
    users: dict[Formula, list[Formula]] = {}
    by_node: dict[nodes.Node | None, list[Formula]] = {}
    for formula in {each: None for root in part.formulas for each in root.parts()}:
        by_node.setdefault(formula.node, []).append(formula)
        for operand in formula.operands:
            users.setdefault(operand, []).append(formula)

    helpful: list[tuple[float, Correction, _Part]] = []
    reached: dict[nodes.Node, set[Formula]] = {}
    for correction in islice(_candidates(search.inside or part.formulas, search), _MOST_TRIALS):
        cost = correction.cost
        if correction.node in search.keeping or (helpful and cost > helpful[0][0]):
            continue
        if correction.node not in reached:
            reached[correction.node] = _above(by_node.get(correction.node, []), users)
        edited = correction.made_in(part, reached[correction.node])
        if (extra := oddness(edited)) is not None:
            helpful.append((cost + extra, correction, edited))
            helpful.sort(key=lambda each: each[0])
    if not helpful:
        return None
    best_cost, best, best_part = helpful[0]
    rivals = (edited for cost, _, edited in helpful[1:] if cost < best_cost + 0.01)
    return best if all(_behave_alike(best_part, each) for each in rivals) else None


def _above(start: list[Formula], users: dict[Formula, list[Formula]]) -> set[Formula]:
    found, pending = set(start), list(start)
    while pending:
        for user in users.get(pending.pop(), ()):
            if user not in found:
                found.add(user)
                pending.append(user)
    return found


def _behave_alike(first: Editable, second: Editable) -> bool:
    pairs = zip(map(sample, first.formulas), map(sample, second.formulas), strict=True)
    return not any(abs(a - b) > 1e-6 * abs(a) for a, b in pairs)


def _candidates(roots: Iterable[Formula], search: Search) -> Iterator[Correction]:
    for use, meant in search.names:
        if use.node:
            yield Correction(use.node, meant.name, _COSTS[EditKind.NAME], _always(meant))
    seen: set[nodes.Node] = set()
    for root in roots:
        for node in _expressions(root, search.depending_on):
            if node not in seen and search.only in (None, node):
                seen.add(node)
                for change, row in _rows.edits_of(_rows.row_of(node), search.changes):
                    cost = _COSTS[change] + 0.02 * _rows.bracketed(row)
                    yield Correction(node, _rows.text_of(row), cost, _as_row(row))


def _always(value: Formula) -> Callable[[Formula], Formula]:
    return lambda _: value


def _as_row(row: _rows.Row) -> Callable[[Formula], Formula]:
    return lambda formula: _rows.formula_of(row, _rows.operands_of(formula))


def _expressions(root: Formula, depending_on: frozenset[str] | None) -> Iterator[nodes.Node]:
    """The whole right sides, arguments and bracketed expressions in a formula."""
    for part in root.parts(depending_on):
        if part.operator in (ASSIGNED, BRACKETS) or isinstance(part.node, nodes.Call):
            inside = part.operands[:0] if part.operator is USE else part.operands
        elif part.operator is USE and part.operands[0].operator is not ASSIGNED:
            inside = part.operands  # an argument of a call
        else:
            continue
        for each in inside:
            is_wanted = not (depending_on and depending_on.isdisjoint(each.inputs))
            if is_wanted and isinstance(each.node, nodes.Expression):
                yield each.node
