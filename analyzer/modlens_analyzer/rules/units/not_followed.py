"""Correct code that modlunit refuses."""

from collections import defaultdict
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Changes, Finding, Fix, Severity
from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.units import (
    conflicts,
    implied,
    labels,
    missing,
    names,
    neuron_variables,
    parentheses,
)
from modlens_analyzer.rules.units._common import example, relabelling
from modlens_analyzer.rules.units._conflict_wording import in_units
from modlens_analyzer.rules.units._neutral import divide_out, switch_off, with_units
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units import edits
from modlens_analyzer.units.checker import UnitReport
from modlens_analyzer.units.signatures import independent_variable
from modlens_analyzer.units.terms import Need, Role, UnitEquation, UnitQuantity

NOT_FOLLOWED = Rule(
    "unit-not-followed",
    Severity.HINT,
    "The units are correct, but modlunit refuses them",
    "modlunit accepts only plain numbers in `fabs`, `sqrt`, `pow` and `printf`, and as the base "
    "of a power whose exponent is not a written whole number. It also confuses some names with "
    "the arguments of an earlier block. ModLens checks all of these, and nothing needs to change "
    "unless the file must pass modlunit. For that, `--relabel` divides the units out with a "
    "neutral `1 (mV)`, and puts UNITSOFF around a `printf`.",
    wrong=example("ASSIGNED { v (mV)  a (mV) }\nINITIAL { a = fabs(v) }"),
    right=example("ASSIGNED { v (mV)  a (mV) }\nINITIAL { a = fabs(v/1 (mV))*1 (mV) }"),
)
RULES = (NOT_FOLLOWED,)


def check(analysis: Analysis) -> Iterator[Finding]:
    report = analysis.units
    if not report.modlunit_refuses:
        return
    found = [
        *_functions(report),
        *_undeclared(report),
        *_read_currents(report),
        *_connections(report),
    ]
    yield from found
    # Whatever else modlunit refuses is shown once all with a known cause is corrected.
    is_broken = analysis.mechanism.undeclared or not analysis.mechanism.is_whole
    if not (found or is_broken or _is_explained(analysis)):
        yield from _unexplained(report)


def _is_explained(analysis: Analysis) -> bool:
    modules = (names, missing, neuron_variables, parentheses, implied, labels, conflicts)
    return any(
        each.code.startswith("unit-") for module in modules for each in module.check(analysis)
    )


def _functions(report: UnitReport) -> Iterator[Finding]:
    solution = report.solution
    done = {equation.statement for equation in report.reported}
    operands: dict[nodes.Node, list[UnitEquation]] = defaultdict(list)
    results: dict[nodes.Node, list[UnitQuantity]] = defaultdict(list)
    calls = {q for q in solution.texts if q.role is Role.UNKNOWN and isinstance(q.node, nodes.Call)}
    for equation in report.equations:
        if equation.need is Need.MODLUNIT and equation.term.node and not solution.holds(equation):
            operands[equation.statement].append(equation)
        for call in [each for each in equation.powers if each in calls] if calls else ():
            calls.remove(call)
            results[equation.statement].append(call)
    undeclared = [name.span for name in report.mechanism.undeclared]
    printing = {each for each, found in operands.items() if found[-1].label == "printf"}
    for statement in dict.fromkeys([*operands, *results]):
        if statement in done or any(map(statement.span.contains, undeclared)):
            continue
        if statement in printing:
            fixes = switch_off(report, statement, printing)
        else:
            fixes = divide_out(report, operands[statement], results[statement])
        if operands[statement]:
            first = operands[statement][0]
            node = first.term.node
            message = f"This is {in_units(report, solution.excess(first))}, and {_limit(first)}"
        else:
            call = results[statement][0]
            node, unit = call.node, in_units(report, solution.values[call])
            message = f"This is used as if it were {unit}, and modlunit takes it for a plain number"
        yield NOT_FOLLOWED.finding((node or statement).span, message, fixes=fixes)


def _undeclared(report: UnitReport) -> Iterator[Finding]:
    """An EXTERNAL, a POINTER or a variable of NEURON's C code needs no declaration."""
    for quantity, text in report.solution.texts.items():
        symbol = report.names.symbols.get(quantity)
        if not symbol or symbol.declaration or quantity.role is not Role.UNKNOWN:
            continue
        if symbol.listed & {"EXTERNAL", "POINTER"}:
            line = f"{symbol.name} ({text})"
            title = f"Declare `{line}` in ASSIGNED"
            changes = [edits.add_entries(report.mechanism, "ASSIGNED", [line])]
        else:
            title, changes = f"Multiply `{symbol.name}` by 1 ({text})", []
            targets = {each.target for each in report.mechanism.find(nodes.Assignment)}
            for use in report.mechanism.find(nodes.Variable):
                if use.name in symbol.mentions and use not in targets:
                    changes += with_units(use, text)
        message = f"modlunit takes `{symbol.name}`, which is not declared, for a plain number"
        fixes = [relabelling(report, title, [text], *changes)] if changes else []
        yield NOT_FOLLOWED.finding(report.first_mention(symbol.name), message, fixes=fixes)


