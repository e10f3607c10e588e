"""The single edits that could be made to an expression, as text and as formulas.

A row is the operands and operators of an expression down to the next parentheses, as they are read.
An edit is another row of the same operands, so a moved bracket is as easy to try as a changed sign.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum, auto
from itertools import combinations, takewhile
from typing import NamedTuple, TypeAlias

from modlens_analyzer.behaviour.formula import NEGATIVE, ONE, Formula, combine
from modlens_analyzer.syntax import nodes

_ARITHMETIC = frozenset({"+", "-", "*", "/", "^", NEGATIVE})
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, NEGATIVE: 3, "^": 4}
_OPPOSITE = {"+": "-", "-": "+", "*": "/", "/": "*"}
_COMMENT = re.compile(r"[:?][^\r\n]*")
_MOST_OPERANDS = 12


class EditKind(Enum):
    SIGN = auto()  # + for -, a minus taken away, or the two sides of a minus swapped
    MINUS = auto()  # a minus added
    BRACKETS = auto()
    INVERSION = auto()  # * for /, or the two sides of a / swapped, unless it divides by a number
    RECIPROCAL = auto()  # 1/ added
    NAME = auto()


SIGNS = frozenset({EditKind.SIGN, EditKind.MINUS})


class RowItem(NamedTuple):
    """`symbol` is an operator or a bracket, or the number of an operand in the row as written."""

    symbol: str | int
    #: With the white space before it.
    text: str


Row: TypeAlias = tuple[RowItem, ...]

_OPEN, _CLOSE, _MINUS = RowItem("(", "("), RowItem(")", ")"), RowItem(NEGATIVE, "-")
_ONE_OVER = (RowItem("1", "1"), RowItem("/", "/"))


def is_arithmetic(formula: Formula) -> bool:
    return formula.operator in _ARITHMETIC and isinstance(formula.node, nodes.Binary | nodes.Unary)


def operands_of(formula: Formula) -> list[Formula]:
    if not is_arithmetic(formula):
        return [formula]
    return [inner for each in formula.operands for inner in operands_of(each)]


def row_of(node: nodes.Node) -> Row:
    """Empty if a comment stands inside it, since an edit could not keep that in its place."""
    tokens: list[RowItem] = []
    text, position = node.source.text, node.start

    def add(symbol: str | int, end: int) -> None:
        nonlocal position
        tokens.append(RowItem(symbol, text[position:end]))
        position = end

    def visit(part: nodes.Node) -> None:
        if isinstance(part, nodes.Binary) and part.operator in _ARITHMETIC:
            visit(part.left)
            add(part.operator, len(text[position : part.right.start].rstrip()) + position)
            visit(part.right)
        elif isinstance(part, nodes.Unary) and part.operator == "-":
            add(NEGATIVE, part.start + 1)
            visit(part.operand)
        else:
            add(sum(isinstance(each.symbol, int) for each in tokens), part.end)

    visit(node)
    return () if _COMMENT.search(node.text) else tuple(tokens)


def text_of(row: Row) -> str:
    return "".join(each.text for each in row)


def bracketed(row: Row) -> int:
    """The number of operands inside the parentheses that an edit added."""
    inside = row[row.index(_CLOSE) :: -1] if _CLOSE in row else ()
    own = takewhile(lambda each: each.symbol != "(", inside)
    return sum(isinstance(each.symbol, int) for each in own)


def formula_of(row: Row, operands: list[Formula]) -> Formula:
    pending = [each.symbol for each in reversed(row)]

    def expression(weakest: int) -> Formula:
        symbol = pending.pop()
        if isinstance(symbol, int):
            left = operands[symbol]
        elif symbol == NEGATIVE:
            left = combine(NEGATIVE, (expression(_BINDING[NEGATIVE]),))
        elif symbol == "(":
            left = expression(1)
            pending.pop()
        else:
            left = ONE
        while pending and (binding := _BINDING.get(str(pending[-1]), 0)) >= weakest:
            operator = str(pending.pop())
            right = expression(_BINDING[NEGATIVE] if operator == "^" else binding + 1)
            left = combine(operator, (left, right))
        return left

    return expression(1)


def edits_of(row: Row, changes: frozenset[EditKind]) -> Iterator[tuple[EditKind, Row]]:
    places = [at for at, each in enumerate(row) if isinstance(each.symbol, int)]
    if not 0 < len(places) <= _MOST_OPERANDS:
        return
    for change, edits in (
        (EditKind.SIGN, _signs(row)),
        (EditKind.MINUS, _minuses(row)),
        (EditKind.BRACKETS, _brackets(row, places)),
        (EditKind.INVERSION, _inversions(row)),
        (EditKind.RECIPROCAL, _reciprocals(row)),
    ):
        if change in changes:
            yield from ((change, each) for each in edits)


def _flipped(row: Row, at: int) -> Row:
    old = str(row[at].symbol)
    new = RowItem(_OPPOSITE[old], row[at].text.replace(old, _OPPOSITE[old]))
    return (*row[:at], new, *row[at + 1 :])


def _spaced_like(tokens: Row, model: RowItem) -> Row:
    space = model.text[: len(model.text) - len(model.text.lstrip())]
    return (tokens[0]._replace(text=space + tokens[0].text.lstrip()), *tokens[1:])


def _swapped(row: Row, at: int) -> Row:
    left, right = row[:at], row[at + 1 :]
    return (*_spaced_like(right, left[0]), row[at], *_spaced_like(left, right[0]))


def _sums(row: Row) -> list[int]:
    return [at for at, each in enumerate(row) if each.symbol in ("+", "-")]


def _signs(row: Row) -> Iterator[Row]:
    sums = _sums(row)
    if len(sums) == 1 and row[sums[0]].symbol == "-" and row[0].symbol != NEGATIVE:
        yield _swapped(row, sums[0])
    for at, token in enumerate(row):
        if token.symbol == NEGATIVE:
            yield (*row[:at], *_spaced_like(row[at + 1 :], token))
        elif at in sums:
            yield _flipped(row, at)


def _minuses(row: Row) -> Iterator[Row]:
    if row[0].symbol != NEGATIVE:
        yield (_MINUS, *row)
        if _sums(row):
            yield (_MINUS, _OPEN, *row, _CLOSE)


def _brackets(row: Row, places: list[int]) -> Iterator[Row]:
    for first, last in combinations(places, 2):
        inside = min(_BINDING.get(str(each.symbol), 5) for each in row[first:last])
        before = row[first - 1].symbol if first else ""
        after = row[last + 1].symbol if last + 1 < len(row) else ""
        is_regrouped = _BINDING.get(str(after), 0) > inside or _BINDING.get(str(before), 0) > inside
        if is_regrouped or (before in ("-", "/") and _BINDING[str(before)] == inside):
            opening = _spaced_like((_OPEN,), row[first])
            grouped = _spaced_like(row[first : last + 1], _OPEN)
            yield (*row[:first], *opening, *grouped, _CLOSE, *row[last + 1 :])


def _inversions(row: Row) -> Iterator[Row]:
    for at, token in enumerate(row):
        if token.symbol in ("*", "/"):
            yield _flipped(row, at)
    if len(row) == 3 and row[1].symbol == "/" and not row[2].text.lstrip()[0].isdigit():
        yield _swapped(row, 1)


def _reciprocals(row: Row) -> Iterator[Row]:
    if _sums(row):
        yield (*_ONE_OVER, _OPEN, *row, _CLOSE)
    elif row[0].symbol == 0:
        yield (*_ONE_OVER, *row)
