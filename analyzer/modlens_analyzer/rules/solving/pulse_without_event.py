"""A pulse made by comparing t, which a variable step can jump over."""

import re
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Fix, Severity
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.flow.arithmetic import literal
from modlens_analyzer.mechanism.flow.conditions import spelling
from modlens_analyzer.mechanism.flow.trace import Step
from modlens_analyzer.mechanism.model import Symbol
from modlens_analyzer.mechanism.translation import supports_cvode
from modlens_analyzer.rules import _edits
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

RULE = Rule(
    "pulse-without-event",
    Severity.HINT,
    "CVODE can jump over a pulse that is made by comparing t",
    """\
While the cell rests, CVODE takes steps of many milliseconds, and a pulse that falls between two of
them never happens. Switch the pulse with events from `net_send`, or announce each edge with
`at_time`. With a fixed step the comparison is correct.

A single switch, which the solver cannot jump over, is not reported. Nor are times set during the
run, or a mechanism that cannot run under CVODE.""",
    """\
NEURON { POINT_PROCESS Pulse  ELECTRODE_CURRENT i }
ASSIGNED { i (nanoamp) }
BREAKPOINT { if (t > 50 (ms) && t < 51 (ms)) { i = 1 } else { i = 0 } }
""",
    """\
NEURON { POINT_PROCESS Pulse  ELECTRODE_CURRENT i }
ASSIGNED { i (nanoamp)  level (nanoamp) }
INITIAL { level = 0  net_send(50 (ms), 1) }
BREAKPOINT { i = level }
NET_RECEIVE (weight) {
    if (flag == 1) { level = 1  net_send(1 (ms), 2) } else { level = 0 }
}
""",
)
RULES = (RULE,)

_SWITCHED_OFF = re.compile(r"[:?][ \t]*at_time[ \t]*\(")
_FOLDING = frozenset({"fabs", "fmod", "sin", "cos", "floor"})


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    time = analysis.mechanism.symbols.get("t")
    if time is None or time not in flow.reads or not _may_miss_times(flow):
        return
    tests = dict(_tests_of_time(flow, time))
    if not tests:
        return
    first, step = next(iter(tests.items()))
    if len({_edge(test) for test in tests}) == 1 and not _is_two_sided(first, step):
        return
    is_deliberate = any(_SWITCHED_OFF.search(block.text) for block in flow.breakpoint.blocks)
    yield RULE.finding(
        first.span,
        "With CVODE, a long step can jump over this pulse: mark its edges with net_send or at_time",
        fixes=[] if is_deliberate else _announce(flow, tests),
    )


def _may_miss_times(flow: Flow) -> bool:
    if not flow.is_complete or any(map(flow.calls_function, ("at_time", "net_send"))):
        return False
    if "at_time" in flow.unread_names or _only_records(flow):
        return False
    return supports_cvode(flow.mechanism)


def _only_records(flow: Flow) -> bool:
    """Whether it watches v and acts on nothing, so that its tests of t mark a window."""
    acts = flow.currents or flow.mechanism.states or any(s.ion for s in flow.breakpoint.writes)
    return not acts and any(symbol.name == "v" for symbol in flow.breakpoint.reads)


def _tests_of_time(flow: Flow, time: Symbol) -> Iterator[tuple[nodes.Binary, Step]]:
    watchers = {each.block for each in flow.solved if each.block.keyword == "PROCEDURE"}
    for run in (flow.breakpoint, flow.solving):
        if time not in run.reads:
            continue
        for step in flow.trace(run).steps:
            if (*step.callers, step)[0].site.block in watchers:
                continue
            for test in step.site.comparisons:
                sources = step.value(test).sources
                is_start = test.left.text == "t" and literal(test.right) == 0
                if (
                    time in sources
                    and not is_start
                    and _is_timed_in_advance(flow, sources - {time})
                ):
                    yield test, step


def _is_timed_in_advance(flow: Flow, others: frozenset[Symbol]) -> bool:
    """Not a test of a state or the voltage, nor of a time that an event or a trigger has set."""
    return not any(map(flow.varies, others))


def _edge(test: nodes.Binary) -> frozenset[str]:
    """The same for `t > 300`, `t <= 300` and `300 < t`."""
    return frozenset(map(spelling, (test.left, test.right)))


def _is_two_sided(test: nodes.Binary, step: Step) -> bool:
    return test.operator == "==" or any(each.name.id in _FOLDING for each in step.site.operands)


def _announce(flow: Flow, tests: dict[nodes.Binary, Step]) -> list[Fix]:
    """Only if every test is `t` against something that BREAKPOINT can name and does not change."""
    edges = []
    for test, step in tests.items():
        edge = test.right if test.left.text == "t" else test.left
        symbols = [flow.mechanism.bindings.get(n) for n in edge.walk() if isinstance(n, nodes.Name)]
        is_fixed = all(each and not each.is_local and not flow.varies(each) for each in symbols)
        if "t" not in (test.left.text, test.right.text) or not is_fixed or step.site.loops:
            return []
        edges.append(f"at_time({edge.text})")
    body = flow.breakpoint.roots[0].body
    first = next((s for s in body.statements if not isinstance(s, nodes.Local | nodes.Solve)), None)
    text = "  ".join(dict.fromkeys(edges))
    edit = _edits.insert_before(first, text) if first else _edits.insert_last(body, text)
    return [_edits.changing("Announce the edges with at_time", edit)]
