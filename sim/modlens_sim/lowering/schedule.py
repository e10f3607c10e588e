"""Puts work in order, joining neighbours that run over the same lanes into one pass."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from modlens_sim.lowering.cell.instances import Instances
from modlens_sim.lowering.cell.model import PlacedModel
from modlens_sim.lowering.interpreter import Interpreter
from modlens_sim.lowering.language.frame import Frame, Moment
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.lanes import Domain, Stage
from modlens_sim.tape.operations import Action, Field, Op, Site

#: Longer GLOBAL arrays stay with each instance.
_LONGEST_SHARED_ARRAY = 64


class Schedule:
    def __init__(self, model: PlacedModel, adaptive: bool = False) -> None:
        self.model = model
        #: How many half steps after the clock's time the work being added happens.
        self.half_steps = 0
        self.adaptive = adaptive
        self._stages: list[Stage] = []
        self._builder: Builder | None = None

    def finish(self) -> list[Stage]:
        self.barrier()
        return self._stages

    def barrier(self) -> None:
        """What follows may read, in any lane, all that came before."""
        if self._builder:
            self._stages.append(self._builder.finish())
            self._builder = None

    def act(self, action: Action) -> None:
        self.barrier()
        self._stages.append(action)

    def on(self, domain: Domain) -> Builder:
        if self._builder is None or self._builder.domain is not domain or domain.shares_nodes:
            self.barrier()
            self._builder = Builder(domain)
        self._builder.site = Site()
        return self._builder

    def time(self, builder: Builder) -> Op:
        t = builder.read_at(self.model.membrane.clock, 0.0)
        for _ in range(self.half_steps):
            t += 0.5 * self.model.experiment.dt
        return t

    def frame(self, owner: Instances) -> Frame:
        builder = self.on(owner.domain)
        moment = Moment(self.time(builder), self.model.experiment.dt)
        if self.adaptive:
            moment = replace(moment, jumps=False, adaptive=True)
        return Interpreter(builder, owner, moment)

    def each(
        self, phase: Callable[[Frame], None], among: Iterable[Instances] | None = None
    ) -> None:
        """Add a phase of every mechanism."""
        for owner in self.model.instances.values() if among is None else among:
            frame = self.frame(owner)
            before = frame.builder.length
            phase(frame)
            if frame.builder.length > before:
                self.share_globals(owner)

    def share_globals(self, owner: Instances) -> None:
        """NEURON's instances run in turn, so all are left with what the last gave a GLOBAL."""
        count, batch = len(owner.domain.nodes), self.model.layout.batch
        shared: list[Field] = [
            field
            for symbol, field in owner.fields.items()
            if count > 1 and symbol in owner.facts.assigned and not symbol.is_per_instance
        ]
        if not shared:
            return
        for symbol in owner.facts.handed_on:
            self.model.notes.add(
                f"{symbol.name} of {owner.facts.name} is shared: NEURON hands it from each "
                "instance to the next within a step, and the preview does not"
            )
        self.barrier()
        builder = self.on(owner.domain)
        last = builder.read(owner.domain.sweep_lane) + (count - 1) * batch
        for field in shared:
            elements = range(field.size if field.size <= _LONGEST_SHARED_ARRAY else 0)
            values = [builder.read_at(field, last + element * field.stride) for element in elements]
            for element, value in enumerate(values):
                builder.write(field, value, element)
        self.barrier()
