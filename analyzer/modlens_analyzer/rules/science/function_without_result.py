"""A FUNCTION that can end without a value."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Guard
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.conditions import covers
from modlens_analyzer.mechanism.model import Kind, Mechanism, Symbol
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX rectifier  RANGE open }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  open }}
BREAKPOINT {{ open = below(v) }}
FUNCTION below(u (mV)) {{
    if (u < 0 (mV)) {{ below = 1 }}{otherwise}
}}
"""

RULE = Rule(
    "function-without-result",
    Severity.WARNING,
    "A FUNCTION has a path that gives it no value",
    """\
A FUNCTION returns what was assigned to its name. On a path with no such assignment it returns
whatever was in memory. That includes the gap between `if (v < 0)` and `if (v > 0)`. Add an `else`.

Tests that leave no gap are sound, and a choice among numbered cases (`i == 0`, `i == 1`) is taken
to be complete.""",
    _EXAMPLE.format(otherwise=""),
    _EXAMPLE.format(otherwise=" else { below = 0 }"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    for block in mechanism.blocks("FUNCTION"):
        if block.name is None or not flow.effects[block].is_known or block.find(nodes.Verbatim):
            continue
        result = next(each for each in mechanism.block_symbols[block] if each.kind is Kind.RESULT)
        writes = flow.writes.get(result, [])
        if result in flow.unset_reads or result.name in flow.unread_names:
            continue
        calls = flow.calls.get(mechanism.bindings[block.name], [])
        if covers(block, [each.site.guards for each in writes]) or covers(
            block, [_open_guards(mechanism, each, calls) for each in writes]
        ):
            continue
        is_used = any(call.node is not call.site.statement for call in calls)
        if is_used or (writes and not calls and flow.is_complete):
            yield _finding(block, result, writes)


def _open_guards(mechanism: Mechanism, write: Access, calls: list[Access]) -> tuple[Guard, ...]:
    """Without each `if (i == 0)` on an argument for which no call passes another number."""
    return tuple(
        guard
        for guard in write.site.guards
        if not (calls and guard.holds and _selects(mechanism, write.site.block, guard, calls))
    )


def _selects(
    mechanism: Mechanism, block: nodes.CodeBlock, guard: Guard, calls: list[Access]
) -> bool:
    test = unwrapped(guard.condition)
    names = [each.name.id for each in block.arguments]
    if not (isinstance(test, nodes.Binary) and test.operator == "==" and test.left.text in names):
        return False
    place, wanted = names.index(test.left.text), mechanism.constant(test.right)
    for call in calls:
        passed = call.node.arguments[place : place + 1] if isinstance(call.node, nodes.Call) else ()
        counters = [each.counter.id for each in call.site.loops if isinstance(each, nodes.FromLoop)]
        if any(each.text not in counters and mechanism.constant(each) != wanted for each in passed):
            return False
    return wanted is not None


def _finding(block: nodes.CodeBlock, result: Symbol, writes: list[Access]) -> Finding:
    assert block.name
    effect = "so it returns whatever is in memory"
    if not writes:
        return RULE.finding(block.name.span, f"`{result.name}` is never given a value, {effect}")
    return RULE.finding(
        block.name.span,
        f"`{result.name}` gets no value when none of its tests holds, {effect}: add an `else`",
        related=[Related(writes[-1].site.guards[-1].condition.span, "the last test")],
    )
