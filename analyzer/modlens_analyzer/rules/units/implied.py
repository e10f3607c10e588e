"""Terms that lack units where there is no number or name to carry them."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import declarations, example, writing
from modlens_analyzer.rules.units._conflict_wording import disagreement
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.terms import unit_of

IMPLIED = Rule(
    "unit-implied",
    Severity.INFORMATION,
    "The units of a formula agree only with an extra coefficient such as `1 (ms)`",
    "A fitted formula such as `tau = exp(v/18)` leaves out a coefficient whose value is 1 and "
    "which carries the units. Writing it changes no result, but it adds to the formula, so "
    "`--fix` alone does not write it. First make sure that the formula has not lost a real time "
    "constant or slope.",
    wrong=example("ASSIGNED { v (mV)  tau (ms) }\nINITIAL { tau = exp(v/18 (mV)) }"),
    right=example("ASSIGNED { v (mV)  tau (ms) }\nINITIAL { tau = 1 (ms)*exp(v/18 (mV)) }"),
)
RULES = (IMPLIED,)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return
    values = report.solution.values
    in_conflict = {equation.statement for equation in report.conflicts.real}
    for equation in report.conflicts.implied:
        if equation.statement in in_conflict:
            continue
        found, wanted = (unit_of(each.powers, values) for each in (equation.term, equation.place))
        cause = Cause(equation.term, found, wanted, (equation,), ())
        message, fixes = disagreement(report, cause), []
        node, divides = equation.term.node, wanted.is_plain
        text = report.wording.text(found if divides else wanted.over(found))
        if text and node and not isinstance(node, nodes.Reactant):
            one = f"1 ({text})"
            changes = (
                edits.multiply(node, after=f"/{one}") if divides else edits.multiply(node, one)
            )
            verb = "Divide" if divides else "Multiply"
            message += f": a {'division by' if divides else 'factor of'} {one} is implied"
            fixes.append(
                writing(
                    report, f"{verb} by {one}: changes no result", Changes.LABELS, text, *changes
                )
            )
        span = (node or equation.statement).span
        related = declarations(report, equation.powers)
        yield IMPLIED.finding(span, message, fixes=fixes, related=related)
