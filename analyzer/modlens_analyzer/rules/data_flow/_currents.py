"""Currents that BREAKPOINT computes and that reach nothing."""

import re
from collections.abc import Iterator

from modlens_analyzer.mechanism.flow import Access, Flow
from modlens_analyzer.mechanism.model import Kind, Symbol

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
