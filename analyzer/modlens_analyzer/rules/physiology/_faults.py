"""What is odd about a gate, a current, a pool or a synapse, and how that becomes a finding."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import wraps

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour.formula import Formula
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.physiology._corrections import Correction, Search
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span

_LONGEST_QUOTE = 48


@dataclass(frozen=True)
class Fault:
    """It holds nodes and no spans, so that it stays true while its block moves."""

    rule: Rule
    message: str
    #: Where to point if no single edit corrects it.
    place: nodes.Node | None
    #: None if no edit is to be looked for.
    search: Search | None = None
    severity: Severity | None = None
    #: The severity if no single edit corrects it, where that makes a mistake less likely.
    severity_uncorrected: Severity | None = None
    #: Whether it is odd only if a single edit corrects it.
    needs_correction: bool = False
    correction: Correction | None = None
    #: Edits of the same kind that belong with the correction.
    further: tuple[Correction, ...] = ()

    @property
    def is_warning(self) -> bool:
        return (self.severity or self.rule.severity) is Severity.WARNING

    def corrected_by(self, correction: Correction | None) -> Fault | None:
        if correction:
            return replace(self, correction=correction)
        if self.needs_correction:
            return None
        return replace(self, severity=self.severity_uncorrected or self.severity)


def place_of(formula: Formula | None) -> nodes.Node | None:
    """The text of a formula, or of the first part of it that has some."""
    return next((each.node for each in formula.parts() if each.node), None) if formula else None


def reports(
    find: Callable[[Analysis], Iterable[Fault | None]],
) -> Callable[[Analysis], Iterator[Finding]]:
    """Turns a search for faults into a rule's `check`. Faults with one place are one finding."""

    @wraps(find)
    def check(analysis: Analysis) -> Iterator[Finding]:
        if not analysis.mechanism.blocks("BREAKPOINT"):
            return
        try:
            faults = [each for each in find(analysis) if each]
        except RecursionError:  # a chain of thousands of terms or assignments
            return
        by_place: dict[nodes.Node | None, Fault] = {}
        for fault in faults:
            by_place.setdefault(fault.correction.node if fault.correction else fault.place, fault)
        yield from (_finding(fault, place) for place, fault in by_place.items() if place)

    return check


def _finding(fault: Fault, place: nodes.Node) -> Finding:
    if fault.correction is None:
        return fault.rule.finding(_first_line(place), fault.message, severity=fault.severity)
    edit = Edit(place.span, fault.correction.text)
    new = " ".join(edit.text.split())
    message, title = fault.message, f"Write `{new}`"
    if len(new) <= _LONGEST_QUOTE:
        message += f". Did you mean `{new}`?"
    else:
        edit = _narrowed(edit)
        old, new = (" ".join(each.split()) for each in (edit.span.text, edit.text))
        title = f"Write `{new}` for `{old}`"
    related = []
    if fault.place and not fault.place.span.contains(place.span):
        related.append(Related(_first_line(fault.place), "the effect shows here"))
    fix = _edits.changing(title, edit, *(Edit(each.node.span, each.text) for each in fault.further))
    return fault.rule.finding(
        edit.span, message, fixes=[fix], related=related, severity=fault.severity
    )


def _first_line(node: nodes.Node) -> Span:
    return node.condition.span if isinstance(node, nodes.If) else node.span


def _narrowed(edit: Edit) -> Edit:
    """To the words that change, with one on each side."""
    old, new = edit.span.text, edit.text
    head = next(at for at, (a, b) in enumerate(zip(old + "\0", new + "\1", strict=False)) if a != b)
    ends = zip(reversed("\0" + old[head:]), reversed("\1" + new[head:]), strict=False)
    tail = next(at for at, (a, b) in enumerate(ends) if a != b)
    head -= _word_length(old[:head][::-1])
    tail -= _word_length(old[len(old) - tail :])
    span = Span(edit.span.source, edit.span.start + head, edit.span.end - tail)
    return Edit(span, new[head : len(new) - tail])


def _word_length(text: str) -> int:
    is_word = [each.isalnum() or each in "_." for each in text]
    first = is_word.index(True) if True in is_word else len(text)
    return next((at for at in range(first, len(text)) if not is_word[at]), len(text))


def figure(value: float, digits: int = 2) -> str:
    """A number as a modeller would say it: 0.0032, 5.1, 228,400."""
    if value and math.isfinite(value) and 10**digits <= abs(value) < 1e7:
        return f"{float(f'{value:.4g}'):,.0f}"
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def millivolts(value: float) -> str:
    return f"{round(value):+d} mV" if round(value) else "0 mV"
