"""A differential equation that some branches skip."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Access, Flow, outline
from modlens_analyzer.mechanism.flow.conditions import covers
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.science import _equations
from modlens_analyzer.rules.science._instances import origins
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX ramp_up }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ x }}
INITIAL {{ x = 0 }}
BREAKPOINT {{ SOLVE states METHOD derivimplicit }}
DERIVATIVE states {{
    if (x < 0.5) {{ x' = k }}{otherwise}
}}
"""

RULE = Rule(
    "derivative-in-branch",
    Severity.WARNING,
    "A differential equation is inside an `if` with no equation for the other case",
    """\
`x' = ...` stores the slope in a variable. When the `if` skips the equation, that variable keeps
its last value, and the state goes on rising or falling. Only cnexp with a fixed step holds the
state still; with CVODE it too keeps the slope. Say what the slope is in every branch.""",
    _EXAMPLE.format(otherwise=""),
    _EXAMPLE.format(otherwise=" else { x' = 0 }"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for solved in flow.solved:
        effects = flow.effects[solved.block]
        if solved.block.keyword != "DERIVATIVE" or not effects.is_known:
            continue
        for state, first in effects.advances.items():
            if not first.site.guards:
                continue
            own = [each for each in flow.advances[state] if each.site.block is solved.block]
            branches = [each.site.guards for each in own]
            if own and not covers(solved.block, branches) and _can_switch(flow, state):
                yield _finding(flow, solved, state, own)


def _can_switch(flow: Flow, state: Symbol) -> bool:
    """A branch chosen by PARAMETERs alone is taken throughout a run, or never."""
    tested = {
        symbol
        for rate in _equations.rates(flow)
        if rate.state is state
        for condition, _ in rate.step.conditions
        for symbol in condition.influences
    }
    return any(map(flow.varies, tested | origins(flow, tested)))


def _finding(flow: Flow, solved: Solved, state: Symbol, equations: list[Access]) -> Finding:
    when = "with CVODE, " if solved in _equations.solved_by_cnexp(flow) else ""
    return RULE.finding(
        equations[0].site.statement.span,
        f"Where the `if` skips this equation, {when}`{state.name}` keeps its last slope instead "
        "of stopping: give it an equation in every branch",
        fixes=_add_else(solved.block, equations) if len(equations) == 1 else [],
    )


def _add_else(block: nodes.CodeBlock, equations: list[Access]) -> list[Fix]:
    site, target = equations[0].site, equations[0].node
    if len(site.guards) > 1 or site.loops:
        return []
    branch = next(
        each
        for each in outline(block).sites
        if isinstance(each, nodes.If) and each.condition is site.guards[0].condition
    )
    if branch.otherwise:
        return []
    text = f"else {{ {target.text} = 0 }}"
    return [changing(f"Add `{text}`", Edit(branch.span.after, f" {text}"))]
