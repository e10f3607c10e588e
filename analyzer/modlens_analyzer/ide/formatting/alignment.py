"""Line up the values, units, limits and comments of neighbouring declarations."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from modlens_analyzer.ide.formatting.layout import Line
from modlens_analyzer.syntax import nodes

# What starts further right is left out, so that one long line does not push all the others.
_LAST_COLUMN = 64

#: Gives the index of a line's token that belongs in a column, if it has one.
_Column = Callable[[Line], int | None]


def align(lines: list[Line]) -> None:
    for group in _groups(lines):
        for column in (_value, _units, _limits, _comment):
            _line_up(group, column)
    for above, line in pairwise(lines):
        if line.continues_comment:
            line.gaps[0] = " " * (above.width(-1) + len(above.gaps[-1]))


def _groups(lines: list[Line]) -> Iterator[list[Line]]:
    """Runs of lines that each hold one declaration. A comment's line does not end a run."""
    group: list[Line] = []
    for line in lines:
        is_comment = line.tokens[0].type == "REMARK"
        if len(line.breaks) > 1 or not (line.declaration or is_comment):
            yield group
            group = []
        if line.declaration:
            group.append(line)
    yield group


def _line_up(group: list[Line], column: _Column) -> None:
    cells = [(line, index) for line in group if (index := column(line))]
    starts = [line.width(index) + len(line.gaps[index]) for line, index in cells]
    target = max((start for start in starts if start <= _LAST_COLUMN), default=0)
    for (line, index), start in zip(cells, starts, strict=True):
        line.gaps[index] += " " * (target - start)


def _first(line: Line, *types: str) -> int | None:
    return next((index for index, token in enumerate(line.tokens) if token.type in types), None)


def _value(line: Line) -> int | None:
    return _first(line, "EQUAL", "FROM", "START")


def _units(line: Line) -> int | None:
    return _first(line, "UNIT") if isinstance(line.declaration, nodes.Declaration) else None


def _limits(line: Line) -> int | None:
    return _first(line, "LESS")


def _comment(line: Line) -> int | None:
    return _first(line, "REMARK")
