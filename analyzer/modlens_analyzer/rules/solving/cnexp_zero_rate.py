"""cnexp's step divides by the state's coefficient, which here is 0."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import literal, unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules import _equations
from modlens_analyzer.rules._consequences import hint_unless, is_placeholder
from modlens_analyzer.rules._edits import use_method
from modlens_analyzer.rules._equations import Rate
from modlens_analyzer.rules._wording import by_name, declared, names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ SUFFIX pool }}
PARAMETER {{ source = 1 (/ms)  k = 0 (/ms) }}
STATE {{ x }}
INITIAL {{ x = 0 }}
BREAKPOINT {{ SOLVE states METHOD {method} }}
DERIVATIVE states {{ x' = source - k*x }}
"""

RULE = Rule(
    "cnexp-zero-rate",
    Severity.WARNING,
    "A rate of 0 makes a state NaN under METHOD cnexp",
    """\
For `x' = a + b*x`, cnexp steps towards the steady state `-a/b`. When `b` is 0 the state becomes
NaN at the first step, and all that depends on it follows. This is reported when `b` is 0 at rest
with the defaults written in the file. Give the rate a value, or use derivimplicit, which allows
it to be 0. This is a hint in a file that leaves other values, such as its conductance, at 0 for a
script to set.""",
    _EXAMPLE.format(method="cnexp"),
    _EXAMPLE.format(method="derivimplicit"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in _equations.solved_by_cnexp(flow):
        if not (flow.is_complete and flow.knows_declarations and _meets_zero(flow, solved.block)):
            continue
        at_rest = Evaluation(flow)
        for rate in _equations.rates(flow, solved.block):
            if (causes := _causes(flow, rate, at_rest)) is None:
                continue
            cause = f"{names(causes)} = 0" if causes else "the file's defaults"
            yield RULE.finding(
                rate.equation.span,
                f"With {cause}, the coefficient of `{rate.state.name}` is 0. cnexp divides by it, "
                f"so `{rate.state.name}` becomes NaN: give it a value, or use derivimplicit",
                severity=hint_unless(not any(is_placeholder(flow, each) for each in causes)),
                fixes=[use_method(solved.statement, "derivimplicit")],
                related=[place for symbol in causes for place in declared(symbol)],
            )


def _meets_zero(flow: Flow, block: nodes.CodeBlock) -> bool:
    """A cheap test that spares most files the evaluation."""
    effects = flow.effects[block]
    derived = _equations.derivations(flow.mechanism, block).values()
    if not any(each and each.coefficient and _can_vanish(each.coefficient) for each in derived):
        return False
    return any(map(_assigns_zero, effects.blocks)) or any(
        symbol.value == 0 or (symbol.kind is Kind.ASSIGNED and symbol in flow.writes)
        for symbol in effects.inherited
    )


def _can_vanish(coefficient: nodes.Expression) -> bool:
    """The usual `-1/tau` cannot."""
    node = unwrapped(coefficient)
    while isinstance(node, nodes.Binary) and node.operator == "/":
        node = unwrapped(node.left)
    return not literal(node)


@per_block
def _assigns_zero(block: nodes.CodeBlock) -> bool:
    return any(literal(each.value) == 0 for each in block.find(nodes.Assignment))


def _causes(flow: Flow, rate: Rate, at_rest: Evaluation) -> list[Symbol] | None:
    """The PARAMETERs whose 0 makes the coefficient 0; None unless the coefficient is 0."""
    derivation = _equations.derivations(flow.mechanism, rate.step.site.block)[rate.equation]
    if not (derivation and derivation.is_linear and derivation.coefficient):
        return None
    if at_rest.of(derivation.coefficient, rate.step) != 0 or not at_rest.reaches(rate.step):
        return None
    operands = rate.step.operands
    inputs = {
        symbol
        for node in derivation.coefficient.walk()
        if isinstance(node, nodes.Variable | nodes.Call) and node in operands
        for symbol in operands[node].influences
    }
    starts_itself = flow.calls_function("net_send", flow.initial)
    for symbol in inputs:
        # These may have left 0 by the time the equation is first solved.
        if symbol.kind is Kind.STATE or (starts_itself and symbol in flow.events.writes):
            return None
    return [
        symbol
        for symbol in by_name(inputs)
        if symbol.value == 0
        and Evaluation(flow, given={symbol: 1.0}).of(derivation.coefficient, rate.step) != 0
    ]
