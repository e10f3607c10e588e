"""INITIAL uses a variable before anything has computed it."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import (
    amount,
    differ,
    hint_unless,
    in_results,
    is_switched_off,
    steps_at,
)
from modlens_analyzer.rules._starts import wrong_start_shows
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX gate }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  minf }}
STATE {{ m }}
INITIAL {{
    {0}
    {1}
}}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ rates(v)  m' = (minf - m)/1 (ms) }}
PROCEDURE rates(v (mV)) {{ minf = 1/(1 + exp(-(v + 60 (mV))/5 (mV))) }}
"""

RULE = Rule(
    "initial-reads-stale",
    Severity.WARNING,
    "INITIAL reads a variable before it is computed",
    """\
NEURON does not clear ASSIGNED variables between runs. One that INITIAL reads before computing it
is 0 in the first run, and afterwards holds whatever the run before, or another segment, left
there. The same script then gives different results each time. Compute it first.

This is a hint if the value reaches no result or is computed again during the run, and for states
that settle within 0.5 ms or rest near 0 anyway.""",
    _EXAMPLE.format("m = minf", "rates(v)"),
    _EXAMPLE.format("rates(v)", "m = minf"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    stale = [symbol for symbol in flow.initial.inherited if _is_stale(flow, symbol)]
    if not (stale and flow.initial.is_known):
        return
    for symbol, affected in _affected_by(flow, stale).items():
        read = flow.initial.inherited[symbol]
        write = next(run.writes[symbol] for run in flow.runs if symbol in run.writes)
        shown = [each for each in affected if _shows(analysis, stale, each)]
        named = shown or affected
        is_run = not all(is_switched_off(flow, step) for step in steps_at(flow, read.site))
        yield RULE.finding(
            read.node.span,
            f"INITIAL uses `{symbol.name}` before computing it, so {names(named)} will start from "
            f"what the previous run left{_first_run(analysis, stale, named[0])}",
            severity=hint_unless(shown and is_run),
            fixes=_compute_first(flow, symbol, read),
            related=[Related(write.node.span, f"`{symbol.name}` is computed here")],
        )


def _shows(analysis: Analysis, stale: list[Symbol], affected: Symbol) -> bool:
    flow = analysis.flow
    if affected.kind is not Kind.STATE:
        return affected in in_results(flow) and not flow.changes_while_running(affected)
    return wrong_start_shows(analysis, affected, _first_start(flow, stale, affected))


def _first_start(flow: Flow, stale: list[Symbol], affected: Symbol) -> float:
    value = flow.trace(flow.initial).final[affected]
    return Evaluation(flow, given=dict.fromkeys(stale, 0.0)).number(value)


def _first_run(analysis: Analysis, stale: list[Symbol], affected: Symbol) -> str:
    start = _first_start(analysis.flow, stale, affected)
    rest = analysis.behaviour.rest_of(affected.name).level
    if not differ(start, rest):
        return ""
    return f". In the first run `{affected.name}` starts at {amount(start)}, not {amount(rest)}"


def _is_stale(flow: Flow, symbol: Symbol) -> bool:
    """Whether the value comes from the file's own statements and from nowhere else."""
    if symbol not in flow.writes or symbol.is_neurons or symbol.is_pointer:
        return False
    if symbol.ion and (
        symbol.ion_role is not IonRole.CURRENT or IonRole.CURRENT in symbol.ion.reads
    ):
        return False
    return (
        symbol.kind in (Kind.ASSIGNED, Kind.FILE_LOCAL)
        and symbol.name not in flow.unread_names
        and any(symbol in run.writes for run in flow.runs)
        # A CONSTRUCTOR, or a PROCEDURE for scripts to call, sets it before any run.
        and all(_is_run(flow, write.site.block) for write in flow.writes[symbol])
        and not _is_computed_once(flow, symbol)
    )


def _is_computed_once(flow: Flow, symbol: Symbol) -> bool:
    """Under `if (done == 0) { done = 1 ... }`: the value is meant to last."""
    return any(
        tested in flow.initial.writes
        for step, _ in flow.trace(flow.initial).assignments.get(symbol, ())
        for condition, _ in step.conditions
        for tested in condition.sources
    )


def _is_run(flow: Flow, block: nodes.CodeBlock) -> bool:
    return any(block in run.blocks for run in flow.runs)


def _affected_by(flow: Flow, stale: list[Symbol]) -> dict[Symbol, list[Symbol]]:
    """What INITIAL leaves for the run to use, each under the first stale value that enters it."""
    final = flow.trace(flow.initial).final
    order = {symbol: place for place, symbol in enumerate(stale)}
    affected: dict[Symbol, list[Symbol]] = {}
    for other in flow.initial.writes | flow.initial.advances:
        sources = final[other].sources if other in final else ()
        causes = [each for each in sources if each in order and each is not other]
        if causes and _lasts(flow, other):
            affected.setdefault(min(causes, key=order.__getitem__), []).append(other)
    return affected


def _lasts(flow: Flow, symbol: Symbol) -> bool:
    """Whether the run uses the value that INITIAL leaves, before computing it again."""
    if symbol.kind is Kind.STATE or not flow.is_complete:
        return symbol.kind is Kind.STATE
    if not flow.changes_while_running(symbol):
        return bool(symbol.listed or symbol.ion) or any(symbol in run.reads for run in flow.passes)
    is_renewed = bool(flow.currents) and symbol in flow.breakpoint.writes
    readers = [flow.breakpoint] if is_renewed else flow.passes
    return any(symbol in run.inherited for run in readers)


def _compute_first(flow: Flow, symbol: Symbol, read: Access) -> list[Fix]:
    """Move up the later statement of INITIAL that computes it, if it is a plain call."""
    block = read.site.block
    writer = flow.writes[symbol][0].site.block
    if block.keyword != "INITIAL" or read.site.guards or read.site.loops or not writer.name:
        return []
    for call in flow.calls.get(flow.mechanism.bindings[writer.name], ()):
        is_plain = call.site.statement is call.node and not (call.site.guards or call.site.loops)
        if is_plain and call.site.block is block and call.node.start > read.node.start:
            first = _edits.insert_before(read.site.statement, call.node.text)
            return [
                _edits.changing(f"Call `{call.name.id}` first", first, _edits.remove(call.node))
            ]
    return []
