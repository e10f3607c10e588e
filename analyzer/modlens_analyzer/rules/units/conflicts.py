"""Terms whose units conflict with those of their place."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Related, Severity
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units import _conflict_fixes as fixes
from modlens_analyzer.rules.units._common import declarations, example, listed, quoted, relabelling
from modlens_analyzer.rules.units._conflict_severity import (
    changes_results,
    fitted_number,
    is_about_moles,
    is_arithmetic_right,
    is_made_up_for,
    is_uncertain,
)
from modlens_analyzer.rules.units._conflict_wording import (
    disagreement,
    what_is_missing,
)
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.causes import Cause
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.dimensions import measures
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
_CURRENT = "ASSIGNED {{ v (mV)  g (siemens)  i (milliamp) }}\nINITIAL {{ g = 1  i = {} }}"
MISMATCH = Rule(
    "unit-mismatch",
    Severity.WARNING,
    "A term is the wrong kind of quantity, such as a voltage where a time is needed",
    "No conversion factor can correct this, and no likely change of a label. A part of the "
    "expression may be missing. This is a warning if every declaration in it can be believed, as "
    "for NEURON's variables, gates and names such as `gbar` or `tau`. Otherwise it is information.",
    wrong=example(_CURRENT.format("g")),
    right=example(_CURRENT.format("g*v")),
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
RULES = (MISSING_FACTOR, WRONG_FACTOR, MISMATCH, HIDDEN)

_MOST_RELATED = 5
_FOLLOWING_OTHERS = (Need.RATE, Need.FLUX, Need.TOTAL, Need.UNCHECKED)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    for cause in _without_consequences(report.causes):
        if cause.factor and _follows_from_neurons_units(report, cause):
            continue  # that declaration has a finding, and comes first
        finding = _explain(report, cause)
        if not report.modlunit_refuses or all(each.is_soft for each in cause.equations):
            yield replace(finding, code=HIDDEN.code)
        elif changes_results(analysis.flow, report, cause):
            yield finding
        else:
            offered = _weighed(analysis, cause, finding.fixes)
            yield replace(finding, severity=Severity.INFORMATION, fixes=offered)
    for entry in report.unconvertible:
        yield _unconvertible(report, entry)
    yield from _connections(report)


def _follows_from_neurons_units(report: UnitReport, cause: Cause) -> bool:
    """Whether one of NEURON's variables in it is declared in other units."""
    misdeclared = {each.symbol for each in report.unmet if each.written and each.symbol}
    supplied = (each for each in cause.equations[0].powers if each.role is Role.SUPPLIED)
    return any(report.names.symbols.get(each) in misdeclared for each in supplied)


def _weighed(analysis: Analysis, cause: Cause, offered: tuple[Fix, ...]) -> tuple[Fix, ...]:
    """Where the arithmetic seems right, only the author may change it."""
    flow, report = analysis.flow, analysis.units
    if not is_arithmetic_right(flow, report, cause):
        return offered
    is_sure = is_made_up_for(flow, report, cause)
    labels = [replace(e, is_doubtful=not is_sure) for e in offered if e.changes is Changes.LABELS]
    others = [replace(e, is_doubtful=True) for e in offered if e.changes is not Changes.LABELS]
    return (*labels, *others)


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
        if inner is not cause and _encloses(cause, inner):
            continue
        if not (first.need in _FOLLOWING_OTHERS and first.statement in settled):
            yield cause
        if first.need in (Need.REACTANT, Need.UNCHECKED):
            settled.add(first.statement)


def _encloses(outer: Cause, inner: Cause) -> bool:
    around, inside = outer.term.node, inner.term.node
    return bool(around and inside and around.span.contains(inside.span))


def _explain(report: UnitReport, cause: Cause) -> Finding:
    if cause.factor is None:
        return _mismatch(report, cause)
    if is_about_moles(cause.factor):
        message = f"{disagreement(report, cause)}. To NEURON a mole is the number 6.02e23, and "
        message += "mM is milli/liter: leave `mole` out of the units, or define (mol) = (1)"
        return _finding(report, MISMATCH, cause, message, [])
    offered = fixes.convert(report, report.solution, cause) + fixes.relabel_instead(report, cause)
    if is_uncertain(report, cause):
        offered = [replace(each, is_doubtful=True) for each in offered]
    if marked := fixes.marked_factor(report.solution, cause):
        return _finding(report, WRONG_FACTOR, cause, _wrong_factor(report, cause, *marked), offered)
    message = f"{disagreement(report, cause)}: multiply by ({number_text(cause.factor)})"
    if number := fitted_number(report, cause):
        message += f", if {quoted(number.node)} is in ({report.solution.texts[number]})"
    return _finding(report, MISSING_FACTOR, cause, message, offered)


def _finding(
    report: UnitReport, rule: Rule, cause: Cause, message: str, offered: list[Fix]
) -> Finding:
    first = cause.equations[0]
    span = (cause.term.node or first.statement).span
    statements = dict.fromkeys(each.statement for each in cause.equations)
    elsewhere = [each.span for each in statements if not each.span.contains(span)]
    related = [Related(each, "The units disagree here") for each in elsewhere[:_MOST_RELATED]]
    related += declarations(report, dict.fromkeys((*first.place.powers, *cause.term.powers)))
    return rule.finding(span, message, fixes=offered, related=related)


def _wrong_factor(
    report: UnitReport, cause: Cause, number: UnitQuantity, unit: Unit, value: float
) -> str:
    node, power = number.node, cause.term.powers[number]
    assert node and number.value
    if same_scale(value, 1):
        message = f"The units agree without {node.text}, which reads as a conversion factor"
        return f"{message}. If the results need it, a declaration is wrong"
    message = disagreement(report, cause, cause.found.over(unit.power(power)))
    if decades(value / number.value) is not None:
        return f"{message}: the factor must be ({number_text(value)}), not {node.text}"
    message += f": multiply by ({number_text(raised(value, power))}). "
    return f"{message}{node.text} reads as a conversion factor, not as a quantity"


def _mismatch(report: UnitReport, cause: Cause) -> Finding:
    """It has no fix: a label that could take the blame would have been reported in its place."""
    message = disagreement(report, cause)
    missing, candidates = what_is_missing(report, cause)
    if missing:
        message += f": {missing}"
    if candidates:
        message += f": {listed((f'`{each.name}`' for each in candidates), 'or')}?"
    else:
        message += ". No likely change of a label explains that"
    return _finding(report, MISMATCH, cause, message, [])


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
                    text, edit = own.units.text, edits.relabel(other.units, own.units.written)
                    yield MISMATCH.finding(
                        other.span,
                        f"NET_RECEIVE has this in {text}, not {other.units.text}",
                        fixes=[relabelling(report, f"Write {text}", [], edit)],
                        related=[Related(own.span, "The same argument of NET_RECEIVE")],
                    )
