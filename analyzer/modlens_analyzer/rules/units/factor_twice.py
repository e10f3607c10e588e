"""A conversion factor beside a bare number that already did the same job."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.terms import Role, Term, decades

FACTOR_TWICE = Rule(
    "factor-applied-twice",
    Severity.WARNING,
    "The same conversion is made twice in one term",
    "modlunit does not see a factor that lacks its parentheses, and asks for one. Whoever adds it "
    "beside the bare number passes the check, and scales the result twice.",
    wrong=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = (0.001)*0.001*v }"),
    right=example("ASSIGNED { v (mV)  a (volt) }\nINITIAL { a = (0.001)*v }"),
)
RULES = (FACTOR_TWICE,)

# (10)*10 and (100)*100 may well be a factor and a quantity.
_FEWEST_DECADES = 3


def check(analysis: Analysis) -> Iterator[Finding]:
    for block, out in analysis.units.blocks.items():
        if not any(
            isinstance(each.inner, nodes.Number) for each in block.find(nodes.Parenthesised)
        ):
            continue
        terms = [*out.shared, *(each.term for each in out.equations if each.holds)]
        terms += (each.place for each in out.equations if each.holds)
        for number, factor in dict(pair for term in terms for pair in _twice_in(term)).items():
            yield FACTOR_TWICE.finding(
                number.span,
                f"{factor.text} converts this term, and {number.text} seems to do so again",
                fixes=[changing(f"Remove the bare {number.text}", edits.without_factor(number))],
            )


def _twice_in(term: Term) -> Iterator[tuple[nodes.Node, nodes.Node]]:
    factors: dict[float, nodes.Node] = {}
    numbers: dict[float, nodes.Node] = {}
    for quantity, power in term.powers.items():
        if quantity.node and quantity.role in (Role.FACTOR, Role.NUMBER):
            shift = (decades(quantity.value) or 0) * power
            if abs(shift) >= _FEWEST_DECADES:
                (factors if quantity.role is Role.FACTOR else numbers)[shift] = quantity.node
    for shift in sorted(factors.keys() & numbers.keys()):
        # The 1e-3 of `1e-3*x + y` stands for the sum's units, but does not scale y.
        if not _is_inside_sum(term, numbers[shift]):
            yield numbers[shift], factors[shift]


def _is_inside_sum(term: Term, number: nodes.Node) -> bool:
    """Also true if the number is not written in the term, but reaches it through a LOCAL."""
    if term.node is None or not term.node.span.contains(number.span):
        return True
    sums = (each for each in term.node.walk() if getattr(each, "operator", "") in ("+", "-"))
    return any(isinstance(each, nodes.Binary) and each.span.contains(number.span) for each in sums)
