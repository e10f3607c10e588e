"""Calls: of the file's own blocks, and of what NEURON supplies."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from modlens_analyzer.neuron.functions import FUNCTIONS, NMODL_FUNCTIONS
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.language import events, tables
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.functions import ON_TAPE, ghk
from modlens_sim.lowering.language.randomness import (
    RANDOM_DRAWS,
    SCOP_DRAWS,
    Random123,
    SharedStream,
)
from modlens_sim.tape.operations import Field, Op, Signal

#: How far from a time given to at_time NEURON still takes t to be that time.
_TIME_SLACK = 1e-11


def call(frame: Frame, node: nodes.Call) -> Op:
    name = node.name.id
    if block := frame.mechanism.block_named(node.name):
        return _call_block(frame, node, block)
    if name in frame.owner.facts.c_code.unit.functions:
        return frame.call_c(node)
    if (name in ON_TAPE or name in NMODL_FUNCTIONS) and name != "scop_random":
        _check_count(node, *FUNCTIONS[name].counts)
    if name in ON_TAPE:
        arguments = _arguments(frame, node)
        if name == "exp":
            frame.owner.notes.watch_exp(frame.builder, frame.owner.name, node, arguments[0])
        return ON_TAPE[name](*arguments)
    if name in SCOP_DRAWS or name in RANDOM_DRAWS:
        return _draw(frame, node)
    if name in _SPECIAL:
        return _SPECIAL[name](frame, node) or frame.builder.false
    if frame.owner.definer_of(name):
        return frame.call_c(node)
    if node.name in frame.mechanism.undeclared or name not in FUNCTIONS:
        frame.fault(node, f"{name} is not a FUNCTION or PROCEDURE of this file or one beside it")
    else:
        frame.fault(node, f"the preview cannot run {name}")
    return frame.builder.false


def _arguments(frame: Frame, node: nodes.Call) -> list[Op]:
    return [frame.value(argument) for argument in node.arguments]


def _check_count(node: nodes.Call, fewest: int, most: int) -> None:
    if not fewest <= len(node.arguments) <= most:
        wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        raise SimulationError(
            f"{node.name.id} takes {wanted} argument{'' if most == 1 else 's'},"
            f" not {len(node.arguments)}",
            node.span,
        )


def _call_block(frame: Frame, node: nodes.Call, block: nodes.CodeBlock) -> Op:
    _check_count(node, len(block.arguments), len(block.arguments))
    arguments = _arguments(frame, node)
    if block.keyword == "FUNCTION_TABLE":
        return tables.call_function_table(frame, node, arguments)
    if block.keyword == "DERIVATIVE":
        frame.call_derivative(block)
        return frame.builder.false
    return frame.call(block, arguments)


def _draw(frame: Frame, node: nodes.Call) -> Op:
    name = node.name.id
    if name in SCOP_DRAWS:
        return SCOP_DRAWS[name](SharedStream(frame), *_arguments(frame, node))
    state = Random123.state_of(frame, frame.symbol(_first_variable(node).name))
    return RANDOM_DRAWS[name](Random123(frame, state), *map(frame.value, node.arguments[1:]))


def _first_variable(node: nodes.Call) -> nodes.Variable:
    if not isinstance(node.arguments[0], nodes.Variable):
        raise SimulationError(f"{node.name.id} needs a variable first", node.arguments[0].span)
    return node.arguments[0]


def _at_time(frame: Frame, node: nodes.Call) -> Op:
    moment, builder = frame.moment, frame.builder
    time = frame.value(node.arguments[0])
    if moment.adaptive:
        earliest = frame.owner.hidden("next at_time")
        with builder.when((time > moment.t + _TIME_SLACK) & (time < builder.read(earliest))):
            builder.write(earliest, time)
        return builder.false
    early = time - _TIME_SLACK
    return (early <= moment.t) & (early > moment.t - moment.dt)


def forget_times(frame: Frame) -> Field:
    """Start a new search for the earliest time to come that at_time is given."""
    earliest = frame.owner.hidden("next at_time")
    frame.builder.write(earliest, math.inf)
    return earliest


def _state_discontinuity(frame: Frame, node: nodes.Call) -> None:
    value = frame.value(node.arguments[1])
    if frame.moment.jumps:
        frame.write(_first_variable(node), value)


def ghk_here(frame: Frame, v: Op, inside: Op, outside: Op, charge: Op) -> Op:
    return ghk(v, inside, outside, charge, frame.membrane.thermal_voltage(frame.builder))


def _threshold(frame: Frame, node: nodes.Call) -> Op:
    value, limit, mode = (
        frame.value(node.arguments[0]),
        frame.value(node.arguments[1]),
        node.arguments[2],
    )
    word = mode.value.lower() if isinstance(mode, nodes.String) else ""
    return {"min": value >= limit, "max": value <= limit}.get(word, frame.builder.constant(-1))


def _printf(frame: Frame, node: nodes.Call) -> None:
    given = (a.value if isinstance(a, nodes.String) else frame.value(a) for a in node.arguments)
    print_text(frame, list(given))


def print_text(frame: Frame, given: Sequence[str | Op]) -> None:
    """Only the first sweep prints, and outside NET_RECEIVE only its first instance."""
    builder, site = frame.builder, frame.builder.site
    values = [each for each in given if isinstance(each, Op)]
    first = builder.read(builder.domain.sweep).equals(0)
    if not frame.moment.alone:
        first &= builder.read(builder.domain.instance).equals(0)
    builder.site = site._replace(printed=tuple(a if isinstance(a, str) else None for a in given))
    with builder.when(first):
        for position, value in enumerate(values or [builder.false]):
            builder.emit(Signal.PRINT, value, position)
    builder.site = site


_SPECIAL: dict[str, Callable[[Frame, nodes.Call], Op | None]] = {
    "at_time": _at_time,
    "state_discontinuity": _state_discontinuity,
    "nrn_ghk": lambda frame, node: ghk_here(frame, *_arguments(frame, node)),
    "nrn_pointing": lambda frame, _: frame.builder.true,
    "threshold": _threshold,
    "printf": _printf,
    "net_send": events.net_send,
    "net_move": events.net_move,
    "net_event": events.net_event,
}
