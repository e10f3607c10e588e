"""What a mechanism's C can point at. Each lane has its own copy.

A pointer is a number: that of its region times `_SPACING`, plus the cell within it. 0 is null. So
a pointer can be kept anywhere, as files keep them in ordinary variables, and none can lead outside
the regions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from modlens_sim.c_reader import tree as c
from modlens_sim.experiment import Distribution
from modlens_sim.tape.operations import Field, Op

_SPACING = 2**24
#: A stream is `ids` if the C made it, and otherwise the distribution of the script's Random.
Content: TypeAlias = Literal["numbers", "vector", "ids"] | Distribution


@dataclass(frozen=True, eq=False)
class Region:
    address: int
    field: Field
    length: int
    content: Content


class CValue(NamedTuple):
    """`region` is where a pointer points, if that is certain. A string is only its `text`."""

    op: Op
    type: c.Type
    region: Region | None = None
    text: str | None = None


class CLocation(NamedTuple):
    """Something that C can name. It lacks `write` or `address` where those are not allowed."""

    type: c.Type
    read: Callable[[], CValue]
    write: Callable[[Op], None] | None = None
    address: Callable[[], CValue] | None = None


class CMemory:
    def __init__(self) -> None:
        self._regions: dict[Field, Region] = {}
        self._count = 0

    def region(self, field: Field, length: int, content: Content = "numbers") -> Region:
        if field not in self._regions:
            self._count += 1
            self._regions[field] = Region(self._count * _SPACING, field, length, content)
        return self._regions[field]

    def forget(self, field: Field) -> None:
        """For a local variable, at the end of its scope."""
        self._regions.pop(field, None)

    def candidates(self, pointer: CValue) -> Iterator[Region]:
        """The regions that it may point into."""
        address = pointer.op.known
        for region in [pointer.region] if pointer.region else list(self._regions.values()):
            if address is None or 0 <= address - region.address < _SPACING:
                yield region
