"""A current that uses a variable above the line of BREAKPOINT that computes it."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Flow, StatementSite, outline
from modlens_analyzer.mechanism.flow.outline import target_of
from modlens_analyzer.mechanism.flow.trace import Entry, Step
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.neuron.ions import IonRole
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._consequences import decided_by, hint_unless, is_switched_off
from modlens_analyzer.rules.data_flow._currents import used_too_early
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX kd  USEION k READ ek WRITE ik  RANGE gbar, g }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{ gbar = 0.01 (S/cm2) }}
ASSIGNED {{ v (mV)  ek (mV)  ik (mA/cm2)  g (S/cm2) }}
STATE {{ n }}
INITIAL {{ n = 0 }}
BREAKPOINT {{
    SOLVE states METHOD cnexp
    {0}
    {1}
}}
DERIVATIVE states {{ n' = (1 - n)/2 (ms) }}
"""

RULE = Rule(
    "used-before-computed",
    Severity.WARNING,
    "A current uses a variable above the line of BREAKPOINT that computes it",
    """\
Statements run in order. NEURON runs BREAKPOINT twice a step, at `v + 0.001` and at `v`, and takes
the difference of the two currents for the conductance. Here the first run gets the value of the
step before, and the second the new one. Their difference is divided by 0.001 mV, so this is far
worse than a lag of one step: in the example `v` goes to +56 mV instead of -77. Compute the variable
first.

This is a hint if the value hardly changes during a run. A plain copy that is kept for the next
step, such as `vold = v`, is not reported.""",
    _EXAMPLE.format("ik = g*(v - ek)", "g = gbar*n"),
    _EXAMPLE.format("g = gbar*n", "ik = g*(v - ek)"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    for symbol, current in used_too_early(flow).items():
        trace = flow.trace(flow.breakpoint)
        write = trace.assignments[symbol][0][0]
        operand, read = next(
            (operand, step)
            for step in trace.steps
            for operand, value in step.operands.items()
            if isinstance(value, Entry) and value.symbol is symbol
        )
        inputs = decided_by(flow, trace.final[symbol].influences)
        varies = any(_moves_fast(flow, each) for each in inputs)
        effect = (
            f"NEURON then gets the conductance of `{current.name}` wrong, and `v` with it"
            if varies
            else "It hardly changes from step to step, so the error is small"
        )
        yield RULE.finding(
            operand.span,
            f"This is the `{symbol.name}` of the step before: BREAKPOINT computes it further down. "
            + effect,
            severity=hint_unless(varies and not is_switched_off(flow, read)),
            fixes=_move_up(flow, symbol, read, write),
            related=[Related(write.site.statement.span, f"`{symbol.name}` is computed here")],
        )


def _moves_fast(flow: Flow, symbol: Symbol) -> bool:
    """Of the concentrations, only the calcium inside changes much within a few steps."""
    if symbol.is_neurons or symbol.ion:
        return symbol.name in ("v", "t", "cai", "eca") or symbol.ion_role is IonRole.CURRENT
    return symbol.is_pointer or flow.solving.changes(symbol) or flow.events.changes(symbol)


def _move_up(flow: Flow, symbol: Symbol, read: Step, write: Step) -> list[Fix]:
    """Only a statement outside any branch, that needs nothing which it would pass."""
    early, late = ((*step.callers, step)[0].site for step in (read, write))
    if early is late or early.block is not late.block or late.guards or late.loops:
        return []
    statements = late.block.body.statements
    above = next(each for each in statements if each.end >= early.statement.end)
    passed = [
        site
        for site in outline(late.block).sites.values()
        if above.start <= site.statement.start < late.statement.start
    ]
    needed, changed = _reads(flow, late), _writes(flow, late)
    if any(_writes(flow, site) & (needed | changed) for site in passed):
        return []
    edits = _edits.insert_before(above, late.statement.text), _edits.remove(late.statement)
    return [_edits.changing(f"Compute `{symbol.name}` first", *edits)]


def _callees(flow: Flow, site: StatementSite) -> list[nodes.CodeBlock]:
    return list(filter(None, (flow.mechanism.block_named(each.name) for each in site.operands)))


def _reads(flow: Flow, site: StatementSite) -> set[Symbol | None]:
    own = {flow.mechanism.bindings.get(each.name) for each in site.operands}
    return own.union(*(flow.effects[block].inherited for block in _callees(flow, site)))


def _writes(flow: Flow, site: StatementSite) -> set[Symbol | None]:
    target = target_of(site.statement)
    own = {flow.mechanism.bindings.get(target.name)} if target else set()
    return own.union(*(flow.effects[block].writes for block in _callees(flow, site)))
