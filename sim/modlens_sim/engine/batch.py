"""One batch of sweeps in the machine: setting it up, driving it, and reading what it says."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from modlens_analyzer.neuron.functions import LARGEST_EXPONENT
from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.engine import workspace as records
from modlens_sim.engine.driver import driver
from modlens_sim.engine.printing import printed_lines
from modlens_sim.engine.workspace import Records, Status, Workspace
from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.experiment.traces import Overflow
from modlens_sim.lowering.program import Program
from modlens_sim.tape.encoding import Tape
from modlens_sim.tape.lanes import Pass, Stage
from modlens_sim.tape.operations import Action, Cell

_SIGNALS_IN_A_PASS = 10_000
_PRINTED_VALUES = 1_000
_MESSAGES = {
    Status.ENDLESS_LOOP: f"this loop has not ended after {limits.TURNS:,} turns",
    Status.EVENT_STORM: f"events keep causing events: over {limits.EVENTS_IN_A_STEP:,} in one step",
    Status.TOO_MANY_EVENTS: f"this run has more than {limits.EVENTS:,} events",
    Status.QUEUE_FULL: f"events keep multiplying: more than {limits.WAITING_EVENTS:,} are waiting",
    Status.NOTHING_TO_MOVE: "net_move finds no event with flag 1 to move, so NEURON stops here",
}


def encode_schedule(
    tape: Tape, stages: Sequence[Stage], kernels: Mapping[Pass, int] | None = None
) -> Records:
    rows = []
    for stage in stages:
        if not isinstance(stage, Pass):
            rows.append((int(stage), 0, 0, 0, 0))
        elif span := tape.ranges[stage]:
            kernel = kernels.get(stage, 0) if kernels else 0
            rows.append((int(Action.RUN), span.start, span.stop, stage.domain.lanes, kernel))
    return np.array(rows, dtype=records.STAGE)


class Batch:
    def __init__(
        self, program: Program, tape: Tape, first: int, samples: NDArray[np.float64]
    ) -> None:
        """It has the layout's sweeps from the `first` on, and records into `samples`."""
        self._program, self._tape = program, tape
        self._size = tape.layout.batch
        self._sweeps = tape.layout.sweeps[first : first + self._size]
        self._spikes: list[Records] = []
        #: How many of its sweeps were asked for; the rest only fill the batch.
        self.count = min(self._size, samples.shape[2] - first)
        self.space = self._workspace(first, samples)
        self.memory = self.space.memory
        self.state = self.space.state[0]
        self.state["batch"], self.state["sweeps"] = self._size, self.count
        self.state["first_sweep"], self.state["dt"] = first, program.model.experiment.dt

    def drive(self, schedule: Records, repeats: int = 1) -> None:
        status = driver()(self.space, schedule, repeats)
        if status:
            raise self._error(Status(status))
        if len(self.space.spikes) and self.state["spikes"]:
            self._spikes.append(self.space.spikes[: self.state["spikes"]].copy())
            self.state["spikes"] = 0

    def advance(self, step: Records, until_sample: int) -> None:
        while (missing := until_sample + 1 - int(self.state["samples"])) > 0:
            self.drive(step, missing)

    def spikes(self, source: int) -> list[NDArray[np.float64]]:
        """The times in each sweep."""
        self._spikes = [np.concatenate([np.zeros(0, records.SPIKE), *self._spikes])]
        own = self._spikes[0][self._spikes[0]["source"] == source]
        return [own["time"][own["sweep"] == sweep] for sweep in range(self.count)]

    def notes(self) -> Iterator[str]:
        for note, flag in self._program.model.notes.conditional.items():
            start = self._tape.address(flag.field)
            if self.memory[start : start + flag.lanes].any():
                yield note
        yield from printed_lines(self._tape.sites, self.space.printed[: self.state["printed"]])

    def overflows(self) -> Iterator[Overflow]:
        for (mechanism, call), flag in self._program.model.notes.exponents.items():
            start = self._tape.address(flag.field)
            largest = float(self.memory[start : start + flag.lanes].max())
            if largest > LARGEST_EXPONENT:
                yield Overflow(mechanism, largest, call.span)

    def addresses(self, cells: Sequence[Cell]) -> NDArray[np.int64]:
        """[sweep, cell]"""
        starts = np.array([self._tape.locate(cell) for cell in cells], dtype=np.int64)
        return np.arange(self.count)[:, None] + starts

    def _error(self, status: Status) -> SimulationError:
        culprit = int(self.state["culprit"])
        if culprit < 0:
            return SimulationError(_MESSAGES[status])
        site = self._tape.sites[culprit]
        message = site.message if status is Status.FAULT else _MESSAGES[status]
        if self.memory[0] > 0:
            message += f" (at t = {self.memory[0]:g} ms)"
        kind = VerbatimError if isinstance(site.node, nodes.Verbatim) else SimulationError
        return kind(message, site.span)

    def _workspace(self, first: int, samples: NDArray[np.float64]) -> Workspace:
        program, tape, network = self._program, self._tape, self._program.network
        arrivals = self._arrivals()
        # The system gives memory only to the pages that get used.
        room = limits.WAITING_EVENTS if network.has_events else 0
        widest = max(each.domain.lanes for each in program.passes)
        ends = np.cumsum([len(targets) for targets in network.fan_out], dtype=np.int64)
        sources = np.zeros(len(ends), records.SOURCE)
        sources["first"][1:], sources["end"] = ends[:-1], ends
        sources["is_recorded"][network.detected] = 1
        receivers = [
            (span.start, span.stop, tape.address(each.mailbox), each.mailbox.stride)
            for each, span in zip(
                network.receivers, map(tape.ranges.__getitem__, program.receiving), strict=True
            )
        ]
        return Workspace(
            state=np.zeros(1, records.STATE),
            memory=tape.new_memory(first),
            tape=tape.rows,
            links=tape.links,
            changes=self._changes(),
            queue=np.empty(1 + len(arrivals) + room, records.EVENT),
            arrivals=arrivals,
            signals=np.empty(_SIGNALS_IN_A_PASS + 8 * widest if room else 0, records.SIGNAL),
            printed=np.empty(_PRINTED_VALUES, records.SIGNAL),
            spikes=np.empty(2 * room if network.detected else 0, records.SPIKE),
            receivers=np.array(receivers, records.RECEIVER),
            sources=sources,
            targets=np.array([tuple(t) for each in network.fan_out for t in each], records.TARGET),
            recorded=np.array([tape.locate(cell) for cell in program.recorded], dtype=np.int64),
            samples=samples,
        )

    def _changes(self) -> Records:
        rows = [
            (self._tape.address(drive.field, element) + lane, time, value)
            for drive in self._program.stimuli.drives
            for lane, sweep in enumerate(self._sweeps)
            for time, element, value in drive.changes(sweep)
        ]
        changes = np.array(rows, dtype=records.CHANGE)
        return changes[np.argsort(changes["time"], kind="stable")]

    def _arrivals(self) -> Records:
        rows = [
            (0, to.receiver, to.instance * self._size + lane, to.connection, 0, -1, time, 0, -1)
            for lane, sweep in enumerate(self._sweeps)
            for time, to in self._program.network.arrivals(sweep)
        ]
        return np.array(rows, dtype=records.EVENT)
