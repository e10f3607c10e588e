"""VERBATIM. A bare `return` is obeyed; any other C ends a run that reaches it."""

from __future__ import annotations

from modlens_analyzer.syntax import nodes
from modlens_sim.lowering.cell.c_code import bare_return, is_real_c
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Op


def execute(frame: Frame, statement: nodes.Verbatim) -> None:
    if is_real_c(statement):
        frame.fault(statement, "the preview reaches this VERBATIM block, and never runs C")
    elif returning := bare_return(statement):
        number, name = returning.groups()
        if frame.result and (number or name):
            value = float(number) if number else _c_variable(frame, statement, name)
            frame.builder.write(frame.result, value)
        assert frame.returned
        frame.builder.write(frame.returned, 1.0)


def _c_variable(frame: Frame, statement: nodes.Verbatim, name: str) -> Op:
    """nocmodl puts `_l` before the names of LOCALs, arguments and results."""
    local = (symbol for symbol in frame.locals if f"_l{symbol.name}" == name)
    symbol = next(local, None) or frame.mechanism.symbols.get(name)
    if symbol is None or symbol.size is not None:
        frame.fault(statement, f"the preview cannot return {name}, which only C knows")
        return frame.builder.false
    return frame.read_symbol(symbol)
