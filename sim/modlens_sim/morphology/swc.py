"""Read an SWC file into the sections that NEURON's Import3d makes of it."""

from __future__ import annotations

import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from modlens_analyzer.syntax.encoding import decode
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData
from modlens_sim.morphology.geometry import THINNEST
from modlens_sim.morphology.swc_samples import SOMA, Point, Sample, lines_of, read_samples

MAX_BYTES = 20_000_000
_NAMES = {SOMA: "soma", 2: "axon", 3: "dend", 4: "apic"}


class Morphology(NamedTuple):
    #: The root comes first. Names are Import3d's, but for `soma` in place of `soma[0]`.
    sections: tuple[SectionData, ...]
    notes: list[str]


def read_swc(path: Path) -> Morphology:
    notes: list[str] = []
    try:
        if path.stat().st_size > MAX_BYTES or not path.is_file():
            raise ValueError(f"it must be an SWC file of at most {MAX_BYTES // 10**6} MB")
        samples = read_samples(decode(path.read_bytes())[0], notes)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise SimulationError(f"cannot read the morphology {path}: {reason}") from None
    cell = _main_tree(samples, notes)
    notes += _notes_on_thinness(cell)
    if _has_three_point_soma(samples):
        del samples[1:3]
    return Morphology(_sections(samples, cell), [f"{path.name}: {note}" for note in notes])


def _main_tree(samples: list[Sample], notes: list[str]) -> set[Sample]:
    """The largest that has a soma, if one has. Import3d would join the others to the root."""
    trees = [[sample] for sample in samples if sample.parent is None]
    for tree in trees:
        for sample in tree:  # it grows as we go
            tree += sample.children
    main = max(trees, key=lambda tree: (any(each.is_soma for each in tree), len(tree)))
    if roots := [tree[0].line for tree in trees if tree is not main]:
        notes.append(
            f"what is not joined to the cell is left out: {len(samples) - len(main):,} of "
            f"{len(samples):,} samples (no parent at {lines_of(roots)})"
        )
    return set(main)


def _notes_on_thinness(cell: set[Sample]) -> list[str]:
    thin = [sample for sample in cell if sample.point[3] == THINNEST]
    soma = {sample for sample in cell if sample.is_soma}
    notes = []
    if soma and soma.issubset(thin):
        notes.append("the soma has a radius of 0: it has no membrane, and no current flows in it")
        thin = [sample for sample in thin if not sample.is_soma]
    if cuts := [sample.line for sample in thin if sample.children]:
        notes.append(f"no current passes a radius of 0, as in NEURON ({lines_of(cuts)})")
    return notes


def _forks_the_soma(sample: Sample) -> bool:
    return sum(child.is_soma for child in sample.children) > 1


def _forks_at_once(sample: Sample) -> bool:
    """Whether a tree forks at this, its first sample. The first branch then takes it in.

    Import3d overlooks it in the file's second sample.
    """
    begins = sample.parent is None or (sample.parent.is_soma and sample.index > 1)
    forks = len(sample.children) > 1 and sample.children[0].index == sample.index + 1
    return begins and forks and not sample.is_soma


def _continues_parent(sample: Sample) -> bool:
    """Whether it is in the same section as its parent."""
    parent = sample.parent
    if parent is None or parent.index != sample.index - 1:
        return False
    if _forks_at_once(parent):
        return parent.children[-1].type == parent.type
    if parent.type != sample.type:
        return False
    if sample.is_soma:
        return parent.parent is None or not _forks_the_soma(parent)
    return len(parent.children) == 1


def _has_three_point_soma(samples: list[Sample]) -> bool:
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


def _sections(samples: list[Sample], cell: set[Sample]) -> tuple[SectionData, ...]:
    """Those of `cell`. The others are counted, so that each keeps the number Import3d gives it."""
    runs: list[list[Sample]] = []
    for sample in samples:
        if not _continues_parent(sample):
            runs.append([])
        runs[-1].append(sample)
    run_of = {sample: run for run in runs for sample in run}

    sections: list[SectionData] = []
    counts: Counter[int] = Counter()
    #: By a run's first sample: its section's name, or where it joined if it is too short to keep.
    became: dict[Sample, str | Place] = {}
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
        counts[first.type] += first in cell or not first.is_soma  # the cell's own is `soma`
        if first in cell:
            sections.append(_section(name, points, parent))
    return tuple(sections)


def _section(name: str, points: list[Point], parent: Place | None) -> SectionData:
    if all(math.dist(point[:3], points[0][:3]) < 2 * THINNEST for point in points):
        return SectionData(name, THINNEST, points[0][3], parent=parent)
    return SectionData(name, points=tuple(points), parent=parent)


def _attachment(run: list[Sample], parent: Sample, above: list[Sample]) -> tuple[float, bool]:
    """Where on the section above a run joins, and whether by a wire, with no membrane between."""
    leaves_soma = parent.is_soma and not run[0].is_soma
    is_long = len(run) > 1
    if parent.parent is None:
        if leaves_soma and len(above) == 1:
            return 0.5, is_long
        return 0.0, leaves_soma and _forks_the_soma(parent)
    if _forks_at_once(parent) and run[0] is not parent.children[0]:
        return 0.0, False
    if parent is above[-1]:
        return 1.0, leaves_soma and is_long and _forks_the_soma(parent)
    return 0.5, leaves_soma and is_long


def _joint(first: Sample, parent: Sample) -> Point:
    """A section begins at its parent's sample, but is not as wide as the soma there."""
    x, y, z, diameter = parent.point
    return x, y, z, first.point[3] if parent.is_soma and not first.is_soma else diameter


def _sphere(centre: Point) -> list[Point]:
    """A cylinder as long as it is wide has the sphere's area."""
    x, y, z, diameter = centre
    return [(x + side * diameter / 2, y, z, diameter) for side in (-1, 0, 1)]


def _name(kind: int, count: int) -> str:
    if kind == SOMA and count == 0:
        return "soma"
    other = f"minus_{-kind}" if kind < 0 else f"dend_{kind}"
    return f"{_NAMES.get(kind, other)}[{count}]"
