"""A TABLE that ends at a voltage where the gates still change."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.conditions import USUAL
from modlens_analyzer.behaviour.formula import Formula
from modlens_analyzer.findings import Severity
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology._examples import CHANNEL, spoilt
from modlens_analyzer.rules.physiology._faults import Fault, millivolts, reports
from modlens_analyzer.rules.rule import Rule

_TABLED = CHANNEL.replace(
    "LOCAL phi\n",
    "LOCAL phi\n    TABLE minf, hinf, mtau, htau DEPEND celsius FROM -100 TO 100 WITH 200\n",
)
RULE = Rule(
    "table-too-narrow",
    Severity.WARNING,
    "A TABLE ends at a voltage that the cell passes",
    """\
Beyond its ends a TABLE gives the value at the nearest end, with no message. It is reported if a
value is wrong by more than a tenth of its range at -80 mV or at +20 mV.""",
    *spoilt(_TABLED, "FROM -100 TO 100", "FROM -60 TO 0"),
)
RULES = (RULE,)

_VISITED = (-80.01371, 20.01371)
# A table this wide that begins above rest is of a model that counts v from rest.
_WHOLE_RANGE = 140


@reports
def check(analysis: Analysis) -> Iterator[Fault | None]:
    yield from map(_fault, analysis.behaviour.equations.tables)


def _fault(table: Formula) -> Fault | None:
    argument, low, high, *kept = table.operands
    at_ends = USUAL.where("v", _VISITED).curve(argument)
    if not abs(at_ends[1] - at_ends[0] - (_VISITED[1] - _VISITED[0])) < 1e-6:
        return None
    shift = at_ends[0] - _VISITED[0]
    first, last = USUAL.number(low) - shift, USUAL.number(high) - shift
    for visited, end in zip(
        _VISITED, (max(first, _VISITED[0]), min(last, _VISITED[1])), strict=True
    ):
        if end == visited or not first < last < first + _WHOLE_RANGE:
            continue
        for value in kept:
            true, given = USUAL.where("v", (visited, end + 1e-3)).curve(value)
            whole = USUAL.where("v", curves.VOLTAGES).curve(value)[curves.ORDINARY]
            if abs(true - given) > 0.1 * max(map(abs, whole)):
                return Fault(
                    RULE,
                    f"The TABLE ends at {millivolts(end)}, so at {millivolts(visited)} "
                    f"`{value.name}` is {amount(given)} and not {amount(true)}",
                    table.node,
                )
    return None
