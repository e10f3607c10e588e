"""A `Probe` on the tape machine."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modlens_sim.engine.batch import Batch, encode_schedule
from modlens_sim.experiment import Experiment, Place, Variable
from modlens_sim.experiment.probe import Nodes, Rates
from modlens_sim.experiment.traces import Floats, Overflow
from modlens_sim.experiment.validation import validate
from modlens_sim.lowering.cell.geometry import END_AREA
from modlens_sim.lowering.probing import ProbePasses
from modlens_sim.lowering.program import Program
from modlens_sim.tape.operations import Cell


class MachineProbe:
    def __init__(self, experiment: Experiment) -> None:
        validate(experiment, is_recorded=False)
        self._program = program = Program(
            experiment, range(experiment.sweeps), experiment.sweeps, True
        )
        self._model, equations = program.model, ProbePasses(program)
        program.recorded = []
        tape = program.encode(equations.visible_fields())
        self._batch = batch = Batch(program, tape, 0, np.empty((1, 0, experiment.sweeps)))
        self._memory = batch.memory
        self._step = encode_schedule(tape, program.step)
        self._evaluation = encode_schedule(tape, equations.evaluation)
        self._measurement = encode_schedule(tape, equations.measurement)
        self._delivery = encode_schedule(tape, equations.delivery)
        self.states = tuple(equations.states)
        self.stepwise = equations.stepwise
        self.nodes = self._describe_nodes()
        membrane, rows = self._model.membrane, self._model.layout.rows
        self._voltages, self._inward = (
            batch.addresses([Cell(field, 0, rows[node]) for node in range(len(self.nodes.area))])
            for field in (membrane.voltage, membrane.inward)
        )
        self._to_outward_nanoamps = -np.where(self.nodes.area, self.nodes.area, END_AREA) / 100
        self._values = batch.addresses(equations.values)
        self._derivatives = batch.addresses(equations.derivatives)
        self._conditions = batch.addresses(equations.conditions)
        self._next_times = batch.addresses(equations.next_times)
        self._named: dict[Variable, NDArray[np.int64]] = {}
        batch.drive(encode_schedule(tape, program.start))

    def _describe_nodes(self) -> Nodes:
        nodes = self._model.geometry.nodes if self._model.experiment.sections else []
        return Nodes(
            parent=np.array([node.parent for node in nodes], dtype=np.int64),
            area=np.array([node.area for node in nodes]),
            capacitance=np.array([1e-5 * node.cm * node.area for node in nodes]),
            conductance=np.array([node.conductance for node in nodes]),
            places=tuple(node.place for node in nodes),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._model.notes.certain, *self._batch.notes())

    @property
    def overflows(self) -> tuple[Overflow, ...]:
        return tuple(self._batch.overflows())

    def node_at(self, place: Place) -> int:
        return self._model.geometry.node_at(place)

    def get(self) -> tuple[Floats, Floats]:
        return self._memory[self._voltages], self._memory[self._values]

    def set(self, t: float, voltages: ArrayLike, states: ArrayLike) -> None:
        if t < self._memory[0]:
            self._batch.state["changes"] = 0
        self._memory[0] = t
        self._memory[self._voltages] = voltages
        self._memory[self._values] = states

    def evaluate(self) -> Rates:
        self._batch.drive(self._evaluation)
        currents = self._memory[self._inward] * self._to_outward_nanoamps
        return Rates(self._memory[self._derivatives], currents)

    def _addresses(self, variable: Variable) -> NDArray[np.int64]:
        if variable not in self._named:
            self._named[variable] = self._batch.addresses([self._model.cell_of(variable)])[:, 0]
        return self._named[variable]

    def read(self, variable: Variable) -> Floats:
        return self._memory[self._addresses(variable)]

    def write(self, variable: Variable, values: ArrayLike) -> None:
        self._memory[self._addresses(variable)] = values

    def advance(self, steps: int) -> None:
        self._batch.advance(self._step, int(self._batch.state["samples"]) - 1 + steps)

    def next_event_time(self) -> float:
        queued = self._batch.space.queue[1]["time"] if self._batch.state["waiting"] else math.inf
        marked = self._memory[self._next_times]
        return float(marked.min(initial=queued, where=marked > self._memory[0]))

    def conditions(self) -> Floats:
        self._batch.drive(self._measurement)
        return self._memory[self._conditions]

    def deliver(self) -> bool:
        delivered = self._batch.state["delivered"]
        self._batch.drive(self._delivery)
        return bool(self._batch.state["delivered"] > delivered)

    def spikes(self) -> tuple[tuple[Floats, ...], ...]:
        return tuple(tuple(self._batch.spikes(each)) for each in self._program.network.detected)
