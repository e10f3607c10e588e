"""Terms whose units conflict with those of their place."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units import _conflict_fixes as fixes
from modlens_analyzer.rules.units._common import declarations, example, listed, quoted
from modlens_analyzer.rules.units._conflict_severity import changes_results
from modlens_analyzer.rules.units._conflict_wording import (
    disagreement,
    in_units,
    is_unused,
    what_is_missing,
)
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.terms import Need, Role, UnitQuantity, decades
from modlens_analyzer.units.unit import Unit, raised, same_scale
from modlens_analyzer.units.wording import number_text

_OHMS_LAW = "ASSIGNED {{ u (volt)  i (milliamp)  r (ohm) }}\nINITIAL {{ u = {} }}"
MISSING_FACTOR = Rule(
    "unit-missing-factor",
    Severity.WARNING,
    "A conversion factor is missing, as between mV and volt",
    "NEURON never converts units. If the declarations are right, the result is wrong by the "
    "factor: write it as a single number in parentheses, such as `(0.001)`. If the results are "
    "right, a declaration is wrong, and the other fixes change that instead. This is "
    "information where the file shows that the arithmetic is right, as when a number already "
    "holds the factor.",
    wrong=example(_OHMS_LAW.format("i*r"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
WRONG_FACTOR = Rule(
    "unit-wrong-factor",
    Severity.WARNING,
    "A conversion factor has the wrong value for the declared units",
    "A single number in parentheses, such as `(0.001)`, is a conversion factor. This term needs a "
    "different factor, or none.",
    wrong=example(_OHMS_LAW.format("(1000)*i*r"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
MISMATCH = Rule(
    "unit-mismatch",
    Severity.WARNING,
    "A term is the wrong kind of quantity, such as a voltage where a time is needed",
    "No conversion factor can correct this. Either a part of the expression is missing, or a "
    "declaration is wrong. This is a warning if every declaration in it can be believed, as for "
    "NEURON's variables, gates and names such as `gbar` or `tau`. Otherwise it is information.",
    wrong=example(_OHMS_LAW.format("i"), units=""),
    right=example(_OHMS_LAW.format("(0.001)*i*r"), units=""),
)
_SLOPE = (
    "PARAMETER {{ k = 5 ({}) }}\nASSIGNED {{ v (mV)  a  b }}\n"
    "INITIAL {{ a = exp(v/k)  b = exp(-v/k) }}"
)
WRONG_DECLARATION = Rule(
    "unit-wrong-declaration",
    Severity.INFORMATION,
    "A name is declared in one unit and used in another",
    "Several statements agree on units that differ from the declared ones. The results may be "
    "right, but anyone who sets or reads the value in its declared units gets it wrong.",
    wrong=example(_SLOPE.format("ms")),
    right=example(_SLOPE.format("mV")),
)
_PATHS = (
    "ASSIGNED {{ v (mV)  a (ms)  b (ms) }}\n"
    "INITIAL {{ LOCAL h  if (v > 0) {{ h = {} }} else {{ h = b }}  a = h }}"
)
HIDDEN = Rule(
    "hidden-unit-mismatch",
    Severity.WARNING,
    "Units disagree in a place that modlunit does not check",
    "modlunit gives a LOCAL the units of its last assignment in the text, whichever path is "
    "taken and whichever element of an array was set. It does not compare a TABLE's bounds with "
    "the argument, nor the two arguments of `state_discontinuity`.",
    wrong=example(_PATHS.format("v")),
    right=example(_PATHS.format("2*b")),
)
RULES = (MISSING_FACTOR, WRONG_FACTOR, MISMATCH, WRONG_DECLARATION, HIDDEN)

_MOST_RELATED = 5
_FOLLOWING_OTHERS = (Need.RATE, Need.FLUX, Need.TOTAL, Need.UNCHECKED)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    for cause in _without_consequences(report.causes):
        if fixes.named_factor(report, cause):
            continue  # the arithmetic is right
        finding = _explain(report, cause)
        if not report.modlunit_refuses or all(each.is_soft for each in cause.equations):
            yield replace(finding, code=HIDDEN.code)
        elif cause.factor and _is_about_moles(cause.factor):
            yield replace(finding, severity=Severity.INFORMATION)
        else:
            is_serious = changes_results(analysis.flow, report, cause)
            yield finding if is_serious else replace(finding, severity=Severity.INFORMATION)
    for entry in report.unconvertible:
        yield _unconvertible(report, entry)
    yield from _connections(report)


def _without_consequences(causes: list[Cause]) -> Iterator[Cause]:
    """Once part of a statement is in the wrong dimension, what encloses it cannot be judged.

    Likewise a reaction's rates follow from its reactants, and a TABLE's two bounds err together.
    """
    first_mismatch: dict[nodes.Node, Cause] = {}
    settled: set[nodes.Node] = set()
    for cause in causes:
        if cause.factor is None and cause.equations[0].need is Need.SUM:
            first_mismatch.setdefault(cause.equations[0].statement, cause)
    for cause in causes:
        first = cause.equations[0]
        inner = first_mismatch.get(first.statement, cause)
        if inner is not cause and _encloses(cause, inner) and not cause.is_label:
            continue
        if not (first.need in _FOLLOWING_OTHERS and first.statement in settled):
            yield cause
        if first.need in (Need.REACTANT, Need.UNCHECKED):
            settled.add(first.statement)


def _encloses(outer: Cause, inner: Cause) -> bool:
    around, inside = outer.term.node, inner.term.node
    return bool(around and inside and around.span.contains(inside.span))


def _explain(report: UnitReport, cause: Cause) -> Finding:
    if cause.is_label and (labels := fixes.likely_labels(report, cause)):
        return _wrong_declaration(report, cause, labels)
    if cause.factor is None:
        return _mismatch(report, cause)
    if _is_about_moles(cause.factor):
        message = f"{disagreement(report, cause)}. To NEURON a mole is the number 6.02e23, and "
        message += "mM is milli/liter: leave `mole` out of the units, or define (mol) = (1)"
        return _finding(report, MISMATCH, cause, message, list(fixes.relabel(report, cause)))
    values = report.solution.values
    marked = fixes.own_numbers(cause, Role.FACTOR)
    if marked := [each for each in marked if not values.get(each, each.unit).dimension]:
        return _wrong_factor(report, cause, cause.factor, marked)
    return _missing_factor(report, cause, cause.factor)


def _is_about_moles(factor: float) -> bool:
    mole = everyday_unit("mole").scale
    return decades(factor * mole) is not None or decades(factor / mole) is not None


def _finding(
    report: UnitReport, rule: Rule, cause: Cause, message: str, offered: list[Fix]
) -> Finding:
    first = cause.equations[0]
    span = (cause.term.node or first.statement).span
    statements = dict.fromkeys(each.statement for each in cause.equations)
    elsewhere = [each.span for each in statements if not each.span.contains(span)]
    related = [Related(each, "The units disagree here") for each in elsewhere[:_MOST_RELATED]]
    involved = [each for family, _ in cause.relabellings for each in family]
    involved += (*first.place.powers, *cause.term.powers)
    related += declarations(report, dict.fromkeys(involved))
    return rule.finding(span, message, fixes=offered, related=related)


def _missing_factor(report: UnitReport, cause: Cause, factor: float) -> Finding:
    message = f"{disagreement(report, cause)}: multiply by ({number_text(factor)})"
    offered = fixes.multiply(cause, factor)
    if assumed := [each for each in cause.term.powers if each in report.solution.assumed]:
        unit = report.text(report.solution.values[assumed[0]])
        message += f", if {quoted(assumed[0].node)} is in ({unit})"
    elif holder := fixes.number_holding(cause, factor):
        message += f", unless {quoted(holder.node)} holds that factor already"
        offered.insert(0, fixes.split_off(holder, factor))
    return _finding(
        report, MISSING_FACTOR, cause, message, [*offered, *fixes.relabel(report, cause)]
    )


def _wrong_factor(
    report: UnitReport, cause: Cause, factor: float, marked: list[UnitQuantity]
) -> Finding:
    def as_read(number: UnitQuantity) -> Unit:
        return report.solution.values.get(number, number.unit)

    def right_value(number: UnitQuantity) -> float:
        return raised(factor, cause.term.powers[number]) / as_read(number).scale

    number = min(marked, key=lambda each: not same_scale(right_value(each), 1))
    node, value, power = number.node, right_value(number), cause.term.powers[number]
    assert isinstance(node, nodes.Parenthesised) and number.value
    message = disagreement(report, cause, cause.found.over(as_read(number).power(power)))
    offered = [fixes.correct(node, value)]
    unmarked = edits.without_parentheses(node)
    if same_scale(value, 1):
        message = f"The units agree without {node.text}, which reads as a conversion factor"
        message += ". If the results need it, a declaration is wrong"
        title = f"Keep {node.inner.text} as a quantity: changes no result, but hides a conflict"
        offered.append(Fix(title, Changes.LABELS, (unmarked,)))
    elif decades(value / number.value) is not None:
        message += f": the factor must be ({number_text(value)}), not {node.text}"
    else:
        needed = raised(value, power)
        message += f": multiply by ({number_text(needed)}). "
        message += f"{node.text} reads as a conversion factor, not as a quantity"
        offered = [*fixes.multiply(cause, needed, unmarked), *offered]
    return _finding(report, WRONG_FACTOR, cause, message, [*offered, *fixes.relabel(report, cause)])


def _wrong_declaration(report: UnitReport, cause: Cause, labels: list[fixes.Label]) -> Finding:
    label, *others = labels
    count = len({each.statement for each in cause.equations})
    message = (
        f"{label.name} is declared {in_units(report, label.quantity.unit)}, "
        f"but {count} statements use it as ({label.text})"
    )
    if others:
        message += f". Or is {_guesses(others)}?"
    uses = dict.fromkeys(each.statement for each in cause.equations)
    return WRONG_DECLARATION.finding(
        label.written.span,
        message,
        fixes=fixes.relabel(report, cause),
        related=[Related(each.span, f"Used as ({label.text})") for each in uses][:_MOST_RELATED],
    )


def _mismatch(report: UnitReport, cause: Cause) -> Finding:
    message = disagreement(report, cause)
    missing, candidates = what_is_missing(report, cause)
    labels = fixes.likely_labels(report, cause)
    if labels and labels[0].has_value:
        candidates = list(filter(is_unused, candidates))
    if missing:
        message += f": {missing}"
    if candidates:
        message += f": {listed((f'`{each.name}`' for each in candidates), 'or')}?"
    if labels:
        message += f"{' Or is' if candidates else '. Is'} {_guesses(labels)}?"
    # Where something was left out, changing a declaration would only hide it.
    offered = [] if candidates else list(fixes.relabel(report, cause))
    return _finding(report, MISMATCH, cause, message, offered)


def _guesses(labels: list[fixes.Label]) -> str:
    return listed((f"{each.name} in ({each.text})" for each in labels[:2]), "or")


def _unconvertible(report: UnitReport, entry: nodes.UnitConstant) -> Finding:
    assert entry.quantity
    given, wanted = (report.table.read(each.written) for each in (entry.quantity, entry.units))
    assert given and wanted
    kinds = [f", {kind}," if (kind := measures(unit)) else "" for unit in (given, wanted)]
    message = f"{entry.quantity.text}{kinds[0]} cannot be expressed in {entry.units.text}{kinds[1]}"
    message = (
        f"{message.rstrip(',')}. NEURON makes `{entry.name.id}` {given.over(wanted).scale:.6g}"
    )
    return MISMATCH.finding(entry.quantity.span.through(entry.units.span), message)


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
                        f"NET_RECEIVE has this in {own.units.text}, not {other.units.text}",
                        fixes=[
                            Fix(
                                title,
                                Changes.LABELS,
                                (edits.relabel(other.units, own.units.written),),
                            )
                        ],
                        related=[Related(own.span, "The same argument of NET_RECEIVE")],
                    )
