"""A preview in a few lines of text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from modlens_sim.preview.outcome import Constant, Measure, Outcome, Problem
from modlens_sim.preview.output.csv_format import qualified_name

if TYPE_CHECKING:
    from modlens_sim.preview.data import PreviewData

_MOST_ROWS = 12
_MOST_SPIKE_TIMES = 8
_LONGEST_VALUE = 40


def printable(text: str) -> str:
    """Text from a file, without the control characters that would steer a terminal or break XML."""
    return "".join(each if each.isprintable() else " " for each in text)


def summary(preview: PreviewData) -> str:
    outcome = preview.outcome
    paragraphs = [
        [preview.title, conditions(preview)],
        _ranges(outcome),
        [*told_measures(outcome.measures), *_spikes(outcome)],
        remarks(preview),
        ["Add --out plot.png to see it, or --format json for the numbers."],
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def conditions(preview: PreviewData) -> str:
    options, outcome = preview.options, preview.outcome
    parts = []
    if preview.protocol.name == "trials":
        parts.append(f"{len(outcome.sweeps)} trial{'s' * (len(outcome.sweeps) > 1)}")
        parts += (f"at {level:g} mV" for level in options.levels[:1])
    elif len(outcome.sweeps) > 1:
        first, last = outcome.sweeps[0], outcome.sweeps[-1]
        parts.append(f"{len(outcome.sweeps)} sweeps from {first.value:g} to {last.label}")
    elif outcome.sweeps[0].label:
        parts.append(f"{outcome.sweep_name} {outcome.sweeps[0].label}")
    if outcome.x.name == "t":
        parts.append(f"{options.tstop:g} ms in steps of {options.dt:g} ms")
    if outcome.events and preview.bench.subject.receives_events:
        parts.append(f"weight {options.weight:g} {preview.bench.subject.weight_unit}".strip())
    parts += outcome.conditions
    if options.companions:
        parts.append(f"with {' and '.join(options.companions)}")
    chosen = {each.name for each in preview.chosen}
    (_, celsius, degrees), *values = preview.constants
    parts.append(f"{celsius:g} {degrees}")
    own = ", ".join(_told_constant(each) for each in values if each[0] in chosen)
    parts += (_told_constant(each) for each in values if each[0] not in chosen)
    return ", ".join(parts) + f"; chosen: {own}" * bool(own)


def _told_constant(constant: Constant) -> str:
    name, value, unit = constant
    told = textwrap.shorten(value, _LONGEST_VALUE) if isinstance(value, str) else f"{value:g}"
    return f"{name} = {told} {unit}".strip()


def remarks(preview: PreviewData) -> list[str]:
    return remarks_on(preview.outcome, preview.accuracy.message if preview.accuracy else None)


def remarks_on(outcome: Outcome, accuracy: str | None) -> list[str]:
    """Problems, notes and the accuracy check's verdict."""
    told = {problem.message for problem in outcome.problems}
    lines = []
    for problem in outcome.problems:
        lines.append(f"problem: {_told_problem(problem)}")
        if cause := problem.cause:
            lines.append(
                f"likely cause: {_place(cause.path, cause.line)}: {cause.message} [{cause.code}]"
            )
    lines += (f"note: {note}" for note in outcome.notes if note not in told)
    if accuracy:
        lines.append(f"accuracy: {accuracy}")
    return [printable(line) for line in lines]


def told_measures(measures: Sequence[Measure]) -> list[str]:
    """One phrase for each measure, or for each group of them."""
    phrases = []
    for (group, _), members in groupby(measures, lambda m: (m.group, m.group or m.label)):
        told = (f"{m.label.removeprefix(group)} {m.value:.4g} {m.unit}".strip() for m in members)
        phrases.append(f"{group} fit: " * bool(group) + ", ".join(told))
    return phrases


def _told_problem(problem: Problem) -> str:
    if not problem.path or not problem.line:
        return problem.message
    message = problem.message.removesuffix(f" (line {problem.line})")
    return f"{_place(problem.path, problem.line)}: {message}"


def _place(path: str | None, line: int) -> str:
    """With the file's bare name, since pictures and pages are passed on to others."""
    return f"{Path(path).name}:{line}" if path else f"line {line}"


def _ranges(outcome: Outcome) -> list[str]:
    rows = [("", "least", "greatest", "")]
    for trace in outcome.series[:_MOST_ROWS]:
        low, high = trace.extremes
        rows.append((qualified_name(trace), f"{low + 0:.4g}", f"{high + 0:.4g}", trace.unit))
    more = len(outcome.series) - _MOST_ROWS
    return [*_aligned(rows), *([f"and {more} more"] if more > 0 else [])]


def _aligned(rows: Sequence[tuple[str, str, str, str]]) -> Iterator[str]:
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for name, low, high, unit in rows:
        yield f"{name:<{widths[0]}}  {low:>{widths[1]}}  {high:>{widths[2]}}  {unit}".rstrip()


def _spikes(outcome: Outcome) -> Iterator[str]:
    for train in [train for train in outcome.spikes if train.times][:_MOST_ROWS]:
        times = ", ".join(f"{time:.5g}" for time in train.times[:_MOST_SPIKE_TIMES])
        more = ", ..." if len(train.times) > _MOST_SPIKE_TIMES else ""
        label = outcome.sweeps[train.sweep].label
        count = f"{len(train.times)} spike{'s' * (len(train.times) > 1)}"
        yield f"{train.name}{f' at {label}' if label else ''}: {count}, at {times}{more} ms"
