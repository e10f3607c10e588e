"""INITIAL uses a variable before anything has computed it."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow, outline
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.rules.science._wording import by_name, names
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
PROCEDURE rates(v (mV)) {{ minf = 1/(1 + exp(-(v + 40 (mV))/5 (mV))) }}
"""

RULE = Rule(
    "initial-reads-stale",
    Severity.WARNING,
    "INITIAL reads a variable before it is computed",
    """\
NEURON does not clear ASSIGNED variables between runs. One that INITIAL reads before computing it
is 0 in the first run, and afterwards holds whatever the run before, or another segment, left
there. The same script then gives different results each time. Compute it first.""",
    _EXAMPLE.format("m = minf", "rates(v)"),
    _EXAMPLE.format("rates(v)", "m = minf"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    if not flow.initial.is_known:
        return
    reported: set[Symbol] = set()
    for symbol, read in flow.initial.inherited.items():
        spoilt = _spoilt_by(flow, symbol) if _is_computed(flow, symbol) else []
        if not reported.issuperset(spoilt):
            reported.update(spoilt)
            write = next(run.writes[symbol] for run in flow.runs if symbol in run.writes)
            yield RULE.finding(
                read.node.span,
                f"INITIAL uses `{symbol.name}` before computing it, so {names(spoilt)} will start "
                "from what the previous run left, or from 0",
                fixes=_compute_first(flow, symbol, read),
                related=[Related(write.node.span, f"`{symbol.name}` is computed here")],
            )


def _is_computed(flow: Flow, symbol: Symbol) -> bool:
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
    )


def _is_run(flow: Flow, block: nodes.CodeBlock) -> bool:
    return any(block in run.blocks for run in flow.runs)


def _spoilt_by(flow: Flow, symbol: Symbol) -> list[Symbol]:
    """What INITIAL leaves for the run to use that depends on the stale value."""
    final = flow.trace(flow.initial).final
    return by_name(
        other
        for other in (*flow.initial.writes, *flow.initial.advances)
        if other is not symbol
        and other in final
        and symbol in final[other].sources
        and _lasts(flow, other)
    )


def _lasts(flow: Flow, symbol: Symbol) -> bool:
    if symbol.kind is Kind.STATE or not flow.changes_while_running(symbol):
        return (
            symbol.kind is Kind.STATE or bool(symbol.listed or symbol.ion) or symbol in flow.reads
        )
    is_renewed = flow.writes_current and symbol in flow.breakpoint.writes
    readers = [flow.breakpoint] if is_renewed else flow.passes
    return any(symbol in run.inherited for run in readers)


def _compute_first(flow: Flow, symbol: Symbol, read: Access) -> list[Fix]:
    """Move up the later statement of INITIAL that computes it, if it is a plain call."""
    block = read.site.block
    if block.keyword != "INITIAL" or read.site.guards or read.site.loops:
        return []
    for call in outline(block).calls:
        callee = flow.mechanism.block_named(call.name)
        is_plain = call.site.statement is call.node and not (call.site.guards or call.site.loops)
        if callee and is_plain and symbol in flow.effects[callee].writes:
            edits = (
                _edits.insert_before(read.site.statement, call.node.text),
                _edits.remove(call.node),
            )
            is_later = call.node.start > read.node.start
            return [_edits.changing(f"Call `{call.name.id}` first", *edits)] if is_later else []
    return []
