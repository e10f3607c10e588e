"""Terms that lack units where there is no number or name to carry them."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import declarations, example, relabelling, text_at
from modlens_analyzer.rules.units._conflict_wording import disagreement
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.solving.solution import Coefficient
from modlens_analyzer.units.terms import Term, unit_of

IMPLIED = Rule(
    "unit-implied",
    Severity.INFORMATION,
    "The units of a formula agree only with an extra coefficient such as `1 (ms)`",
    "A fitted formula such as `tau = exp(v/18)` leaves out a coefficient whose value is 1 and "
    "which carries the units. Writing it changes no result, but it adds to the formula, so "
    "only `--relabel` writes it. First make sure that the formula has not lost a real time "
    "constant or slope.",
    wrong=example("ASSIGNED { v (mV)  tau (ms) }\nINITIAL { tau = exp(v/18 (mV)) }"),
    right=example("ASSIGNED { v (mV)  tau (ms) }\nINITIAL { tau = 1 (ms)*exp(v/18 (mV)) }"),
)
RULES = (IMPLIED,)

_TAU_OR_SLOPE = re.compile(r"tau|slope|^k.?$", re.IGNORECASE)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return
    for site, coefficient in report.solution.coefficients.items():
        if site.node and site not in report.made_plain:
            yield _implied(analysis, site, site.node, coefficient)


def _implied(analysis: Analysis, site: Term, node: nodes.Node, one: Coefficient) -> Finding:
    report, equation = analysis.units, one.equation
    found = unit_of(site.powers, report.solution.values)
    message = disagreement(report, Cause(site, found, found.times(one.unit), (equation,)))
    text = text_at(report, node, one.text)
    if one.divides:
        title, changes = f"Divide by 1 ({text})", edits.multiply(node, after=f"/1 ({text})")
    else:
        title, changes = f"Multiply by 1 ({text})", edits.multiply(node, f"1 ({text})")
    message += f": a {'division by' if one.divides else 'factor of'} 1 ({text}) is implied"
    if lost := _lost_name(analysis, one):
        message += f". Or has the formula lost `{lost}`, which nothing reads?"
    is_doubtful = bool(lost) or not report.doubtful.isdisjoint(equation.powers)
    fix = relabelling(report, title, [text], *changes, is_doubtful=is_doubtful)
    related = declarations(report, equation.powers)
    return IMPLIED.finding(node.span, message, fixes=[fix], related=related)


def _lost_name(analysis: Analysis, one: Coefficient) -> str | None:
    """A time constant or a slope that is given a value for nothing."""
    report, flow, unit = analysis.units, analysis.flow, one.unit
    for quantity, symbol in report.names.symbols.items():
        own = report.solution.values.get(quantity, quantity.unit)
        has_value = symbol.value is not None or symbol in flow.writes
        if quantity in one.equation.powers:
            continue
        is_alike = own.dimension in (unit.dimension, -unit.dimension) and not symbol.block
        if (
            has_value
            and is_alike
            and symbol not in flow.reads
            and _TAU_OR_SLOPE.search(symbol.name)
        ):
            return symbol.name
    return None
