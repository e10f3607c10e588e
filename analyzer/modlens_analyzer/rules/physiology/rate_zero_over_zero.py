"""A rate whose denominator is 0 at one voltage."""

import math
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import NamedTuple

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Access, Effects, Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import literal, unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.physiology._zeros import ODD_FUNCTIONS, Sweep
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE alpha }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  alpha }}
BREAKPOINT {{
    LOCAL x
    x = (v + 40 (mV))/10 (mV)
    {rate}
}}
"""

RULE = Rule(
    "rate-zero-over-zero",
    Severity.WARNING,
    "A rate is 0/0 at one voltage",
    """\
`x/(1 - exp(-x))` is smooth on paper and NaN in a computer when `x` is exactly 0. A voltage clamp,
or a starting voltage, at that round value hits it, and NaN then spreads through the cell. If a
TABLE has a point there, every voltage between the points on either side gives NaN. Give the limit
in a branch of its own.

The voltage is worked out through variables and calls, from the file's defaults, and any guard is
tried at it. A voltage with over three decimals, or between a TABLE's points, gives a hint.""",
    _EXAMPLE.format(rate="alpha = x/(1 - exp(-x))"),
    _EXAMPLE.format(rate="if (fabs(x) < 1e-6) { alpha = 1 } else { alpha = x/(1 - exp(-x)) }"),
)
RULES = (RULE,)

_WIDEST_VOLTAGE = 150.0
_NEARBY = 4  # how many assignments further down a guard may be


class _Singularity(NamedTuple):
    division: nodes.Binary
    step: Step
    voltage: float
    #: Whether the voltage follows from the file's defaults, with nothing guessed.
    is_known: bool


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    suspects = {block for block in flow.effects if _has_unguarded_difference(block)}
    if not (suspects and flow.knows_declarations):
        return
    seen: set[nodes.Binary] = set()
    for sweep in _sweeps(flow):
        if sweep.run.is_known and not suspects.isdisjoint(sweep.run.blocks):
            if not sweep.variable.is_local:  # INITIAL mostly calls what the solved block does
                suspects.difference_update(sweep.run.blocks)
            for singularity in _singularities(flow, sweep, seen):
                seen.add(singularity.division)
                yield _finding(sweep, singularity)


@per_block
def _has_unguarded_difference(block: nodes.CodeBlock) -> bool:
    """A cheap test that spares most files the search: is an exp taken from something, unguarded?"""
    suspects: set[nodes.Node] = set()
    variables: set[str] = set()
    for call in outline(block).calls:
        if call.name.id in ODD_FUNCTIONS:
            return True
        if call.name.id not in ("fabs", "log", "sqrt", "pow") and not _is_guarded(call):
            suspects.add(call.node)
            if call.name.id == "exp" and (target := target_of(call.site.statement)):
                variables.add(target.name.id)
    return any(
        _is_difference(node, suspects, variables) for node in block.find(nodes.Binary) if suspects
    )


def _is_guarded(call: Access) -> bool:
    """Whether it runs only when `fabs` of its own argument is above some bound."""
    return any(
        isinstance(test := unwrapped(condition), nodes.Binary)
        and test.operator[0] == (">" if holds else "<")
        and isinstance(test.left, nodes.Call)
        and test.left.name.id == "fabs"
        and _argument(test.left) == _argument(call.node)
        for condition, holds in call.site.guards
    )


def _argument(call: nodes.Node) -> str:
    return "".join(call.text.partition("(")[2].split()).lstrip("-")


def _is_difference(node: nodes.Binary, calls: set[nodes.Node], variables: set[str]) -> bool:
    if node.operator != "-" and not (node.operator == "+" and node.left.text.startswith("-")):
        return False
    return any(
        each in calls or (isinstance(each, nodes.Name) and each.id in variables)
        for side in (node.left, node.right)
        for each in side.walk()
    )


