"""A current that the NEURON block promises and no statement computes."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Edit, Finding, Related, Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._edits import changing, insert_after
from modlens_analyzer.rules.data_flow._currents import stray_currents
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.syntax import nodes

_EXAMPLE = """\
NEURON {{ SUFFIX kleak  USEION k READ ek WRITE ik  RANGE g, i }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{ g = 0.001 (S/cm2) }}
ASSIGNED {{ v (mV)  ek (mV)  ik (mA/cm2)  i (mA/cm2) }}
BREAKPOINT {{ i = g*(v - ek){copy} }}
"""

RULE = Rule(
    "current-never-assigned",
    Severity.WARNING,
    "A current in the NEURON block is never computed",
    """\
NEURON takes a mechanism's current from the names after WRITE, NONSPECIFIC_CURRENT and
ELECTRODE_CURRENT. One that no statement assigns is 0, and a result left in any other variable has
no effect on the cell. Assign the current in BREAKPOINT.

This is a hint when the mechanism's other currents are computed and no result is left over, or when
a script can supply the current as a RANGE variable.""",
    _EXAMPLE.format(copy=""),
    _EXAMPLE.format(copy="  ik = i"),
)
RULES = (RULE,)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow = analysis.flow
    if not (flow.is_complete and flow.knows_declarations and flow.currents):
        return
    currents = flow.currents
    idle = [current for current in currents if _is_idle(flow, current)]
    for current in idle:
        stray = next(stray_currents(flow), None)
        is_plain = len(idle) == len(currents) and bool(current.ion or flow.breakpoint.writes)
        yield _finding(flow, current, stray, None if stray or is_plain else Severity.HINT)


def _is_idle(flow: Flow, current: Symbol) -> bool:
    if current.name in flow.unread_names or any(run.changes(current) for run in flow.runs):
        return False
    if any(symbol.hides is current for symbol in flow.writes):  # see local-hides-variable
        return False
    return bool(current.ion) or current.kind is Kind.ASSIGNED


def _finding(
    flow: Flow, current: Symbol, stray: Access | None, severity: Severity | None
) -> Finding:
    message = f"Nothing computes `{current.name}`, so this current is always 0"
    promise = _promise(flow, current)
    if current.ion and current.ion_role in current.ion.reads:
        message = (
            f"Nothing computes `{current.name}`, so the current that is READ from other mechanisms "
            "is written back, and counts twice"
        )
        return RULE.finding(promise.span, message)
    if stray is None:
        return RULE.finding(promise.span, message, severity=severity)
    copy = f"{current.name} = {stray.name.id}"
    edit: Edit = insert_after(stray.site.statement, copy)
    return RULE.finding(
        stray.node.span,
        f"This goes to `{stray.name.id}`, but NEURON takes the current from `{current.name}`, "
        "which nothing computes",
        fixes=[changing(f"Add `{copy}`", edit)],
        related=[Related(promise.span, f"`{current.name}` is named as a current here")],
    )


def _promise(flow: Flow, current: Symbol) -> nodes.Name:
    mechanism = flow.mechanism
    written = [name for each in mechanism.find(nodes.UseIon) for name in each.writes]
    lists = [each for each in mechanism.find(nodes.NameList) if each.keyword.endswith("CURRENT")]
    listed = [name for each in lists for name in each.names]
    return next(name for name in (*written, *listed) if name.id == current.name)
