"""Read an SWC file into the sections that NEURON's Import3d makes of it.

MorphIO checks the file. Its own sections cannot be used, for they forget the order of the samples
and which sample of the soma a branch leaves, and Import3d's result depends on both.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData

Point = tuple[float, float, float, float]

MAX_BYTES = 20_000_000
_SOMA = 1
_NAMES = {1: "soma", 2: "axon", 3: "dend", 4: "apic"}


@dataclass(eq=False)
class _Sample:
    index: int
    type: int
    point: Point
    parent: _Sample | None
    children: list[_Sample] = field(default_factory=list)

    @property
    def is_soma(self) -> bool:
        return self.type == _SOMA

    @property
    def forks_the_soma(self) -> bool:
        return sum(child.is_soma for child in self.children) > 1

    @property
    def forks_at_once(self) -> bool:
        """Whether a tree forks at this, its first sample. The first branch then takes it in.

        Import3d overlooks it in the file's second sample.
        """
        begins = self.parent is None or (self.parent.is_soma and self.index > 1)
        forks = len(self.children) > 1 and self.children[0].index == self.index + 1
        return begins and forks and not self.is_soma

    @property
    def continues_parent(self) -> bool:
        """Whether it is in the same section as its parent."""
        parent = self.parent
        if parent is None or parent.index != self.index - 1:
            return False
        if parent.forks_at_once:
            return parent.children[-1].type == parent.type
        if parent.type != self.type:
            return False
        if self.is_soma:
            return parent.parent is None or not parent.forks_the_soma
        return len(parent.children) == 1


def read_swc(path: Path) -> tuple[SectionData, ...]:
    """The root comes first. Names are Import3d's, but for `soma` in place of `soma[0]`."""
    try:
        return _sections(_samples(_checked_text(Path(path))))
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise SimulationError(f"cannot read the morphology {path}: {reason}") from None


def _checked_text(path: Path) -> str:
    import morphio

    if path.stat().st_size > MAX_BYTES or not path.is_file():
        raise ValueError(f"it must be an SWC file of at most {MAX_BYTES // 10**6} MB")
    lines = path.read_text("utf-8-sig", errors="replace").split("\n")
    text = "".join(line.partition("#")[0].strip() + "\n" for line in lines)
    if not text.strip():
        raise ValueError("it has no samples")
    try:
        lenient = morphio.Option.allow_unifurcated_section_change
        morphio.Morphology(text, "swc", lenient, morphio.WarningHandlerCollector())
    except morphio.MorphioError as error:
        plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        plain = re.sub(r"\$STRING\$:(\d+):\w+", r"line \1:", plain)
        raise ValueError(" ".join(plain.split())) from None
    return text


def _samples(text: str) -> list[_Sample]:
    table = np.loadtxt(text.splitlines(), usecols=range(7), ndmin=2)
    if not np.isfinite(table).all():
        raise ValueError("it has a number that is not finite")
    by_id: dict[float, _Sample] = {}
    for index, (own, kind, x, y, z, radius, above) in enumerate(sorted(table.tolist())):
        parent = by_id.get(above)
        if parent is None and index > 0:
            raise ValueError(f"sample {own:g} has no parent among the earlier samples")
        if radius <= 0:
            raise ValueError(f"sample {own:g} has a radius of {radius:g}")
        by_id[own] = _Sample(index, int(kind), (x, y, z, 2 * radius), parent)
        if parent:
            parent.children.append(by_id[own])
    samples = list(by_id.values())
    return [samples[0], *samples[3:]] if _has_three_point_soma(samples) else samples


def _has_three_point_soma(samples: list[_Sample]) -> bool:
    """NeuroMorpho.Org writes a sphere as its centre and two points on its surface."""
    soma = [sample for sample in samples if sample.is_soma]
    if len(soma) != 3 or soma != samples[:3]:
        return False
    centre, *poles = soma
    diameter = centre.point[3]
    if any(p.parent is not centre or p.children or p.point[3] != diameter for p in poles):
        return False
    across = sum(math.dist(pole.point[:3], centre.point[:3]) for pole in poles)
    return abs(across / diameter - 1) < 0.01


def _sections(samples: list[_Sample]) -> tuple[SectionData, ...]:
    runs: list[list[_Sample]] = []
    for sample in samples:
        if not sample.continues_parent:
            runs.append([])
        runs[-1].append(sample)
    run_of = {sample: run for run in runs for sample in run}

    sections: list[SectionData] = []
    counts: Counter[int] = Counter()
    #: By a run's first sample: its section's name, or where it joined if it is too short to keep.
    became: dict[_Sample, str | Place] = {}
    for run in runs:
        first, parent = run[0], None
        points = [sample.point for sample in run]
        if first.parent is None:
            points = _sphere(points[0]) if len(points) == 1 else points
        else:
            above = run_of[first.parent]
            x, is_wired = _attachment(run, first.parent, above)
            target = became[above[0]]
            parent = Place(target, x) if isinstance(target, str) else target
            if not is_wired:
                points.insert(0, _joint(first, first.parent))
            if len(points) <= 2 and points[0][:3] == points[-1][:3]:
                became[first] = parent
                continue
        became[first] = name = _name(first.type, counts[first.type])
        counts[first.type] += 1
        sections.append(SectionData(name, points=tuple(points), parent=parent))
    return tuple(sections)


def _attachment(run: list[_Sample], parent: _Sample, above: list[_Sample]) -> tuple[float, bool]:
    """Where on the section above a run joins, and whether by a wire, with no membrane between."""
    leaves_soma = parent.is_soma and not run[0].is_soma
    is_long = len(run) > 1
    if parent.parent is None:
        if leaves_soma and len(above) == 1:
            return 0.5, is_long
        return 0.0, leaves_soma and parent.forks_the_soma
    if parent.forks_at_once and run[0] is not parent.children[0]:
        return 0.0, False
    if parent is above[-1]:
        return 1.0, leaves_soma and is_long and parent.forks_the_soma
    return 0.5, leaves_soma and is_long


def _joint(first: _Sample, parent: _Sample) -> Point:
    """A section begins at its parent's sample, but is not as wide as the soma there."""
    x, y, z, diameter = parent.point
    return x, y, z, first.point[3] if parent.is_soma and not first.is_soma else diameter


def _sphere(centre: Point) -> list[Point]:
    """A cylinder as long as it is wide has the sphere's area."""
    x, y, z, diameter = centre
    return [(x + side * diameter / 2, y, z, diameter) for side in (-1, 0, 1)]


def _name(kind: int, count: int) -> str:
    if kind == _SOMA and count == 0:
        return "soma"
    return f"{_NAMES.get(kind, f'dend_{kind}')}[{count}]"
