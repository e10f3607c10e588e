"""A division by a PARAMETER whose default is 0."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import (
    hint_unless,
    is_placeholder,
    reaches_results,
)
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE minf, slope }}
UNITS {{ (mV) = (millivolt) }}
PARAMETER {{ slope = {slope} (mV) }}
ASSIGNED {{ v (mV)  minf }}
BREAKPOINT {{ minf = 1/(1 + exp(-(v + 40 (mV))/slope)) }}
"""

RULE = Rule(
    "divides-by-zero",
    Severity.WARNING,
    "A formula divides by a PARAMETER whose default is 0",
    """\
NEURON does not stop at a division by 0. The result is infinite or NaN, and inside `exp` it can
pass for an ordinary number: a sigmoid becomes a step, and an exponential current vanishes. Give the
PARAMETER a value, or test for 0 first.

A PARAMETER with no value is left to a script, and is not reported. A 0 is a hint in a file that
leaves other values at 0 for a script to set, such as its conductance, and if the quotient reaches
no result.""",
    _EXAMPLE.format(slope="0"),
    _EXAMPLE.format(slope="5"),
)
RULES = (RULE,)

_VOLTAGES = (-63.7, 11.3)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    zeros = [
        symbol
        for symbol in analysis.mechanism.of_kind(Kind.PARAMETER)
        if symbol.value == 0
        and not (symbol.ion or symbol.is_neurons or symbol.is_pointer)
        and flow.is_never_set(symbol)
        and any(symbol.name in _factors(read.site.block) for read in flow.reads.get(symbol, ()))
        and _may_reach_a_divisor(flow, symbol)
    ]
    for symbol in zeros if flow.knows_declarations else ():
        if found := _first_division(flow, symbol):
            divisor, step = found
            is_used = reaches_results(flow, step)
            yield RULE.finding(
                divisor.span,
                f"This divides by 0, because `{symbol.name}` is 0 unless a script sets it",
                severity=hint_unless(is_used and not is_placeholder(flow, symbol)),
                related=declared(symbol),
            )


def _may_reach_a_divisor(flow: Flow, symbol: Symbol) -> bool:
    """A cheap test by names: is it a factor of a divisor, of an argument, or of such a variable?"""
    divisors = set[str]().union(*map(_divisors, flow.effects))
    return symbol.name in divisors or any(
        not divisors.isdisjoint(_factors(read.site.block).get(symbol.name, ()))
        or any(
            isinstance(each, nodes.Call) and flow.mechanism.block_named(each.name)
            for each in read.site.operands
        )
        for read in flow.reads[symbol]
    )


@per_block
def _divisors(block: nodes.CodeBlock) -> set[str]:
    divisions = (each for site in outline(block).sites.values() for each in site.divisions)
    return {name for each in divisions for name in _factors_of(each.right)}


@per_block
def _factors(block: nodes.CodeBlock) -> dict[str, set[str]]:
    """Each name that is a factor of something, with the variables that it is a factor of."""
    arguments = (each for call in block.find(nodes.Call) for each in call.arguments)
    passed = (name for each in arguments for name in _factors_of(each))
    found: dict[str, set[str]] = {name: set() for name in (*_divisors(block), *passed)}
    for assignment in block.find(nodes.Assignment):
        for name in _factors_of(assignment.value):
            found.setdefault(name, set()).add(assignment.target.name.id)
    return found


def _factors_of(expression: nodes.Expression) -> Iterator[str]:
    pending = [expression]
    while pending:
        node = unwrapped(pending.pop())
        if isinstance(node, nodes.Variable):
            yield node.name.id
        elif isinstance(node, nodes.Unary):
            pending.append(node.operand)
        elif isinstance(node, nodes.Binary) and node.operator in ("*", "/", "^"):
            pending += (node.left, node.right) if node.operator == "*" else (node.left,)


def _first_division(flow: Flow, symbol: Symbol) -> tuple[nodes.Expression, Step] | None:
    """A divisor that is 0 at any voltage, and is not once the PARAMETER has a value."""
    defaults = [Evaluation(flow, voltage) for voltage in _VOLTAGES]
    otherwise = Evaluation(flow, _VOLTAGES[0], {symbol: 1.3})
    for step in (step for run in flow.runs for step in flow.trace(run).steps):
        for divisor in (each.right for each in step.site.divisions):
            if (
                all(each.of(divisor, step) == 0 for each in defaults)
                and otherwise.of(divisor, step) != 0
                and _is_reached(flow, step, symbol, defaults[0])
            ):
                return divisor, step
    return None


def _is_reached(flow: Flow, step: Step, symbol: Symbol, defaults: Evaluation) -> bool:
    """A test of the PARAMETER that cannot be worked out may be the one that avoids the 0."""
    reached = defaults.reaches(step)
    is_tested = any(symbol in test.influences for test, _ in step.conditions)
    return bool(reached) or (reached is None and not is_tested)
