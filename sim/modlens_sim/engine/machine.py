"""The tape machine: compiled once, it runs any tape."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from modlens_sim import limits
from modlens_sim.engine.arithmetic import LIBRARY, WORD, Lanes, Value, arity
from modlens_sim.engine.jit import intrinsic, kernel
from modlens_sim.engine.solvers import solve_dense, solve_tree
from modlens_sim.engine.workspace import Status, Workspace
from modlens_sim.tape.encoding import COLUMNS
from modlens_sim.tape.operations import PURE, Code, Signal

#: Lanes in one of the machine's vectors. LLVM splits them where the processor's are shorter.
_WIDTH = 4
_LANEWISE = [code for code in Code if code < Code.EXIT]


def _operation(lanes: Lanes, code: Code, memory: Value, row: Sequence[Value], lane: Value) -> None:
    builder = lanes.builder
    _, result, *operands, base, extent, number = row
    args = [lanes.load(memory, builder.add(each, lane)) for each in operands[: arity(code)]]
    if code in PURE:
        value = lanes.compute(code, args)
    else:
        value = lanes.access(code, builder.gep(memory, [base]), extent, number, args)
    if value is not None:
        lanes.store(memory, builder.add(result, lane), value)


def _dispatch(alone: bool) -> Callable[..., Any]:
    """Run lane-wise instructions from `at` on, and return the place of the first other one.

    They run in the lane `lanes` if `alone`, and otherwise in that many lanes from 0.
    """

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: list[Value]) -> Value:
        memory, tape = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:2], args, strict=False)
        )
        words, columns = builder.bitcast(tape, ir.IntType(32).as_pointer()), len(COLUMNS)
        at, stop, lanes = cgutils.alloca_once_value(builder, args[2]), args[3], args[4]
        fetch, decode, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(fetch)
        builder.position_at_end(fetch)
        here = builder.load(at)
        builder.cbranch(builder.icmp_signed("<", here, stop), decode, done)
        builder.position_at_end(decode)
        start = builder.gep(words, [builder.mul(here, WORD(columns))])
        switch = builder.switch(builder.zext(builder.load(start), WORD), done)
        for code in _LANEWISE:
            switch.add_case(WORD(int(code)), case := builder.append_basic_block())
            builder.position_at_end(case)
            pointers = (builder.gep(start, [WORD(column)]) for column in range(columns))
            row = [builder.zext(builder.load(pointer), WORD) for pointer in pointers]
            if alone:
                _operation(Lanes(builder, 1), code, memory, row, lanes)
            else:
                _over_lanes(builder, code, memory, row, lanes)
            builder.store(builder.add(here, WORD(1)), at)
            builder.branch(fetch)
        builder.position_at_end(done)
        return builder.load(at)

    def declare(_: Any, memory: Any, tape: Any, at: Any, stop: Any, lanes: Any) -> Any:
        return types.int64(memory, tape, types.int64, types.int64, types.int64), generate

    return intrinsic(declare)


def _over_lanes(
    builder: ir.IRBuilder, code: Code, memory: Value, row: Sequence[Value], lanes: Value
) -> None:
    width = _WIDTH if code in PURE and code not in LIBRARY else 1
    before, turn, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(turn)
    builder.position_at_end(turn)
    lane = builder.phi(WORD)
    _operation(Lanes(builder, width), code, memory, row, lane)
    following = builder.add(lane, WORD(width))
    lane.add_incoming(WORD(0), before)
    lane.add_incoming(following, turn)
    jump = builder.cbranch(builder.icmp_signed("<", following, lanes), turn, after)
    jump.set_metadata("llvm.loop", _left_as_written(builder.module))
    builder.position_at_end(after)


def _left_as_written(module: ir.Module) -> Any:
    """Loop metadata. Lanes are few, so the set-up of an unrolled loop costs more than it saves."""
    hint = module.add_metadata(["llvm.loop.disable_nonforced"])
    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)
    return loop


_run_one_lane = _dispatch(alone=True)
_run_all_lanes = _dispatch(alone=False)


@kernel
def run(space: Workspace, at: int, stop: int, first: int, last: int) -> int:
    """Run instructions in one lane, or in those from 0 up to `last`. Returns a `Status`."""
    memory, tape, state = space.memory, space.tape, space.state[0]
    turns = 0
    while True:
        if last - first == 1:
            at = _run_one_lane(memory, tape, at, stop, first)
        else:
            at = _run_all_lanes(memory, tape, at, stop, last)
        if at >= stop:
            return Status.DONE.value
        row = tape[at]
        state.culprit = at
        at += 1
        if row.code == Code.REPEAT:
            at = row.result
            turns += 1
            if turns > limits.TURNS:
                return Status.ENDLESS_LOOP.value
        elif row.code == Code.SOLVE_TREE:
            solve_tree(memory, row.base, row.extent, space.links[row.result :], row.number)
        elif row.code == Code.SOLVE_DENSE:
            stride = row.extent // (row.number * (row.number + 1) + 1)
            for each in range(first, last):
                solve_dense(memory, row.base + each, stride, row.number)
        else:
            lane = first
            while lane < last and memory[row.first + lane] == 0:
                lane += 1
            if lane == last:
                at = row.result if row.code == Code.EXIT else at
                continue
            if row.code == Code.FAULT:
                return Status.FAULT.value
            if row.code == Code.EMIT and not _emit(space, state.culprit, lane, last):
                return Status.EVENT_STORM.value


@kernel
def _emit(space: Workspace, at: int, first: int, last: int) -> bool:
    """False if there is no room for a signal. What printf has no room for is dropped."""
    memory, row, state = space.memory, space.tape[at], space.state[0]
    for lane in range(first, last):
        if memory[row.first + lane] == 0:
            continue
        if row.number != Signal.PRINT:
            if state.signals == len(space.signals):
                return False
            signal = space.signals[state.signals]
            state.signals += 1
        elif state.printed < len(space.printed):
            signal = space.printed[state.printed]
            state.printed += 1
        else:
            break
        signal.origin, signal.lane = at, lane
        signal.first, signal.second = memory[row.second + lane], memory[row.third + lane]
    return True
