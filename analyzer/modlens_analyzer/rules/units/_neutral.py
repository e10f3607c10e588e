"""Edits that take units out of modlunit's sight and change no result."""

from collections.abc import Iterator

from modlens_analyzer.findings import Edit, Fix
from modlens_analyzer.rules._edits import insert_after, insert_before
from modlens_analyzer.rules.units._common import listed, relabelling, text_at
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.terms import Need, Term, UnitEquation, UnitQuantity
from modlens_analyzer.units.unit import Unit


def switch_off(report: UnitReport, statement: nodes.Node, others: set[nodes.Node]) -> list[Fix]:
    """Around one printf, and those among `others` that stand next to it."""
    bodies = (each.statements for each in report.mechanism.find(nodes.Body))
    row = next((each for each in bodies if statement in each), None)
    if row is None or not isinstance(statement, nodes.Call) or statement.name.id != "printf":
        return []
    first = last = row.index(statement)
    while first and row[first - 1] in others:
        first -= 1
    while last + 1 < len(row) and row[last + 1] in others:
        last += 1
    changes = insert_before(row[first], "UNITSOFF"), insert_after(row[last], "UNITSON")
    return [relabelling(report, "Put UNITSOFF and UNITSON around `printf`", [], *changes)]


def divide_out(
    report: UnitReport, operands: list[UnitEquation], results: list[UnitQuantity]
) -> list[Fix]:
    """Make the operands in one statement plain, and give results their units back where needed.

    `results` are calls that modlunit takes for plain numbers, such as `normrand(mean, spread)`.
    """
    solution = report.solution
    # What encloses another operand waits until that one is plain.
    inner = [each for each in operands if not any(_encloses(each, other) for other in operands)]
    back: dict[nodes.Node | None, Unit] = {each.node: solution.values[each] for each in results}
    divided, changes, texts = [], list[Edit](), []
    for equation in inner:
        node, text = equation.term.node, _text(report, solution.excess(equation))
        if node is None or text is None or not report.doubtful.isdisjoint(equation.powers):
            return []
        divided.append(f"1 ({(text := text_at(report, node, text))})")
        changes += edits.multiply(node, after=f"/1 ({text})")
        texts.append(text)
        if equation.owner not in back and (unit := _needed_result(report, equation)):
            back[equation.owner] = unit
    for node, unit in back.items():
        text = _text(report, unit)
        if node is None or text is None:
            return []
        texts.append(text := text_at(report, node, text))
        changes += with_units(node, text)
    title = (
        f"Divide by {listed(dict.fromkeys(divided))}" if divided else f"Multiply by 1 ({texts[0]})"
    )
    if divided and back:
        title += ", and give the result its units back"
    return [relabelling(report, title, texts, *changes)]


def with_units(operand: nodes.Node, text: str) -> tuple[Edit, ...]:
    """Multiply a name, a call or a power by a 1 in these units, also where it divides."""
    before = operand.source.text[max(operand.start - 80, 0) : operand.start].rstrip("- \t\r\n")
    sign = "/" if before.endswith("/") and not edits.is_beside_caret(operand) else "*"
    return edits.multiply(operand, after=f"{sign}1 ({text})")


def _encloses(outer: UnitEquation, inner: UnitEquation) -> bool:
    around, inside = outer.term.node, inner.owner
    return bool(around and inside and around.span.contains(inside.span))


def _text(report: UnitReport, unit: Unit) -> str | None:
    """None for a mere scale, since dividing that out would hide a missing factor."""
    text = unit.dimension and (report.ordinary_text(unit) or report.wording.text(unit))
    return text if text and not text[0].isdigit() else None


def _needed_result(report: UnitReport, operand: UnitEquation) -> Unit | None:
    """The units of the call or power around an operand, unless nothing counts on them."""
    owner = operand.owner
    out = next(e for block, e in report.blocks.items() if owner and block.anchor is owner.anchor)
    term = out.terms.get(owner) if owner else None
    unit = term and report.of_term(term)
    if not term or not unit or unit.is_plain:
        return None
    if not unit.has_whole_powers:
        return _with_default_exponent(report, operand, term, unit)
    if any(site in report.made_plain and term in _inside([site]) for site in report.made_plain):
        return None
    counting = (e for e in out.equations if not e.is_soft or e.need is Need.MODLUNIT)
    sides = [side for each in counting for side in (each.term, each.place)]
    return unit if term in _inside(sides) else None


def _with_default_exponent(
    report: UnitReport, operand: UnitEquation, power: Term, unit: Unit
) -> Unit | None:
    """In `k*c^n` with k in /ms-mM4, the author has labelled k for the default of n."""
    exponent = power.node.right if isinstance(power.node, nodes.Binary) else None
    symbol = (
        report.mechanism.bindings.get(exponent.name)
        if isinstance(exponent, nodes.Variable)
        else None
    )
    if not (symbol and symbol.value and symbol.value.is_integer()):
        return None
    meant = report.solution.excess(operand).power(symbol.value)
    excesses = (
        excess
        for each, excess in report.solution.unbalanced.items()
        if each.statement is operand.statement
    )
    return meant if any(each.over(unit).times(meant).is_plain for each in excesses) else None


def _inside(terms: list[Term]) -> Iterator[Term]:
    seen = set(terms)
    for term in terms:
        yield term
        for part, _ in term.parts:
            if part not in seen:
                seen.add(part)
                terms.append(part)
