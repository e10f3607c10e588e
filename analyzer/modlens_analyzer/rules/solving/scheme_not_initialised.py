"""A kinetic scheme with nothing in any of its states."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import literal
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules._starts import has_start_value
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.solving._schemes import connected_states, states_in
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX markov }}
PARAMETER {{ alpha = 1 (/ms)  beta = 2 (/ms) }}
STATE {{ C O }}
{initial}BREAKPOINT {{ SOLVE scheme METHOD sparse }}
KINETIC scheme {{
    ~ C <-> O (alpha, beta){conserve}
}}
"""

RULE = Rule(
    "scheme-not-initialised",
    Severity.WARNING,
    "No state of a KINETIC scheme is given a value",
    """\
Reactions only move what is there. If every state starts at 0, the scheme stays empty and the
channel never opens; `SOLVE ... STEADYSTATE` finds that same empty state unless a CONSERVE gives
the total. With a CONSERVE and no start, the first step puts the whole total in the last state
of the sum. That is a hint only if this state holds over 90% at rest anyway. Give the total with
CONSERVE, and start from the steady state.""",
    _EXAMPLE.format(initial="", conserve=""),
    _EXAMPLE.format(
        initial="INITIAL { SOLVE scheme STEADYSTATE sparse }\n", conserve="\n    CONSERVE C + O = 1"
    ),
)
RULES = (RULE,)

_NEAR_REST = 0.9


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    if not (flow.is_complete and flow.knows_declarations):
        return
    for solved in flow.solved:
        block = solved.block
        if block.keyword != "KINETIC":
            continue
        conserved = {
            state
            for each in block.find(nodes.Conserve)
            for state in states_in(flow.mechanism, each.terms)
        }
        for group in connected_states(flow.mechanism, block):
            has_total = not conserved.isdisjoint(group)
            if has_total and any(each in flow.initial.advances for each in group):
                continue
            if not any(_is_filled(flow, state, block) for state in group):
                yield (
                    _far_from_rest(analysis, block, group)
                    if has_total
                    else _empty(flow, block, group)
                )


def _is_filled(flow: Flow, state: Symbol, block: nodes.CodeBlock) -> bool:
    """Whether anything but the scheme's own exchanges can make the state other than 0."""
    if state.ion or state.name in flow.unread_names or has_start_value(flow, state):
        return True
    for write in flow.writes.get(state, ()):
        statement = write.site.statement
        if not isinstance(statement, nodes.Assignment) or literal(statement.value) != 0:
            return True
    return any(
        each.site.block is not block or _is_a_source(flow, each.site.statement)
        for each in flow.advances[state]
    )


def _is_a_source(flow: Flow, statement: nodes.Statement) -> bool:
    if not isinstance(statement, nodes.Reaction):
        return True
    sides = [statement.left] if statement.arrow == "->" else [statement.left, statement.right]
    return not all(states_in(flow.mechanism, side) for side in sides)


def _empty(flow: Flow, block: nodes.CodeBlock, group: list[Symbol]) -> Finding:
    first = group[0]
    assert first.definition
    is_settled = block in flow.initial.blocks
    total = f"CONSERVE {' + '.join(state.name for state in group)} = 1"
    fixes = []
    if not any(state.size for state in group):
        conserve = _edits.changing(f"Add `{total}`", _edits.insert_last(block.body, total))
        fixes = [conserve] if is_settled else _add_to_initial(flow, f"{first.name} = 1")
    return RULE.finding(
        first.definition.span,
        f"{names(group)} start at 0 and nothing fills them, so the scheme stays empty: "
        + ("give their total with CONSERVE" if is_settled else "start one of them in INITIAL"),
        fixes=fixes,
    )


def _far_from_rest(analysis: Analysis, block: nodes.CodeBlock, group: list[Symbol]) -> Finding:
    """NEURON replaces the equation of CONSERVE's last state, so that one gets the total."""
    flow = analysis.flow
    assert group[0].definition and block.name
    summed = (states_in(flow.mechanism, each.terms) for each in block.find(nodes.Conserve))
    last = next(states[-1] for states in summed if not set(states).isdisjoint(group))
    share = analysis.behaviour.resting_share(last.name)
    at_rest = (
        f", which holds {share:.0%} of it at rest" if share >= 0 else " instead of starting at rest"
    )
    return RULE.finding(
        group[0].definition.span,
        f"{names(group)} start at 0, so the first step puts CONSERVE's whole total in "
        f"`{last.name}`{at_rest}",
        severity=hint_unless(not share > _NEAR_REST),
        fixes=_add_to_initial(flow, f"SOLVE {block.name.id} STEADYSTATE sparse"),
    )


def _add_to_initial(flow: Flow, text: str) -> list[Fix]:
    return [_edits.changing(f"Start with `{text}`", _edits.add_to_initial(flow.mechanism, text))]
