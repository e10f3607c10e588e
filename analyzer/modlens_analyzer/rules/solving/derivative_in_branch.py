"""A differential equation that some branches skip."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.flow.conditions import covers
from modlens_analyzer.mechanism.flow.phases import Solved
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules import _equations
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules._edits import changing, declare_local, unused_name
from modlens_analyzer.rules._instances import origins
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX ramp_up }}
PARAMETER {{ k = 1 (/ms) }}
STATE {{ x }}
INITIAL {{ x = 0 }}
BREAKPOINT {{ SOLVE states METHOD derivimplicit }}
DERIVATIVE states {{
    {statements}
}}
"""

RULE = Rule(
    "derivative-in-branch",
    Severity.WARNING,
    "A differential equation is inside an `if` with no equation for the other case",
    """\
`x' = ...` stores the slope in a variable. When the `if` skips the equation, that variable keeps
its last value, and the state goes on rising or falling. Only cnexp with a fixed step holds the
state still, so there this is a hint; with CVODE it too keeps the slope. Compute the slope in every
branch, and write the equation once below them: derivimplicit refuses a second equation for one
state.""",
    _EXAMPLE.format(statements="if (x < 0.5) { x' = k }"),
    _EXAMPLE.format(
        statements="""LOCAL slope
    if (x < 0.5) { slope = k } else { slope = 0 (/ms) }
    x' = slope"""
    ),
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
    is_cnexp = solved in _equations.solved_by_cnexp(flow)
    branch = _lone_branch(solved.block, equations)
    fixes = []
    if branch and is_cnexp:
        text = f"else {{ {equations[0].node.text} = 0 }}"
        fixes = [changing(f"Add `{text}`", Edit(branch.span.after, f" {text}"))]
    elif branch:
        fixes = [_through_a_local(flow, branch, equations[0])]
    return RULE.finding(
        equations[0].site.statement.span,
        f"Where the `if` skips this equation, {'with CVODE, ' if is_cnexp else ''}`{state.name}` "
        "keeps its last slope instead of stopping: give it a slope in every branch",
        severity=hint_unless(not is_cnexp),
        fixes=fixes,
    )


def _lone_branch(block: nodes.CodeBlock, equations: list[Access]) -> nodes.If | None:
    """The `if` around the only equation, if it stands in the block itself and has no `else`."""
    site = equations[0].site
    if len(equations) > 1 or len(site.guards) > 1 or site.loops:
        return None
    branches = (each for each in block.body.statements if isinstance(each, nodes.If))
    condition = site.guards[0].condition
    return next((b for b in branches if b.condition is condition and not b.otherwise), None)


def _through_a_local(flow: Flow, branch: nodes.If, equation: Access) -> Fix:
    slope = unused_name(flow.mechanism, f"{equation.name.id}_slope")
    return changing(
        "Make the slope 0 where the test fails",
        declare_local(equation.site.block.body, slope),
        Edit(equation.node.span, slope),
        Edit(branch.span.after, f" else {{ {slope} = 0 }}  {equation.node.text} = {slope}"),
    )
