"""Rates that INITIAL computes from the voltage and nothing computes again."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Effects, Flow
from modlens_analyzer.mechanism.flow.evaluation import Evaluation
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules._wording import by_name, names
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX gate }}
UNITS {{ (mV) = (millivolt) }}
ASSIGNED {{ v (mV)  minf }}
STATE {{ m }}
INITIAL {{ rates(v)  m = minf }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ {call}m' = (minf - m)/1 (ms) }}
PROCEDURE rates(v (mV)) {{ minf = 1/(1 + exp(-(v + 40 (mV))/5 (mV))) }}
"""

RULE = Rule(
    "rates-not-updated",
    Severity.WARNING,
    "Rates are computed in INITIAL only, so they do not follow the voltage",
    """\
A variable is not a formula: it keeps the value last assigned to it. Rates that only INITIAL
computes stay at their values for the starting voltage, and the gate ignores the voltage from then
on. Call the procedure in the solved block too. A resting value that is kept on purpose
(`vrest = v`, or a leak balanced at rest) is not reported.""",
    _EXAMPLE.format(call=""),
    _EXAMPLE.format(call="rates(v)  "),
)
RULES = (RULE,)

_CONCENTRATIONS = (IonRole.INSIDE, IonRole.OUTSIDE)
# Only its name tells a rate that was forgotten from a resting value that is kept on purpose.
_RESTING = re.compile(r"0$|rest|init|base|leak", re.IGNORECASE)
_RATE = re.compile(r"inf|tau|alpha|beta", re.IGNORECASE)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    if not (flow.is_complete and flow.knows_declarations):
        return
    # One finding for each statement of INITIAL that should be repeated.
    frozen: dict[nodes.Node, list[tuple[Symbol, Access, Step, Symbol]]] = {}
    for run in (flow.solving, flow.breakpoint):
        for symbol, read in run.inherited.items():
            if symbol in flow.initial.writes and (found := _frozen(flow, symbol, run)):
                step, driver = found
                first = (*step.callers, step)[0].site.statement
                frozen.setdefault(first, []).append((symbol, read, step, driver))
    for statement, group in frozen.items():
        _, read, step, driver = group[0]
        symbols = list(dict.fromkeys(each[0] for each in group))
        verb = "it does" if len(symbols) == 1 else "they do"
        yield RULE.finding(
            read.node.span,
            f"Only INITIAL computes {names(symbols)}, so {verb} not follow `{driver.name}` "
            "during the run",
            fixes=_repeat(flow, (*step.callers, step)[0], read),
            related=[Related(statement.span, "computed once, here")],
        )


def _frozen(flow: Flow, symbol: Symbol, run: Effects) -> tuple[Step, Symbol] | None:
    """INITIAL's assignment of a rate, and the changing variable that it is a function of."""
    if symbol.kind not in (Kind.ASSIGNED, Kind.FILE_LOCAL) or symbol.ion or symbol.is_neurons:
        return None
    if flow.changes_while_running(symbol) or symbol.name in flow.unread_names:
        return None
    trace = flow.trace(flow.initial)
    if symbol not in trace.assignments or _RESTING.search(symbol.name):
        return None
    step = trace.assignments[symbol][-1][0]
    is_like_a_rate = bool(_RATE.search(symbol.name) or (step.callers and run is flow.solving))
    for driver in by_name(trace.final[symbol].influences):
        is_only_link = driver not in run.inherited and not run.changes(driver)
        if driver.ion_role in _CONCENTRATIONS and is_only_link and is_like_a_rate:
            return step, driver
        is_suspect = is_like_a_rate or is_only_link or _is_a_function_of_v(step)
        if driver.name == "v" and is_suspect and _is_curved(flow, symbol):
            return step, driver
    return None


def _is_a_function_of_v(step: Step) -> bool:
    """Whether the value comes from a call such as `block(v)`."""
    calls = (operand for each in (*step.callers, step) for operand in each.site.operands)
    return any(
        isinstance(call, nodes.Call) and [each.text for each in call.arguments] == ["v"]
        for call in calls
    )


def _is_curved(flow: Flow, symbol: Symbol) -> bool:
    """False for a copy of v with a shift or a scale. An unknown formula counts as curved."""
    value = flow.trace(flow.initial).final[symbol]
    low, middle, high = (Evaluation(flow, v).number(value) for v in (-71.3, -41.3, -11.3))
    return not abs(low + high - 2 * middle) <= 1e-9 * abs(high - low) or low == high


def _repeat(flow: Flow, step: Step, read: Access) -> list[Fix]:
    site, block = step.site, read.site.block
    used = (flow.mechanism.bindings.get(each.name) for each in site.operands)
    if site.guards or site.loops or any(each and each.is_local for each in used):
        return []
    text = site.statement.text
    return [_edits.changing(f"Repeat `{text}` here", _edits.insert_first(block.body, text))]
