"""An experiment's mechanisms, placed on its nodes and in NEURON's order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySegment, Experiment, Value, Variable
from modlens_sim.experiment.streams import StreamNumbers
from modlens_sim.lowering.cell.facts import Facts
from modlens_sim.lowering.cell.geometry import Geometry
from modlens_sim.lowering.cell.instances import Instances, Surroundings
from modlens_sim.lowering.cell.membrane import Membrane
from modlens_sim.lowering.cell.notes import Notes
from modlens_sim.tape.lanes import Layout
from modlens_sim.tape.operations import Cell, Field


@dataclass
class _Placement:
    nodes: list[int] = field(default_factory=list)
    homes: list[tuple[str, int]] = field(default_factory=list)
    values: list[Mapping[str, Value]] = field(default_factory=list)


def _written_concentrations(facts: Facts) -> set[str]:
    ions = facts.mechanism.ions.values()
    return {ion.writes[role].name for ion in ions for role in CONCENTRATIONS if role in ion.writes}


class PlacedModel:
    def __init__(
        self, experiment: Experiment, geometry: Geometry, layout: Layout, is_probed: bool
    ) -> None:
        self.experiment = experiment
        self.geometry = geometry
        self.layout = layout
        #: Whether the caller may change any variable at any time.
        self.is_probed = is_probed
        self.notes = Notes()
        #: Each point process's mechanism, and which of its instances it is.
        self.points: dict[str, tuple[str, int]] = {}
        self._facts = {facts.name: facts for facts in map(Facts, experiment.mechanisms)}
        if len(self._facts) < len(experiment.mechanisms):
            names = [mechanism.name_in_neuron for mechanism in experiment.mechanisms]
            twice = next(name for name in names if names.count(name) > 1)
            raise SimulationError(f"two of the mechanisms are named {twice}")
        placements = self._place()
        users = [
            (ion, placements[name].nodes)
            for name, facts in self._facts.items()
            for ion in facts.mechanism.ions.values()
        ]
        self.membrane = Membrane(experiment, geometry, layout, users, self.notes)
        self._note_shared_concentrations(placements)
        self.instances: dict[str, Instances] = {}
        self._surroundings = Surroundings(
            experiment,
            self.membrane,
            self.notes,
            self.instances,
            is_probed,
            StreamNumbers(experiment),
            [*self._facts.values(), *map(Facts, experiment.libraries)],
        )
        for facts in self._in_order():
            if placements[facts.name].nodes:
                self._add(facts, placements[facts.name])

    def _note_shared_concentrations(self, placements: dict[str, _Placement]) -> None:
        writers = [each for each in self._facts.values() if each.mechanism.writes_concentration]
        for first, second in combinations(writers, 2):
            if set(placements[first.name].nodes).isdisjoint(placements[second.name].nodes):
                continue
            for name in sorted(_written_concentrations(first) & _written_concentrations(second)):
                self.notes.add(
                    f"{first.name} and {second.name} both write {name} in one place, so each "
                    "changes the other's result: NEURON warns of this too"
                )

    def _in_order(self) -> list[Facts]:
        """NEURON moves each writer of a concentration to the front as it loads it."""
        loaded = list(self._facts.values())
        writers = [facts for facts in reversed(loaded) if facts.mechanism.writes_concentration]
        return writers + [facts for facts in loaded if not facts.mechanism.writes_concentration]

    def _known(self, name: str) -> Facts:
        if name not in self._facts:
            raise SimulationError(f"there is no mechanism named {name}")
        return self._facts[name]

    def _place(self) -> dict[str, _Placement]:
        geometry = self.geometry
        placements = {name: _Placement() for name in self._facts}
        for name in (*self.experiment.parameters, *self.experiment.function_tables):
            self._known(name)
        for section_name, segments in geometry.segments.items():
            for name, values in geometry.sections[section_name].mechanisms.items():
                if not self._known(name).mechanism.is_density:
                    raise SimulationError(f"{name} is a point process, and cannot fill a section")
                placements[name].nodes += segments
                placements[name].homes += ((section_name, k) for k in range(len(segments)))
                placements[name].values += (
                    {
                        key: value.values[index] if isinstance(value, BySegment) else value
                        for key, value in values.items()
                    }
                    for index in range(len(segments))
                )
        for point in self.experiment.points:
            facts = self._known(point.mechanism)
            if facts.mechanism.is_density:
                raise SimulationError(f"{facts.name} is a density mechanism, not a point process")
            if point.place is None and not facts.mechanism.is_artificial:
                raise SimulationError(f"the point process {point.label} needs a place")
            placement = placements[facts.name]
            self.points[point.label] = (facts.name, len(placement.nodes))
            # An artificial cell reads nothing of its node but the temperature.
            placement.nodes.append(
                geometry.node_at(point.place) if point.place else geometry.first_segment
            )
            placement.homes.append((point.label, 0))
            placement.values.append(point.parameters)
        return placements

    def _add(self, facts: Facts, placement: _Placement) -> None:
        owner = self.instances[facts.name] = Instances(
            self._surroundings, facts, placement.nodes, placement.homes
        )
        owner.set_values(self.experiment.parameters.get(facts.name, {}), placement.values)

    def point(self, label: str) -> tuple[Instances, int]:
        if label not in self.points:
            raise SimulationError(f"there is no point process labelled {label}")
        name, index = self.points[label]
        return self.instances[name], index

    def owner_of(self, variable: Variable) -> tuple[Instances, int | None]:
        """The mechanism of a variable that has one, and its instance if one is singled out."""
        if variable.point is not None:
            return self.point(variable.point)
        assert variable.mechanism is not None
        owner = self.instances.get(self._known(variable.mechanism).name)
        node = self.geometry.segment_at(variable.place) if variable.place else None
        if owner is None or (node is not None and node not in owner.instance_at):
            where = f"at {variable.place.section}({variable.place.x:g})" if variable.place else ""
            raise SimulationError(f"{variable.mechanism} is not inserted {where or 'anywhere'}")
        return owner, None if node is None else owner.instance_at[node]

    def node_field(self, name: str) -> Field:
        membrane = self.membrane
        if name in membrane.ion_variables:
            pool, role = membrane.ion_variables[name]
            return pool.fields[role]
        fields = {"v": membrane.voltage, "area": membrane.area, "diam": membrane.diameter}
        fields["celsius"] = membrane.celsius
        if name not in fields:
            raise SimulationError(f"{name} is neither v nor a variable of an ion that is in use")
        return fields[name]

    def cell_of(self, variable: Variable) -> Cell:
        if variable.mechanism is None and variable.point is None:
            geometry = self.geometry
            node = (
                geometry.node_of(variable.name, variable.place)
                if variable.place
                else geometry.first_segment
            )
            return Cell(self.node_field(variable.name), 0, self.layout.rows[node])
        owner, index = self.owner_of(variable)
        symbol, element = owner.named(variable.name)
        if symbol.ion and symbol.ion.writes.get(IonRole.CURRENT) is symbol:
            return Cell(owner.share_of_current(symbol), 0, index or 0)
        if symbol.is_neurons or symbol.ion:
            row = self.layout.rows[owner.domain.nodes[index or 0]]
            return Cell(self.node_field(symbol.name), 0, row)
        return Cell(owner.field(symbol), element, index or 0)
