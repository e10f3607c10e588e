"""Currents that BREAKPOINT computes and that reach nothing, or that get a value too late."""

import re
from collections.abc import Iterator

from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.flow.arithmetic import unwrapped
from modlens_analyzer.mechanism.flow.trace import Computed, Value
from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.syntax import nodes

_AMPERES = re.compile(r"\s*([munp]A|(milli|micro|nano|pico)amps?)\s*(/\s*\w+2\s*)?")


def stray_currents(flow: Flow) -> Iterator[Access]:
    """Assignments that look like a membrane current, to a variable that nothing uses."""
    currents = flow.currents
    for symbol, write in flow.breakpoint.writes.items():
        if symbol in currents or symbol in flow.reads or symbol.name in flow.unread_names:
            continue
        if symbol.kind is Kind.ASSIGNED and not symbol.is_pointer and _is_in_amperes(symbol):
            value = flow.trace(flow.breakpoint).final.get(symbol)
            operands = (flow.mechanism.bindings.get(each.name) for each in write.site.operands)
            is_a_total = any(each in currents for each in operands)
            if value and not is_a_total and any(each.name == "v" for each in value.sources):
                yield write


def _is_in_amperes(symbol: Symbol) -> bool:
    if symbol.units is None:
        return symbol.name.lower().startswith("i") and "inf" not in symbol.name.lower()
    return _AMPERES.fullmatch(symbol.units.written) is not None


def used_too_early(flow: Flow) -> dict[Symbol, Symbol]:
    """Variables that only BREAKPOINT computes, each with a current that gets the old value."""
    run = flow.breakpoint
    candidates = [
        symbol
        for symbol in (run.inherited if flow.currents and flow.is_complete else ())
        if symbol in run.writes
        and not (symbol.is_neurons or symbol.size or symbol.name in flow.unread_names)
        and not (flow.solving.changes(symbol) or flow.events.changes(symbol))
        and not (symbol.ion and symbol.ion_role in symbol.ion.reads)
    ]
    found = {}
    for symbol in candidates:
        final = flow.trace(run).final
        if symbol not in final or symbol in final[symbol].influences or _is_a_copy(final[symbol]):
            continue
        users = (each for each in flow.currents if each in final and symbol in final[each].sources)
        if current := next(users, None):
            found[symbol] = current
    return found


def _is_a_copy(value: Value) -> bool:
    """`vold = v` keeps a value for the next step on purpose."""
    if not isinstance(value, Computed):
        return False
    node = unwrapped(value.expression)
    return isinstance(node, nodes.Variable) and node.name.id in ("v", "t")
