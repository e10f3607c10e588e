"""A whole experiment as passes, in the order of NEURON's finitialize and fadvance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Hold, Place, SectionData
from modlens_sim.lowering import cable, phases, scripting
from modlens_sim.lowering.cell.geometry import Geometry
from modlens_sim.lowering.cell.model import PlacedModel
from modlens_sim.lowering.language import tables
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.network import Network
from modlens_sim.lowering.schedule import Schedule
from modlens_sim.lowering.stimuli import Stimuli
from modlens_sim.tape import optimise
from modlens_sim.tape.encoding import Tape
from modlens_sim.tape.lanes import Layout, Pass, Stage
from modlens_sim.tape.operations import Action, Field


def passes_in(stages: Sequence[Stage]) -> list[Pass]:
    return [stage for stage in stages if isinstance(stage, Pass)]


class Program:
    """Lowered for these `sweeps`, `batch` of them at a time. Change it as needed, then `encode`."""

    def __init__(
        self, experiment: Experiment, sweeps: Sequence[int], batch: int, is_probed: bool = False
    ) -> None:
        # Artificial cells need no section, but a lane needs a node.
        sections = experiment.sections or (SectionData(""),)
        geometry = Geometry(sections, None if is_probed else _places(experiment))
        layout = Layout([node.area for node in geometry.nodes], sweeps, batch)
        self.model = PlacedModel(experiment, geometry, layout, is_probed)
        self.network = Network(self.model)
        self.stimuli = Stimuli(self.model)
        self.recorded = [self.model.cell_of(variable) for variable in experiment.recordings]
        try:
            self.start = self._start()
            self.step = self._step()
            self.receiving = self.network.receiving_passes()
        except RecursionError:
            raise SimulationError("calls or brackets are nested too deeply to preview") from None
        #: Further work that the caller will ask for.
        self.extra: list[Stage] = []

    @property
    def passes(self) -> list[Pass]:
        return passes_in([*self.start, *self.step, *self.receiving, *self.extra])

    def encode(self, visible: Sequence[Field] = ()) -> Tape:
        """What neither the recordings nor the `visible` fields depend on is left out."""
        observed = [*(cell.field for cell in self.recorded), *visible]
        for field in observed:
            field.observed = True
        optimise.remove_unused(self.passes)
        if not self.model.is_probed:
            self.start += optimise.hoist_invariants(passes_in(self.step), self.receiving)
        for each in passes_in(self.step):
            optimise.fuse_products(each)
        fields = [self.model.membrane.clock]
        fields += (drive.field for drive in self.stimuli.drives)
        fields += (receiver.mailbox for receiver in self.network.receivers)
        fields += self.model.notes.fields
        return Tape(self.model.layout, self.passes, fields + observed)

    def _start(self) -> list[Stage]:
        schedule, membrane = Schedule(self.model), self.model.membrane
        owners = list(self.model.instances.values())
        schedule.act(Action.STIMULATE_NOW)
        schedule.each(scripting.construct)
        self.stimuli.hold(schedule, currents=False)
        schedule.each(tables.refresh_all)
        _hook(schedule, "BEFORE", "INITIAL")
        for pool in membrane.pools.values():
            membrane.apply_nernst(schedule.on(membrane.domain), pool, pool.nernst_at_start)
        schedule.each(
            phases.initialise, sorted(owners, key=lambda each: each.mechanism.is_artificial)
        )
        schedule.each(phases.initialise_connections)
        _hook(schedule, "AFTER", "INITIAL")
        self._deliver(schedule, Action.DELIVER_NOW)
        self.add_currents(schedule, jumps=False)
        _hook(schedule, "BEFORE", "STEP")
        schedule.act(Action.RECORD)
        self._deliver(schedule, Action.QUEUE_ARRIVALS)
        return schedule.finish()

    def _step(self) -> list[Stage]:
        schedule = Schedule(self.model)
        schedule.act(Action.STIMULATE_MIDSTEP)
        schedule.half_steps = 1
        self.stimuli.clamp(schedule)
        self.stimuli.hold(schedule, currents=False)
        schedule.half_steps = 0
        schedule.each(tables.refresh_all)
        self.network.fire(schedule)
        self._deliver(schedule, Action.DELIVER_MIDSTEP)
        schedule.half_steps = 1
        self.add_currents(schedule, jumps=True)
        cable.advance_voltage(schedule, self.stimuli.clamped)
        schedule.half_steps = 2
        schedule.each(phases.advance_states)
        cable.diffuse(schedule)
        _hook(schedule, "AFTER", "SOLVE")
        _hook(schedule, "BEFORE", "STEP")
        schedule.act(Action.TICK)
        schedule.act(Action.RECORD)
        self._deliver(schedule, Action.DELIVER_NOW)
        return schedule.finish()

    def add_currents(self, schedule: Schedule, jumps: bool) -> None:
        membrane = self.model.membrane
        _hook(schedule, "BEFORE", "BREAKPOINT")
        builder = schedule.on(membrane.domain)
        builder.write(membrane.inward, 0.0)
        builder.write(membrane.slope, 0.0)
        for pool in membrane.pools.values():
            builder.write(pool.fields[IonRole.CURRENT], 0.0)
            builder.write(pool.fields[IonRole.CURRENT_SLOPE], 0.0)
            membrane.apply_nernst(builder, pool, pool.nernst_always)
        self.stimuli.hold(schedule, currents=True)

        def add(frame: Frame) -> None:
            frame.moment = replace(frame.moment, jumps=jumps)
            phases.add_currents(frame)

        schedule.each(add)
        self.stimuli.inject(schedule)

    def _deliver(self, schedule: Schedule, action: Action) -> None:
        if self.network.has_events:
            schedule.act(action)


def _hook(schedule: Schedule, keyword: str, phase: str) -> None:
    owners = (each for each in schedule.model.instances.values() if each.mechanism.blocks(keyword))
    schedule.each(partial(phases.before_or_after, keyword=keyword, phase=phase), owners)


def _places(experiment: Experiment) -> Iterator[Place]:
    """Every place that something is put at or read from."""
    found: list[Place | str | None] = [point.place for point in experiment.points]
    found += (variable.place for variable in experiment.recordings)
    found += (each.source for each in experiment.connections)
    found += (each.source for each in experiment.detectors)
    for stimulus in experiment.stimuli:
        found.append(stimulus.variable.place if isinstance(stimulus, Hold) else stimulus.place)
    return (place for place in found if isinstance(place, Place))
