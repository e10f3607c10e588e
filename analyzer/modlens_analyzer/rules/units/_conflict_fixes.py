"""The two ways to settle a conflict: change the arithmetic, or change labels."""

from modlens_analyzer.findings import Changes, Edit, Fix
from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules.units._common import listed, quoted, relabelling, text_at, writing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.solving.codes import code_of
from modlens_analyzer.units.solving.evidence import label_of
from modlens_analyzer.units.solving.prices.factors import is_factor
from modlens_analyzer.units.solving.solution import Solution
from modlens_analyzer.units.solving.vocabulary import is_mere_scale
from modlens_analyzer.units.terms import Role, UnitQuantity, decades
from modlens_analyzer.units.unit import Unit, raised, same_scale
from modlens_analyzer.units.wording import number_text

_MOST_NAMED = 3

# Arithmetic


def marked_factor(solution: Solution, cause: Cause) -> tuple[UnitQuantity, Unit, float] | None:
    """A conversion factor that stands in the term, with its units and the value that it needs."""
    node, found = cause.term.node, []
    for each, power in cause.term.powers.items():
        unit = solution.values.get(each, each.unit)
        is_own = node and each.node and node.span.contains(each.node.span)
        is_factor_still = each.role is Role.FACTOR and not unit.dimension and not unit.is_plain
        if is_factor_still and is_own and abs(power) == 1 and each.value and cause.factor:
            found.append((each, unit, raised(cause.factor, power) / unit.scale))
    return min(found, key=lambda each: not same_scale(each[2], 1), default=None)


def convert(report: UnitReport, solution: Solution, cause: Cause) -> list[Fix]:
    """The ways to give a term the factor that it lacks, the likeliest first."""
    node, factor = cause.term.node, cause.factor
    if node is None or factor is None or isinstance(node, nodes.Reactant):
        return []
    effect = _effect(report, node, factor)
    marked = marked_factor(solution, cause)
    if marked is None:
        return [_multiply(node, factor, effect)]
    number, _, value = marked
    assert isinstance(number.node, nodes.Parenthesised) and number.value
    if same_scale(value, 1):
        title, edit = f"Remove the factor {number.node.text}", edits.without_factor(number.node)
    else:
        text = f"({number_text(value)})"
        title, edit = f"Correct {number.node.text} to {text}", Edit(number.node.span, text)
    correction = Fix(f"{title}: {effect}", Changes.RESULTS, (edit,))
    if same_scale(value, 1) or decades(value / number.value) is not None:
        return [correction]
    needed = raised(value, cause.term.powers[number])
    unmarked = edits.without_parentheses(number.node)
    return [_multiply(node, needed, _effect(report, node, needed), unmarked), correction]


def _effect(report: UnitReport, node: nodes.Node, factor: float) -> str:
    assignments = report.mechanism.find(nodes.Assignment)
    target = next((each.target for each in assignments if each.value is node), None)
    times = float(f"{max(factor, 1 / factor):.4g}") if factor else float("inf")
    size = f"{times:,.0f}" if 1000 <= times < 1e10 else number_text(times)
    way = "larger" if factor > 1 else "smaller"
    return f"{quoted(target, 'this term')} becomes {size} times {way}"


def _multiply(node: nodes.Node, factor: float, effect: str, *others: Edit) -> Fix:
    text = f"({number_text(factor)})"
    changes = list(edits.multiply(node, text))
    for other in others:
        # An insertion and a replacement at one place become one edit.
        ahead = [each for each in changes if each.span.start == other.span.start]
        changes = [each for each in changes if each not in ahead]
        changes.append(Edit(other.span, "".join(each.text for each in ahead) + other.text))
    return Fix(f"Multiply by {text}: {effect}", Changes.RESULTS, tuple(changes))


# Labels


def holds_a_factor(quantity: UnitQuantity, unit: Unit) -> bool:
    """Whether its value has a conversion in it that no parentheses can mark."""
    if not is_mere_scale(code_of(unit)) or unit.is_plain or not quantity.value:
        return False
    if quantity.role is Role.WRITTEN:
        return True
    is_bare = quantity.role in (Role.VARIABLE, Role.NUMBER)
    return is_bare and not is_factor(quantity, code_of(unit))


def name_of(report: UnitReport, quantity: UnitQuantity) -> str:
    if symbol := report.names.symbols.get(quantity):
        return f"`{symbol.name}`"
    node = quantity.node
    return f"`{node.name.id}`" if isinstance(node, nodes.Declaration) else quoted(node)


def place_of(report: UnitReport, quantity: UnitQuantity) -> Span:
    """Its label, or else its name or its digits."""
    symbol = report.names.symbols.get(quantity)
    node = label_of(quantity, symbol) or (symbol.definition if symbol else quantity.node)
    assert node
    return node.span


def declare(
    report: UnitReport, solution: Solution, quantities: list[UnitQuantity], is_doubtful: bool
) -> Fix:
    """Give each the units that it has in this reading."""
    texts, changes = [], []
    for quantity in quantities:
        symbol = report.names.symbols.get(quantity)
        label = label_of(quantity, symbol)
        node = label or (symbol.declaration if symbol else quantity.node)
        assert node
        texts.append(text := text_at(report, node, solution.texts.get(quantity, "1")))
        if label and text == "1" and isinstance(number := quantity.node, nodes.Number):
            changes.append(Edit(number.span, number.written))
        elif label:
            changes.append(edits.relabel(label, text))
        elif isinstance(node, nodes.Declaration):
            changes.append(edits.annotate(node, text))
        else:
            changes.append(Edit(node.span.after, f" ({text})"))
    names = [name_of(report, each) for each in quantities]
    parts = [f"{name} in ({text})" for name, text in zip(names, texts, strict=True)]
    if len(set(texts)) == 1:
        parts = [*names[:-1], parts[-1]]
    if len(parts) > _MOST_NAMED:
        parts = [parts[-1], f"{len(parts) - 1} more to match"]
    return relabelling(report, f"Declare {listed(parts)}", texts, *changes, is_doubtful=is_doubtful)


def relabel_instead(report: UnitReport, cause: Cause) -> list[Fix]:
    """For a conflict of scale: the labels under which the arithmetic is right as it stands."""
    other = report.by_labels
    if not all(map(other.holds, cause.equations)):
        return []
    changed = report.differing(cause.equations, other)
    labels = [each for each in changed if each.role is Role.WRITTEN and each in other.texts]
    if not labels:
        return []
    found = [declare(report, other, labels, is_doubtful=True)]
    return found + _rescale(report, other, labels[0]) if len(labels) == 1 else found


def _rescale(report: UnitReport, other: Solution, label: UnitQuantity) -> list[Fix]:
    """The same amount, said in the other unit."""
    symbol, text = report.names.symbols.get(label), other.texts[label]
    entry = symbol and symbol.declaration
    if not symbol or not isinstance(entry, nodes.Declaration) or not symbol.value:
        return []
    if symbol.kind not in (Kind.PARAMETER, Kind.CONSTANT) or not symbol.units:
        return []
    ratio = label.unit.over(other.values[label]).scale
    changes = [edits.relabel(symbol.units, text)]
    for node in (entry.value, entry.low, entry.high):
        if node and (value := report.mechanism.constant(node)):
            changes.append(Edit(node.span, f"{value * ratio:.12g}"))
    title = f"Declare `{symbol.name} = {symbol.value * ratio:.12g} ({text})`: changes results"
    return [writing(report, title, Changes.RESULTS, text, *changes)]
