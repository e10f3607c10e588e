"""What belongs to a node and not to a mechanism: its voltage, its shape and its ions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from modlens_analyzer.mechanism.model import Ion, IonRole
from modlens_analyzer.neuron.constants import FARADAY, GAS_CONSTANT, ZERO_CELSIUS
from modlens_analyzer.neuron.ions import CHARGES, CONCENTRATIONS, ion_defaults, ion_variables
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Value
from modlens_sim.lowering.cell.geometry import END_AREA, Geometry
from modlens_sim.lowering.cell.notes import Notes
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.lanes import Layout
from modlens_sim.tape.operations import Code, Field, Op


@dataclass
class Pool:
    """An ion at every node. The two masks say where its reversal potential follows Nernst."""

    charge: float
    fields: dict[IonRole, Field]
    nernst_at_start: Field | bool
    nernst_always: Field | bool


class Membrane:
    def __init__(
        self,
        experiment: Experiment,
        geometry: Geometry,
        layout: Layout,
        users: Sequence[tuple[Ion, Sequence[int]]],
        notes: Notes,
    ) -> None:
        """`users` are the USEIONs of all loaded mechanisms, each with the nodes it is at."""
        self.geometry = geometry
        self.layout = layout
        self.domain = layout.everywhere
        self._experiment, self._notes = experiment, notes
        self._nodes = [geometry.nodes[index] for index in self.domain.nodes]
        #: The time at which the step began, and the number of the sample it leads to.
        self.clock = Field(1, 2, volatile=True, observed=True)
        self.voltage = self.field([experiment.v_init] * len(self._nodes))
        self.celsius = self.field([experiment.celsius] * len(self._nodes))
        self.area = self.field([node.area or END_AREA for node in self._nodes])
        self.diameter = self.field([node.diameter for node in self._nodes])
        #: The sum of inward current densities, and of their slopes with the sign of a conductance.
        self.inward = self.domain.field()
        self.slope = self.domain.field()
        self.pools: dict[str, Pool] = {}
        self.ion_variables: dict[str, tuple[Pool, IonRole]] = {}
        for name in dict.fromkeys(ion.name for ion, _ in users):
            pool = self._pool(name, [user for user in users if user[0].name == name])
            self.pools[name] = pool
            for variable, role in ion_variables(name).items():
                self.ion_variables[variable] = (pool, role)
        self._check_ion_values()

    def field(self, values: Sequence[Value]) -> Field:
        return self.domain.field(self.layout.initial(values))

    def read(self, builder: Builder, field: Field) -> Op:
        """A node's value, in the lanes of whatever is at that node."""
        if builder.domain.direct:
            return builder.read(field)
        return builder.read_at(field, builder.read(builder.domain.node_lane))

    def write(self, builder: Builder, field: Field, value: Op) -> None:
        if builder.domain.direct:
            builder.write(field, value)
        else:
            builder.write_at(field, builder.read(builder.domain.node_lane), value)

    def add(self, builder: Builder, field: Field, value: Op) -> None:
        if builder.domain.direct:
            builder.write(field, builder.read(field) + value)
        else:
            builder.add_at(field, builder.read(builder.domain.node_lane), value)

    def density_of_nanoamps(self, builder: Builder) -> Op:
        return 100.0 / self.read(builder, self.area)

    def thermal_voltage(self, builder: Builder) -> Op:
        return 1000 * GAS_CONSTANT * (self.read(builder, self.celsius) + ZERO_CELSIUS) / FARADAY

    def apply_nernst(self, builder: Builder, pool: Pool, where: Field | bool) -> None:
        if where is False:
            return
        inside, outside = (self.read(builder, pool.fields[role]) for role in CONCENTRATIONS)
        potential = builder.constant(0.0)
        if pool.charge:
            finite = (
                self.thermal_voltage(builder) / pool.charge * (outside / inside).apply(Code.LOG)
            )
            potential = (inside <= 0).select(1e6, (outside <= 0).select(-1e6, finite))
        with builder.when(builder.true if where is True else self.read(builder, where)):
            self.write(builder, pool.fields[IonRole.REVERSAL], potential)

    def _pool(self, name: str, users: Sequence[tuple[Ion, Sequence[int]]]) -> Pool:
        """NEURON's default ion_style follows from what the mechanisms at a node read and write."""
        used: set[int] = set()
        written: set[int] = set()
        decided: set[int] = set()
        for ion, at in users:
            if any(role in ion.reads or role in ion.writes for role in CONCENTRATIONS):
                used.update(at)
            if any(role in ion.writes for role in CONCENTRATIONS):
                written.update(at)
            if IonRole.REVERSAL in ion.writes:
                decided.update(at)
        fields = {}
        for variable, role in ion_variables(name).items():
            common = self._experiment.ions.get(variable, ion_defaults(name).of(role) or 0.0)
            reset = written if role in CONCENTRATIONS else ()
            sections = self.geometry.sections
            fields[role] = self.field(
                [
                    common
                    if index in reset
                    else sections[node.place.section].ions.get(variable, common)
                    for index, node in zip(self.domain.nodes, self._nodes, strict=True)
                ]
            )
        charge = _charge(name, [ion for ion, _ in users], self._notes)
        return Pool(charge, fields, self._mask(used - decided), self._mask(written - decided))

    def _mask(self, nodes: set[int]) -> Field | bool:
        if len(nodes) in (0, len(self.geometry.nodes)):
            return bool(nodes)
        return self.field([float(node in nodes) for node in self.domain.nodes])

    def _check_ion_values(self) -> None:
        given: list[Mapping[str, Value]] = [self._experiment.ions]
        given += (section.ions for section in self._experiment.sections)
        for name in (name for values in given for name in values):
            if name not in self.ion_variables:
                raise SimulationError(f"{name} belongs to no ion that the mechanisms use")


def _charge(name: str, uses: Sequence[Ion], notes: Notes) -> float:
    charge = ion_defaults(name).valence
    for ion in uses:
        if ion.valence is not None and charge not in (None, ion.valence):
            raise SimulationError(
                f"the ion {name} has VALENCE {ion.valence:g} here and {charge:g} elsewhere",
                ion.statements[0].span,
            )
        charge = charge if ion.valence is None else ion.valence
    if charge is None:
        charge = _usual_charge(name.lower())
        notes.add(
            f"the ion {name} has no VALENCE here, so the preview takes {charge:g}:"
            " NEURON needs one, in this file or another"
        )
    return charge


def _usual_charge(name: str) -> float:
    """Authors keep a second pool of an ion under a name such as `cl2`, `cal` or `nca`."""
    if name in CHARGES:
        return CHARGES[name]
    if name.startswith("ca") or name.endswith("ca"):
        return 1 if name.startswith("k") else CHARGES["ca"]
    return CHARGES.get(name.rstrip("0123456789_"), 1)
