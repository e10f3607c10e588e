"""METHOD euler or runge on an equation too fast for it."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.neuron.defaults import DT, V_INIT
from modlens_analyzer.rules import _equations
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._equations import Rate
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX fast }}
PARAMETER {{ tau = 0.01 (ms) }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ SOLVE states METHOD {method} }}
DERIVATIVE states {{ x' = -x/tau }}
"""

RULE = Rule(
    "explicit-method",
    Severity.WARNING,
    "METHOD euler or runge is unstable for a time constant of the file",
    """\
An explicit method overshoots when dt is longer than a time constant, and grows without bound when
dt is more than twice as long (2.8 times for runge). The time constants are worked out from the
file's defaults, from -90 to 50 mV, and compared with NEURON's default dt of 0.025 ms. If none is
that short, this is a hint. cnexp and derivimplicit are stable at any dt.""",
    _EXAMPLE.format(method="euler"),
    _EXAMPLE.format(method="cnexp"),
)
RULES = (RULE,)

#: The largest dt/tau at which each method is stable.
_STABLE_UP_TO = {"euler": 2.0, "runge": 2.785}


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in flow.solved:
        if solved.method in _STABLE_UP_TO and flow.effects[solved.block].is_known:
            yield _finding(flow, solved, solved.method)


def _finding(flow: Flow, solved: Solved, method: str) -> Finding:
    rates = list(_equations.rates(flow, solved.block))
    at = {voltage: Evaluation(flow, voltage) for voltage in _equations.VOLTAGES}
    speeds = [
        (_equations.speed(rate, at[voltage], at[voltage].at_start(rate.state)), voltage, rate)
        for rate in rates
        for voltage in (at if _follows_voltage(flow, rate) else (V_INIT,))
    ]
    limit = _STABLE_UP_TO[method] / DT * (1 - 1e-6)
    unstable = [each for each in speeds if each[0] >= limit]
    if not unstable:
        return RULE.finding(
            solved.statement.span,
            f"METHOD {method} blows up if dt outgrows the fastest time constant; "
            "the implicit methods do not",
            severity=Severity.HINT,
        )
    speed, voltage, rate = max(unstable, key=lambda each: each[0])
    is_constant = all(
        math.isclose(s, speed, rel_tol=1e-3) for s, _, other in speeds if other is rate
    )
    where = "" if is_constant else f" at {voltage:g} mV"
    return RULE.finding(
        solved.statement.span,
        f"`{rate.state.name}` has a time constant of {1 / speed:.2g} ms{where}, so METHOD {method} "
        f"blows up unless dt is below {_STABLE_UP_TO[method] / speed:.2g} ms",
        fixes=[
            use_method(solved.statement, "cnexp" if _suits_cnexp(flow, rates) else "derivimplicit")
        ],
        related=[Related(rate.equation.span, "the fast equation")],
    )


def _follows_voltage(flow: Flow, rate: Rate) -> bool:
    inputs = rate.step.value(rate.equation.value).influences
    return any(each.name == "v" or each in flow.breakpoint.writes for each in inputs)


def _suits_cnexp(flow: Flow, rates: list[Rate]) -> bool:
    """Whether each equation is linear in its own state and holds no other."""
    states = {rate.state for rate in rates}
    for rate in rates:
        derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
        if not (derivation and derivation.is_linear) or any(
            value.sources & states and operand.name.id != rate.state.name
            for operand, value in rate.step.operands.items()
        ):
            return False
    return True
