"""Clamps, injected currents and held variables.

The driver writes a waveform's level, slope and start whenever a piece begins or ends; the tape
computes the value from them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.mechanism.model import IonRole, Mechanism, Symbol
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    CurrentInjection,
    Hold,
    Stimulus,
    Variable,
    VoltageClamp,
    Waveform,
    in_sweep,
)
from modlens_sim.lowering.cell.model import PlacedModel
from modlens_sim.lowering.schedule import Schedule
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.lanes import Domain
from modlens_sim.tape.operations import Field, Op

_LEVEL, _SLOPE, _START = range(3)


@dataclass
class Drive:
    stimulus: Stimulus
    field: Field
    has_ramps: bool

    def changes(self, sweep: int) -> Iterator[tuple[float, int, float]]:
        """(time, element, value), in the order of time."""
        waveform = in_sweep(self.stimulus.waveform, sweep)
        levels = [(-math.inf, waveform.rest, 0.0)]
        for piece in sorted(waveform.pieces, key=lambda piece: piece.start):
            if piece.start < piece.stop:
                rise = 0.0 if piece.final is None else piece.final - piece.value
                if levels[-1][0] > piece.start:  # by rounding, where two pieces are meant to meet
                    levels.pop()
                levels.append((piece.start, piece.value, rise / (piece.stop - piece.start)))
                levels.append((piece.stop, waveform.rest, 0.0))
        for time, level, slope in levels:
            yield time, _LEVEL, level
            if self.has_ramps:
                yield time, _SLOPE, slope
                yield time, _START, time if slope else 0.0

    def value(self, schedule: Schedule, builder: Builder) -> Op:
        def element(index: int) -> Op:
            if len(builder.domain.nodes) == 1:
                return builder.read(self.field, index)
            offset = builder.read(builder.domain.sweep_lane) + index * self.field.stride
            return builder.read_at(self.field, offset)

        if not self.has_ramps:
            return element(_LEVEL)
        return element(_LEVEL) + element(_SLOPE) * (schedule.time(builder) - element(_START))


class Stimuli:
    def __init__(self, model: PlacedModel) -> None:
        self._model = model
        self.drives = [self._drive(stimulus) for stimulus in model.experiment.stimuli]
        geometry = model.geometry
        self.clamped = {
            geometry.node_at(stimulus.place)
            for stimulus in model.experiment.stimuli
            if isinstance(stimulus, VoltageClamp)
        }
        self._note_pointers()

    def _drive(self, stimulus: Stimulus) -> Drive:
        given = stimulus.waveform
        waveforms: tuple[Waveform, ...] = given.values if isinstance(given, BySweep) else (given,)
        field = self._model.layout.sweep_field(3)
        field.volatile = True
        if isinstance(stimulus, Hold) and (stimulus.variable.mechanism or stimulus.variable.point):
            owner, _ = self._model.owner_of(stimulus.variable)
            owner.driven.add(owner.named(stimulus.variable.name)[0])
        ramps = any(piece.final is not None for each in waveforms for piece in each.pieces)
        return Drive(stimulus, field, ramps)

    def _note_pointers(self) -> None:
        for owner in self._model.instances.values():
            for symbol in owner.mechanism.symbols.values():
                is_kept_by_c = symbol in owner.facts.c_code.own_pointers
                if symbol.is_pointer and symbol not in owner.driven and not is_kept_by_c:
                    self._model.notes.add(_unset_pointer(owner.mechanism, symbol))

    def _domain(self, stimulus: Stimulus) -> Domain:
        layout = self._model.layout
        held = stimulus.variable if isinstance(stimulus, Hold) else Variable("v", stimulus.place)
        if held.place is None:
            return layout.everywhere
        return layout.domain([self._model.geometry.node_of(held.name, held.place)])

    def clamp(self, schedule: Schedule) -> None:
        membrane = self._model.membrane
        for drive in self.drives:
            if isinstance(drive.stimulus, VoltageClamp):
                builder = schedule.on(self._domain(drive.stimulus))
                membrane.write(builder, membrane.voltage, drive.value(schedule, builder))

    def inject(self, schedule: Schedule) -> None:
        membrane = self._model.membrane
        for drive in self.drives:
            if isinstance(drive.stimulus, CurrentInjection):
                builder = schedule.on(self._domain(drive.stimulus))
                current = drive.value(schedule, builder) * membrane.density_of_nanoamps(builder)
                membrane.add(builder, membrane.inward, current)

    def hold(self, schedule: Schedule, currents: bool) -> None:
        """Set either the held ion currents, which have just been cleared, or all that is held."""
        for drive in self.drives:
            if not isinstance(drive.stimulus, Hold):
                continue
            variable, membrane = drive.stimulus.variable, self._model.membrane
            _, role = membrane.ion_variables.get(variable.name, (None, None))
            if currents and role is not IonRole.CURRENT:
                continue
            if role or not (variable.mechanism or variable.point):
                builder = schedule.on(self._domain(drive.stimulus))
                field = self._model.node_field(variable.name)
                membrane.write(builder, field, drive.value(schedule, builder))
            else:
                self._hold_own(schedule, drive, drive.stimulus)

    def _hold_own(self, schedule: Schedule, drive: Drive, hold: Hold) -> None:
        owner, index = self._model.owner_of(hold.variable)
        symbol, element = owner.named(hold.variable.name)
        if symbol.is_neurons:
            raise SimulationError(f"{symbol.name} is not a variable of {owner.name} to hold")
        builder = schedule.on(owner.domain)
        here = builder.true
        if index is not None and symbol.is_per_instance and len(owner.domain.nodes) > 1:
            here = builder.read(owner.domain.instance).equals(index)
        with builder.when(here):
            builder.write(owner.field(symbol), drive.value(schedule, builder), element)


def _unset_pointer(mechanism: Mechanism, symbol: Symbol) -> str:
    """NEURON follows a null pointer, unless only C uses it or the file asks `nrn_pointing`."""
    note, flow = f"POINTER {symbol.name} is held at 0", analyse_flow(mechanism)
    is_used = any(symbol in run.reads or symbol in run.writes for run in flow.runs)
    if not is_used or flow.calls_function("nrn_pointing"):
        return note
    return f"{note}: NEURON crashes when it uses a POINTER that no script has set"
