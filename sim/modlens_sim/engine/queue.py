"""The event queue of a batch. Events at the same time are delivered in the order they were sent."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from modlens_sim.engine.jit import kernel
from modlens_sim.engine.workspace import Records, Status, Workspace
from modlens_sim.tape.operations import Mailbox, Signal

#: Not a plain 1, for which Numba would compile `_place` a second time.
_TOP: Any = np.int64(1)


@kernel
def _is_before(event: Any, other: Any) -> bool:
    return bool(event.time < other.time or (event.time == other.time and event.order < other.order))


@kernel
def _place(queue: Records, memory: NDArray[np.float64], waiting: int, hole: int) -> None:
    """Fill a hole in the heap with element 0, moving others as its time requires."""
    while True:
        other = 2 * hole
        if hole > 1 and _is_before(queue[0], queue[hole // 2]):
            other = hole // 2
        else:
            if other < waiting and _is_before(queue[other + 1], queue[other]):
                other += 1
            if other > waiting or not _is_before(queue[other], queue[0]):
                other = 0
        queue[hole] = queue[other]
        if queue[hole].movable:
            memory[queue[hole].movable] = hole
        if other == 0:
            return
        hole = other


@kernel
def push(queue: Records, memory: NDArray[np.float64], state: Any) -> bool:
    """Add element 0 to the queue, if there is room."""
    if state.waiting + 1 == len(queue):
        return False
    state.waiting += 1
    state.order += 1
    queue[0].order = state.order
    _place(queue, memory, state.waiting, state.waiting)
    return True


@kernel
def remove_first(queue: Records, memory: NDArray[np.float64], state: Any) -> None:
    queue[0] = queue[state.waiting]
    state.waiting -= 1
    if state.waiting:
        _place(queue, memory, state.waiting, _TOP)


@kernel
def forget_movable(queue: Records, memory: NDArray[np.float64], address: int) -> None:
    queue[int(memory[address])].movable = 0
    memory[address] = 0


@kernel
def take_signals(space: Workspace) -> int:
    """Turn what the last pass emitted into events. Returns a `Status`."""
    state, queue, memory = space.state[0], space.queue, space.memory
    count, state.signals = state.signals, 0
    for signal in space.signals[:count]:
        row, event = space.tape[signal.origin], queue[0]
        state.culprit = signal.origin
        event.origin, event.movable, event.flag, event.arming = signal.origin, 0, 0.0, -1.0
        if row.number == Signal.FIRE:
            if not _fire(space, int(signal.second), signal.lane % state.batch, signal.first):
                return Status.QUEUE_FULL.value
            continue
        receiver = space.receivers[row.result]
        mailbox = receiver.mailbox + signal.lane
        movable = mailbox + Mailbox.MOVABLE.value * receiver.stride
        if row.number == Signal.MOVE:
            place = int(memory[movable])
            if place == 0:
                return Status.NOTHING_TO_MOVE.value
            queue[0] = queue[place]
            state.order += 1
            event.time, event.order = signal.first, state.order
            _place(queue, memory, state.waiting, place)
            continue
        event.receiver, event.lane, event.connection = row.result, signal.lane, 0
        if row.number == Signal.WATCH:
            event.time, event.flag, event.arming = memory[0], signal.first, signal.second
        else:
            event.time, event.flag = signal.first, signal.second
            event.connection = int(memory[mailbox + Mailbox.CONNECTION.value * receiver.stride])
            if event.flag == 1:
                forget_movable(queue, memory, movable)
                event.movable = movable
        if not push(queue, memory, state):
            return Status.QUEUE_FULL.value
    return Status.DONE.value


@kernel
def _fire(space: Workspace, number: int, sweep: int, time: float) -> bool:
    state, source, event = space.state[0], space.sources[number], space.queue[0]
    if source.is_recorded:
        if state.spikes == len(space.spikes):
            return False
        spike = space.spikes[state.spikes]
        spike.source, spike.sweep, spike.time = number, sweep, time
        state.spikes += 1
    for target in space.targets[source.first : source.end]:
        event.receiver, event.connection = target.receiver, target.connection
        event.lane, event.time = target.instance * state.batch + sweep, time + target.delay
        if not push(space.queue, space.memory, state):
            return False
    return True
