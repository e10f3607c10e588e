"""A current or a concentration that is computed and never handed to NEURON."""

from collections.abc import Iterator

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.findings import Finding, Severity
from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.model import IonRole, Kind, MechanismKind, Symbol
from modlens_analyzer.rules._edits import add_to_neuron_block, changing
from modlens_analyzer.rules.data_flow._currents import stray_currents
from modlens_analyzer.rules.data_flow._ions import IonName, add_to_useion, ion_names
from modlens_analyzer.rules.rule import Rule

_CURRENT_EXAMPLE = """\
NEURON {{ SUFFIX kleak  USEION k READ ek{write}  RANGE g, ik }}
UNITS {{ (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }}
PARAMETER {{ g = 0.001 (S/cm2) }}
ASSIGNED {{ v (mV)  ek (mV)  ik (mA/cm2) }}
BREAKPOINT {{ ik = g*(v - ek) }}
"""
_POOL_EXAMPLE = """\
NEURON {{ SUFFIX pool  USEION ca READ ica{write} }}
UNITS {{ (mM) = (milli/liter)  (mA) = (milliamp) }}
PARAMETER {{ gain = 1 (mM cm2/mA ms)  tau = 10 (ms) }}
ASSIGNED {{ ica (mA/cm2) }}
STATE {{ cai (mM) }}
INITIAL {{ cai = 0.0001 }}
BREAKPOINT {{ SOLVE states METHOD cnexp }}
DERIVATIVE states {{ cai' = -gain*ica - cai/tau }}
"""

CURRENT = Rule(
    "current-not-written",
    Severity.WARNING,
    "A current is computed, and the NEURON block does not pass it on",
    """\
A variable is a membrane current only if it is named after WRITE, NONSPECIFIC_CURRENT or
ELECTRODE_CURRENT. Otherwise it can be plotted and has no effect on the cell. A part that is added
into a real current is not reported.""",
    _CURRENT_EXAMPLE.format(write=""),
    _CURRENT_EXAMPLE.format(write=" WRITE ik"),
)
CONCENTRATION = Rule(
    "ion-not-written",
    Severity.WARNING,
    "A concentration or a reversal potential is computed, and USEION does not WRITE it",
    """\
Only the names after WRITE go back to the ion. Without it, other mechanisms never see the new
concentration; and if the name is after READ, the ion's value replaces it at every step. A private
pool that the mechanism's own current depends on is not reported.""",
    _POOL_EXAMPLE.format(write=""),
    _POOL_EXAMPLE.format(write=" WRITE cai"),
)
RULES = (CURRENT, CONCENTRATION)


def check(analysis: Analysis) -> Iterator[Finding]:
    flow, mechanism = analysis.flow, analysis.mechanism
    if not (flow.is_complete and flow.knows_declarations):
        return
    currents = flow.currents
    if not all(any(run.changes(each) for run in flow.runs) for each in currents):
        return  # current-never-assigned names the cause
    like_ions = ion_names(mechanism)
    for named in like_ions:
        symbol = named.symbol
        is_written = symbol.ion and named.role in symbol.ion.writes
        if is_written or symbol in currents or not (change := _change(flow, symbol)):
            continue
        if named.role is IonRole.CURRENT and _is_lost_current(flow, named):
            yield _lost_current(flow, named, change)
        elif named.role is not IonRole.CURRENT and _is_lost_value(flow, named):
            yield CONCENTRATION.finding(
                change.node.span,
                f"USEION does not WRITE `{symbol.name}`, so no other mechanism sees this "
                f"{named.role.value}",
                fixes=add_to_useion(mechanism, named, "WRITE"),
            )
    if not currents and mechanism.kind is not MechanismKind.ARTIFICIAL_CELL:
        yield from _without_any_current(flow, {each.symbol.name for each in like_ions})


def _change(flow: Flow, symbol: Symbol) -> Access | None:
    if symbol.is_pointer or symbol.name in flow.unread_names:
        return None
    for run in flow.passes:
        if change := run.advances.get(symbol) or run.writes.get(symbol):
            return change
    return None


def _is_lost_current(flow: Flow, named: IonName) -> bool:
    if named.symbol in flow.reads:
        return False
    # Beside real currents it may be a copy for plotting; then nothing is read for it alone.
    ion = flow.mechanism.ions.get(named.ion)
    return not flow.currents or bool(ion and _only_feeds(flow, named.symbol))


def _only_feeds(flow: Flow, current: Symbol) -> bool:
    """Whether it uses a conductance or a gate that no real current uses."""
    final = flow.trace(flow.breakpoint).final
    used = set().union(*(final[each].sources for each in flow.currents if each in final))
    own = final[current].sources - used if current in final else set()
    return any(each.kind in (Kind.PARAMETER, Kind.STATE) and not each.ion for each in own)


def _is_lost_value(flow: Flow, named: IonName) -> bool:
    symbol = named.symbol
    if symbol.ion:  # READ: a copy, which is correct if it is only adjusted before use
        return symbol in flow.solving.advances or symbol not in flow.reads
    ions = flow.mechanism.ions
    has_outputs = flow.currents or any(ion.writes for ion in ions.values())
    return named.ion in ions and named.role is not IonRole.REVERSAL and not has_outputs


def _lost_current(flow: Flow, named: IonName, change: Access) -> Finding:
    return CURRENT.finding(
        change.node.span,
        f"USEION does not WRITE `{named.symbol.name}`, so this current has no effect on the cell",
        fixes=add_to_useion(flow.mechanism, named, "WRITE"),
    )


def _without_any_current(flow: Flow, reported: set[str]) -> Iterator[Finding]:
    """A monitor computes currents from others' values; a channel has a conductance of its own."""
    for write in stray_currents(flow):
        name = write.name.id
        sources = flow.trace(flow.breakpoint).final[flow.mechanism.bindings[write.name]].sources
        if name in reported or any(each.is_pointer or each.name == "dt" for each in sources):
            continue
        line = f"NONSPECIFIC_CURRENT {name}"
        edit = add_to_neuron_block(flow.mechanism, line)
        yield CURRENT.finding(
            write.node.span,
            f"The NEURON block names no current, so `{name}` has no effect on the cell",
            fixes=[changing(f"Add `{line}`", edit)] if edit else [],
        )
