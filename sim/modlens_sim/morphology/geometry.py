"""Lengths, distances along a tree, and how finely to cut a section."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData

MAX_SEGMENTS = 32767  # as in NEURON
#: The diameter that NEURON gives to a segment of none, in um.
THINNEST = 1e-6


def length_of(section: SectionData) -> float:
    if len(section.points) < 2:
        return section.length
    return sum(math.dist(a[:3], b[:3]) for a, b in pairwise(section.points))


def end_diameters(section: SectionData) -> tuple[float, float]:
    """Of a section that has no points."""
    diameter = section.diameter
    return diameter if isinstance(diameter, tuple) else (diameter, diameter)


def d_lambda_segments(section: SectionData, d_lambda: float = 0.1, frequency: float = 100.0) -> int:
    """The odd nseg for segments of about `d_lambda` length constants at `frequency` Hz."""
    if len(section.points) < 2:
        pieces = [(section.length, sum(end_diameters(section)) / 2)]
    else:
        pieces = [(math.dist(a[:3], b[:3]), (a[3] + b[3]) / 2) for a, b in pairwise(section.points)]
    per_root_diameter = 1e-5 * math.sqrt(4 * math.pi * frequency * section.ra * section.cm)
    # A piece of no width carries nothing, however finely it is cut.
    lengths = (length / math.sqrt(width) for length, width in pieces if width > THINNEST)
    electrotonic = per_root_diameter * sum(lengths)
    if not electrotonic / d_lambda < MAX_SEGMENTS:
        raise SimulationError(f"`{section.name}` would need more than {MAX_SEGMENTS} segments")
    return int((electrotonic / d_lambda + 0.9) / 2) * 2 + 1


def with_d_lambda(sections: Iterable[SectionData]) -> tuple[SectionData, ...]:
    return tuple(replace(section, nseg=d_lambda_segments(section)) for section in sections)


def far_end(sections: Sequence[SectionData]) -> Place | None:
    """The end furthest along the tree from the first section, an axon's only if there is no other.

    Parents must come before their children. A cell of one section has none.
    """
    root, *branches = sections
    lengths = {section.name: length_of(section) for section in sections}
    starts = {root.name: 0.0}
    for section in branches:
        if (parent := section.parent) and parent.section in starts:
            x = abs(parent.x - 0.5) if parent.section == root.name else parent.x
            starts[section.name] = starts[parent.section] + x * lengths[parent.section]
    del starts[root.name]
    candidates = [name for name in starts if not name.startswith("axon")] or list(starts)
    furthest = max(candidates, key=lambda name: starts[name] + lengths[name], default=None)
    return None if furthest is None else Place(furthest, 1.0)


def path_between(
    sections: Sequence[SectionData], start: Place, end: Place
) -> list[tuple[Place, float]]:
    """`start`, the centres of the segments on the way, and `end`, each with its distance in um."""
    by_name = {section.name: section for section in sections}
    up, down = _way_to_root(by_name, start), _way_to_root(by_name, end)
    if up[-1].section != down[-1].section:
        raise SimulationError(f"`{start.section}` and `{end.section}` are in different cells")
    while len(up) > 1 and len(down) > 1 and up[-2].section == down[-2].section:
        up.pop()
        down.pop()
    stretches = [
        *((place.section, place.x, 0.0) for place in up[:-1]),
        (up[-1].section, up[-1].x, down[-1].x),
        *((place.section, 0.0, place.x) for place in reversed(down[:-1])),
    ]
    path, distance = [(start, 0.0)], 0.0
    for name, first, last in stretches:
        length, nseg = length_of(by_name[name]), by_name[name].nseg
        centres = [(index + 0.5) / nseg for index in range(nseg)]
        passed = [x for x in centres if min(first, last) < x < max(first, last)]
        for x in sorted(passed, reverse=first > last):
            path.append((Place(name, x), distance + abs(x - first) * length))
        distance += abs(last - first) * length
    return [*path, (end, distance)]


def _way_to_root(sections: dict[str, SectionData], place: Place) -> list[Place]:
    way = [place]
    while parent := sections[way[-1].section].parent:
        way.append(parent)
    return way
