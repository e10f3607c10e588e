"""What a script does to new instances, before NEURON initialises them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from modlens_analyzer.mechanism.model import Kind
from modlens_sim import limits
from modlens_sim.c_reader import tree as c
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import RandomObject, ScriptCall, StreamIds
from modlens_sim.experiment.streams import StreamKey
from modlens_sim.lowering.c_language.memory import pointer_to
from modlens_sim.lowering.cell.c_memory import CValue
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.language.randomness import Random123
from modlens_sim.tape.operations import Op


def construct(frame: Frame) -> None:
    """Run CONSTRUCTOR, give each RANDOM variable its ids, and make the experiment's calls."""
    owner, mechanism = frame.owner, frame.mechanism
    for symbol in mechanism.of_kind(Kind.RANDOM):
        Random123(frame, Random123.state_of(frame, symbol)).start(*_ids(frame, symbol.name, 2))
    is_placed = not (mechanism.is_density or mechanism.is_artificial)
    place = [CValue(frame.builder.constant(0.5), c.DOUBLE)] if is_placed else []
    for block in mechanism.blocks("CONSTRUCTOR"):
        _given(frame, place).compute(block)
    for call in owner.experiment.calls:
        if call.mechanism == owner.name:
            _call(frame, call)


def _given(frame: Frame, arguments: list[CValue]) -> Frame:
    moment = replace(frame.moment, script_arguments=tuple(arguments))
    return type(frame)(frame.builder, frame.owner, moment)


def _call(frame: Frame, call: ScriptCall) -> None:
    symbol = frame.mechanism.symbols.get(call.procedure)
    block = symbol.block if symbol else None
    if block is None or block.keyword not in ("PROCEDURE", "FUNCTION"):
        raise SimulationError(f"{call.mechanism} has no PROCEDURE named {call.procedure}")
    arguments = list(_arguments(frame, call))
    if sum(not each.region for each in arguments[: len(block.arguments)]) < len(block.arguments):
        raise SimulationError(
            f"{call.procedure} needs a number for each of its arguments", block.span
        )
    _given(frame, arguments).compute(block, [each.op for each in arguments])


def _arguments(frame: Frame, call: ScriptCall) -> Iterator[CValue]:
    builder, memory = frame.builder, frame.owner.c_memory
    for place, argument in enumerate(call.arguments):
        key = (call.procedure, place)
        if isinstance(argument, StreamIds):
            yield from (CValue(each, c.DOUBLE) for each in _ids(frame, key, argument.count))
        elif isinstance(argument, RandomObject):
            state = builder.domain.field(size=Random123.ROWS)
            Random123(frame, state).start(*_ids(frame, key, 2))
            yield pointer_to(frame, memory.region(state, 1, argument.distribution))
        elif isinstance(argument, tuple):
            if len(argument) > limits.ARRAY_LENGTH:
                raise SimulationError(f"a Vector can have at most {limits.ARRAY_LENGTH:,} elements")
            field = builder.domain.field(size=len(argument) + 1)
            field.initial.update(enumerate(map(float, (len(argument), *argument))))
            yield pointer_to(frame, memory.region(field, field.size, "vector"))
        else:
            yield CValue(builder.constant(argument), c.DOUBLE)


def _ids(frame: Frame, key: StreamKey, count: int) -> list[Op]:
    """See `experiment/streams.py`. A single id has to tell both the stream and the trial."""
    builder, owner = frame.builder, frame.owner
    streams = owner.streams
    numbers = [streams.first(owner.name, key, home) + index for home, index in owner.homes]
    number = builder.read(builder.domain.field(owner.layout.initial(numbers)))
    trial = builder.read(builder.domain.sweep) + streams.first_trial
    return (
        [number + streams.count * trial] if count == 1 else [number, trial, builder.false][:count]
    )
