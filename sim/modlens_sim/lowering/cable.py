"""What joins nodes: the voltage step, and LONGITUDINAL_DIFFUSION."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from modlens_analyzer.mechanism.model import IonRole, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.lowering.cell.geometry import elimination_links
from modlens_sim.lowering.cell.instances import Instances, array_length
from modlens_sim.lowering.language.frame import Frame
from modlens_sim.lowering.schedule import Schedule
from modlens_sim.lowering.solvers import kinetic
from modlens_sim.tape.lanes import Domain
from modlens_sim.tape.operations import Code, Field, Op, TreeRow


def _solve_tree(schedule: Schedule, domain: Domain, system: Field, links: list[int]) -> None:
    """`links` count in rows of the domain."""
    batch = domain.layout.batch
    schedule.barrier()
    solve = schedule.on(domain).change(Code.SOLVE_TREE, system, number=batch)
    solve.links = [len(links) // 3, *(row * batch for row in links)]
    schedule.barrier()


def advance_voltage(schedule: Schedule, clamped: Collection[int]) -> None:
    """Backward Euler; with secondorder, over half a step that is then doubled."""
    membrane, layout = schedule.model.membrane, schedule.model.layout
    order, domain = schedule.model.experiment.secondorder, membrane.domain
    scale = (2 if order else 1) * 0.001 / schedule.model.experiment.dt
    all_nodes = membrane.geometry.nodes
    capacity = membrane.field(
        [math.inf if node in clamped else all_nodes[node].cm * scale for node in domain.nodes]
    )
    builder = schedule.on(domain)
    diagonal = builder.read(membrane.slope) + builder.read(capacity)
    if any(node.parent >= 0 for node in all_nodes):
        system = domain.field(size=len(TreeRow))
        conductances = [all_nodes[node].conductance for node in domain.nodes]
        system.initial[TreeRow.CONDUCTANCE] = layout.initial(conductances)
        to_nanoamps = builder.read(membrane.area) * 0.01
        builder.write(system, diagonal * to_nanoamps, TreeRow.DIAGONAL)
        builder.write(system, builder.read(membrane.inward) * to_nanoamps, TreeRow.RIGHT)
        builder.write(system, builder.read(membrane.voltage), TreeRow.LEVEL)
        links = elimination_links([node.parent for node in all_nodes])
        _solve_tree(schedule, domain, system, [layout.rows.get(node, -1) for node in links])
        builder = schedule.on(domain)
        change = builder.read(system, TreeRow.RIGHT)
    else:
        change = builder.read(membrane.inward) / diagonal
    if order == 2:
        for pool in membrane.pools.values():
            slope = builder.read(pool.fields[IonRole.CURRENT_SLOPE])
            membrane.add(builder, pool.fields[IonRole.CURRENT], slope * change)
    membrane.add(builder, membrane.voltage, 2 * change if order else change)


class _Species(NamedTuple):
    """One element of a STATE that diffuses along the cable."""

    block: nodes.CodeBlock
    statement: nodes.LongitudinalDiffusion
    symbol: Symbol
    element: int

    def amount(self, frame: Frame) -> Op:
        field = self._ion_field(frame)
        if field:
            return frame.membrane.read(frame.builder, field)
        return frame.builder.read(frame.owner.field(self.symbol), self.element)

    def set_amount(self, frame: Frame, value: Op) -> None:
        field = self._ion_field(frame)
        if field:
            frame.membrane.write(frame.builder, field, value)
        else:
            frame.builder.write(frame.owner.field(self.symbol), value, self.element)

    def _ion_field(self, frame: Frame) -> Field | None:
        symbol = self.symbol
        if symbol.ion and symbol.ion_role in CONCENTRATIONS:
            return frame.membrane.pools[symbol.ion.name].fields[symbol.ion_role]
        return None

    def rate_and_volume(self, frame: Frame) -> tuple[Op, Op]:
        statement = self.statement
        compartment = kinetic.compartments(frame, self.block).get(self.symbol)
        if compartment is None:
            raise SimulationError(
                f"{self.symbol.name} diffuses, so it needs a COMPARTMENT", statement.span
            )
        with frame.inside(self.block) as inner:
            inner.blame(statement, self.symbol.name)
            rate = kinetic.indexed_value(inner, statement.counter, statement.rate, self.element)
            volume = kinetic.indexed_value(
                inner, compartment.counter, compartment.volume, self.element
            )
        return rate, volume


def _diffusing(owner: Instances) -> Iterator[_Species]:
    for block in owner.mechanism.blocks("KINETIC"):
        for statement in block.find(nodes.LongitudinalDiffusion):
            for symbol in map(owner.mechanism.bindings.get, statement.names):
                for element in range(array_length(symbol)) if symbol else ():
                    assert symbol
                    yield _Species(block, statement, symbol, element)


def _upstream(owner: Instances) -> list[int]:
    """For each instance, the one it exchanges with on the way to the root, or -1."""
    geometry = owner.membrane.geometry
    found = []
    for index in owner.domain.nodes:
        node = geometry.nodes[index]
        candidates = [node.parent, geometry.nodes[node.parent].parent] if node.parent >= 0 else []
        if joint := geometry.sections[node.place.section].parent:
            candidates.append(geometry.segments[joint.section][0])
        found.append(next((owner.instance_at[c] for c in candidates if c in owner.instance_at), -1))
    return found


def diffuse(schedule: Schedule) -> None:
    """Take an implicit step, or for an adaptive integrator add to the derivatives."""
    for owner in schedule.model.instances.values():
        species = list(_diffusing(owner)) if owner.mechanism.is_density else []
        parents = _upstream(owner) if species else []
        if any(parent >= 0 for parent in parents):
            tube = _Tube(schedule, owner, parents)
            for each in species:
                tube.exchange(each)


class _Tube:
    def __init__(self, schedule: Schedule, owner: Instances, parents: list[int]) -> None:
        self._schedule, self._owner = schedule, owner
        layout, domain = schedule.model.layout, owner.domain
        lengths = [schedule.model.geometry.nodes[node].length for node in domain.nodes]
        self._links = elimination_links(parents)
        self._length = domain.field(layout.initial(lengths))
        self._parent = domain.field(layout.lanes_of([max(parent, 0) for parent in parents]))
        closeness = [
            1 / (length + lengths[parent]) if parent >= 0 else 0.0
            for length, parent in zip(lengths, parents, strict=True)
        ]
        self._closeness = domain.field(layout.initial(closeness))

    def exchange(self, species: _Species) -> None:
        schedule, domain = self._schedule, self._owner.domain
        rates, sizes, levels = domain.field(), domain.field(), domain.field()
        frame = schedule.frame(self._owner)
        rate, volume = species.rate_and_volume(frame)
        frame.builder.write(rates, rate)
        frame.builder.write(sizes, volume * frame.builder.read(self._length))
        frame.builder.write(levels, species.amount(frame))
        schedule.barrier()
        builder = schedule.on(domain)
        parent = builder.read(self._parent)
        both = builder.read(rates) + builder.read_at(rates, parent)
        conductance = both * builder.read(self._closeness)
        system = domain.field(size=len(TreeRow))
        builder.write(system, 0.0, TreeRow.RIGHT)
        if schedule.adaptive:
            flows = domain.field()
            builder.write(
                flows, conductance * (builder.read_at(levels, parent) - builder.read(levels))
            )
            self._add_flows(species, flows, sizes)
            return
        builder.write(system, builder.read(sizes) / frame.moment.dt, TreeRow.DIAGONAL)
        builder.write(system, conductance, TreeRow.CONDUCTANCE)
        builder.write(system, builder.read(levels), TreeRow.LEVEL)
        _solve_tree(schedule, domain, system, self._links)
        frame = schedule.frame(self._owner)
        species.set_amount(
            frame, frame.builder.read(levels) + frame.builder.read(system, TreeRow.RIGHT)
        )

    def _add_flows(self, species: _Species, flows: Field, sizes: Field) -> None:
        schedule, domain = self._schedule, self._owner.domain
        gains, derivative = domain.field(), self._owner.derivative(species.symbol)
        builder = schedule.on(domain)
        builder.write(gains, builder.read(flows))
        schedule.barrier()
        builder = schedule.on(domain)
        builder.add_at(gains, builder.read(self._parent), -builder.read(flows))
        schedule.barrier()
        builder = schedule.on(domain)
        total = builder.read(derivative, species.element) + builder.read(gains) / builder.read(
            sizes
        )
        builder.write(derivative, total, species.element)
