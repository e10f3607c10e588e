"""Pieces that the unit rules share."""

import re
from collections.abc import Iterable

from modlens_analyzer.findings import Changes, Edit, Fix, Related
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.terms import UnitQuantity

_LONGEST_QUOTE = 30
_MOST_RELATED = 6


def example(body: str, units: str = "(mV) = (millivolt)", neuron: str = "") -> str:
    """A whole file for a rule's example."""
    head = f"NEURON {{ SUFFIX demo {neuron} }}\n".replace("  ", " ")
    return head + (f"UNITS {{ {units} }}\n" if units else "") + body + "\n"


def listed(words: Iterable[str], last: str = "and") -> str:
    *rest, final = words
    return f"{', '.join(rest)} {last} {final}" if rest else final


def quoted(node: nodes.Node | None, otherwise: str = "this") -> str:
    text = " ".join(node.text.split()) if node else ""
    return f"`{text}`" if 0 < len(text) <= _LONGEST_QUOTE else otherwise


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def writing(report: UnitReport, title: str, changes: Changes, text: str, *edits: Edit) -> Fix:
    """A fix that writes a unit's `text`, and defines the names in it that the file lacks."""
    return Fix(title, changes, (*edits, *report.definition_edits([text])))


def relabelling(
    report: UnitReport, title: str, texts: Iterable[str], *edits: Edit, is_doubtful: bool = False
) -> Fix:
    """A fix that changes only units, and defines the names in `texts` that the file lacks."""
    changes = (*edits, *report.definition_edits(texts))
    return Fix(f"{title}: results stay the same", Changes.LABELS, changes, is_doubtful=is_doubtful)


def changing_definition(report: UnitReport, title: str, name: str, edit: Edit) -> Fix:
    """A constant such as `F = (faraday) (kC)` is computed from the meanings of the names in it."""
    constants = (each for each in report.mechanism.find(nodes.UnitConstant) if each.quantity)
    words = {word for each in constants for word in re.findall(r"[A-Za-z]+", each.text)}
    built_on = {n for n, meaning in report.table.definitions.items() if name in meaning}
    if any(name in word or word in built_on for word in words):
        return Fix(f"{title}: changes a constant in UNITS", Changes.RESULTS, (edit,))
    return relabelling(report, title, [], edit)


def text_at(report: UnitReport, node: nodes.Node, text: str) -> str:
    """An INCLUDE gets built-in names, since other mechanisms may include it too."""
    if node.source is report.mechanism.source:
        return text
    return report.wording.self_contained(text) or text


def declarations(report: UnitReport, quantities: Iterable[UnitQuantity]) -> list[Related]:
    related = []
    for quantity in quantities:
        symbol = report.names.symbols.get(quantity)
        if symbol and symbol.definition and symbol.units:
            message = f"`{symbol.name}` is declared in {symbol.units.text}"
            related.append(Related(symbol.definition.span, message))
    return related[:_MOST_RELATED]
