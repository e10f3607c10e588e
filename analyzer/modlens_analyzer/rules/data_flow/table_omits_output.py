"""A variable that a tabulated block computes and its TABLE does not keep."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.rules._consequences import hint_unless, in_results
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules._wording import names
from modlens_analyzer.rules.data_flow import _tables
from modlens_analyzer.rules.data_flow._tables import Tabulated
from modlens_analyzer.rules.rule import Rule

_EXAMPLE = """\
NEURON {{ SUFFIX gate  RANGE minf, mtau }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  minf  mtau (ms) }}
INITIAL {{ rates(v) }}
PROCEDURE rates(v (mV)) {{
    TABLE {listed} FROM -100 TO 100 WITH 200
    minf = 1/(1 + exp(-v/5 (mV)))
    mtau = 2 (ms)*exp(-v/40 (mV))
}}
"""

RULE = Rule(
    "table-omits-output",
    Severity.WARNING,
    "A PROCEDURE with a TABLE sets a variable that the TABLE does not list",
    """\
With a TABLE, a call only looks up the listed variables; the statements run when the table is built.
Any other variable that they set keeps the value from the table's last voltage, or stays 0. List it.

A RANGE variable that reaches no result gives a hint, since only a recording of it would be wrong.
A GLOBAL that does not depend on the argument, such as a temperature factor, is correct.""",
    _EXAMPLE.format(listed="minf"),
    _EXAMPLE.format(listed="minf, mtau"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for tabled in _tables.tabulated(flow):
        writes = tabled.effects.writes
        omitted = [s for s in writes if s not in tabled.outputs and _is_missed(flow, tabled, s)]
        if not omitted:
            continue
        them = "it" if len(omitted) == 1 else "them"
        listed = tabled.table.names
        addition = "".join(f", {symbol.name}" for symbol in omitted)
        edits = [Edit(name.span.after, addition) for name in listed[-1:]]
        yield RULE.finding(
            tabled.table.span,
            f"`{tabled.name}` also sets {names(omitted)}, which a look-up in this table does not "
            f"update: {f'list {them}' if listed else f'set {them} elsewhere'}",
            severity=hint_unless(any(_is_a_result(flow, tabled, each) for each in omitted)),
            fixes=[changing(f"Add {names(omitted)} to the TABLE", *edits)] if edits else [],
            related=[Related(writes[s].node.span, f"`{s.name}` is set here") for s in omitted],
        )


def _is_missed(flow: Flow, tabled: Tabulated, symbol: Symbol) -> bool:
    inside = tabled.effects.blocks
    if symbol.is_neurons or any(write.site.block not in inside for write in flow.writes[symbol]):
        return False
    if not (_is_read_outside(flow, tabled, symbol) or "RANGE" in symbol.listed):
        return False
    value = flow.trace(tabled.effects).final.get(symbol)
    follows_argument = value is not None and any(each.is_local for each in value.influences)
    return symbol.is_per_instance or follows_argument


def _is_read_outside(flow: Flow, tabled: Tabulated, symbol: Symbol) -> bool:
    """A read under a test of `usetable` allows for the table."""
    return any(
        read.site.block not in tabled.effects.blocks
        and any(read.site.block in run.blocks for run in flow.runs)
        and not any("usetable" in guard.condition.text for guard in read.site.guards)
        for read in flow.reads.get(symbol, ())
    )


def _is_a_result(flow: Flow, tabled: Tabulated, symbol: Symbol) -> bool:
    """Whether it is more than a step on the way to the listed variables."""
    is_more = symbol not in tabled.effects.reads or _is_read_outside(flow, tabled, symbol)
    return is_more and symbol in in_results(flow)
