"""Who sends events to whom."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Connection, Place, Value, in_sweep
from modlens_sim.lowering.cell.instances import Instances
from modlens_sim.lowering.cell.model import PlacedModel
from modlens_sim.lowering.cell.receiver import Receiver
from modlens_sim.lowering.interpreter import Interpreter
from modlens_sim.lowering.language import events
from modlens_sim.lowering.language.frame import Moment
from modlens_sim.lowering.schedule import Schedule
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.lanes import Pass
from modlens_sim.tape.operations import Cell, Field, Mailbox, Signal

#: NEURON dates a threshold crossing this long after the start of the step that sees it.
_CROSSING_DELAY = 1e-10


class Target(NamedTuple):
    receiver: int
    instance: int
    connection: int
    delay: float


class Network:
    """A source is a node whose voltage is watched, or a point process; each has a number."""

    def __init__(self, model: PlacedModel) -> None:
        self._model = model
        experiment = model.experiment
        self._sources: dict[int | str, int] = {}
        self._thresholds: dict[int, float] = {}
        senders = [self._source(each.source, each.threshold) for each in experiment.connections]
        #: The source of each detector.
        self.detected = [self._source(each.source, each.threshold) for each in experiment.detectors]
        self.owners = [owner for owner in model.instances.values() if owner.mechanism.receiver]
        self._targets: dict[int, Target] = {}
        incoming: dict[tuple[Instances, int], list[int]] = defaultdict(list)
        for index, connection in enumerate(experiment.connections):
            owner, instance = model.point(connection.target)
            if not owner.mechanism.receiver:
                raise SimulationError(f"{owner.name} has no NET_RECEIVE block to send events to")
            incoming[owner, instance].append(index)
        self.receivers = [self._receiver(*each, incoming) for each in enumerate(self.owners)]
        #: Where the events of each source go.
        self.fan_out: list[list[Target]] = [[] for _ in self._sources]
        for index, sender in enumerate(senders):
            if sender >= 0:
                self.fan_out[sender].append(self._targets[index])
        self._watched = model.layout.domain(list(self._thresholds))
        self._level, self._above = self._watched.field(), self._watched.field()

    @property
    def has_events(self) -> bool:
        return bool(self.receivers or self._sources)

    def _source(self, source: Place | str | None, threshold: float) -> int:
        if source is None:
            return -1
        if isinstance(source, str):
            self._model.point(source)
            return self._sources.setdefault(source, len(self._sources))
        node = self._model.geometry.node_at(source)
        self._thresholds[node] = threshold
        return self._sources.setdefault(node, len(self._sources))

    def _receiver(
        self, number: int, owner: Instances, incoming: dict[tuple[Instances, int], list[int]]
    ) -> Receiver:
        layout, connections = self._model.layout, self._model.experiment.connections
        assert owner.mechanism.receiver
        arguments = max(len(owner.mechanism.receiver.arguments), 1)
        weights: list[Value] = [0.0] * arguments
        bounds = [1]
        for instance in range(len(owner.domain.nodes)):
            for index in incoming[owner, instance]:
                connection = connections[index]
                target = Target(number, instance, len(weights) // arguments, connection.delay)
                self._targets[index] = target
                weights += _weights(owner, connection, arguments)
            bounds.append(len(weights) // arguments)
        labels = [label for label, (name, _) in self._model.points.items() if name == owner.name]
        mailbox = owner.domain.field(size=len(Mailbox))
        mailbox.observed = mailbox.volatile = True
        owner.receiver = Receiver(
            number,
            arguments,
            mailbox,
            Field(len(weights) * layout.batch, initial={0: layout.initial(weights)}),
            owner.domain.field(layout.initial(bounds[:-1])),
            owner.domain.field(layout.initial(bounds[1:])),
            owner.domain.field(layout.initial([self._sources.get(each, -1) for each in labels])),
        )
        return owner.receiver

    def arrivals(self, sweep: int) -> Iterator[tuple[float, Target]]:
        """The events that come from outside."""
        for index, connection in enumerate(self._model.experiment.connections):
            times: tuple[float, ...] = in_sweep(connection.times, sweep)
            for time in times:
                yield time, self._targets[index]

    def receiving_passes(self) -> list[Pass]:
        passes = []
        for owner, receiver in zip(self.owners, self.receivers, strict=True):
            builder = Builder(owner.domain)
            t = builder.read(receiver.mailbox, Mailbox.TIME)
            frame = Interpreter(builder, owner, Moment(t, self._model.experiment.dt, alone=True))
            assert owner.mechanism.receiver
            events.receive(frame, owner.mechanism.receiver)
            passes.append(builder.finish())
        return passes

    def measure(self, schedule: Schedule) -> list[Cell]:
        """Compute how far above its threshold each condition is, and return where that is."""
        cells = [Cell(self._level, 0, index) for index in range(len(self._thresholds))]
        if cells:
            membrane, builder = self._model.membrane, schedule.on(self._watched)
            threshold = self._watched.field(
                self._model.layout.initial([*self._thresholds.values()])
            )
            builder.write(
                self._level, membrane.read(builder, membrane.voltage) - builder.read(threshold)
            )
        for owner in self.owners:
            frame = schedule.frame(owner)
            events.measure_watches(frame)
            cells += (
                Cell(field, events.LEVEL, index)
                for field in events.watched(frame).values()
                for index in range(len(owner.domain.nodes))
            )
        return cells

    def fire(self, schedule: Schedule, crossing_delay: float = _CROSSING_DELAY) -> None:
        """Send events for the conditions that have become true."""
        self.measure(schedule)
        if self._thresholds:
            builder = schedule.on(self._watched)
            numbers = [self._sources[node] for node in self._thresholds]
            source = self._watched.field(self._model.layout.initial(numbers))
            above = builder.read(self._level) > 0
            with builder.when(above & ~builder.read(self._above)):
                time = schedule.time(builder) + crossing_delay
                builder.emit(Signal.FIRE, time, builder.read(source))
            builder.write(self._above, above)
        for owner in self.owners:
            events.fire_watches(schedule.frame(owner))


def _weights(owner: Instances, connection: Connection, arguments: int) -> list[Value]:
    if len(connection.weights) > arguments:
        raise SimulationError(
            f"{len(connection.weights)} weights are too many for the NET_RECEIVE of {owner.name}"
        )
    # Unless NET_RECEIVE has an INITIAL block, initialisation clears all but the first.
    kept = arguments if owner.mechanism.find(nodes.ConnectionInitial) else 1
    given = connection.weights[:kept]
    return [*given, *[0.0] * (arguments - len(given))]
