"""A state that reaches its own equation where cnexp cannot see it."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.outline import Operand
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.flow.trace import Entry
from modlens_analyzer.rules import _equations
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._equations import Rate
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX decay }}
PARAMETER {{ k = 100 (/ms) }}
ASSIGNED {{ loss (/ms) }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{
    loss = k*x
    x' = {rate}
}}
"""

RULE = Rule(
    "cnexp-hidden-state",
    Severity.WARNING,
    "METHOD cnexp misses a state that enters its equation through a variable or a FUNCTION",
    """\
cnexp looks for the state in the text of its equation only. A variable or a FUNCTION that depends
on the state is taken for a constant, so that part is stepped by forward Euler: it is inaccurate
when its rate nears 1/dt, and grows without bound above 2/dt. Write the term out in the equation,
or use derivimplicit. This is a hint if, with the defaults, the hidden time constant is over 1 ms.
A block with `normrand` is not reported: noise needs an explicit step.""",
    _EXAMPLE.format(rate="-loss"),
    _EXAMPLE.format(rate="-k*x"),
)
RULES = (RULE,)

_SLOW_TIME_CONSTANT = 1.0  # ms: at the default dt, forward Euler is then within about 1%


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in _equations.solved_by_cnexp(flow):
        if not _may_hide_a_state(flow, solved.block):
            continue
        rates = list(_equations.rates(flow, solved.block))
        # One change of METHOD corrects the whole block.
        if hidden := [(rate, carrier) for rate in rates if (carrier := _carrier(flow, rate))]:
            fast = next((each for each in hidden if not _is_slow(flow, each[0])), None)
            finding = _finding(solved, *(fast or hidden[0]), can_switch=True)
            yield finding if fast else replace(finding, severity=Severity.HINT)
        for rate in rates:
            if carrier := _carrier_from_breakpoint(flow, rate):
                yield _finding(solved, rate, carrier, can_switch=False)


def _may_hide_a_state(flow: Flow, block: nodes.CodeBlock) -> bool:
    effects = flow.effects[block]
    return not flow.calls_function("normrand", effects) and (
        _equations.reads_states_indirectly(flow, block)
        or any(symbol in flow.breakpoint.writes for symbol in effects.inherited)
    )


def _carrier(flow: Flow, rate: Rate) -> Operand | None:
    for operand, value in rate.step.operands.items():
        is_state = flow.mechanism.bindings.get(operand.name) is rate.state
        if not is_state and rate.state in value.sources:
            return operand
    return None


def _is_slow(flow: Flow, rate: Rate) -> bool:
    """Whether the hidden part is known to be too slow for forward Euler to show."""
    derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
    slope = derivation and derivation.slope
    for voltage in _equations.VOLTAGES:
        there = Evaluation(flow, voltage, guess=1.0)
        for level in (there.at_start(rate.state), 1.0):
            seen = -there.with_changed(rate.state, level).of(slope, rate.step) if slope else 0.0
            if not abs(_equations.speed(rate, there, level) - seen) < 1 / _SLOW_TIME_CONSTANT:
                return False
    return True


def _carrier_from_breakpoint(flow: Flow, rate: Rate) -> Operand | None:
    """Only if cnexp sees no slope at all: a current that feeds a pool with a decay is usual."""
    derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
    if derivation is None or derivation.slope is not None or not flow.breakpoint.is_known:
        return None
    currents = flow.currents
    for operand, value in rate.step.operands.items():
        if isinstance(value, Entry) and value.symbol in flow.breakpoint.writes:
            computed = flow.trace(flow.breakpoint).final.get(value.symbol)
            if computed and rate.state in computed.sources and value.symbol not in currents:
                return operand
    return None


def _finding(solved: Solved, rate: Rate, carrier: Operand, *, can_switch: bool) -> Finding:
    remedy = "write it out here, or use derivimplicit" if can_switch else "write it out here"
    return RULE.finding(
        carrier.span,
        f"`{carrier.name.id}` depends on `{rate.state.name}`, but cnexp takes it for a constant. "
        f"That is forward Euler, which fails at fast rates: {remedy}",
        fixes=[use_method(solved.statement, "derivimplicit")] if can_switch else [],
        related=[Related(solved.statement.span, "solved here")],
    )
