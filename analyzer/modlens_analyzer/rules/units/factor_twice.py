"""A conversion factor beside a bare number that already did the same job."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.rules.units._products import is_factor, products_with
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import remembered
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.terms import decades

FACTOR_TWICE = Rule(
    "factor-applied-twice",
    Severity.WARNING,
    "The same conversion is made twice in one term",
    "modlunit does not recognise a conversion factor without parentheses, so it asks for one. If "
    "the new factor is added and the old number stays, the file passes modlunit, but the result "
    "is scaled twice.",
    wrong=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = (0.001)*0.001*v }"),
    right=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = (0.001)*v }"),
)
RULES = (FACTOR_TWICE,)

# (10)*10 and (100)*100 may well be a factor and a quantity.
_FEWEST_DECADES = 3


def check(analysis: Analysis) -> Iterator[Finding]:
    for block in analysis.mechanism.code_blocks:
        for number, factor in remembered(block, _repeated_factors, None):
            if _converts(analysis.units, block, factor):
                yield FACTOR_TWICE.finding(
                    number.span,
                    f"{factor.text} converts this term, and {number.text} seems to do so again",
                    fixes=[
                        changing(f"Remove the bare {number.text}", edits.without_factor(number))
                    ],
                )


def _repeated_factors(block: nodes.CodeBlock) -> list[tuple[nodes.Node, nodes.Node]]:
    found: list[tuple[nodes.Node, nodes.Node]] = []
    for product in products_with(block, is_factor):
        factors = {_shift(node.inner) * side: node for node, side in product if is_factor(node)}
        if len(factors) > 1 or any(_is_avogadros(node) for node, _ in product):
            continue  # a chain of conversions, in which one factor may well come twice
        numbers = {_shift(node) * side: node for node, side in product}
        shifts = sorted(
            each for each in factors.keys() & numbers.keys() if abs(each) >= _FEWEST_DECADES
        )
        found += [(numbers[shift], factors[shift]) for shift in shifts]
    return found


def _is_avogadros(node: nodes.Node) -> bool:
    return isinstance(node, nodes.Number) and 6e23 <= node.value < 6.1e23


def _shift(node: nodes.Node) -> int:
    """By how many places a bare power of ten moves the decimal point."""
    return (decades(node.value) or 0) if type(node) is nodes.Number and not node.units else 0


def _converts(report: UnitReport, block: nodes.CodeBlock, factor: nodes.Node) -> bool:
    """Whether units are checked where it stands, and come out right with it."""
    out = report.blocks[block]
    term = out.terms.get(factor)
    having = [
        each for each in out.equations if term and not each.powers.keys().isdisjoint(term.powers)
    ]
    return bool(having) and all(each.holds for each in having)
