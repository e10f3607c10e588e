"""Findings as plain data, which can leave the process that found them."""

from typing import NamedTuple

from modlens.checking.inputs import display_name
from modlens_analyzer.findings import Changes, Finding, Fix, Severity
from modlens_analyzer.syntax.source import Span


class TextRange(NamedTuple):
    """Lines and columns count characters from 1; the end is exclusive."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int
    #: The whole lines that it touches.
    lines: tuple[str, ...]


class FixRecord(NamedTuple):
    title: str
    changes: Changes
    edits: tuple[tuple[TextRange, str], ...]
    is_doubtful: bool = False

    @property
    def safe(self) -> bool:
        return self.changes is Changes.NOTHING


class Record(NamedTuple):
    place: TextRange
    code: str
    severity: Severity
    message: str
    fixes: tuple[FixRecord, ...]
    related: tuple[tuple[TextRange, str], ...]
    #: The file that was checked, if the finding is in one of its INCLUDEs.
    included_by: str | None


def record_of(finding: Finding, checked: str) -> Record:
    place = _place(finding.span)
    return Record(
        place,
        finding.code,
        finding.severity,
        finding.message,
        tuple(_fix(fix) for fix in finding.fixes),
        tuple((_place(each.span), each.message) for each in finding.related),
        None if place.path == checked else checked,
    )


def _fix(fix: Fix) -> FixRecord:
    edits = tuple((_place(each.span), each.text) for each in fix.edits)
    return FixRecord(fix.title, fix.changes, edits, fix.is_doubtful)


def _place(span: Span) -> TextRange:
    source = span.source
    start, end = source.position(span.start), source.position(span.end)
    lines = tuple(source.line_span(line).text for line in range(start.line, end.line + 1))
    numbers = start.line + 1, start.column + 1, end.line + 1, end.column + 1
    return TextRange(display_name(source.path), *numbers, lines)
