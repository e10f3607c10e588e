"""How a STATE gets its first value."""

from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol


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
