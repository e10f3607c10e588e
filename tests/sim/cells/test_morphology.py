import json
import math
import random
import re

import numpy as np
import pytest

import modlens
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, SectionData
from modlens_sim.morphology.geometry import d_lambda_segments, far_end, length_of, path_between
from modlens_sim.morphology.outline import outline, position
from modlens_sim.morphology.swc import read_swc
from tests.conformance.neuron_runner import run_python
from tests.sim.preview.helpers import run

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
    "branched": [
        *[(1, 0, 0, 3, -1), (1, 5, 0, 8, 1), (1, 9, 4, 5, 2), (1, 12, 6, 2, 3)],
        *[(1, 9, -4, 5, 2), (1, 12, -6, 4, 5), (1, 15, -8, 2, 6)],
    ],
    "under a neurite": [(3, 0, 0, 1, -1), (3, 9, 0, 2, 1), (1, 15, 0, 7, 2), (1, 22, 0, 6, 3)],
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
        ours, notes = read_swc(path)
        assert not notes
        assert {section.name for section in ours} == set(theirs), path
        for section in ours:
            expected, where = theirs[section.name], f"{path} {section.name}"
            parent = section.parent and [section.parent.section, section.parent.x]
            assert parent == expected["parent"], where
            np.testing.assert_allclose(section.points, expected["points"], 1e-6, err_msg=where)
            assert length_of(section) == pytest.approx(expected["length"], abs=1e-3)
            assert d_lambda_segments(section) == expected["nseg"], where


CELL = "1 1 0 0 0 9 -1\n2 3 9 0 0 1 1\n3 3 90 0 0 1 2\n4 3 200 0 0 1 3\n"


def read_text(text, folder):
    (folder / "cell.swc").write_text(text)
    return read_swc(folder / "cell.swc")


@pytest.mark.parametrize("codec", ["cp1252", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_comments_encodings_and_the_order_of_lines_do_not_matter(codec, line_end, tmp_path):
    text, odd = random_cell("one point", 0), tmp_path / "é odd.SWC"
    lines = [
        "# 5 \N{MICRO SIGN}m",
        "",
        *(f"  {line}, more # note" for line in text.splitlines()[::-1]),
    ]
    odd.write_bytes(line_end.join(lines).encode(codec))
    assert read_swc(odd) == read_text(text, tmp_path)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CELL + "5 2 0 50 0 1 -1\n6 2 0 90 0 1 5\n", r"2 of 6 samples \(no parent at line 5\)"),
        (CELL + "7 2 0 50 0 1 6\n8 1 0 90 0 5 -1\n", "no parent at line 5 and 1 more"),
        ("0 1 0 50 0 1 -1\n" + CELL, "1 of 5 samples"),
        ("id type x y z radius parent\n" + CELL, r"not seven numbers is left out \(line 1\)"),
        (CELL + "5 3 210 0\n", r"not seven numbers is left out \(line 5\)"),
        (CELL.replace("0 1 2", "0 -1 2"), r"counts as positive.*\(line 3\)"),
    ],
)
def test_what_import3d_gets_past_is_named_in_a_note(text, note, tmp_path):
    sections, (told,) = read_text(text, tmp_path)
    assert sections == read_text(CELL, tmp_path).sections
    assert re.search(note, told)


def test_a_section_keeps_import3ds_number_when_a_fragment_before_it_is_left_out(tmp_path):
    text = CELL + "5 2 0 50 0 1 -1\n6 2 0 90 0 1 5\n7 2 -9 0 0 1 1\n8 2 -90 0 0 1 7\n"
    assert [each.name for each in read_text(text, tmp_path)[0]] == ["soma", "dend[0]", "axon[1]"]


def test_the_preview_tells_what_is_left_out_and_finds_a_soma_that_is_not_the_root(tmp_path):
    path = tmp_path / "cell.swc"
    path.write_text(random_cell("under a neurite", 0) + "999 2 0 50 0 1 -1\n")
    preview = run("kdr", protocol="iclamp", morphology=str(path), tstop=1)
    assert any("cell.swc: what is not joined" in note for note in preview.outcome.notes)
    assert {each.place.section for each in preview.outcome.experiment.stimuli} == {"soma"}
    with pytest.warns(UserWarning, match="not joined"):
        assert modlens.Model().read_swc(path)[0].name == "soma"


def test_a_soma_of_no_size_is_named_and_leaves_the_dendrite_to_be_previewed(tmp_path):
    (tmp_path / "cell.swc").write_text(CELL.replace("0 0 0 9 -1", "500 0 0 0 -1"))
    outcome = run("kdr", protocol="iclamp", morphology=str(tmp_path / "cell.swc"), tstop=1).outcome
    assert any("the soma has a radius of 0" in note for note in outcome.notes)
    assert all(np.isfinite(each.values).all() for each in outcome.series)


INPUT_RESISTANCE = """
import sys
from neuron import h
h.load_file("import3d.hoc")
reader = h.Import3d_SWC_read()
reader.input(sys.argv[1])
h.Import3d_GUI(reader, False).instantiate(None)
for section in h.allsec():
    section.nseg = 9
    section.insert("pas")
clamp = h.IClamp(h.soma[0](0.5))
clamp.dur, clamp.amp = 1e9, 1
h.finitialize(-70)
while h.t < 20:
    h.fadvance()
print(h.soma[0].v + 70)
"""


@pytest.mark.oracle
@pytest.mark.filterwarnings("ignore:cell.swc")
@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CELL.replace("0 1 3", "0 0 3"), ""),
        (CELL.replace("0 1 2", "0 0 2"), "no current passes a radius of 0, as in NEURON (line 3)"),
        (CELL + "5 4 200 0 0 1 4\n6 4 200 0 0 1 5\n7 3 300 0 0 1 6\n", ""),
    ],
    ids=["at a tip", "on the way", "three points in one place"],
)
def test_a_size_of_zero_gives_neurons_input_resistance(text, note, tmp_path):
    notes = read_text(text, tmp_path).notes
    assert [note in each for each in notes] == ([True] if note else [])
    theirs = float(run_python(INPUT_RESISTANCE, tmp_path, "cell.swc").split()[-1])
    model = modlens.Model(v_init=-70)
    sections = model.read_swc(tmp_path / "cell.swc", d_lambda=0.02)
    for section in sections:
        section.insert("pas")
    ours = model.impedance(sections[0](0.5), frequencies=[0]).input
    assert abs(ours[0]).m_as("Mohm") == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("# nothing\n", "no samples"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 x 1 1\n", "line 2 is '2 3 5 0 x 1 1'"),
        ("id\n1 1 0 0 0 5 -1\n2 3 5,5 0 0 1 1\n3 3 6,5 0 0 1 2\n", "line 3.*decimal points"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 3\n3 3 6 0 0 1 2\n", "line 2: sample 2 has the parent 3"),
        ("1 1 0 0 0 0 -1\n2 3 5 0 0 0 1\n", "every sample has a radius of 0"),
        ("1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n2 3 6 0 0 1 1\n", "line 3 repeats the id 2 of line 2"),
        ("1 1 0 0 0 5 -1\n2 3 1e999 0 0 1 1\n", "line 2 has a number that is not finite"),
        ("\0\1\2", "line 1"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(text, reason, tmp_path):
    with pytest.raises(SimulationError, match=f"cell.swc: .*{reason}"):
        read_text(text, tmp_path)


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
