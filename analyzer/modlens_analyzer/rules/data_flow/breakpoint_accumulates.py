"""A variable that BREAKPOINT updates from its own last value, twice a step."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.conditions import spelling
from modlens_analyzer.mechanism.flow.trace import Branched, Computed, Entry, Step, Value
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.neuron.functions import NMODL_FUNCTIONS
from modlens_analyzer.rules._consequences import hint_unless, is_switched_off, never_runs
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX timer  NONSPECIFIC_CURRENT i  RANGE elapsed }}
ASSIGNED {{ i (milliamp/cm2)  elapsed (ms)  dt (ms) }}
INITIAL {{ elapsed = 0 }}
BREAKPOINT {{
    {update}
    i = 0
}}
"""

RULE = Rule(
    "breakpoint-accumulates",
    Severity.WARNING,
    "BREAKPOINT runs twice a step, so a variable that it adds to is updated twice",
    """\
To find a current's slope, NEURON runs BREAKPOINT twice in every step, at `v + 0.001` and at `v`.
A sum or a product built up there advances twice a step, and if it enters the current, it makes
the slope wrong too. Move the update to a block that BREAKPOINT SOLVEs, which runs once.

BREAKPOINT runs once a step when no current is written. That is not reported, nor is an
update that allows for the second run: by `if (t > last) { ... last = t }`, `t - last` or
`dt/2`.
An update that a PARAMETER's default switches off is a hint.""",
    _EXAMPLE.format(update="elapsed = elapsed + dt"),
    _EXAMPLE.format(update="SOLVE tick") + "PROCEDURE tick() { elapsed = elapsed + dt }\n",
)
RULES = (RULE,)

_HALF_STEP = re.compile(r"\bdt/2(\.0*)?(?![\d.])|\.5\*dt\b|\bdt\*0?\.5\b")
_SAME_THE_SECOND_TIME = frozenset({"fabs", "floor", "ceil", "fmax", "fmin", "fmod"})


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    run = flow.breakpoint
    if not (flow.currents and run.is_known):
        return
    for symbol in run.inherited:
        if symbol not in run.writes or symbol.is_neurons or symbol.name in flow.unread_names:
            continue
        if "GLOBAL" in symbol.listed and len(flow.reads[symbol]) == 1 and _counts(flow, symbol):
            continue
        trace = flow.trace(run)
        if symbol not in trace.final or symbol not in trace.final[symbol].sources:
            continue
        for step, value in trace.assignments.get(symbol, ()):
            if not _builds_on(value, symbol) or never_runs(flow, step):
                continue
            if not _is_allowed_for(flow, step, value):
                yield RULE.finding(
                    step.site.statement.span,
                    f"BREAKPOINT runs twice a step, so `{symbol.name}` is updated twice: move this "
                    "to a block that is SOLVEd",
                    severity=hint_unless(not is_switched_off(flow, step)),
                )
                break


def _counts(flow: Flow, symbol: Symbol) -> bool:
    """`calls = calls + 1`, to see how often NEURON runs the block."""
    statement = flow.breakpoint.writes[symbol].site.statement
    return (
        isinstance(statement, nodes.Assignment) and spelling(statement.value) == f"{symbol.name}+1"
    )


def _builds_on(value: Value, symbol: Symbol) -> bool:
    """Whether the old value is changed by arithmetic, not just kept or limited."""
    pending, seen = [value], set()
    while pending:
        value = pending.pop()
        if value in seen or symbol not in value.sources or isinstance(value, Entry):
            continue
        seen.add(value)
        if isinstance(value, Branched):
            pending += (value.if_true, value.if_false)
            continue
        if not isinstance(value, Computed):  # the result of C, or of a loop
            continue
        node, step = unwrapped(value.expression), value.step
        if isinstance(node, nodes.Variable) and node.index:
            continue  # one element from another
        if isinstance(node, nodes.Variable | nodes.Call) and node in step.operands:
            pending.append(step.operands[node])
        elif isinstance(node, nodes.Call) and node.name.id in _SAME_THE_SECOND_TIME:
            pending += map(step.value, node.arguments)
        elif not isinstance(node, nodes.Call) or node.name.id in NMODL_FUNCTIONS:  # not C's
            return True
    return False


def _is_allowed_for(flow: Flow, step: Step, value: Value) -> bool:
    """Whether the second run of a step adds nothing, or the author has halved dt for it."""
    statement = step.site.statement
    if isinstance(statement, nodes.Call):  # NEURON makes a state_discontinuity happen once
        return True
    tested = {symbol for condition, _ in step.conditions for symbol in condition.influences}
    loops = (loop for each in (*step.callers, step) for loop in each.site.loops)
    return (
        any(symbol in flow.breakpoint.writes for symbol in tested)
        or any(isinstance(loop, nodes.While) for loop in loops)
        or any(_is_last_time(flow, symbol) for symbol in value.sources)
        or bool(step.site.comparisons)  # `x = x*(x > 0)` is a limit
        or _halves_dt(step)
    )


def _is_last_time(flow: Flow, symbol: Symbol) -> bool:
    """Whether BREAKPOINT ends with it set to t, so that `t - last` is 0 the second time."""
    value = flow.trace(flow.breakpoint).final.get(symbol)
    return isinstance(value, Computed) and [each.name for each in value.sources] == ["t"]


def _halves_dt(step: Step) -> bool:
    formulas = [each.expression for each in step.operands.values() if isinstance(each, Computed)]
    texts = ("".join(each.text.split()) for each in (step.site.statement, *formulas))
    return any(_HALF_STEP.search(text) for text in texts)
