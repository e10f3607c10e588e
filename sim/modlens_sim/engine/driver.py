"""The one function that Python calls: it goes through a schedule, a number of times."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from modlens_sim import limits
from modlens_sim.engine import machine, queue
from modlens_sim.engine.arithmetic import WORD
from modlens_sim.engine.cache import compile_machine
from modlens_sim.engine.jit import entry, intrinsic, kernel
from modlens_sim.engine.workspace import STAGE, Records, Status, Workspace, empty_workspace
from modlens_sim.tape.operations import Action, Code, Mailbox

_index = np.uint64
#: Not a plain 0, for which Numba would compile the machine a second time.
_FIRST_LANE: Any = np.int64(0)


@intrinsic
def _call_compiled(_: Any, address: Any, memory: Any) -> Any:
    """A compiled pass returns 0, or 1 + the instruction that ended the run."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, args: list[Any]) -> Any:
        data = context.make_array(memory)(context, builder, args[1]).data
        function = builder.inttoptr(args[0], ir.FunctionType(WORD, [data.type]).as_pointer())
        return builder.call(function, [data])

    return types.int64(address, memory), generate


@kernel
def _deliver(space: Workspace, until: float) -> int:
    """Run NET_RECEIVE for each event that is due, those it sends included."""
    state, memory = space.state[0], space.memory
    start = state.delivered
    while state.waiting and space.queue[1].time <= until:
        event = space.queue[1]
        receiver, lane = space.receivers[event.receiver], event.lane
        mailbox, stride = receiver.mailbox + lane, receiver.stride
        state.culprit = event.origin
        state.delivered += 1
        if state.delivered - start > limits.EVENTS_IN_A_STEP * state.batch:
            return Status.EVENT_STORM.value
        if state.delivered > limits.EVENTS:
            return Status.TOO_MANY_EVENTS.value
        memory[mailbox + Mailbox.TIME.value * stride] = event.time
        memory[mailbox + Mailbox.FLAG.value * stride] = event.flag
        memory[mailbox + Mailbox.CONNECTION.value * stride] = event.connection
        cancelled = 0 <= event.arming < memory[mailbox + Mailbox.ARMING.value * stride]
        if event.flag == 1 and not cancelled:
            queue.forget_movable(space.queue, memory, mailbox + Mailbox.MOVABLE.value * stride)
        queue.remove_first(space.queue, memory, state)
        if not cancelled:
            status = machine.run(space, receiver.start, receiver.stop, lane, lane + 1)
            status = status or queue.take_signals(space)
            if status:
                return status
    return Status.DONE.value


@entry
def _drive(space: Workspace, schedule: Records, repeats: int) -> int:
    """Stops early, as DONE, once the record of spikes is half full."""
    state, memory, samples = space.state[0], space.memory, space.samples
    for _ in range(repeats):
        for stage in schedule:
            action, status = stage.action, Status.DONE.value
            if stage.kernel:
                ended = _call_compiled(stage.kernel, memory)
                if ended:
                    state.culprit = ended - 1
                    is_fault = space.tape[ended - 1].code == Code.FAULT
                    status = Status.FAULT.value if is_fault else Status.ENDLESS_LOOP.value
            elif action == Action.RUN:
                status = machine.run(space, stage.start, stage.stop, _FIRST_LANE, stage.lanes)
                if state.signals and not status:
                    status = queue.take_signals(space)
            elif action == Action.RECORD:
                sample, first = _index(state.samples), _index(state.first_sweep)
                for index in range(len(space.recorded)):
                    source = _index(space.recorded[index])
                    for sweep in range(_index(state.sweeps)):
                        samples[sample, index, first + sweep] = memory[source + sweep]
                state.samples += 1
                memory[1] = state.samples
            elif action == Action.TICK:
                memory[0] = memory[0] + 0.5 * state.dt + 0.5 * state.dt
            elif action <= Action.STIMULATE_MIDSTEP:
                until = memory[0] + (0.5 * state.dt if action == Action.STIMULATE_MIDSTEP else 0.0)
                changes = space.changes
                while state.changes < len(changes) and changes[state.changes].time <= until:
                    memory[changes[state.changes].address] = changes[state.changes].value
                    state.changes += 1
            elif action == Action.QUEUE_ARRIVALS:
                for arrival in space.arrivals:
                    space.queue[0] = arrival
                    queue.push(space.queue, memory, state)
            else:
                until = memory[0] + (0.5 * state.dt if action == Action.DELIVER_MIDSTEP else 0.0)
                if state.waiting and space.queue[1].time <= until:
                    status = _deliver(space, until)
            if status:
                return status
        if 2 * state.spikes > len(space.spikes):
            break
    return Status.DONE.value


@cache
def driver() -> Callable[[Workspace, Records, int], int]:
    """The first call in a process loads the machine from disk, or compiles it."""
    return compile_machine(_drive, empty_workspace(), np.zeros(0, STAGE), 0)
