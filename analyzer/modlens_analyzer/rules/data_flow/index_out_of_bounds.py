"""An index past either end of an array."""

import math
from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Fix, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow, outline
from modlens_analyzer.mechanism.flow.arithmetic import UNKNOWN, evaluate
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing
from modlens_analyzer.rules._wording import declared
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX shells  RANGE volume }}
DEFINE N 4
ASSIGNED {{ volume[N] }}
INITIAL {{ FROM i = 0 TO {last} {{ volume[i] = 1 }} }}
"""

RULE = Rule(
    "index-out-of-bounds",
    Severity.WARNING,
    "An index is past the end of its array",
    """\
An array of length N has the elements 0 to N - 1, and `FROM ... TO` includes its upper bound. NEURON
does not check an index, so one past the end reads or overwrites another variable, or another
segment's.""",
    _EXAMPLE.format(last="N"),
    _EXAMPLE.format(last="N - 1"),
)
RULES = (RULE,)

_MOST_LOOPS = 4
_Counters = dict[Symbol, float]


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    blamed: set[object] = set()  # a short array, or a long loop, is one cause
    for block in mechanism.code_blocks:
        for access in outline(block).elements:
            array, element = mechanism.bindings.get(access.name), access.node
            if not (array and array.size and isinstance(element, nodes.Variable) and element.index):
                continue
            index = _bad_index(flow, access, element.index, array.size)
            causes = {array, *access.site.loops[-1:]}
            if index is not None and blamed.isdisjoint(causes) and flow.effects[block].is_known:
                blamed |= causes
                yield _finding(access, element.index, array, index)


def _bad_index(flow: Flow, access: Access, index: nodes.Expression, size: int) -> int | None:
    constant = flow.mechanism.constant(index)
    if constant is not None and 0 <= constant < size:
        return None
    loops = [each for each in access.site.loops if isinstance(each, nodes.FromLoop)]
    for counters in _corners(flow, loops[-_MOST_LOOPS:]):
        value = _whole(flow, index, counters)
        if (value < 0 or value >= size) and _is_reached(flow, access, counters):
            return int(value)
    return None


def _corners(flow: Flow, loops: list[nodes.FromLoop]) -> list[_Counters]:
    """The counters in the first and last rounds of each loop. One that never runs has none."""
    corners: list[_Counters] = [{}]
    for loop in loops:
        counter = flow.mechanism.bindings[loop.counter]
        corners = [
            {**outer, counter: UNKNOWN if counter in flow.writes else value}
            for outer in corners
            for value in _ends(flow, loop, outer)
        ]
    return corners


def _ends(flow: Flow, loop: nodes.FromLoop, counters: _Counters) -> list[float]:
    first, last = _whole(flow, loop.first, counters), _whole(flow, loop.last, counters)
    step = _whole(flow, loop.step, counters) if loop.step else 1.0
    if not step > 0:
        return [UNKNOWN]
    if math.isnan(first + last):
        return [first, last if step == 1 else UNKNOWN]
    return [first, last - (last - first) % step] if first <= last else []


def _whole(flow: Flow, expression: nodes.Expression, counters: _Counters) -> float:
    """An index or a bound. C++ would divide these as integers."""
    value = UNKNOWN if "/" in expression.text else _value(flow, expression, counters)
    return value if math.isfinite(value) else UNKNOWN


def _value(flow: Flow, expression: nodes.Expression, counters: _Counters) -> float:
    def look_up(operand: nodes.Variable | nodes.Call) -> float:
        symbol = flow.mechanism.bindings.get(operand.name)
        if symbol is None or symbol in counters:
            return counters[symbol] if symbol else UNKNOWN
        is_fixed = symbol.kind in (Kind.DEFINE, Kind.CONSTANT) or (
            symbol.kind is Kind.PARAMETER and flow.is_never_set(symbol) and symbol.value != 0
        )
        return symbol.value if is_fixed and symbol.value is not None else UNKNOWN

    return evaluate(expression, look_up)


def _is_reached(flow: Flow, access: Access, counters: _Counters) -> bool:
    """A test that cannot be worked out may be the one that keeps the counter in range."""
    for condition, holds in access.site.guards:
        truth = _value(flow, condition, counters)
        used = (
            flow.mechanism.bindings.get(n) for n in condition.walk() if isinstance(n, nodes.Name)
        )
        if any(each in counters for each in used) if math.isnan(truth) else bool(truth) != holds:
            return False
    return True


def _finding(access: Access, index: nodes.Expression, array: Symbol, value: int) -> Finding:
    assert array.size
    related, fixes = declared(array), []
    for loop in access.site.loops:
        if isinstance(loop, nodes.FromLoop) and loop.counter.id == index.text:
            related.append(Related(loop.last.span, "FROM includes this last value"))
            fixes = _stop_earlier(loop) if value == array.size else []
    return RULE.finding(
        access.node.span,
        f"`{array.name}` has elements 0 to {array.size - 1}, but this is element {value}, which is "
        "some other variable's memory",
        fixes=fixes,
        related=related,
    )


def _stop_earlier(loop: nodes.FromLoop) -> list[Fix]:
    last = loop.last
    text = f"{last.value - 1:g}" if isinstance(last, nodes.Number) else f"{last.text} - 1"
    return [changing(f"Stop at `{text}`", Edit(last.span, text))]
