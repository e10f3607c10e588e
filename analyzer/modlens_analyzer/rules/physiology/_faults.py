"""What is odd about a gate, a current, a pool or a synapse, and how that becomes a finding."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from itertools import pairwise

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
        except (RecursionError, OverflowError):  # thousands of terms, or numbers near 1e300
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
    if len(edit.text) > _LONGEST_QUOTE:
        edit = _narrowed(edit)
    new = " ".join(edit.text.split())
    message, title = fault.message, f"Write `{new}`"
    if len(new) <= _LONGEST_QUOTE:
        message += f". Did you mean `{new}`?"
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
    """Without the terms of a sum that stay as they are, at its start and at its end."""
    old, new = _terms(edit.span.text), _terms(edit.text)
    start, end = edit.span.start, edit.span.end
    while len(old) > 1 and len(new) > 1 and old[0] == new[0]:
        start += len(old.pop(0))
        del new[0]
    while len(old) > 1 and len(new) > 1 and old[-1] == new[-1]:
        end -= len(old.pop())
        del new[-1]
    text = "".join(new)
    return Edit(Span(edit.span.source, start, end - len(text) + len(text.rstrip())), text.rstrip())


def _terms(text: str) -> list[str]:
    """The text, cut before each + and - that stands between two terms outside all parentheses."""
    cuts, depth = [0], 0
    for match in re.finditer(r"[\d.][eE][+-]|[()]|(?<=[\w.)\]])\s*([+-])", text):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[1] and not depth:
            cuts.append(match.start(1))
    return [text[start:end] for start, end in pairwise([*cuts, len(text)])]


def millivolts(value: float) -> str:
    return f"{round(value):+d} mV" if round(value) else "0 mV"
