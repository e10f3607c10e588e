"""Which lane is which. Instance i of a domain, in sweep s of a batch, is lane i*batch + s."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from modlens_sim.experiment import BySweep, Value
from modlens_sim.tape.operations import VECTOR, Action, Field, Initial, Op


def padded(lanes: int) -> int:
    """Room for whole vectors; above one, for whole pairs of them."""
    return VECTOR if lanes <= VECTOR else -(-lanes // (2 * VECTOR)) * 2 * VECTOR


class Layout:
    """The `sweeps` to run, cut into batches that share a tape, and the order of nodes in memory.

    Segments, the nodes with an area, come first, so that a mechanism which is in all of them needs
    no gathering.
    """

    def __init__(self, areas: Sequence[float], sweeps: Sequence[int], batch: int) -> None:
        self.batch = batch
        #: The last sweep is repeated to fill the last batch.
        self.sweeps = [*sweeps, *[sweeps[-1]] * (-len(sweeps) % batch)]
        segments = [node for node, area in enumerate(areas) if area]
        ends = [node for node, area in enumerate(areas) if not area]
        # The gap takes what vectors write beyond the last segment.
        gap = -(-(padded(len(segments) * batch) - len(segments) * batch) // batch) if ends else 0
        order = (*segments, *[segments[0]] * gap, *ends)
        self.rows = {node: row for row, node in reversed(list(enumerate(order)))}
        self.everywhere = Domain(self, order, direct=True)
        self._domains = {order: self.everywhere}
        self._domains.setdefault(tuple(segments), Domain(self, tuple(segments), direct=True))

    def domain(self, nodes: Sequence[int]) -> Domain:
        key = tuple(nodes)
        if key not in self._domains:
            self._domains[key] = Domain(self, key, direct=False)
        return self._domains[key]

    def initial(self, values: Sequence[Value]) -> Initial:
        """The content of a row, from a value for each instance."""
        first = values[0]
        if not any(isinstance(value, BySweep) for value in values):
            if not isinstance(first, BySweep) and all(value == first for value in values):
                return float(first)
            return np.array(values, dtype=float)[:, None]
        table = np.empty((len(values), len(self.sweeps)))
        for row, value in zip(table, values, strict=True):
            row[:] = np.take(value.values, self.sweeps) if isinstance(value, BySweep) else value
        return table

    def lanes_of(self, instances: Sequence[int]) -> Initial:
        """For each of some instances, its lane in each sweep."""
        within = np.arange(len(self.sweeps)) % self.batch
        lanes: Initial = np.array(instances, dtype=float)[:, None] * self.batch + within
        return lanes

    def sweep_field(self, size: int = 1) -> Field:
        """A field with one lane for each sweep."""
        return Field(padded(self.batch), size)


class Domain:
    """Instances, each at a node. In a `direct` one, a lane is also the lane of its node."""

    def __init__(self, layout: Layout, nodes: tuple[int, ...], direct: bool) -> None:
        self.layout = layout
        self.nodes = nodes
        self.direct = direct
        self.lanes = len(nodes) * layout.batch
        self.stride = padded(self.lanes)

    def field(self, initial: Initial | None = None, size: int = 1) -> Field:
        return Field(self.stride, size, {} if initial is None else {0: initial})

    @cached_property
    def shares_nodes(self) -> bool:
        return not self.direct and len(set(self.nodes)) < len(self.nodes)

    @cached_property
    def lane(self) -> Field:
        return self.field(self.layout.lanes_of(range(len(self.nodes))))

    @cached_property
    def node_lane(self) -> Field:
        return self.field(self.layout.lanes_of([self.layout.rows[node] for node in self.nodes]))

    @cached_property
    def sweep_lane(self) -> Field:
        return self.field(self.layout.lanes_of([0] * len(self.nodes)))

    @cached_property
    def instance(self) -> Field:
        return self.field(self.layout.initial(range(len(self.nodes))))

    @cached_property
    def sweep(self) -> Field:
        """The sweep's number in the whole experiment."""
        return self.field(np.tile(np.array(self.layout.sweeps, dtype=float), (len(self.nodes), 1)))


@dataclass(eq=False)
class Pass:
    """Operations over all lanes of a domain. No lane may read what another writes in it."""

    domain: Domain
    ops: list[Op]


Stage: TypeAlias = Pass | Action
