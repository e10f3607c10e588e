"""C that cannot be previewed ends a run only if the run reaches it."""

from __future__ import annotations

from modlens_sim.c_reader import tree as c
from modlens_sim.lowering.cell.c_memory import CLocation, CValue
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.tape.operations import Op


def stop(frame: Frame, message: str, condition: Op | None = None) -> CValue:
    """Returns a value with which lowering can go on."""
    frame.builder.fault(message, condition)
    return CValue(frame.builder.false, c.INT)


def refuse(frame: Frame, what: str, condition: Op | None = None) -> CValue:
    return stop(frame, f"the preview cannot read {what}", condition)


def nowhere(value: CValue) -> CLocation:
    """What stands in for a variable after a refusal."""
    return CLocation(value.type, lambda: value, lambda _: None, lambda: value)
