import json
import math
import random

import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData
from modlens_sim.morphology.geometry import d_lambda_segments, far_end, length_of, path_between
from modlens_sim.morphology.outline import outline, position
from modlens_sim.morphology.swc import read_swc
from tests.conformance.neuron_runner import run_python

IMPORT3D = """
import json, sys
from neuron import h
h.load_file("stdlib.hoc")
h.load_file("import3d.hoc")

class Cell:
    def __str__(self):
        return "cell"

def name(section):
    return section.name().partition(".")[2].replace("soma[0]", "soma")

cells = []
for path in sys.argv[1:]:
    reader = h.Import3d_SWC_read()
    reader.input(path)
    cell = Cell()
    h.Import3d_GUI(reader, False).instantiate(cell)
    cells.append({
        name(s): {
            "parent": s.parentseg() and [name(s.parentseg().sec), s.parentseg().x],
            "points": [[s.x3d(i), s.y3d(i), s.z3d(i), s.diam3d(i)] for i in range(s.n3d())],
            "length": s.L,
            "nseg": int((s.L / (0.1 * h.lambda_f(100, sec=s)) + 0.9) / 2) * 2 + 1,
        }
        for s in cell.all
    })
json.dump(cells, open("cells.json", "w"))
"""

#: Samples as (type, x, y, radius, parent), numbered from 1.
SOMATA = {
    "one point": [(1, 0, 0, 8, -1)],
    "three points": [(1, 0, 0, 8, -1), (1, 0, -8, 8, 1), (1, 0, 8, 8, 1)],
    "a stack": [(1, 0, 0, 3, -1), (1, 5, 0, 8, 1), (1, 10, 0, 7, 2), (1, 15, 0, 2, 3)],
    "two ways": [(1, 0, 0, 8, -1), (1, 5, 0, 6, 1), (1, 9, 0, 3, 2), (1, -6, 0, 4, 1)],
    "none": [(3, 0, 0, 2, -1), (3, 9, 0, 2, 1)],
}


def random_cell(soma, seed):
    """Trees written depth first, with forks at their first sample, repeats and changes of type."""
    chance, rows = random.Random(seed), list(SOMATA[soma])

    def grow(parent, kind, depth):
        for _ in range(chance.choice([1, 1, 2, 5])):
            _, x, y, _, _ = rows[parent - 1]
            reach = 0 if depth and chance.random() < 0.1 else 120
            x, y = (round(each + chance.uniform(-reach, reach), 2) for each in (x, y))
            rows.append((kind, x, y, round(chance.uniform(0.2, 2), 2), parent))
            parent = len(rows)
        for _ in range(chance.choice([0, 2, 2, 3]) if depth < 2 else 0):
            grow(parent, chance.choice([kind] * 9 + [7]), depth + 1)

    for kind in (3, 3, 4, 2):
        grow(1 if soma == "three points" else chance.randint(1, len(SOMATA[soma])), kind, 0)
    return "".join(
        f"{index} {kind} {x} {y} {index % 3 * (kind != 1)} {radius} {parent}\n"
        for index, (kind, x, y, radius, parent) in enumerate(rows, 1)
    )


@pytest.mark.oracle
@pytest.mark.parametrize("soma", SOMATA)
def test_sections_and_d_lambda_are_those_of_import3d(soma, tmp_path):
    paths = [tmp_path / f"{seed}.swc" for seed in range(20)]
    for seed, path in enumerate(paths):
        path.write_text(random_cell(soma, seed))
    run_python(IMPORT3D, tmp_path, *paths)
    for path, theirs in zip(paths, json.loads((tmp_path / "cells.json").read_text()), strict=True):
        ours = read_swc(path)
        assert {section.name for section in ours} == set(theirs), path
        for section in ours:
            expected, where = theirs[section.name], f"{path} {section.name}"
            parent = section.parent and [section.parent.section, section.parent.x]
            assert parent == expected["parent"], where
            np.testing.assert_allclose(section.points, expected["points"], 1e-6, err_msg=where)
            assert length_of(section) == pytest.approx(expected["length"], abs=1e-3)
            assert d_lambda_segments(section) == expected["nseg"], where


def test_comments_line_ends_and_the_order_of_lines_do_not_matter(tmp_path):
    text = random_cell("one point", 0)
    plain, odd = tmp_path / "plain.swc", tmp_path / "é odd.SWC"
    plain.write_text(text)
    lines = ["# 5 \N{MICRO SIGN}m", "", *(f"  {line} # note" for line in text.splitlines()[::-1])]
    odd.write_bytes("\r\n".join(lines).encode("cp1252"))
    assert read_swc(odd) == read_swc(plain)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("# nothing\n", "no samples"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 x 1 1\n", "line 2"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 7\n", "line 2.*7"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 3\n3 3 6 0 0 1 2\n", "sample 2 has no parent"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 -1\n3 3 6 0 0 1 2\n", "sample 2 has no parent"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 0 1\n", "sample 2 has a radius of 0"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n2 3 6 0 0 1 1\n", "Repeated ID"),
        ("1 1 0 0 0 5 -1\n2 3 1e999 0 0 1 1\n", "(not finite|line 2)"),
        ("\0\1\2", "line 1"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(text, reason, tmp_path):
    (tmp_path / "bad.swc").write_text(text)
    with pytest.raises(SimulationError, match=f"bad.swc: .*{reason}"):
        read_swc(tmp_path / "bad.swc")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(SimulationError, match="No such file"):
        read_swc(tmp_path / "absent.swc")


TREE = (
    SectionData("soma"),
    SectionData("trunk", 100, 2, nseg=2, parent=Place("soma", 1)),
    SectionData("left", 40, (2, 1), parent=Place("trunk", 1)),
    SectionData("right", 60, 1, parent=Place("trunk", 1)),
    SectionData("axon", 900, 1, parent=Place("soma", 0)),
)


def test_the_far_end_is_a_dendrites_where_there_is_one():
    assert far_end(TREE) == Place("right", 1)
    assert far_end([TREE[0], TREE[-1]]) == Place("axon", 1)
    assert far_end(TREE[:1]) is None


def test_a_path_passes_the_centres_of_segments():
    def path(start, end):
        return [(p.section, p.x, far) for p, far in path_between(TREE, start, end)]

    assert path(Place("soma"), Place("left", 1)) == [
        ("soma", 0.5, 0),
        ("trunk", 0.25, 35),
        ("trunk", 0.75, 85),
        ("left", 0.5, 130),
        ("left", 1, 150),
    ]
    assert path(Place("left", 1), Place("right")) == [
        ("left", 1, 0),
        ("left", 0.5, 20),
        ("right", 0.5, 70),
    ]


def test_an_outline_keeps_lengths_joints_and_widths():
    lines = outline(TREE)
    for section in TREE[1:]:
        first, last = lines[section.name]
        assert math.dist(first[:2], last[:2]) == pytest.approx(section.length)
        assert first[:2] == pytest.approx(position(lines, section.parent))
    assert [point[2] for point in lines["left"]] == [2, 1]
    assert lines["left"][1][1] < 0 < lines["right"][1][1]
    assert lines["axon"][1][0] == pytest.approx(-910)
