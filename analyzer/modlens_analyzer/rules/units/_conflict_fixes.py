"""Fixes for a term in the wrong units. None is safe: each changes results or what the author wrote."""

from collections.abc import Iterator

from modlens_analyzer.findings import Edit, Fix
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.units._common import quoted, writing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.terms import Quantity, Role
from modlens_analyzer.units.unit import Unit, same_scale
from modlens_analyzer.units.wording import number_text

_MOST_RELABELLINGS = 3


def own_numbers(cause: Cause, role: Role) -> list[Quantity]:
    """The numbers that multiply or divide the term as it is written."""
    node = cause.term.node
    return [
        each
        for each, power in cause.term.powers.items()
        if each.role is role and abs(power) == 1 and each.value
        if node and each.node and node.span.contains(each.node.span)
    ]


def multiply(cause: Cause, factor: float, *others: Edit) -> list[Fix]:
    node = cause.term.node
    if node is None or isinstance(node, nodes.Reactant):
        return []
    text = f"({number_text(factor)})"
    changes = list(edits.multiply(node, text))
    for other in others:
        # An insertion and a replacement at one place become one edit.
        ahead = [each for each in changes if each.span.start == other.span.start]
        changes = [each for each in changes if each not in ahead]
        changes.append(Edit(other.span, "".join(each.text for each in ahead) + other.text))
    return [changing(f"Multiply by {text}", *changes)]


def correct(node: nodes.Node, value: float) -> Fix:
    if same_scale(value, 1):
        return changing(f"Remove the factor {node.text}", edits.without_factor(node))
    text = f"({number_text(value)})"
    return changing(f"Correct {node.text} to {text}", Edit(node.span, text))


def split_off(cause: Cause, factor: float) -> Iterator[Fix]:
    """For a number such as 2e-3, which may be the factor and a quantity in one."""
    for number in own_numbers(cause, Role.NUMBER):
        assert number.node and number.value
        rest = number.value / factor
        if cause.term.powers[number] == 1 and 0.1 <= rest < 10 and not 0.1 <= number.value < 10:
            text = f"({number_text(factor)})*{rest:.15g}"
            title = f"{number.node.text} holds the factor already: write `{text}`, changes results by rounding at most"
            yield Fix(title, False, (Edit(number.node.span, text),))


def likely_labels(report: UnitReport, cause: Cause) -> list[tuple[Quantity, str, Unit]]:
    """Declarations that may be what is wrong, the likeliest first, each with its right text."""
    found = []
    for quantity, unit in cause.relabellings:
        symbol, wording = report.names.symbols.get(quantity), report.wording
        if (
            symbol
            and isinstance(symbol.declaration, nodes.UnitConstant)
            and symbol.declaration.conversion
        ):
            continue
        text = wording.familiar(unit) or (
            wording.text(unit) if cause.is_label or len(unit.words) <= 2 else None
        )
        if text and not (cause.factor and text[0].isdigit() and text != "1"):
            found.append((quantity, text, unit))
    found.sort(key=lambda each: not _is_chosen_by_author(report, each[0]))
    return found[:_MOST_RELABELLINGS]


def _is_chosen_by_author(report: UnitReport, quantity: Quantity) -> bool:
    symbol = report.names.symbols.get(quantity)
    return symbol is None or symbol.kind in (Kind.PARAMETER, Kind.CONSTANT)


def name_of(report: UnitReport, quantity: Quantity) -> str:
    symbol = report.names.symbols.get(quantity)
    return f"`{symbol.name}`" if symbol else quoted(quantity.node)


def relabel(report: UnitReport, cause: Cause) -> Iterator[Fix]:
    for quantity, text, unit in likely_labels(report, cause):
        symbol = report.names.symbols.get(quantity)
        node = quantity.node
        units = symbol.units if symbol else getattr(node, "units", None)
        if units is None:
            continue
        entry = symbol.declaration if symbol else None
        is_computed = isinstance(entry, nodes.UnitConstant) and entry.quantity is not None
        if is_computed and not cause.factor:
            continue
        effect = "changes results" if is_computed else "changes a unit you wrote"
        title = f"Declare {name_of(report, quantity)} in ({text}) instead: {effect}"
        yield writing(report, title, False, text, edits.relabel(units, text))
        if symbol and cause.factor:
            yield from _rescale(report, symbol, quantity.unit.over(unit).scale, text)


def _rescale(report: UnitReport, symbol: Symbol, ratio: float, text: str) -> Iterator[Fix]:
    """The same amount, said in the other unit."""
    entry = symbol.declaration
    if not isinstance(entry, nodes.Declaration) or not symbol.value or not symbol.units:
        return
    if symbol.kind not in (Kind.PARAMETER, Kind.CONSTANT):
        return
    changes = [edits.relabel(symbol.units, text)]
    for node in (entry.value, entry.low, entry.high):
        if node and (value := report.mechanism.constant(node)):
            changes.append(Edit(node.span, f"{value * ratio:.12g}"))
    title = (
        f"Declare `{symbol.name} = {symbol.value * ratio:.12g} ({text})` instead: changes results"
    )
    yield writing(report, title, False, text, *changes)
