"""The lines of an SWC file as trees of samples, with notes on what is odd about them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from modlens_sim.morphology.geometry import THINNEST

Point = tuple[float, float, float, float]

SOMA = 1
_COLUMNS = "id, type, x, y, z, radius and parent"
_LINE_END = re.compile(r"\r\n?|\n")
_BEGINS_WITH_NUMBER = re.compile(r"[-+.]?\d")
_LONGEST_QUOTE = 60


@dataclass(eq=False)
class Sample:
    #: Its rank by id, from 0.
    index: int
    line: int
    type: int
    point: Point
    parent: Sample | None
    children: list[Sample] = field(default_factory=list)

    @property
    def is_soma(self) -> bool:
        return self.type == SOMA


class _Row(NamedTuple):
    id: float
    line: int
    type: int
    point: Point
    parent: float


def read_samples(text: str, notes: list[str]) -> list[Sample]:
    """By id, so each after its parent. Raises ValueError."""
    rows = sorted(_rows(text, notes))
    if not any(row.point[3] for row in rows):
        raise ValueError("every sample has a radius of 0, so the cell has no membrane")
    if negative := [row.line for row in rows if row.point[3] < 0]:
        notes.append(f"a negative radius counts as positive, as in NEURON ({lines_of(negative)})")
    ids = {row.id for row in rows}
    by_id: dict[float, Sample] = {}
    for index, row in enumerate(rows):
        if row.id in by_id:
            earlier = by_id[row.id].line
            raise ValueError(f"line {row.line} repeats the id {row.id:.0f} of line {earlier}")
        if row.parent >= row.id and row.parent in ids:
            raise ValueError(
                f"line {row.line}: sample {row.id:.0f} has the parent {row.parent:.0f}. "
                "Number the samples so that a parent's id is lower than its child's"
            )
        x, y, z, diameter = row.point
        parent = by_id.get(row.parent)
        point = (x, y, z, max(abs(diameter), THINNEST))
        by_id[row.id] = sample = Sample(index, row.line, row.type, point, parent)
        if parent:
            parent.children.append(sample)
    return list(by_id.values())


def lines_of(lines: list[int]) -> str:
    more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
    return f"line {min(lines)}{more}"


def _rows(text: str, notes: list[str]) -> list[_Row]:
    """Import3d passes over a line that it cannot read, such as a header without its `#`."""
    rows, unread = [], {}
    for line, whole in enumerate(_LINE_END.split(text.rstrip("\x1a")), 1):
        if content := whole.partition("#")[0].strip():
            if row := _row(line, content):
                rows.append(row)
            else:
                unread[line] = content
    damaged = [line for line, content in unread.items() if _BEGINS_WITH_NUMBER.match(content)]
    if not (rows or unread):
        raise ValueError("it has no samples")
    if len(damaged) >= len(rows):
        line = min(damaged or unread)
        raise ValueError(
            f"line {line} is {unread[line][:_LONGEST_QUOTE]!r}. A sample is seven numbers, with "
            f"decimal points and with spaces between them: {_COLUMNS}"
        )
    if unread:
        notes.append(f"what is not seven numbers is left out ({lines_of(list(unread))})")
    return rows


def _row(line: int, content: str) -> _Row | None:
    words = content.split()[:7]
    words[-1] = words[-1].replace(";", ",").partition(",")[0]  # a spreadsheet's next column
    try:
        numbers = [float(word) for word in words]
        own, kind, x, y, z, radius, parent = numbers
    except ValueError:
        return None
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f"line {line} has a number that is not finite")
    return _Row(own, line, int(kind), (x, y, z, 2 * radius), parent)
