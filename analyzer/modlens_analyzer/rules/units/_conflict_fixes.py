"""Fixes for a term in the wrong units. Each changes results, or what the author wrote."""

from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.findings import Changes, Edit, Fix
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.units._common import listed, quoted, writing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.reader import names_in
from modlens_analyzer.units.terms import Role, UnitQuantity, decades
from modlens_analyzer.units.unit import Unit, raised, same_scale
from modlens_analyzer.units.wording import number_text

_MOST_RELABELLINGS = 3
_MOST_NAMES = 2


def own_numbers(cause: Cause, role: Role) -> list[UnitQuantity]:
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


def number_holding(cause: Cause, factor: float) -> UnitQuantity | None:
    """A number such as 2e-3, which is probably the factor (0.001) and a quantity in one."""
    if 1e-2 < factor < 1e2:
        return None
    for number in own_numbers(cause, Role.NUMBER):
        if number.value and cause.term.powers[number] == 1 and 0.2 <= number.value / factor < 10:
            return number if decades(number.value) is None else None
    return None


def named_factor(report: UnitReport, cause: Cause) -> Symbol | None:
    """A name such as `drive = 10000 (1)`, whose value is the factor that the term seems to lack."""
    for quantity, power in cause.term.powers.items():
        symbol = report.names.symbols.get(quantity)
        if symbol and symbol.units and symbol.value and quantity.unit.is_plain:
            converts = raised(abs(symbol.value), power)
            if cause.factor and same_scale(converts, cause.factor):
                return symbol
    return None


def split_off(number: UnitQuantity, factor: float) -> Fix:
    assert number.node and number.value
    text = f"({number_text(factor)})*{number.value / factor:.15g}"
    title = f"Write {number.node.text} as {text}: changes results by rounding at most"
    return Fix(title, Changes.RESULTS, (Edit(number.node.span, text),))


class Label(NamedTuple):
    """A declaration, or a number's units, with what would correct the conflict."""

    quantity: UnitQuantity
    symbol: Symbol | None
    written: nodes.Units
    unit: Unit
    text: str
    #: Names that only pass its value along, and must change with it.
    followers: tuple[Symbol, ...]

    @property
    def has_value(self) -> bool:
        return self.symbol is None or self.symbol.kind in (Kind.PARAMETER, Kind.CONSTANT)

    @property
    def name(self) -> str:
        own = f"`{self.symbol.name}`" if self.symbol else quoted(self.quantity.node)
        others = [f"`{each.name}`" for each in self.followers]
        return f"{own}, with {listed(others)}," if others else own


def likely_labels(report: UnitReport, cause: Cause) -> list[Label]:
    """Declarations that may be what is wrong, the likeliest first."""
    found: list[Label] = []
    for (quantity, *others), unit in cause.relabellings:
        symbol = report.names.symbols.get(quantity)
        written = symbol.units if symbol else getattr(quantity.node, "units", None)
        entry = symbol and symbol.declaration
        is_computed = isinstance(entry, nodes.UnitConstant) and entry.quantity
        # The value of `F = (faraday) (coul)` follows its units, which must stay a charge.
        if is_computed and (not cause.factor or getattr(entry, "conversion", False)):
            continue
        text = report.wording.text(unit)
        if written and text:
            followers = tuple(filter(None, map(report.names.symbols.get, others)))
            label = Label(quantity, symbol, written, unit, text, followers)
            is_simple = len(names_in(text)) <= _MOST_NAMES and not text[0].isdigit()
            if (
                (cause.is_label and not found)
                or report.wording.familiar(unit)
                or (is_simple and label.has_value)
            ):
                found.append(label)
    if not cause.is_label:
        found.sort(key=lambda each: (not report.wording.familiar(each.unit), not each.has_value))
    return found[:_MOST_RELABELLINGS]


def relabel(report: UnitReport, cause: Cause) -> Iterator[Fix]:
    for label in likely_labels(report, cause):
        entry = label.symbol and label.symbol.declaration
        is_computed = isinstance(entry, nodes.UnitConstant) and entry.quantity is not None
        effect = "changes results" if is_computed else "changes a unit you wrote"
        title = f"Declare {label.name} in ({label.text}) instead: {effect}"
        places = [label.written, *(each.units for each in label.followers if each.units)]
        changes = (edits.relabel(each, label.text) for each in places)
        kind = Changes.RESULTS if is_computed else Changes.LABELS
        yield writing(report, title, kind, label.text, *changes)
        if label.symbol and cause.factor and not cause.is_label:
            ratio = label.quantity.unit.over(label.unit).scale
            yield from _rescale(report, label.symbol, ratio, label.text)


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
    yield writing(report, title, Changes.RESULTS, text, *changes)
