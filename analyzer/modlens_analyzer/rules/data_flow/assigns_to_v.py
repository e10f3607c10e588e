"""An assignment to v, which changes only the mechanism's copy of it."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Effects, Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step, Value
from modlens_analyzer.mechanism.model import Kind, MechanismKind, Symbol
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX shifted  NONSPECIFIC_CURRENT i }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{ g = 0.001 (S/cm2)  shift = 10 (mV) }}
ASSIGNED {{ v (mV)  i (mA/cm2)  minf }}
BREAKPOINT {{
    {call}
    i = g*minf*v
}}
PROCEDURE rates(u (mV)) {{ minf = 1/(1 + exp(-u/5 (mV))) }}
"""

RULE = Rule(
    "assigns-to-v",
    Severity.WARNING,
    "An assignment to v outside NET_RECEIVE does not move the membrane potential",
    """\
Outside NET_RECEIVE, `v` is the mechanism's private copy of the membrane potential. Assigning to it
does not move the membrane, and every later statement of that pass, the current included, uses the
altered value. Use a LOCAL, or pass the shifted voltage as an argument.

Not reported: an argument named `v`, a shift that is undone before any current is computed, and a
nudge of under 0.01 mV away from a singular point.""",
    _EXAMPLE.format(call="v = v + shift\n    rates(v)"),
    _EXAMPLE.format(call="rates(v + shift)"),
)
RULES = (RULE,)

_NUDGE = 0.0101
_VOLTAGE = -63.7319  # one that no file sets v to


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    v = mechanism.symbols.get("v")
    if v not in flow.writes or mechanism.kind is MechanismKind.ARTIFICIAL_CELL or v is None:
        return
    found: dict[object, Finding] = {}
    for run in (flow.breakpoint, flow.solving, flow.initial):
        if v in run.writes and run.is_known and (step := _lasting_change(flow, run, v)):
            statement = step.site.statement
            effect = "the statements after it use the altered value"
            if run is flow.breakpoint and _reaches_a_current(flow, v):
                effect = "the current is computed from the altered value"
            message = f"This changes only a copy of `v`: the membrane does not move, and {effect}"
            found.setdefault(statement, RULE.finding(statement.span, message))
    yield from found.values()


def _evaluation(flow: Flow) -> Evaluation:
    """A shift counts though its default is 0."""
    shifts = [each for each in flow.mechanism.of_kind(Kind.PARAMETER) if not each.value]
    return Evaluation(
        flow, _VOLTAGE, {each: 1.7 for each in shifts if not each.is_neurons}, guess=1.3
    )


def _is_unaltered(evaluation: Evaluation, value: Value) -> bool:
    return math.isclose(evaluation.number(value), _VOLTAGE, abs_tol=_NUDGE)


def _lasting_change(flow: Flow, run: Effects, v: Symbol) -> Step | None:
    evaluation = _evaluation(flow)
    assignments = flow.trace(run).assignments.get(v, [])
    changes = [
        step
        for step, value in assignments
        if not _is_unaltered(evaluation, value) and not _is_at_one_point(step, v)
    ]
    if not changes:
        return None
    is_undone = assignments[-1][0] is not changes[-1] and not _is_at_one_point(
        assignments[-1][0], v
    )
    if is_undone and not (run is flow.breakpoint and _reaches_a_current(flow, v)):
        return None
    return changes[0]


def _is_at_one_point(step: Step, v: Symbol) -> bool:
    """Under `if (v == ...)` or `if (fabs(v ...) < ...)`."""
    return any(
        holds
        and v in test.sources
        and ("==" in test.expression.text or "fabs" in test.expression.text)
        for test, holds in step.conditions
    )


def _reaches_a_current(flow: Flow, v: Symbol) -> bool:
    """Whether a current's own statement reads an altered v."""
    evaluation = _evaluation(flow)
    assignments = flow.trace(flow.breakpoint).assignments
    return any(
        flow.mechanism.bindings.get(operand.name) is v and not _is_unaltered(evaluation, value)
        for current in flow.currents
        for step, _ in assignments.get(current, ())
        for operand, value in step.operands.items()
    )
