"""Names and numbers without units, and the units that their uses call for."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from operator import sub

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.model import Kind, MechanismKind, Symbol
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units._common import (
    declarations,
    example,
    listed,
    quoted,
    text_at,
    writing,
)
from modlens_analyzer.rules.units._conflict_fixes import holds_a_factor
from modlens_analyzer.rules.units._conflict_severity import fitted_number
from modlens_analyzer.rules.units.magnitudes import DENSEST
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Span
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.signatures import Requirement
from modlens_analyzer.units.solving.codes import code_of, dimension_of, is_plain, unit_of_code
from modlens_analyzer.units.solving.prices.factors import is_scale
from modlens_analyzer.units.terms import Role, UnitEquation, UnitQuantity
from modlens_analyzer.units.unit import Unit

MISSING = Rule(
    "unit-missing",
    Severity.INFORMATION,
    "A name needs units, and is declared without them",
    "modlunit treats a variable, argument or FUNCTION without units as a plain number. ModLens "
    "infers the units from how the file uses the name, and offers to write them. modlunit also "
    "needs NEURON's own variables, such as v, dt and celsius, to be declared with their units.",
    wrong=example("PARAMETER { tau = 5 }\nASSIGNED { rate (/ms) }\nINITIAL { rate = 1/tau }"),
    right=example("PARAMETER { tau = 5 (ms) }\nASSIGNED { rate (/ms) }\nINITIAL { rate = 1/tau }"),
)
ON_NUMBER = Rule(
    "unit-missing-on-number",
    Severity.INFORMATION,
    "A number needs units, and is written without them",
    "The 18 in `exp(v/18)` is a voltage, and is written `18 (mV)`. A term made only of numbers "
    "needs none: it takes the units of its place.",
    wrong=example("ASSIGNED { v (mV)  a }\nINITIAL { a = exp(v/18) }"),
    right=example("ASSIGNED { v (mV)  a }\nINITIAL { a = exp(v/18 (mV)) }"),
)
_TWO_USES = (
    "PARAMETER {{ k = 5{} }}\nASSIGNED {{ vhalf (mV)  tau (ms) }}\n"
    "INITIAL {{ vhalf = k  tau = {} }}"
)
AMBIGUOUS = Rule(
    "unit-ambiguous",
    Severity.INFORMATION,
    "A name has no units, and its uses need different ones",
    "No single declaration fits every use. That is harmless in a temporary variable or a general "
    "FUNCTION such as `max`. In a parameter it may be a mistake.",
    wrong=example(_TWO_USES.format("", "k")),
    right=example(_TWO_USES.format(" (mV)", "5")),
)
RULES = (MISSING, ON_NUMBER, AMBIGUOUS)

_NUMBERS = (Role.NUMBER, Role.FACTOR)
# NEURON refuses a line of 512 characters.
_LONGEST_LINE = 500
# A line no longer than this has room for units on every number in it.
_ROOMY_LINE = 120


def check(analysis: Analysis) -> Iterable[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return []
    ambiguous = (_ambiguous(report, *each) for each in report.conflicts.ambiguous.items())
    findings = chain(_neuron_variables(report), _inferred(report), ambiguous)
    starts = [[*each.source.line_starts, len(each.source.text)] for each in report.mechanism.trees]
    longest = max(max(map(sub, each[1:], each)) for each in starts)
    return _within_line_limit(list(findings)) if longest > _ROOMY_LINE else findings


def _neuron_variables(report: UnitReport) -> Iterator[Finding]:
    bare = [
        each for each in report.unmet if each.written is None and each.checked and each.is_right
    ]
    undeclared = [each for each in bare if _may_be_declared(report, each)]
    for each in bare:
        text = report.text(everyday_unit(each.text))
        if each.declaration:
            text = text_at(report, each.declaration, text)
            edit = edits.annotate(each.declaration, text)
            yield MISSING.finding(
                each.declaration.name.span,
                f"`{each.name}` has no units; NEURON keeps it in ({text})",
                fixes=[
                    writing(
                        report, f"Declare `{each.name}` in ({text})", Changes.NOTHING, text, edit
                    )
                ],
            )
        elif each in undeclared:
            message = f"modlunit wants `{each.name}` declared, in ({text})"
            fix = _declare(report, undeclared)
            yield MISSING.finding(report.first_mention(each.name), message, fixes=[fix])


def _may_be_declared(report: UnitReport, each: Requirement) -> bool:
    """NEURON refuses a declared t, and an artificial cell has no place to take a size from."""
    mechanism = report.mechanism
    if each.declaration or each.name == "t" or not mechanism.is_whole:
        return False
    if each.name in ("diam", "area") and mechanism.kind is MechanismKind.ARTIFICIAL_CELL:
        return False
    return each.symbol is None or each.symbol.kind is Kind.IMPLICIT


def _declare(report: UnitReport, undeclared: list[Requirement]) -> Fix:
    """One fix for all, so that they share one ASSIGNED block."""
    texts = {each.name: report.text(everyday_unit(each.text)) for each in undeclared}
    lines = [f"{name} ({text})" for name, text in texts.items()]
    edit = edits.add_entries(report.mechanism, "ASSIGNED", lines)
    title = f"Declare {listed(f'`{line}`' for line in lines)} in ASSIGNED"
    return Fix(title, Changes.NOTHING, (*report.definition_edits(texts.values()), edit))


def _inferred(report: UnitReport) -> Iterator[Finding]:
    solution = report.solution
    # Such a number may hold the factor that its term lacks, and would then have other units.
    fitted = {fitted_number(report, each) for each in report.causes if each.factor}
    for quantity, text in solution.texts.items():
        unit, node = solution.values[quantity], quantity.node
        if quantity in report.unexplained or holds_a_factor(quantity, unit):
            continue
        symbol = report.names.symbols.get(quantity)
        if quantity.role is Role.VARIABLE and symbol and symbol.definition:
            finding = _on_name(report, symbol, text_at(report, symbol.definition, text))
            if other := _other_scale_in_comment(report, quantity):
                message = f"{finding.message}, but its comment says ({other})"
                finding = _doubted(replace(finding, message=message))
        elif quantity.role in _NUMBERS and node and not is_scale(quantity, code_of(unit)):
            finding = _on_number(report, node, text_at(report, node, text))
        else:
            continue
        is_doubtful = quantity in report.doubtful or quantity in fitted
        yield _doubted(finding) if is_doubtful or _is_too_large(quantity, unit) else finding


def _is_too_large(name: UnitQuantity, unit: Unit) -> bool:
    """`gbar = 180` is hardly in S/cm2, though the formulas take it so."""
    is_density = measures(unit) == "a conductance density"
    return is_density and (name.value or 0) * unit.over(everyday_unit("S/cm2")).scale > DENSEST


def _other_scale_in_comment(report: UnitReport, name: UnitQuantity) -> str | None:
    commented, unit = report.evidence.facts(name).commented, report.solution.values[name]
    if commented is None or dimension_of(commented) != unit.dimension:
        return None
    return None if is_plain(commented - code_of(unit)) else report.text(unit_of_code(commented))


def _doubted(finding: Finding) -> Finding:
    """Only the author can say whether this is the right scale."""
    (fix,) = finding.fixes
    if not fix.safe:
        return finding
    title = f"{fix.title}: results stay the same"
    return replace(finding, fixes=(Fix(title, Changes.LABELS, fix.edits, is_doubtful=True),))


def _on_name(report: UnitReport, symbol: Symbol, text: str) -> Finding:
    assert symbol.definition
    if isinstance(symbol.declaration, nodes.Declaration):
        subject, edit = f"`{symbol.name}`", edits.annotate(symbol.declaration, text)
    else:
        assert symbol.block
        subject, edit = f"the result of `{symbol.name}`", edits.annotate_result(symbol.block, text)
    return MISSING.finding(
        symbol.definition.span,
        f"{subject[0].upper()}{subject[1:]} has no units, and is used as ({text})",
        fixes=[writing(report, f"Declare {subject} in ({text})", Changes.NOTHING, text, edit)],
    )


def _on_number(report: UnitReport, node: nodes.Node, text: str) -> Finding:
    if isinstance(node, nodes.Parenthesised):
        number, edit = node.inner.text, edits.without_parentheses(node, text)
        message = f"{node.text} reads as a conversion factor, but is used as {number} ({text})"
    else:
        number, edit = node.text, Edit(node.span.after, f" ({text})")
        message = f"{number} has no units, and is used as ({text})"
    fix = writing(report, f"Write `{number} ({text})`", Changes.NOTHING, text, edit)
    return ON_NUMBER.finding(node.span, message, fixes=[fix])


def _ambiguous(
    report: UnitReport, quantity: UnitQuantity, equations: list[UnitEquation]
) -> Finding:
    first, values = equations[0], report.solution.values
    node = first.term.node or first.statement
    symbol = report.names.symbols.get(quantity)
    unit = values.get(quantity, quantity.unit)
    related = [Related(each.statement.span, "This use differs") for each in equations[:5]]
    related += declarations(report, first.powers)
    if quantity in first.powers:
        other = unit.times(report.solution.excess(first).power(-1 / first.powers[quantity]))
        uses = f"as {_as(report, unit)}, but on line {node.span.line} as {_as(report, other)}"
    else:
        uses = f"as {_as(report, unit)}, which does not suit line {node.span.line}"
    if symbol and symbol.definition:
        message = f"`{symbol.name}` has no units, and is used {uses}"
        return AMBIGUOUS.finding(symbol.definition.span, message, related=related)
    subject = quoted(quantity.node, "A value without units")
    return AMBIGUOUS.finding(
        (quantity.node or node).span, f"{subject} is used {uses}", related=related
    )


def _as(report: UnitReport, unit: Unit) -> str:
    return "a plain number" if unit.is_plain else f"({report.text(unit)})"


def _within_line_limit(findings: list[Finding]) -> list[Finding]:
    """Withhold the fixes that, all made, would leave a line too long."""
    lines = [_line_of(finding.span) for finding in findings]
    growth: Counter[Span] = Counter()
    for finding, line in zip(findings, lines, strict=True):
        for edit in finding.fixes[0].edits if finding.fixes else ():
            growth[line] += (
                len(edit.text) if line.contains(edit.span) and "=" not in edit.text else 0
            )
    return [
        replace(finding, fixes=())
        if line.end - line.start + growth[line] > _LONGEST_LINE
        else finding
        for finding, line in zip(findings, lines, strict=True)
    ]


def _line_of(span: Span) -> Span:
    return span.source.line_span(span.line - 1)