def _limit(equation: UnitEquation) -> str:
    if equation.label == "^":
        return "modlunit can raise units only to a written whole number, such as ^2"
    return f"modlunit accepts only plain numbers in `{equation.label}`"


def _read_currents(report: UnitReport) -> Iterator[Finding]:
    for each in report.unmet:
        if each.checked and not each.is_right:
            message = f"A point process reads `{each.name}` in mA/cm2, but modlunit wants nA"
            span = each.declaration.span if each.declaration else report.first_mention(each.name)
            yield NOT_FOLLOWED.finding(span, message)


def _connections(report: UnitReport) -> Iterator[Finding]:
    for block in report.mechanism.blocks("NET_RECEIVE"):
        for loop in block.find(nodes.ForNetcons):
            for own, other in zip(block.arguments, loop.arguments, strict=False):
                if other.units and (own.units is None or own.units.written != other.units.written):
                    yield from _connection(report, own, other.units)


def _connection(
    report: UnitReport, own: nodes.Declaration, units: nodes.Units
) -> Iterator[Finding]:
    name = own.name.id
    message = f"modlunit needs the units of `{name}` spelt alike in NET_RECEIVE and FOR_NETCONS"
    if own.units is None:
        fix = Fix(
            f"Declare `{own.name.id}` in {units.text}",
            Changes.NOTHING,
            (edits.annotate(own, units.written),),
        )
        yield NOT_FOLLOWED.finding(units.span, message, fixes=[fix])
        return
    first, second = report.table.meant(own.units.written), report.table.meant(units.written)
    if first and second and first.matches(second):
        edit = edits.relabel(units, own.units.written)
        fix = relabelling(report, f"Write {own.units.text}", [], edit)
        yield NOT_FOLLOWED.finding(units.span, message, fixes=[fix])


def _unexplained(report: UnitReport) -> Iterator[Finding]:
    for each in report.unmet:
        if each.checked:
            message = (
                f"modlunit takes `{each.name}` for NEURON's, and wants it declared in {each.text}"
            )
            yield NOT_FOLLOWED.finding(report.first_mention(each.name), message)
    if report.unmet and any(each.checked for each in report.unmet):
        return
    first_with_reason: dict[str, nodes.Node] = {}
    for statement in report.verdict.refused:
        place, reason = _reason(report, statement)
        first_with_reason.setdefault(reason, place)
    for reason, place in first_with_reason.items():
        yield NOT_FOLLOWED.finding(place.span, reason)


def _reason(report: UnitReport, statement: nodes.Node) -> tuple[nodes.Node, str]:
    mechanism = report.mechanism
    head = statement.condition if isinstance(statement, nodes.If | nodes.While) else statement
    if isinstance(statement, nodes.Compartment):
        return head, "modlunit refuses a name that an earlier COMPARTMENT has listed"
    independent = independent_variable(mechanism)
    variables = [each for each in head.walk() if isinstance(each, nodes.Variable)]
    is_rate = isinstance(statement, nodes.Reaction) or any(each.primes for each in variables)
    if is_rate and independent and independent.name.id != "t":
        return (
            independent,
            f"modlunit takes rates per `{independent.name.id}`; NEURON takes them per ms",
        )
    for variable in variables:
        name, symbol = variable.name.id, mechanism.bindings.get(variable.name)
        if symbol is None or (
            symbol.declaration is None and symbol.kind in (Kind.IMPLICIT, Kind.LISTED)
        ):
            if name not in ("t", "f_flux", "b_flux") and not (symbol and symbol.start_of):
                return (
                    variable,
                    f"modlunit takes `{name}`, which is not declared, for a plain number",
                )
        elif not symbol.is_local and (owner := _leaked_from(report, name, statement)):
            return variable, f"modlunit takes `{name}` for the argument of {owner}, further up"
    for variable in variables:
        symbol = mechanism.bindings.get(variable.name)
        if symbol and symbol.kind in (Kind.LOCAL, Kind.FILE_LOCAL, Kind.ARGUMENT):
            return (
                head,
                "modlunit gives a LOCAL the units of its last assignment, and refuses this",
            )
    return head, "modlunit refuses the units here, though nothing in them conflicts"


def _leaked_from(report: UnitReport, name: str, statement: nodes.Node) -> str | None:
    """modlunit forgets only the last argument of a block."""
    for block in report.mechanism.code_blocks:
        if block.anchor is statement.anchor:
            break
        leaked = block.arguments if block.keyword == "NET_RECEIVE" else block.arguments[:-1]
        if any(each.name.id == name for each in leaked):
            return f"`{block.name.id}`" if block.name else block.keyword
    return None
