"""Factors that lack their parentheses, and quantities that have them."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.rules.units._conflict_fixes import holds_a_factor
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.solving.codes import code_of
from modlens_analyzer.units.solving.prices.factors import is_scale
from modlens_analyzer.units.terms import Role, unit_of
from modlens_analyzer.units.wording import number_text

BARE_FACTOR = Rule(
    "unit-bare-factor",
    Severity.INFORMATION,
    "A conversion factor without its parentheses",
    "Only a single number in parentheses counts as a conversion factor. The arithmetic is right "
    "as it is. modlunit asks for a second factor here, which would break the model.",
    wrong=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = 0.001*v }"),
    right=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = (0.001)*v }"),
)
NOT_A_FACTOR = Rule(
    "unit-not-a-factor",
    Severity.HINT,
    "A number is in parentheses, so modlunit reads it as a conversion factor",
    "The arithmetic is right as it is. modlunit asks for the inverse factor here, which would "
    "break the model.",
    wrong=example("ASSIGNED { v (mV)  a (mV) }\nINITIAL { a = v/(3) }"),
    right=example("ASSIGNED { v (mV)  a (mV) }\nINITIAL { a = v/3 }"),
)
RULES = (BARE_FACTOR, NOT_A_FACTOR)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return
    # In a term whose scale is wrong, the finding about the term speaks for its numbers.
    disputed = {each for cause in report.causes if cause.factor for each in cause.term.powers}
    for quantity, unit in report.solution.values.items():
        node = quantity.node
        if node is None or not is_scale(quantity, code_of(unit)):
            continue
        if isinstance(node, nodes.Parenthesised):
            if quantity not in disputed and quantity not in report.doubtful:
                yield _not_a_factor(node)
        elif quantity.role is Role.NUMBER and not holds_a_factor(quantity, unit):
            yield _bare_factor(node)
        elif quantity.role is Role.CALCULATION and quantity.value:
            yield _calculated_factor(node, quantity.value)
    yield from _lone_factors(report)


def _bare_factor(node: nodes.Node) -> Finding:
    fix = Fix(
        f"Mark it as the factor: ({node.text})",
        Changes.NOTHING,
        (Edit(node.span, f"({node.text})"),),
    )
    message = f"{node.text} is the right conversion factor, and lacks only its parentheses"
    return BARE_FACTOR.finding(node.span, message, fixes=[fix])


def _calculated_factor(node: nodes.Node, value: float) -> Finding:
    factor = f"({number_text(value)})"
    title = f"Write {factor}: changes results by rounding at most"
    message = f"`{node.text}` is the right conversion factor, but only {factor} is read as one"
    fix = Fix(title, Changes.RESULTS, (Edit(node.span, factor),))
    return BARE_FACTOR.finding(node.span, message, fixes=[fix])


def _not_a_factor(node: nodes.Parenthesised) -> Finding:
    fix = Fix(
        f"Drop the parentheses: {node.inner.text}",
        Changes.NOTHING,
        (edits.without_parentheses(node),),
    )
    message = f"{node.text} reads as a conversion factor, but nothing here needs converting"
    return NOT_A_FACTOR.finding(node.span, message, fixes=[fix])


def _lone_factors(report: UnitReport) -> Iterator[Finding]:
    """Without its parentheses, the 40 of `v - (40)` takes the units of its place."""
    values = report.solution.values
    for out in report.blocks.values():
        for term, place in out.lone_factors:
            if not unit_of(term.powers).matches(unit_of(place.powers, values)):
                for quantity in term.powers:
                    if isinstance(quantity.node, nodes.Parenthesised):
                        yield _not_a_factor(quantity.node)
