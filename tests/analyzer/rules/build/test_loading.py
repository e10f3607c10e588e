"""An error exactly where NEURON cannot load a folder: the table is held against us and NEURON."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conformance import neuron_runner, oracles
from tests.conformance.translator import LOADING_CODES
from tests.support import findings_of

TAKEN, CONFLICT = "name-taken-in-neuron", "valence-conflict"
CA = "USEION ca WRITE ica } ASSIGNED { ica }"


def chloride(suffix, valence="", use="READ ecl"):
    valence = valence and f"VALENCE {valence}"
    return f"SUFFIX {suffix} USEION cl {use} {valence} }} ASSIGNED {{ ecl icl cli }}"


# The errors of a folder, and its files after their `NEURON {`.
FOLDERS = [
    ([TAKEN], "SUFFIX hh }"),
    ([TAKEN], "POINT_PROCESS ExpSyn }"),
    ([TAKEN], "POINT_PROCESS Vector }"),
    ([TAKEN], "SUFFIX ik }"),
    ([TAKEN], "SUFFIX feature }"),
    ([], "POINT_PROCESS feature }"),
    ([TAKEN], f"SUFFIX ica {CA}"),
    ([TAKEN], f"SUFFIX one {CA}", "SUFFIX ica }"),
    ([], "SUFFIX ica }", f"SUFFIX one {CA}"),
    ([TAKEN], "POINT_PROCESS cap } PARAMETER { i = 1 }"),
    ([], "SUFFIX cap NONSPECIFIC_CURRENT i } ASSIGNED { i }"),
    ([TAKEN], "SUFFIX file } FUNCTION load() { }"),
    ([], "POINT_PROCESS file } FUNCTION load() { }"),
    ([TAKEN], "SUFFIX nothing } FUNCTION distance() { }"),
    ([], "SUFFIX nothing RANGE L } PARAMETER { celsius L } CONSTANT { R = 1 } ASSIGNED { E }"),
    ([CONFLICT], "SUFFIX one USEION ca READ cai VALENCE 1 } ASSIGNED { cai }"),
    ([], "SUFFIX one USEION k READ ki VALENCE 1.0 } ASSIGNED { ki }"),
    ([CONFLICT, CONFLICT], chloride("one", "-1"), chloride("two", "1")),
    ([], chloride("one", "-1"), chloride("two"), chloride("nothing", "1")),
    (["missing-valence"], chloride("one"), chloride("nothing", "-1")),
    (2 * ["duplicate-suffix"], "SUFFIX one }", "SUFFIX one }"),
    (["missing-bbcore-functions"], "SUFFIX one THREADSAFE BBCOREPOINTER p } ASSIGNED { p }"),
]


def written(folder, *texts):
    paths = [folder / f"file{number}.mod" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(f"NEURON {{ {text}\n")
    return paths


def findings_in(paths, *codes):
    return [each for path in paths for each in findings_of(path.read_text(), *codes, path=path)]


@pytest.mark.parametrize("row", FOLDERS, ids=lambda row: " ".join(row[1:]))
def test_a_folder_draws_its_errors(row, tmp_path):
    found = findings_in(written(tmp_path, *row[1:]))
    assert [each.code for each in found if each.severity == "error"] == row[0]


@pytest.mark.oracle
@pytest.mark.parametrize("row", FOLDERS, ids=lambda row: " ".join(row[1:]))
def test_neuron_agrees_with_the_table(row, tmp_path):
    assert (neuron_runner.loading_error(written(tmp_path, *row[1:])) is None) == (not row[0])


@pytest.mark.parametrize(
    "text",
    [
        "SUFFIX cap NONSPECIFIC_CURRENT i } ASSIGNED { i }",
        "SUFFIX one USEION r READ ri } ASSIGNED { ri }",
    ],
)
def test_a_variable_that_scripts_cannot_reach_is_a_warning(text, tmp_path):
    assert [each.severity for each in findings_in(written(tmp_path, text), TAKEN)] == ["warning"]


def test_a_mechanism_without_a_suffix_has_its_files_name(tmp_path):
    assert findings_of("PARAMETER { a = 1 }", TAKEN, path=tmp_path / "pas.mod")


@pytest.mark.oracle
def test_only_a_copy_of_a_built_in_mechanism_is_an_error(tmp_path):
    own = oracles.neuron_modfile("hh.mod")
    assert not findings_of(own.read_text(), TAKEN, path=own)
    assert findings_of(own.read_text(), TAKEN, path=tmp_path / "hh.mod")


@pytest.mark.parametrize(
    ("text", "severities"),
    [
        ("SUFFIX k }", ["warning"]),
        ("POINT_PROCESS Plot }", ["warning"]),
        ("SUFFIX init RANGE v } PARAMETER { a }", ["warning"]),
        ("SUFFIX panel } PROCEDURE build() { }", ["warning"]),
        ("SUFFIX nothing } PROCEDURE run() { }", ["warning"]),
        ("SUFFIX nothing } PARAMETER { tstop }", []),
        ("SUFFIX w }", ["hint"]),
        ("SUFFIX kdr }", []),
    ],
)
def test_a_name_of_the_hoc_library(text, severities):
    found = findings_of(f"NEURON {{ {text}", "name-breaks-hoc-library")
    assert [each.severity for each in found] == severities


@pytest.mark.parametrize(
    ("texts", "fixes"),
    [
        ([chloride("one", "1")], [1]),
        ([chloride("one", "0")], [1]),
        ([chloride("one", "1", "WRITE icl")], []),
        ([chloride("one", "1", "READ icl WRITE cli")], []),
        ([chloride("one", "1", "READ icl WRITE cli"), chloride("two")], [1]),
        ([chloride("one", "1"), chloride("two", "1", "WRITE icl")], [0]),
        (["SUFFIX one USEION Ca READ eCa VALENCE 1 } ASSIGNED { eCa }"], [1]),
        (["SUFFIX one USEION h READ eh VALENCE 2 } ASSIGNED { eh }"], []),
    ],
)
def test_a_wrong_charge_matters_only_if_the_reversal_potential_is_read(texts, fixes, tmp_path):
    found = findings_in(written(tmp_path, *texts), "wrong-valence")
    assert [len(each.fixes) for each in found] == fixes


@pytest.mark.oracle
def test_neuron_gives_positive_chloride_the_wrong_sign(tmp_path):
    library = neuron_runner.build(
        written(tmp_path, chloride("one", "1", "READ ecl, cli")), tmp_path
    )
    script = "create s\ninsert one\n{cli = 5 clo = 130 finitialize()}\nprint ecl\n"
    assert round(float(neuron_runner.run_hoc(script, tmp_path, library))) == 78


def test_an_included_neuron_block_may_give_the_valence(tmp_path):
    (tmp_path / "ions.inc").write_text(f"NEURON {{ {chloride('two', '-1')}")
    (tmp_path / "other.mod").write_text('INCLUDE "ions.inc"\n')
    assert findings_in(written(tmp_path, chloride("one")), "missing-valence") == []


def test_without_a_folder_nothing_is_certain():
    found = findings_of(f"NEURON {{ {chloride('one')}", *LOADING_CODES)
    assert [(each.code, each.severity) for each in found] == [("missing-valence", "warning")]


NAMES = {"1a_b.mod": True, "é.mod": True, "Nav1.6.mod": False, "a (1).mod": False, "a-b.mod": False}


@pytest.mark.parametrize(
    ("name", "is_right"), [*NAMES.items(), (".#a-b.mod", True), ("a-b.inc", True)]
)
def test_a_files_name(name, is_right, tmp_path):
    assert (not findings_of("NEURON { SUFFIX q }", path=tmp_path / name)) == is_right


@pytest.mark.oracle
@pytest.mark.parametrize("names", [["1a_b.mod", "é.mod"], ["Nav1.6.mod"], ["a-b.mod"]], ids=str)
def test_nrnivmodl_agrees_on_names(names, tmp_path):
    for number, name in enumerate(names):
        (tmp_path / name).write_text(f"NEURON {{ SUFFIX q{number} }}\n")
    scripts = Path(sys.executable).parent
    path = {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [scripts / "nrnivmodl"],
        cwd=tmp_path,
        env=os.environ | path,
        capture_output=True,
        timeout=300,
    )
    assert (done.returncode == 0) == NAMES[names[0]]
