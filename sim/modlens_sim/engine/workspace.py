"""The arrays that the kernels work on, for one batch of sweeps."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modlens_sim.tape.encoding import INSTRUCTION

Records: TypeAlias = NDArray[Any]


def _record(whole: str = "", real: str = "") -> np.dtype[Any]:
    columns = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(columns, align=True)


#: One line of a schedule. A RUN has instructions, and the address of its compiled form or 0.
STAGE = _record("action start stop lanes kernel")
#: `culprit` is the instruction that ended a run.
STATE = _record(
    "batch first_sweep sweeps samples changes waiting order delivered signals printed spikes"
    " culprit",
    "dt",
)
CHANGE = _record("address", "time value")
#: `movable` is the address that follows this event's place in the queue, or 0. `arming` is that of
#: the WATCH that fired, or -1. `origin` is the instruction that sent the event.
EVENT = _record("order receiver lane connection movable origin", "time flag arming")
SIGNAL = _record("origin lane", "first second")
SPIKE = _record("source sweep", "time")
RECEIVER = _record("start stop mailbox stride")
#: A source's targets are those from `first` up to `end`.
SOURCE = _record("first end is_recorded")
TARGET = _record("receiver instance connection", "delay")


class Status(IntEnum):
    DONE = 0
    FAULT = auto()
    ENDLESS_LOOP = auto()
    EVENT_STORM = auto()
    TOO_MANY_EVENTS = auto()
    QUEUE_FULL = auto()
    NOTHING_TO_MOVE = auto()


class Workspace(NamedTuple):
    state: Records
    memory: NDArray[np.float64]
    tape: Records
    links: NDArray[np.int64]
    changes: Records
    #: A binary heap from element 1 on. Element 0 holds the event that is being placed.
    queue: Records
    arrivals: Records
    signals: Records
    printed: Records
    spikes: Records
    receivers: Records
    sources: Records
    targets: Records
    recorded: NDArray[np.int64]
    #: [sample, recording, sweep]
    samples: NDArray[np.float64]


def empty_workspace() -> Workspace:
    """It has the types that the kernels are compiled for."""
    kinds = (STATE, "f8", INSTRUCTION, "i8", CHANGE, EVENT, EVENT, SIGNAL, SIGNAL, SPIKE)
    arrays = [np.zeros(0, kind) for kind in (*kinds, RECEIVER, SOURCE, TARGET, "i8")]
    return Workspace._make([*arrays, np.zeros((0, 0, 0))])
