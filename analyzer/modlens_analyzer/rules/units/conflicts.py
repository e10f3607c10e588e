"""Terms whose units conflict with those of their place."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units import _conflict_fixes as fixes
from modlens_analyzer.rules.units._common import declarations, example, listed, quoted
from modlens_analyzer.rules.units._conflict_wording import disagreement, in_units, what_is_missing
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.terms import Quantity, Role, decades
from modlens_analyzer.units.unit import same_scale
from modlens_analyzer.units.wording import number_text

_OHMS_LAW = "ASSIGNED {{ u (volt)  i (milliamp)  r (ohm) }}\nINITIAL {{ u = {} }}"
MISSING_FACTOR = Rule(
    "unit-missing-factor",
    Severity.WARNING,
    "A term in the right dimension but the wrong scale",
    "NEURON converts nothing by itself. If the declarations are right, the result is off by the "
    "factor, which is written as a single number in parentheses. If the results are right, a "
    "declaration is wrong: the other fixes change that instead.",
    wrong=example(_OHMS_LAW.format("i*r"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
WRONG_FACTOR = Rule(
    "unit-wrong-factor",
    Severity.WARNING,
    "A conversion factor that does not convert between the declared units",
    "A single number in parentheses is a conversion factor, and this term needs another or none.",
    wrong=example(_OHMS_LAW.format("(1000)*i*r"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
MISMATCH = Rule(
    "unit-mismatch",
    Severity.WARNING,
    "A term in the wrong dimension",
    "No factor can mend this. Either the expression lacks something, or a declaration is wrong.",
    wrong=example(_OHMS_LAW.format("i"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
_PATHS = "ASSIGNED {{ v (mV)  a (ms)  b (ms) }}\nINITIAL {{ LOCAL h  if (v > 0) {{ h = {} }} else {{ h = b }}  a = h }}"
HIDDEN = Rule(
    "hidden-unit-mismatch",
    Severity.WARNING,
    "A conflict of units that modlunit passes",
    "modlunit gives a LOCAL the units of its last assignment in the text, whichever path is "
    "taken and whichever element of an array was set. It does not compare a TABLE's bounds with "
    "the argument, nor the two arguments of `state_discontinuity`.",
    wrong=example(_PATHS.format("v")),
    right=example(_PATHS.format("2*b")),
)
RULES = (MISSING_FACTOR, WRONG_FACTOR, MISMATCH, HIDDEN)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    for cause in report.causes:
        finding = _scale(report, cause, cause.factor) if cause.factor else _dimension(report, cause)
        is_hidden = not report.modlunit_refuses or all(each.is_soft for each in cause.equations)
        yield replace(finding, code=HIDDEN.code) if is_hidden else finding
    for entry in report.unconvertible:
        yield from _unconvertible(report, entry)
    yield from _connections(report)


def _finding(
    report: UnitReport, rule: Rule, cause: Cause, message: str, offered: list[Fix]
) -> Finding:
    first = cause.equations[0]
    node = cause.term.node or first.statement
    elsewhere = dict.fromkeys(each.statement for each in cause.equations)
    related = [
        Related(each.span, "The units disagree here")
        for each in elsewhere
        if not each.span.contains(node.span)
    ]
    related = related[:5] + declarations(report, {**first.place.powers, **cause.term.powers})
    return rule.finding(node.span, message, fixes=offered, related=related)


def _scale(report: UnitReport, cause: Cause, factor: float) -> Finding:
    others = list(fixes.relabel(report, cause))
    if marked := fixes.own_numbers(cause, Role.FACTOR):
        return _wrong_factor(report, cause, factor, marked, others)
    message = f"{disagreement(report, cause)}: multiply by ({number_text(factor)})"
    if assumed := [each for each in cause.term.powers if each in report.solution.assumed]:
        unit = report.text(report.solution.values[assumed[0]])
        message += f", if {quoted(assumed[0].node)} is in ({unit})"
    offered = [*fixes.multiply(cause, factor), *fixes.split_off(cause, factor), *others]
    return _finding(report, MISSING_FACTOR, cause, message, offered)


def _wrong_factor(
    report: UnitReport, cause: Cause, factor: float, marked: list[Quantity], others: list[Fix]
) -> Finding:
    def right_value(number: Quantity) -> float:
        as_read = 1 / report.solution.values.get(number, number.unit).scale
        return float(as_read * factor ** cause.term.powers[number])

    number = min(marked, key=lambda each: not same_scale(right_value(each), 1))
    node, value, power = number.node, right_value(number), cause.term.powers[number]
    assert isinstance(node, nodes.Parenthesised) and number.value
    unit = report.solution.values.get(number, number.unit)
    if unit.dimension:
        message = f"{disagreement(report, cause)}: multiply by ({number_text(factor)})"
        return _finding(
            report, MISSING_FACTOR, cause, message, [*fixes.multiply(cause, factor), *others]
        )
    message = disagreement(report, cause, cause.found.over(unit.power(power)))
    if same_scale(value, 1):
        message = f"The units agree without {node.text}, which reads as a conversion factor"
        title = (
            f"Keep {node.inner.text} as a plain number: changes no result, if that is what it is"
        )
        offered = [
            fixes.correct(node, value),
            Fix(title, False, (edits.without_parentheses(node),)),
        ]
    elif decades(value / number.value) is not None:
        message += f": the factor must be ({number_text(value)}), not {node.text}"
        offered = [fixes.correct(node, value)]
    else:
        needed = value**power
        message += f": multiply by ({number_text(needed)}). {node.text} reads as a conversion factor, not as a quantity"
        as_quantity = fixes.multiply(cause, needed, edits.without_parentheses(node))
        offered = [*as_quantity, fixes.correct(node, value)]
    return _finding(report, WRONG_FACTOR, cause, message, [*offered, *others])


def _dimension(report: UnitReport, cause: Cause) -> Finding:
    labels = fixes.likely_labels(report, cause)
    offered = list(fixes.relabel(report, cause))
    if cause.is_label and labels:
        quantity, text, _ = labels[0]
        count = len({each.statement for each in cause.equations})
        message = (
            f"{fixes.name_of(report, quantity)} is declared {in_units(report, quantity.unit)}, "
            f"but {count} statements use it as ({text})"
        )
        return _finding(report, MISMATCH, cause, message, offered)
    message = disagreement(report, cause)
    missing, candidates = what_is_missing(report, cause)
    if candidates:
        message += f": {missing}: {listed(candidates, 'or')}?"
    elif missing:
        message += f": {missing}"
    if labels:
        quantity, text, _ = labels[0]
        message += (
            f"{' Or is' if candidates else '. Is'} {fixes.name_of(report, quantity)} in ({text})?"
        )
    return _finding(report, MISMATCH, cause, message, [] if candidates and not labels else offered)


def _unconvertible(report: UnitReport, entry: nodes.UnitConstant) -> Iterator[Finding]:
    assert entry.quantity
    given, wanted = (report.table.read(each.written) for each in (entry.quantity, entry.units))
    assert given and wanted
    kinds = [f", {kind}," if (kind := measures(unit)) else "" for unit in (given, wanted)]
    message = f"{entry.quantity.text}{kinds[0]} cannot be expressed in {entry.units.text}{kinds[1]}"
    message = (
        f"{message.rstrip(',')}. NEURON makes `{entry.name.id}` {given.over(wanted).scale:.6g}"
    )
    yield MISMATCH.finding(entry.quantity.span.through(entry.units.span), message)


def _connections(report: UnitReport) -> Iterator[Finding]:
    """The arguments of FOR_NETCONS are those of NET_RECEIVE, on another connection."""
    for block in report.mechanism.blocks("NET_RECEIVE"):
        for loop in block.find(nodes.ForNetcons):
            for own, other in zip(block.arguments, loop.arguments, strict=False):
                if not (own.units and other.units):
                    continue
                first, second = (
                    report.table.meant(each.written) for each in (own.units, other.units)
                )
                if first and second and not first.matches(second):
                    title = f"Write {own.units.text}: changes a unit you wrote"
                    yield MISMATCH.finding(
                        other.span,
                        f"NET_RECEIVE has this argument in {own.units.text}, not {other.units.text}",
                        fixes=[Fix(title, False, (edits.relabel(other.units, own.units.written),))],
                        related=[Related(own.span, "The same argument of NET_RECEIVE")],
                    )