def _sweeps(flow: Flow) -> Iterator[Sweep]:
    """A tabulated block is swept along its argument, as is one that nothing calls yet."""
    mechanism = flow.mechanism
    for block, effects in flow.effects.items():
        if len(block.arguments) == 1 and block.name:
            argument = mechanism.bindings[block.arguments[0].name]
            is_called = mechanism.bindings[block.name] in flow.calls
            if outline(block).table or (not is_called and argument.name.lower().startswith("v")):
                yield Sweep(flow, effects, argument)
    if v := mechanism.symbols.get("v"):
        yield from (
            Sweep(flow, run, v)
            for run in (flow.solving, flow.breakpoint, flow.initial, flow.events)
        )


def _singularities(flow: Flow, sweep: Sweep, seen: set[nodes.Binary]) -> Iterator[_Singularity]:
    for step in flow.trace(sweep.run).steps:
        if not step.site.divisions or _is_looked_up(step):
            continue
        for division in step.site.divisions:
            if division in seen or literal(division.right):
                continue
            for voltage, is_known in sweep.zeros(division, step):
                there = sweep.at(voltage)
                is_hit = abs(voltage) <= _WIDEST_VOLTAGE and there.reaches(step) is not False
                if is_hit and not _is_replaced(flow, sweep.run, step, there):
                    yield _Singularity(division, step, voltage, is_known)
                    break


def _is_looked_up(step: Step) -> bool:
    """Whether a call from the swept block passes through a table, which has its own sweep."""
    return any(outline(each.site.block).table for each in (*step.callers, step)[1:])


def _is_replaced(flow: Flow, run: Effects, step: Step, there: Evaluation) -> bool:
    """Whether a guard further down overwrites the NaN."""
    target = target_of(step.site.statement)
    symbol = target and flow.mechanism.bindings.get(target.name)
    assignments = flow.trace(run).assignments.get(symbol, []) if symbol else []
    later = dropwhile(lambda each: each[0] is not step, assignments)
    return any(
        other.callers == step.callers
        and len(other.conditions) > len(step.conditions)
        and there.reaches(other)
        and not math.isnan(there.number(value))
        for other, value in islice(later, 1, 1 + _NEARBY)
    )


def _finding(sweep: Sweep, singularity: _Singularity) -> Finding:
    division, step, voltage, is_known = singularity
    place = f"at {sweep.variable.name} = {voltage:.9g}" if is_known else "at one voltage"
    is_removable = not abs(sweep.at(voltage).of(division.left, step)) > 0
    what = "is 0/0" if is_removable else "divides by 0"
    effect, severity = "so the result there is NaN", None
    if not is_removable:
        effect = "so the result there is infinite or NaN"
    spacing = sweep.table_spacing(voltage)
    if spacing:
        band = f"{voltage - spacing:g} to {voltage + spacing:g}"
        effect = f"a point of the TABLE, so all from {band} is NaN"
    elif spacing == 0:
        effect = "which matters only if the TABLE is switched off or changed"
        severity = Severity.HINT
    elif is_known and voltage != round(voltage, 3):
        severity = Severity.HINT
    return RULE.finding(
        division.span,
        f"This {what} {place}, {effect}: give the limit in a branch of its own",
        severity=severity,
        fixes=_guard(sweep, singularity),
    )


def _guard(sweep: Sweep, singularity: _Singularity) -> list[Fix]:
    """Only where the limit is a plain number: the statement uses nothing but the voltage."""
    _, step, voltage, _ = singularity
    statement = step.site.statement
    variables = {each.name.id: value for each, value in step.operands.items()}
    if (
        not isinstance(statement, nodes.Assignment)
        or statement.target.primes
        or len(variables) != 1
    ):
        return []
    ((name, value),) = variables.items()
    below, above = (sweep.at(voltage + gap).of(statement.value, step) for gap in (-1e-4, 1e-4))
    is_bare = value.influences == {sweep.variable} and sweep.at(voltage).number(value) == voltage
    if not (is_bare and math.isclose(below, above, rel_tol=1e-2)):
        return []
    limit = f"{statement.target.text} = {(below + above) / 2:.7g}"
    test = f"{name} > {voltage - 1e-6:.12g} && {name} < {voltage + 1e-6:.12g}"
    edits = (
        Edit(statement.span.before, f"if ({test}) {{ {limit} }} else {{ "),
        Edit(statement.span.after, " }"),
    )
    return [changing(f"Use the limit `{limit}` there", *edits)]
