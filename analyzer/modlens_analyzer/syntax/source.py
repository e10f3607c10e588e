"""A file's text, and places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from modlens_analyzer.syntax.encoding import UTF8, Encoding

# Not str.splitlines: neither NEURON nor an editor ends a line at a form feed.
LINE_END = re.compile(r"\r\n|\r|\n")


class Position(NamedTuple):
    """A line and a column in characters, both from 0."""

    line: int
    column: int


@dataclass(frozen=True, eq=False)
class Source:
    """Decoded text with its line ends as saved, and no byte-order mark."""

    text: str
    path: Path | None = None
    encoding: Encoding = UTF8

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in LINE_END.finditer(self.text))]

    @cached_property
    def newline(self) -> str:
        """The line end that inserted lines should have."""
        match = LINE_END.search(self.text)
        return match.group() if match else "\n"

    def position(self, offset: int) -> Position:
        line = bisect_right(self.line_starts, offset) - 1
        return Position(line, offset - self.line_starts[line])

    def offset(self, line: int, column: int) -> int:
        """The offset of a position, clamped to its line and to the text."""
        if line >= len(self.line_starts):
            return len(self.text)
        span = self.line_span(max(line, 0))
        return min(span.start + max(column, 0), span.end)

    def line_span(self, line: int) -> Span:
        """A line, counted from 0, without its line end."""
        start = self.line_starts[line]
        if line + 1 == len(self.line_starts):
            return Span(self, start, len(self.text))
        following = self.line_starts[line + 1]
        return Span(self, start, following - 1 - self.text.endswith("\r\n", start, following))

    def indentation(self, offset: int) -> str:
        """The white space that begins the line holding `offset`."""
        text = self.line_span(self.position(offset).line).text
        return text[: len(text) - len(text.lstrip(" \t"))]


@dataclass(frozen=True, slots=True)
class Span:
    """Characters `start` up to, and not including, `end`."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        """The first line, counted from 1 as people do."""
        return self.source.position(self.start).line + 1

    @property
    def before(self) -> Span:
        """The empty span at the start, for an insertion."""
        return Span(self.source, self.start, self.start)

    @property
    def after(self) -> Span:
        """The empty span at the end, for an insertion."""
        return Span(self.source, self.end, self.end)

    def through(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def contains(self, other: Span) -> bool:
        return other.source is self.source and self.start <= other.start and other.end <= self.end

    def __repr__(self) -> str:
        return f"Span(line {self.line}, {self.text[:40]!r})"
