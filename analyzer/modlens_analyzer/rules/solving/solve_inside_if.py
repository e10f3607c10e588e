"""A SOLVE that an `if` seems to guard."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow, StatementSite
from modlens_analyzer.mechanism.flow.arithmetic import literal, unwrapped
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.model import Kind
from modlens_analyzer.rules._consequences import hint_unless, steps_at
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX decay }}
PARAMETER {{ k = 1 (/ms)  on = 0 }}
STATE {{ x }}
INITIAL {{ x = 1 }}
BREAKPOINT {{ {solve} }}
DERIVATIVE states {{ {equation} }}
"""

RULE = Rule(
    "solve-inside-if",
    Severity.WARNING,
    "NEURON ignores an `if` around a SOLVE in BREAKPOINT",
    """\
NEURON takes every SOLVE out of BREAKPOINT and runs it at each step, whatever stood around it. With
a SOLVE in each branch, all of them run. Move the test into the block that is solved. A test that
only skips the work while the conductance is 0 gives a hint. So does one that holds with the
defaults, such as `cai >= 0`.""",
    _EXAMPLE.format(solve="if (on > 0) { SOLVE states METHOD cnexp }", equation="x' = -k*x"),
    _EXAMPLE.format(
        solve="SOLVE states METHOD cnexp", equation="if (on > 0) { x' = -k*x } else { x' = 0 }"
    ),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in flow.solved:
        if solved.site.guards and flow.breakpoint.is_known:
            yield RULE.finding(
                solved.statement.span,
                f"NEURON ignores the `if` and solves `{solved.statement.target.id}` at every step: "
                "move the test into that block",
                severity=hint_unless(_matters(flow, solved.site)),
                related=[Related(solved.site.guards[-1].condition.span, "the ignored test")],
            )


def _matters(flow: Flow, site: StatementSite) -> bool:
    return not (_only_saves_time(flow, site) or _holds_anyway(flow, site))


def _holds_anyway(flow: Flow, site: StatementSite) -> bool:
    """Whether the tests hold with the defaults, and neither time nor voltage decides them."""
    step = next(steps_at(flow, site))
    inputs = {each.name for test, _ in step.conditions for each in test.influences}
    at_rest = Evaluation(flow, given=dict.fromkeys(flow.mechanism.states, 1e-3))
    is_alone = len(flow.solved) == 1
    return is_alone and inputs.isdisjoint(("v", "t")) and bool(at_rest.reaches(step))


def _only_saves_time(flow: Flow, site: StatementSite) -> bool:
    """Whether each test is of a conductance against 0, at which no current shows the states."""
    final = flow.trace(flow.breakpoint).final
    factors = {
        symbol.name
        for current in flow.currents
        for symbol in (final[current].sources if current in final else ())
        if symbol.kind is Kind.PARAMETER and symbol.name[0] in "gG"
    }
    tests = (unwrapped(guard.condition) for guard in site.guards)
    return all(
        isinstance(test, nodes.Binary) and test.left.text in factors and literal(test.right) == 0
        for test in tests
    )
