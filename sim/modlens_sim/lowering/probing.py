"""The passes behind a `Probe`: the experiment as differential equations."""

from __future__ import annotations

from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.neuron.methods import CVODE_METHODS
from modlens_sim.experiment import Variable
from modlens_sim.experiment.probe import State
from modlens_sim.lowering import cable, phases
from modlens_sim.lowering.cell.instances import Instances
from modlens_sim.lowering.language import calls, tables
from modlens_sim.lowering.program import Program
from modlens_sim.lowering.schedule import Schedule
from modlens_sim.lowering.solvers import methods
from modlens_sim.tape.lanes import Stage
from modlens_sim.tape.operations import Action, Cell, Field


class ProbePasses:
    def __init__(self, program: Program) -> None:
        self._program, self._model = program, program.model
        model = program.model
        self.states: list[State] = []
        self.values: list[Cell] = []
        self.derivatives: list[Cell] = []
        #: Where `evaluation` leaves the earliest time to come that at_time was given.
        self.next_times: list[Cell] = []
        self.evaluation = self._evaluation()
        schedule = Schedule(model, adaptive=True)
        self.conditions = program.network.measure(schedule)
        self.measurement = schedule.finish()
        self.delivery = self._delivery()
        for owner in model.instances.values():
            self._add_states(owner)
        program.extra += (*self.evaluation, *self.measurement, *self.delivery)

    @property
    def stepwise(self) -> tuple[str, ...]:
        return tuple(
            name
            for name, owner in self._model.instances.items()
            if not owner.mechanism.is_artificial
            and any(
                not owner.facts.has_derivatives(solve)
                and owner.facts.method(solve) not in CVODE_METHODS
                for solve in owner.facts.solves
            )
        )

    def visible_fields(self) -> list[Field]:
        """Everything that the caller can name."""
        membrane = self._model.membrane
        fields = [membrane.voltage, membrane.inward, membrane.area, membrane.diameter]
        fields += (field for pool in membrane.pools.values() for field in pool.fields.values())
        for owner in self._model.instances.values():
            fields += owner.all_variables()
        fields += (cell.field for cell in (*self.derivatives, *self.conditions, *self.next_times))
        return [*fields, membrane.celsius]

    def _evaluation(self) -> list[Stage]:
        schedule = Schedule(self._model, adaptive=True)
        schedule.act(Action.STIMULATE_NOW)
        self._program.stimuli.hold(schedule, currents=False)
        schedule.each(tables.refresh_all)
        for owner in self._model.instances.values():
            if owner.facts.calls("at_time"):
                field = calls.forget_times(schedule.frame(owner))
                self.next_times += (Cell(field, 0, i) for i in range(len(owner.domain.nodes)))
        # Currents may read what the equations derive from the states, as in `cai = ca[0]`, and
        # the equations read currents.
        schedule.each(phases.differentiate)
        self._program.add_currents(schedule, jumps=False)
        schedule.each(phases.differentiate)
        cable.diffuse(schedule)
        return schedule.finish()

    def _delivery(self) -> list[Stage]:
        schedule = Schedule(self._model, adaptive=True)
        schedule.each(phases.finish_adaptive_step)
        self._program.network.fire(schedule, crossing_delay=0.0)
        schedule.act(Action.DELIVER_NOW)
        return schedule.finish()

    def _add_states(self, owner: Instances) -> None:
        model, facts = self._model, owner.facts
        frame = Schedule(model).frame(owner)
        solves = (
            [] if facts.mechanism.is_artificial else filter(facts.has_derivatives, facts.solves)
        )
        found = {cell: s for solve in solves for s, cell in methods.system_of(frame, solve).states}
        labels = [label for label, (name, _) in model.points.items() if name == owner.name]
        for cell, symbol in found.items():
            name = symbol.name if symbol.size is None else f"{symbol.name}[{cell.element}]"
            is_shared = symbol.ion_role in CONCENTRATIONS
            for index, node in enumerate(owner.domain.nodes):
                place = model.geometry.nodes[node].place
                if is_shared:
                    variable = Variable(name, place)
                elif not facts.mechanism.is_density:
                    variable = Variable(name, point=labels[index])
                else:
                    variable = Variable(name, place, owner.name)
                self.states.append(State(variable, node))
                self.values.append(
                    model.cell_of(variable) if is_shared else cell._replace(instance=index)
                )
                self.derivatives.append(Cell(owner.derivative(symbol), cell.element, index))
