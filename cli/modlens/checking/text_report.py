"""The report for people: each finding with its line, and what its fix would write."""

import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TextIO

from modlens.checking.records import FixRecord, Record, TextRange
from modlens_analyzer.findings import Changes, Severity

#: Pieces of text, each with one of rich's styles.
Line = list[tuple[str, str]]

COLOURS = {
    Severity.ERROR: "bold red",
    Severity.WARNING: "bold yellow",
    Severity.INFORMATION: "bold blue",
    Severity.HINT: "cyan",
}
_NOUNS = {Severity.INFORMATION: ("information", "information")}
_STEPS = {
    "Will not build": (Severity.ERROR,),
    "Changes the science": (Severity.WARNING,),
    "Cosmetic or minor": (Severity.INFORMATION, Severity.HINT),
}
_TITLE_WIDTH = 21
_MOST_NAMED = 3
_WIDEST_QUOTE = 140
_MOST_RELATED = 3
_MOST_FIX_LINES = 4
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def write_lines(lines: Iterable[Line], stream: TextIO) -> None:
    """In colour on a terminal. A file's control characters never reach it."""
    safe = ([(_UNPRINTABLE.sub(" ", text), style) for text, style in line] for line in lines)
    if not (stream.isatty() or os.environ.get("FORCE_COLOR")):
        stream.writelines("".join(text for text, _ in line) + "\n" for line in safe)
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, soft_wrap=True, highlight=False)
    for line in safe:
        console.print(Text.assemble(*line))


def tell(message: str) -> None:
    """A message beside the report, on standard error."""
    sys.stdout.flush()
    write_lines([[(f"modlens: {message}", "")]], sys.stderr)


def finding_lines(record: Record) -> Iterator[Line]:
    place, colour = record.place, COLOURS[record.severity]
    yield [
        (f"{place.path}:{place.line}:{place.column}: ", "bold"),
        (f"{record.severity}: ", colour),
        (record.message, ""),
        (f" [{record.code}]", "dim"),
    ]
    margin = " " * max(len(str(place.line)) + 1, 4)
    text, start, end = _window(place)
    if text.strip():
        yield [(f"{place.line:>{len(margin)}} | ", "dim"), (text, "")]
        marks = " " * _width(text[:start]) + "^" * max(_width(text[start:end]), 1)
        yield [(f"{margin} | ", "dim"), (marks, colour)]
    if record.included_by:
        yield [(f"{margin} = ", "dim"), (f"included by {record.included_by}", "dim")]
    for other, message in record.related[:_MOST_RELATED]:
        where = f"line {other.line}" if other.path == place.path else f"{other.path}:{other.line}"
        yield [(f"{margin} = {where}: {message}", "dim")]
    for index, fix in enumerate(record.fixes):
        first = "safe fix" if fix.safe else "possible fix" if fix.is_doubtful else "fix"
        label = "or" if index else first
        yield [(f"{margin} = ", "dim"), (f"{label}: ", "bold green"), (fix.title, "")]
        for new in _lines_written(fix)[:_MOST_FIX_LINES] if index == 0 else ():
            yield [(f"{margin} + ", "green"), (new.expandtabs(4)[:_WIDEST_QUOTE], "green")]
    yield []


def _window(place: TextRange) -> tuple[str, int, int]:
    """The first line, cut to a readable width, and where in it the finding lies."""
    line = place.lines[0]
    last = place.end_column - 1 if place.end_line == place.line else len(line.rstrip())
    start, end = (len(line[:column].expandtabs(4)) for column in (place.column - 1, last))
    line = line.expandtabs(4).rstrip()
    if end > _WIDEST_QUOTE and (cut := start - 30) > 0:
        line, start, end = f"...{line[cut:]}", start - cut + 3, end - cut + 3
    if len(line) > _WIDEST_QUOTE:
        line = f"{line[:_WIDEST_QUOTE]}..."
    return line, start, end


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def _lines_written(fix: FixRecord) -> list[str]:
    """The lines that the fix adds or changes."""
    old: dict[tuple[str, int], str] = {}
    for place, _ in fix.edits:
        old |= {(place.path, place.line + index): line for index, line in enumerate(place.lines)}
    new = dict(old)
    for place, text in sorted(fix.edits, key=lambda edit: edit[0][:5])[::-1]:
        tail = new[place.path, place.end_line][place.end_column - 1 :]
        head = new[place.path, place.line][: place.column - 1]
        new |= {(place.path, line): "" for line in range(place.line, place.end_line + 1)}
        new[place.path, place.line] = head + text + tail
    written = (line for key in sorted(new) for line in re.split(r"\r\n?|\n", new[key]))
    unchanged = {line.strip() for line in old.values()} | {""}
    return [line for line in written if line.strip() not in unchanged]


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def summary_lines(records: list[Record], files: int, fixed: int) -> Iterator[Line]:
    if fixed:
        yield [(f"Made {counted(fixed, 'fix', 'fixes')}.", "bold green")]
    checked = f" in {counted(files, 'file')}."
    counts = Counter(record.severity for record in records)
    line: Line = []
    for severity in (each for each in Severity if counts[each]):
        nouns = _NOUNS.get(severity, (str(severity),))
        line += (", " if line else "", ""), (counted(counts[severity], *nouns), COLOURS[severity])
    yield [*(line or [("No findings", "bold green")]), (checked, "")]
    safe = sum(any(fix.safe for fix in record.fixes) for record in records)
    others = Counter(
        record.fixes[0].changes
        for record in records
        if record.fixes and not record.fixes[0].is_doubtful
        if not any(fix.safe for fix in record.fixes)
    )
    if safe:
        yield [(f"--fix corrects {safe:,} without changing any result.", "")]
    if labels := others[Changes.LABELS]:
        count = f"{labels:,} more" if safe else f"{labels:,}"
        yield [(f"--fix --relabel corrects {count} by rewriting units, with the same results.", "")]
    if unsafe := others[Changes.RESULTS]:
        yield [(f"{unsafe:,} with a fix to review: --diff --unsafe-fixes shows it.", "")]
    if len(records) > 1:
        yield from _where_to_start(records)


def _where_to_start(records: list[Record]) -> Iterator[Line]:
    yield []
    yield [("Where to start", "bold")]
    for title, severities in _STEPS.items():
        found = [each for each in records if each.severity in severities]
        label = (f"  {title:{_TITLE_WIDTH}}", COLOURS[severities[0]] if found else "dim")
        if not found:
            yield [label, ("nothing found", "dim")]
            continue
        files = Counter(each.included_by or each.place.path for each in found)
        noun = str(severities[0]) if len(severities) == 1 else "finding"
        count = f"{counted(len(found), noun)} in {counted(len(files), 'file')}"
        yield [label, (f"{count}: {_commonest(Counter(each.code for each in found))}", "")]
        if len(severities) == 1 and len({each.place.path for each in records}) > 1:
            yield [(" " * (_TITLE_WIDTH + 2) + _commonest(files), "")]


def _commonest(counts: Counter[str]) -> str:
    named = ", ".join(f"{name} ({count:,})" for name, count in counts.most_common(_MOST_NAMED))
    others = len(counts) - _MOST_NAMED
    return f"{named} and {others:,} more" if others > 0 else named
