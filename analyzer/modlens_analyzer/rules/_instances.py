"""Which values can differ from one segment, or point process, to the next."""

from collections.abc import Iterable

from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Kind, Symbol


def origins(flow: Flow, symbols: Iterable[Symbol]) -> set[Symbol]:
    """The variables that decide these, once all that the file computes is looked through."""
    found = set()
    seen = set(symbols)
    pending = list(seen)
    while pending:
        symbol = pending.pop()
        is_derived = symbol.kind in (Kind.ASSIGNED, Kind.FILE_LOCAL) and not (
            symbol.ion or symbol.is_neurons or symbol.is_pointer
        )
        writers = [run for run in flow.runs if symbol in run.writes] if is_derived else []
        if not writers:
            found.add(symbol)
        for run in writers:
            if value := flow.trace(run).final.get(symbol):
                pending += value.influences - seen
                seen |= value.influences
    return found


def is_own(symbol: Symbol) -> bool:
    """Whether an origin can differ between instances. NET_RECEIVE's arguments can."""
    if symbol.is_local:
        return symbol.kind is Kind.ARGUMENT
    is_always_zero = symbol.kind is Kind.ASSIGNED and not (
        symbol.listed or symbol.ion or symbol.is_neurons
    )
    return symbol.is_per_instance and not is_always_zero
