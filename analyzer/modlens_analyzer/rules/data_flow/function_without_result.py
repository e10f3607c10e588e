"""A FUNCTION that can end without a value."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow, Guard
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.conditions import covers
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import hint_unless
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.memo import per_block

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
    "A FUNCTION can end without a value",
    """\
A FUNCTION returns what was assigned to its name. On a path with no such assignment it returns
whatever was in memory. That includes the gap between `if (v < 0)` and `if (v > 0)`. Add an `else`.
This is a hint if, with the defaults, no voltage from -100 to 60 mV leads into the gap.

Tests that leave no gap are correct. A choice among numbered cases (`i == 0`, `i == 1`) is taken to
be complete, unless a call or a PARAMETER's default asks for another number.""",
    _EXAMPLE.format(otherwise=""),
    _EXAMPLE.format(otherwise=" else { below = 0 }"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    for block in mechanism.blocks("FUNCTION"):
        if block.name is None or not flow.effects[block].is_known:
            continue
        result = next(each for each in mechanism.block_symbols[block] if each.kind is Kind.RESULT)
        writes = flow.writes.get(result, [])
        branches = [each.site.guards for each in writes]
        is_selected = _has_numbered_cases(block)
        if (covers(block, branches) and not is_selected) or block.find(nodes.Verbatim):
            continue
        if result in flow.unset_reads or result.name in flow.unread_names:
            continue
        calls = flow.calls.get(mechanism.bindings[block.name], [])
        uses = [call for call in calls if call.node is not call.site.statement]
        if any(not covers(block, _open_to(flow, call, writes)) for call in uses) or (
            writes and not calls and flow.is_complete and not covers(block, branches)
        ):
            yield _finding(block, result, writes, _voltages_in_the_gap(flow, block, result))


def _voltages_in_the_gap(flow: Flow, block: nodes.CodeBlock, result: Symbol) -> list[int] | None:
    """Those from -100 to 60 mV at which a call gets no value. None if that is not known."""
    calls: dict[tuple[Step, ...], list[Step]] = {}
    for run in flow.runs:
        for step, _ in flow.trace(run).assignments.get(result, ()) if block in run.blocks else ():
            calls.setdefault(step.callers, []).append(step)
    tests = {test for steps in calls.values() for step in steps for test, _ in step.conditions}
    inputs = {each for test in tests for each in test.influences}
    if not calls or any(flow.varies(each) and each.name != "v" for each in inputs):
        return None
    gap = []
    for voltage in range(-100, 61, 5):
        there = Evaluation(flow, voltage)
        for steps in calls.values():
            reached = {there.reaches(step) for step in steps}
            if True not in reached and None in reached:
                return None
            gap += [] if True in reached else [voltage]
    return gap


@per_block
def _has_numbered_cases(block: nodes.CodeBlock) -> bool:
    return any(each.operator == "==" for each in block.find(nodes.Binary))


def _open_to(flow: Flow, call: Access, writes: list[Access]) -> list[tuple[Guard, ...]]:
    """The assigning branches that a call can take, each with the tests that it leaves open."""
    branches = []
    for write in writes:
        outcomes = [_outcome(flow, call, guard) for guard in write.site.guards]
        if False not in outcomes:
            pairs = zip(write.site.guards, outcomes, strict=True)
            branches.append(tuple(guard for guard, outcome in pairs if outcome is None))
    return branches


def _outcome(flow: Flow, call: Access, guard: Guard) -> bool | None:
    """Whether the call passes a test like `i == 0`; None if it may or may not."""
    mechanism, test = flow.mechanism, unwrapped(guard.condition)
    if not (
        isinstance(test, nodes.Binary)
        and test.operator == "=="
        and isinstance(test.left, nodes.Variable)
    ):
        return None
    subject, wanted = mechanism.bindings.get(test.left.name), mechanism.constant(test.right)
    if subject is None or wanted is None:
        return None
    if subject.kind is Kind.PARAMETER and subject.value is not None and subject not in flow.writes:
        return (subject.value == wanted) == guard.holds
    passed = _passed(call, subject)
    if passed is None:
        return None
    if (value := mechanism.constant(passed)) is not None:
        return (value == wanted) == guard.holds
    counters = (each.counter.id for each in call.site.loops if isinstance(each, nodes.FromLoop))
    return True if passed.text in counters else None


def _passed(call: Access, argument: Symbol) -> nodes.Expression | None:
    declarations = argument.block.arguments if argument.block else ()
    values = call.node.arguments if isinstance(call.node, nodes.Call) else ()
    pairs = zip(declarations, values, strict=False)
    return next(
        (value for declaration, value in pairs if declaration is argument.declaration), None
    )


def _finding(
    block: nodes.CodeBlock, result: Symbol, writes: list[Access], gap: list[int] | None
) -> Finding:
    assert block.name
    effect = "so it returns whatever is in memory"
    if not writes:
        return RULE.finding(block.name.span, f"`{result.name}` is never given a value, {effect}")
    example = f", as at v = {min(gap, key=abs)} mV" if gap else ""
    return RULE.finding(
        block.name.span,
        f"`{result.name}` gets no value when none of its tests holds{example}, {effect}: "
        "add an `else`",
        severity=hint_unless(gap != []),
        related=[Related(writes[-1].site.guards[-1].condition.span, "the last test")],
    )
