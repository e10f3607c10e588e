"""VERBATIM. A bare `return` is honoured; any other C ends a run that reaches it."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from modlens_analyzer.mechanism.flow.c_code import without_comments
from modlens_analyzer.syntax import nodes
from modlens_sim.lowering.tape import Op

if TYPE_CHECKING:
    from modlens_sim.lowering.frame import Frame

_INCLUDE = re.compile(r"#\s*include[^\r\n]*")
_RETURN = re.compile(r"return\b[ (]*(?:(-?\d+(?:\.\d*)?)|(\w+))?[ )]*;[ ;]*")


def _code(verbatim: nodes.Verbatim) -> str:
    return " ".join(_INCLUDE.sub("", without_comments(verbatim.code)).split())


def is_real_c(verbatim: nodes.Verbatim) -> bool:
    code = _code(verbatim)
    return bool(code) and not _RETURN.fullmatch(code)


def execute(frame: Frame, statement: nodes.Verbatim) -> None:
    if is_real_c(statement):
        frame.fault(statement, "the preview reaches this VERBATIM block, and never runs C")
    elif returning := _RETURN.fullmatch(_code(statement)):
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
