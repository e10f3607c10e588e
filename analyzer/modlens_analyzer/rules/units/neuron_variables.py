"""NEURON's own variables, declared in units that they do not have."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.model import MechanismKind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import changing_definition, example, relabelling
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import EVERYDAY, everyday_unit
from modlens_analyzer.units.reader import names_in
from modlens_analyzer.units.signatures import Requirement
from modlens_analyzer.units.solving.evidence import is_unused
from modlens_analyzer.units.terms import Role, UnitEquation
from modlens_analyzer.units.unit import Unit

WRONG = Rule(
    "unit-neuron-variable",
    Severity.WARNING,
    "One of NEURON's own variables is declared in the wrong units",
    "A declaration converts nothing. NEURON keeps v and reversal potentials in mV, t and dt in "
    "ms, celsius in degC, diam in um, area in um2, concentrations in mM, and currents in mA/cm2, "
    "or in nA in a point process. Code that assumes other units is wrong by the ratio between the "
    "two. Units of another kind, such as mV for `cai`, are only a wrong label: information.",
    wrong=example("ASSIGNED { v (volt) }"),
    right=example("ASSIGNED { v (mV) }"),
)
UNNOTICED = Rule(
    "hidden-neuron-unit",
    Severity.WARNING,
    "One of NEURON's own variables has the wrong units, and modlunit does not notice",
    "NEURON keeps its variables in fixed units, whatever the file declares. modlunit does not "
    "check the units of currents if the file has a CONDUCTANCE and BREAKPOINT has a LOCAL. It "
    "checks none of NEURON's variables if UNITSOFF stands above the NEURON block.",
    wrong=example(
        "ASSIGNED { v (mV)  g (siemens/m2)  i (milliamp/m2) }\n"
        "BREAKPOINT { LOCAL e  CONDUCTANCE g  i = g*v }",
        neuron="NONSPECIFIC_CURRENT i",
    ),
    right=example(
        "ASSIGNED { v (mV)  g (siemens/cm2)  i (milliamp/cm2) }\n"
        "BREAKPOINT { LOCAL e  CONDUCTANCE g  i = g*v }",
        neuron="NONSPECIFIC_CURRENT i",
    ),
)
RULES = (WRONG, UNNOTICED)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    for each in report.unmet:
        unit = report.table_as_meant.meant(each.written.written) if each.written else None
        if each.written and unit and _is_neurons(analysis, each):
            finding = _misdeclared(report, each, each.written, unit)
            yield _by_consequence(finding, each, unit)
    for name, entry in report.misdefined.items():
        for each in report.requirements.values():
            text = each.written.written if each.written else each.text
            unit = report.table.read_defining(text)
            if unit and name in names_in(text) and _is_neurons(analysis, each):
                yield _by_consequence(_misdefined(report, each, entry, unit), each, unit)
                break


def _is_neurons(analysis: Analysis, each: Requirement) -> bool:
    if not each.is_right or not each.symbol or each.symbol.block:
        return False
    return bool(each.checked or analysis.mechanism.naming)


def _by_consequence(finding: Finding, each: Requirement, unit: Unit) -> Finding:
    return finding if _may_be_meant(each, unit) else replace(finding, severity=Severity.INFORMATION)


def _is_doubtful(report: UnitReport, each: Requirement, unit: Unit) -> bool:
    """A new label would hide that formulas count on the old scale, unless they show otherwise.

    They do if the variable meets other labels in them, and all agree in NEURON's units.
    """
    if not each.checked:
        return True
    if not _may_be_meant(each, unit) or each.symbol is None or is_unused(each.symbol):
        return False
    if not _agrees(report, each):
        return True
    values = report.solution.values
    return not any(
        values.keys().isdisjoint(q for q in equation.powers if q.role is not Role.WRITTEN)
        and sum(bool(q.unit.dimension) for q in equation.powers) > 1
        for equation in _uses(report, each)
    )


def _uses(report: UnitReport, each: Requirement) -> list[UnitEquation]:
    quantity = report.names.quantities.get(each.symbol) if each.symbol else None
    return [e for e in report.equations if quantity in e.powers and not e.is_soft]


def _agrees(report: UnitReport, each: Requirement) -> bool:
    """Whether its formulas are right in NEURON's units."""
    return all(map(report.solution.holds, _uses(report, each)))


def _may_be_meant(each: Requirement, unit: Unit) -> bool:
    """Formulas may count on `cai` in uM. Nobody means it to be in mV, or 6e23 times too large."""
    wanted = everyday_unit(each.text)
    return unit.dimension == wanted.dimension and 1e-13 < unit.over(wanted).scale < 1e13


def _misdeclared(
    report: UnitReport, each: Requirement, written: nodes.Units, unit: Unit
) -> Finding:
    wanted = everyday_unit(each.text)
    text = report.text(wanted)
    message = f"NEURON keeps `{each.name}` in {text}"
    if each.text in ("nA", "mA/cm2"):
        is_density = report.mechanism.kind is MechanismKind.DENSITY
        message += " in a density mechanism" if is_density else " in a point process"
    message += f", whatever is declared, and this says {written.text}"
    if unit.dimension == wanted.dimension:
        message += f": a ratio of {unit.over(wanted).scale:.6g}"
    title, edit = f"Declare `{each.name}` in ({text})", edits.relabel(written, text)
    fix = relabelling(report, title, [text], edit, is_doubtful=_is_doubtful(report, each, unit))
    return (WRONG if each.checked else UNNOTICED).finding(written.span, message, fixes=[fix])


def _misdefined(
    report: UnitReport, each: Requirement, entry: nodes.UnitDefinition, unit: Unit
) -> Finding:
    name = entry.defined.written
    label = each.written.text if each.written else f"({each.text})"
    message = f"This is not the usual {name}, so `{each.name}` {label} "
    message += "is not in the units that NEURON keeps it in"
    if "mole" in entry.meaning.written:
        message += ": to NEURON a mole is the number 6.02e23"
    edit = edits.relabel(entry.meaning, EVERYDAY[name])
    fix = changing_definition(report, f"Define {name} as ({EVERYDAY[name]})", name, edit)
    fix = replace(fix, is_doubtful=_is_doubtful(report, each, unit))
    related = (
        [Related(each.written.span, f"`{each.name}` is declared here")] if each.written else []
    )
    rule = WRONG if each.checked else UNNOTICED
    return rule.finding(entry.span, message, fixes=[fix], related=related)
