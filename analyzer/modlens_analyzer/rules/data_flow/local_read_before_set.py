"""A LOCAL that is used before it has a value."""

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import is_switched_off, steps_at
from modlens_analyzer.rules._edits import changing, remove_local
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX warm  RANGE rate }}
ASSIGNED {{ rate }}
INITIAL {{
    LOCAL q
    {0}
    {1}
}}
"""

RULE = Rule(
    "local-read-before-set",
    Severity.WARNING,
    "A LOCAL is read before it is given a value",
    """\
A LOCAL is not 0 when its block begins, and does not remember the last call. Until it is assigned
it holds whatever was in memory, so results can change with the compiler or the machine. Assign it
first, in every branch that leads to its use. This is a hint if the value is only printed, or only
used where a PARAMETER's default switches the code off.""",
    _EXAMPLE.format("rate = 2*q", "q = 3"),
    _EXAMPLE.format("q = 3", "rate = 2*q"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for symbol, read in flow.unset_reads.items():
        if not flow.effects[read.site.block].is_known or symbol.name in flow.unread_names:
            continue
        writes = flow.writes.get(symbol, [])
        if _is_set_in_some_round(read, writes):
            continue
        finding = _finding(symbol, read, writes)
        is_used = any(_is_a_use(flow, each) for each in flow.reads[symbol])
        yield finding if is_used else replace(finding, severity=Severity.HINT)


def _is_a_use(flow: Flow, read: Access) -> bool:
    """Not a value that is only printed, nor a statement that the defaults switch off."""
    statement = read.site.statement
    if isinstance(statement, nodes.Call) and statement.name.id == "printf":
        return False
    steps = list(steps_at(flow, read.site))
    return not (steps and all(is_switched_off(flow, step) for step in steps))


def _is_set_in_some_round(read: Access, writes: list[Access]) -> bool:
    """Which round of a loop takes a branch is not known: a search, or a use of the last round."""
    loop = read.site.loops[:1]
    return any(
        each.site.statement.end <= read.node.start
        or (read.site.guards and each.site.loops[:1] == loop)
        for each in writes
        if each.site.loops
    )


def _finding(symbol: Symbol, read: Access, writes: list[Access]) -> Finding:
    what = "The result" if symbol.kind is Kind.RESULT else "LOCAL"
    if symbol.hides and not writes:
        return RULE.finding(
            read.node.span,
            f"This is LOCAL `{symbol.name}`, which has no value and hides the file's own",
            fixes=[changing(f"Remove LOCAL `{symbol.name}`", remove_local(symbol))],
            related=declared(symbol),
        )
    is_set_above = any(each.site.statement.end <= read.node.start for each in writes)
    when = "in some cases of the `if` above" if is_set_above else "yet"
    return RULE.finding(
        read.node.span,
        f"{what} `{symbol.name}` has no value {when}, so this uses whatever is in memory",
        related=declared(symbol),
    )
