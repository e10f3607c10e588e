"""A cell seen from above, as lines with widths."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np

from modlens_sim.experiment import Place, SectionData
from modlens_sim.morphology.geometry import end_diameters

Outline: TypeAlias = dict[str, list[tuple[float, float, float]]]

_BRANCHING_ANGLE = math.radians(100)


def outline(sections: Sequence[SectionData]) -> Outline:
    """Each section's (x, y, diameter) in um. Parents must come before their children.

    Sections without points are drawn straight, fanning out from where they join, and separate
    cells one below the other.
    """
    siblings = defaultdict(list)
    for section in sections:
        siblings[section.parent].append(section.name)
    lines: Outline = {}
    headings: dict[str, float] = {}
    spacing = max((s.length / 3 + max(end_diameters(s)) for s in sections), default=0)
    for section in sections:
        parent, rank = section.parent, siblings[section.parent].index(section.name)
        if len(section.points) > 1:
            lines[section.name] = [(x, y, diameter) for x, y, _, diameter in section.points]
            (x0, y0, _), (x1, y1, _) = lines[section.name][-2:]
            headings[section.name] = math.atan2(y1 - y0, x1 - x0)
            continue
        x, y, heading = -section.length / 2, -rank * spacing, 0.0
        if parent:
            x, y = position(lines, parent)
            turn = math.pi if parent.x == 0 else 0 if parent.x == 1 else math.pi / 2
            spread = _BRANCHING_ANGLE * ((rank + 0.5) / len(siblings[parent]) - 0.5)
            heading = headings[parent.section] + turn + spread
        first, last = end_diameters(section)
        tip = (x + section.length * math.cos(heading), y + section.length * math.sin(heading))
        lines[section.name] = [(x, y, first), (*tip, last)]
        headings[section.name] = heading
    return lines


def position(lines: Outline, place: Place) -> tuple[float, float]:
    points = lines[place.section]
    along = [0.0, *accumulate(math.dist(a[:2], b[:2]) for a, b in pairwise(points))]
    xs, ys, _ = zip(*points, strict=True)
    reached = place.x * along[-1]
    return float(np.interp(reached, along, xs)), float(np.interp(reached, along, ys))
