"""A STATE that starts at 0 only because nothing starts it."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Value
from modlens_analyzer.mechanism.model import IonRole, Symbol
from modlens_analyzer.rules import _edits, _equations
from modlens_analyzer.rules._consequences import amount, hint_unless, in_results
from modlens_analyzer.rules._equations import Rate
from modlens_analyzer.rules._starts import (
    has_start_value,
    starts_from_x0,
    wrong_start_shows,
)
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX gate }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  hinf }}
STATE {{ h }}
INITIAL {{ {start} }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ rates(v)  h' = (hinf - h)/10 (ms) }}
PROCEDURE rates(v (mV)) {{ hinf = 1/(1 + exp((v + 50 (mV))/5 (mV))) }}
"""

RULE = Rule(
    "state-not-initialised",
    Severity.WARNING,
    "INITIAL gives a STATE no value",
    """\
A STATE that INITIAL leaves alone starts at 0, not at its resting value, and every run opens with a
transient as long as its time constant. Start it in INITIAL; if 0 is meant, say so there.
This is a hint if the state reaches no result, settles within 0.5 ms, or rests near 0 anyway.

Not reported: a concentration, which starts at its ion's value; a state `x` with a PARAMETER `x0`
or a START; one that rests at 0, as a synapse does before its first event; and a running total.""",
    _EXAMPLE.format(start="rates(v)"),
    _EXAMPLE.format(start="rates(v)  h = hinf"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    unstarted = [
        state
        for state in analysis.mechanism.states
        if starts_from_x0(flow, state) and not has_start_value(flow, state)
    ]
    if not unstarted:
        return
    rates = {rate.state: rate for rate in _equations.rates(flow)}
    inflows = (ion.reads.get(IonRole.CURRENT) for ion in analysis.mechanism.ions.values())
    at_rest = Evaluation(flow, given={current: 0.0 for current in inflows if current})
    for state in unstarted:
        assert state.definition
        rate = rates.get(state)
        if rate and _is_stuck(flow, rate):
            outcome, matters = "and its equation keeps it there", state in in_results(flow)
        elif _moves_at_once(flow, state, rate, at_rest):
            rest = analysis.behaviour.rest_of(state.name)
            outcome, matters = (
                "instead of its resting value",
                wrong_start_shows(analysis, state, 0),
            )
            if math.isfinite(rest.level):
                outcome += f", {amount(rest.level)} (time constant {amount(rest.tau)} ms)"
        else:
            continue
        yield RULE.finding(
            state.definition.span,
            f"INITIAL gives `{state.name}` no value, so it starts at 0 {outcome}",
            severity=hint_unless(matters),
            fixes=_start_at_rest(flow, rate) if rate else [],
            related=[Related(rate.equation.span, "its equation")] if rate else [],
        )


def _is_stuck(flow: Flow, rate: Rate) -> bool:
    derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
    return bool(
        derivation
        and derivation.slope
        and derivation.constant is None
        and rate.state not in flow.writes
        and len(flow.advances[rate.state]) == 1
    )


def _moves_at_once(flow: Flow, state: Symbol, rate: Rate | None, at_rest: Evaluation) -> bool:
    """Whether it relaxes towards something other than 0. A running total does not relax."""
    change: Value
    if rate:
        change = rate.step.value(rate.equation.value)
        amount = at_rest.number(change) if at_rest.reaches(rate.step) is not False else 0.0
    elif state in flow.solving.writes and (new := flow.trace(flow.solving).final.get(state)):
        amount = at_rest.number(new)
        from_one = at_rest.with_changed(state, 1.0).number(new)
        if state not in new.sources or math.isclose(from_one - 1, amount, abs_tol=1e-12):
            return False
        change = new
    else:
        return False
    if state not in change.sources:
        return False
    if math.isnan(amount):
        is_gate = any(each.name == "v" for each in change.sources)
        return is_gate and not any(each.is_pointer for each in change.influences)
    return amount != 0


def _start_at_rest(flow: Flow, rate: Rate) -> list[Fix]:
    """For `x' = (xinf - x)/tau`: `x = xinf`, after the calls that compute xinf."""
    target = _steady_state(rate.equation)
    symbol = target and flow.mechanism.bindings.get(target.name)
    if not (target and symbol) or symbol.is_local or rate.equation.target.index:
        return []
    statements = [f"{rate.state.name} = {target.text}"]
    if symbol in flow.solving.writes and symbol not in flow.initial.writes:
        if not (call := _call_computing(flow, rate, symbol)):
            return []
        statements.insert(0, call.text)
    edit = _edits.add_to_initial(flow.mechanism, "  ".join(statements))
    return [_edits.changing(f"Start with `{statements[-1]}`", edit)]


def _steady_state(equation: nodes.Assignment) -> nodes.Variable | None:
    quotient = unwrapped(equation.value)
    if not (isinstance(quotient, nodes.Binary) and quotient.operator == "/"):
        return None
    gap = unwrapped(quotient.left)
    if (
        isinstance(gap, nodes.Binary)
        and gap.operator == "-"
        and isinstance(gap.left, nodes.Variable)
    ):
        return gap.left if gap.right.text == equation.target.name.id else None
    return None


def _call_computing(flow: Flow, rate: Rate, symbol: Symbol) -> nodes.Node | None:
    for call in outline(rate.step.site.block).calls:
        callee = flow.mechanism.block_named(call.name)
        used = (flow.mechanism.bindings.get(each.name) for each in call.site.operands)
        is_movable = call.node is call.site.statement and all(s and not s.is_local for s in used)
        if callee and is_movable and symbol in flow.effects[callee].writes:
            return call.node
    return None
