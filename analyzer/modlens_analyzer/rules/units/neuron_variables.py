"""NEURON's own variables, declared in units that they do not have."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import MechanismKind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import example, writing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.everyday import EVERYDAY, everyday_unit
from modlens_analyzer.units.signatures import Requirement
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
    explained: set[nodes.Node] = set()
    for each in report.unmet:
        unit = report.table.meant(each.written.written) if each.written else None
        if each.written is None or unit is None or not each.is_right or not each.symbol:
            continue
        if each.symbol.block or not (each.checked or analysis.mechanism.naming):
            continue
        rule = WRONG if each.checked else UNNOTICED
        if culprit := _misdefinition(report, each, unit):
            if culprit in explained:
                continue
            explained.add(culprit)
            finding = _misdefined(report, rule, each, culprit)
        else:
            finding = _misdeclared(report, rule, each, each.written, unit)
        yield (
            finding
            if _may_be_meant(each, unit)
            else replace(finding, severity=Severity.INFORMATION)
        )


def _may_be_meant(each: Requirement, unit: Unit) -> bool:
    """Formulas may count on `cai` in uM. Nobody means it to be in mV, or 6e23 times too large."""
    wanted = everyday_unit(each.text)
    return unit.dimension == wanted.dimension and 1e-13 < unit.over(wanted).scale < 1e13


def _misdeclared(
    report: UnitReport, rule: Rule, each: Requirement, written: nodes.Units, unit: Unit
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
    title = f"Declare `{each.name}` in ({text}): changes a unit you wrote"
    fix = writing(report, title, Changes.LABELS, text, edits.relabel(written, text))
    return rule.finding(written.span, message, fixes=[fix])


def _misdefinition(
    report: UnitReport, each: Requirement, unit: Unit
) -> nodes.UnitDefinition | None:
    """The entry in UNITS that gives an everyday name another meaning, if that is the cause."""
    table = report.table
    if not all(name in EVERYDAY or name in table.standard for name, _ in unit.words):
        return None
    assert each.written
    usual = table.with_everyday_meanings(each.written.written)
    if usual is None or not usual.matches(everyday_unit(each.text)):
        return None
    for entry in report.mechanism.find(nodes.UnitDefinition):
        name = entry.defined.written
        own = table.names.get(name)
        if name in EVERYDAY and own and own.over(everyday_unit(name)).matches(unit.over(usual)):
            return entry
    return None


def _misdefined(
    report: UnitReport, rule: Rule, each: Requirement, entry: nodes.UnitDefinition
) -> Finding:
    assert each.written
    name = entry.defined.written
    message = f"This is not the usual {name}, so `{each.name}` {each.written.text} "
    message += "is not in the units that NEURON keeps it in"
    if "mole" in entry.meaning.written:
        message += ": to NEURON a mole is the number 6.02e23"
    title = f"Define {name} as ({EVERYDAY[name]}): changes a unit you wrote"
    fix = Fix(title, Changes.LABELS, (edits.relabel(entry.meaning, EVERYDAY[name]),))
    related = [Related(each.written.span, f"`{each.name}` is declared here")]
    return rule.finding(entry.span, message, fixes=[fix], related=related)
