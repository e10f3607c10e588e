"""How a STATE gets its first value."""

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.rules._consequences import decided_by, in_results

#: A gate with a shorter time constant (ms) is at rest before anything else has moved.
_AT_ONCE = 0.5
_NEAR_REST = 0.01
_NOTHING = 1e-9  # in mM, too


def wrong_start_shows(analysis: Analysis, state: Symbol, start: float) -> bool:
    """Whether starting there instead of at rest changes the results. In doubt, it does."""
    flow, rest = analysis.flow, analysis.behaviour.rest_of(state.name)
    if state not in in_results(flow) or rest.tau < _AT_ONCE:
        return False
    follows_v = any(each.name == "v" for each in decided_by(flow, [state])) and not state.ion
    is_gate = follows_v or state.name in analysis.behaviour.gates
    return not abs(start - rest.level) < (_NEAR_REST if is_gate else _NOTHING)


def starts_from_x0(flow: Flow, state: Symbol) -> bool:
    """Whether it is certain that nothing replaces the `x = x0` that NEURON does before INITIAL."""
    if flow.initial.changes(state) or state.ion or state.name in flow.unread_names:
        return False
    if state in flow.events.writes and flow.calls_function("net_send", flow.initial):
        return False
    return flow.is_complete and flow.knows_declarations


def has_start_value(flow: Flow, state: Symbol) -> bool:
    """Whether the file gives it a START, or has an `x0` for it."""
    start = flow.mechanism.symbols.get(f"{state.name}0")
    is_given = start and start.start_of and (start.kind is not Kind.IMPLICIT or start.listed)
    return bool(is_given) or state.value is not None or f"{state.name}0" in flow.unread_names
