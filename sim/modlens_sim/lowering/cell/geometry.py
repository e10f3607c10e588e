"""NEURON's discretisation of trees of sections."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData

#: NEURON gives a node without membrane this area, so that its mA/cm2 are nA.
END_AREA = 100.0


@dataclass(slots=True)
class CableNode:
    place: Place
    parent: int
    #: To the parent, in uS.
    conductance: float
    #: The rest are 0 at the end of a section.
    area: float = 0.0
    diameter: float = 0.0
    length: float = 0.0
    cm: float = 0.0


@dataclass(frozen=True, slots=True)
class _Segment:
    area: float
    diameter: float
    length: float
    #: The resistances of its two halves, in megohm.
    left: float
    right: float


class Geometry:
    """Nodes, each after its parent.

    An end that joins nothing carries no current, so only those in `kept_ends` are made; all are
    if it is None.
    """

    def __init__(self, sections: Sequence[SectionData], kept_ends: Iterable[Place] | None) -> None:
        self.nodes: list[CableNode] = []
        self.sections = {section.name: section for section in sections}
        self.segments: dict[str, range] = {}
        self._ends: dict[Place, int] = {}
        ordered = _parents_first(sections)
        self._joints: dict[str, Place] = {}
        for section in ordered:
            parent = section.parent
            self._joints[section.name] = self._owned(parent) if parent else Place(section.name, 0)
        joints = [section.parent for section in sections if section.parent]
        kept = None if kept_ends is None else {self._owned(at) for at in (*kept_ends, *joints)}
        for section in ordered:
            self._add(section, kept)
        #: Stands in where no place is given.
        self.first_segment = self.segments[ordered[0].name][0]

    def node_at(self, place: Place) -> int:
        place = self._owned(place)
        return self._ends[place] if place.x in (0, 1) else self.segment_at(place)

    def node_of(self, variable: str, place: Place) -> int:
        """Only v lives at an end: any other variable there is that of the nearest segment."""
        return self.node_at(place) if variable == "v" else self.segment_at(place)

    def segment_at(self, place: Place) -> int:
        self._check(place)
        segments = self.segments[place.section]
        return segments[min(int(place.x * len(segments)), len(segments) - 1)]

    def _owned(self, place: Place) -> Place:
        """The same place, named by the section that owns its node."""
        self._check(place)
        return self._joints[place.section] if place.x == 0 else place

    def _check(self, place: Place) -> None:
        if place.section not in self.sections:
            raise SimulationError(f"there is no section named {place.section}")
        if not 0 <= place.x <= 1:
            raise SimulationError(f"a place on {place.section} must be from 0 to 1, not {place.x}")

    def _add(self, section: SectionData, kept: set[Place] | None) -> None:
        parent, resistance = -1, 0.0
        if section.parent:
            parent = self.node_at(section.parent)
        elif kept is None or Place(section.name, 0) in kept:
            parent = self._add_end(Place(section.name, 0), -1, 0.0)
        first = len(self.nodes)
        for index, segment in enumerate(_segments(section)):
            place = Place(section.name, (index + 0.5) / section.nseg)
            conductance = 1 / (resistance + segment.left) if parent >= 0 else 0.0
            shape = (segment.area, segment.diameter, segment.length, section.cm)
            self.nodes.append(CableNode(place, parent, conductance, *shape))
            parent, resistance = len(self.nodes) - 1, segment.right
        self.segments[section.name] = range(first, len(self.nodes))
        if kept is None or Place(section.name, 1) in kept:
            self._add_end(Place(section.name, 1), parent, 1 / resistance)

    def _add_end(self, place: Place, parent: int, conductance: float) -> int:
        self._ends[place] = len(self.nodes)
        self.nodes.append(CableNode(place, parent, conductance))
        return self._ends[place]


def _parents_first(sections: Sequence[SectionData]) -> list[SectionData]:
    children: dict[str | None, list[SectionData]] = {section.name: [] for section in sections}
    children[None] = []
    for section in sections:
        parent = section.parent.section if section.parent else None
        if parent not in children:
            raise SimulationError(f"{section.name} is joined to {parent}, which does not exist")
        children[parent].append(section)
    ordered = children[None]
    for section in ordered:
        ordered += children[section.name]
    if len(ordered) < len(sections):
        placed = {section.name for section in ordered}
        name = next(section.name for section in sections if section.name not in placed)
        raise SimulationError(f"the parents of {name} form a loop")
    return ordered


def _segments(section: SectionData) -> list[_Segment]:
    if len(section.points) > 1:
        return _traced_segments(section)
    diameter = section.diameter
    start, end = diameter if isinstance(diameter, tuple) else (diameter, diameter)
    length = section.length / section.nseg
    segments = []
    for index in range(section.nseg):
        width = start + (end - start) * (index + 0.5) / section.nseg
        half = _resistance(section.ra, length / 2, width, width)
        segments.append(_Segment(math.pi * width * length, width, length, half, half))
    return segments


def _resistance(ra: float, length: float, start: float, end: float) -> float:
    return 0.04 * ra * length / (math.pi * start * end)


def _traced_segments(section: SectionData) -> list[_Segment]:
    """Each half segment sums the truncated cones between its 3-D points."""
    # NEURON keeps the points in single precision.
    points = np.array(section.points, dtype=np.float32).astype(float).tolist()
    lengths = [math.dist(near[:3], far[:3]) for near, far in pairwise(points)]
    half = sum(lengths) / (2 * section.nseg)
    if half <= 0:
        raise SimulationError(f"the 3-D points of {section.name} all lie in one place")
    sums = np.zeros((2 * section.nseg, 3))
    index, arc = 0, 0.0
    for (near, far), length in zip(pairwise(points), lengths, strict=True):
        start, width = arc, near[3]
        arc += length
        while index < len(sums) - 1 and arc > (cut := (index + 1) * half):
            at_cut = far[3] + (near[3] - far[3]) * (arc - cut) / length
            sums[index] += _cone(section.ra, cut - start, width, at_cut)
            index, start, width = index + 1, cut, at_cut
        sums[index] += _cone(section.ra, arc - start, width, far[3])
    return [
        _Segment(left[0] + right[0], (left[1] + right[1]) / (2 * half), 2 * half, left[2], right[2])
        for left, right in zip(sums[::2].tolist(), sums[1::2].tolist(), strict=True)
    ]


def _cone(ra: float, length: float, start: float, end: float) -> tuple[float, float, float]:
    """Its area, its mean diameter times its length, and its resistance."""
    mean = (start + end) / 2
    slant = math.hypot(length, (end - start) / 2)
    return math.pi * mean * slant, mean * length, _resistance(ra, length, start, end)


def elimination_links(parents: Sequence[int]) -> list[int]:
    """The order in which SOLVE_TREE eliminates: (node, neighbour, whose conductance), flat.

    Leaves go first, from all tips towards the middle of each tree, so that neighbouring steps do
    not wait for each other. The last node of a tree has the neighbour -1.
    """
    neighbours: list[set[int]] = [set() for _ in parents]
    for node, parent in enumerate(parents):
        if parent >= 0:
            neighbours[node].add(parent)
            neighbours[parent].add(node)
    leaves = [node for node, around in enumerate(neighbours) if len(around) <= 1]
    links: list[int] = []
    for leaf in leaves:
        if not neighbours[leaf]:
            links += (leaf, -1, leaf)
            continue
        inner = neighbours[leaf].pop()
        links += (leaf, inner, leaf if parents[leaf] == inner else inner)
        neighbours[inner].remove(leaf)
        if len(neighbours[inner]) == 1:
            leaves.append(inner)
    return links
