"""Scripts that use every command, flag and code of release 0.1."""

import csv
import json
import os

import numpy as np
import pytest

from tests.promises import RELEASE
from tests.support import run_modlens

FAULTY = "kdr_missing_factor.mod"
CODES = (RELEASE / "codes.txt").read_text("utf-8").split()
PLACE = {"line": 46, "column": 10, "end_line": 46}


@pytest.fixture
def modlens(folder):
    def run(*arguments, status=0, **options):
        done = run_modlens(*arguments, cwd=folder, **options)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run


def test_every_code_can_be_selected_ignored_and_given_a_severity(modlens, folder):
    codes = ",".join(CODES)
    assert "[unit-missing-factor]" in modlens("check", FAULTY, "--select", codes, status=1)
    assert "[unit-missing-factor]" not in modlens("check", FAULTY, f"--ignore={codes}")
    (folder / "modlens.toml").write_text("[severity]\n" + "".join(f'{c} = "hint"\n' for c in CODES))
    assert ": hint: " in modlens("check", FAULTY, "--select=unit")


def test_every_code_is_listed(modlens):
    assert set(CODES) <= set(modlens("rule").split())
    assert "unit-missing-factor" in modlens("rule", "unit-missing-factor")


def test_the_json_report(modlens):
    report = modlens("check", "kdr_missing_factor", "--select=unit", "--format", "json", status=1)
    (finding,) = json.loads(report)
    expected = {"path": FAULTY, **PLACE, "end_column": 20, "code": "unit-missing-factor"}
    assert expected.items() <= finding.items()
    assert {"severity", "message"} <= finding.keys()
    fix = finding["fixes"][0]
    assert (fix["safe"], type(fix["title"])) == (False, str)
    assert fix["edits"] == [{**PLACE, "end_column": 10, "text": "(0.0001)*"}]
    assert finding["related"][0].keys() >= {"path", *PLACE, "end_column", "message"}


def test_the_other_reports(modlens):
    check = ("check", FAULTY, "--select=unit")
    assert modlens(*check, "--format=text", status=1).startswith(f"{FAULTY}:46:10: ")
    assert f" file={FAULTY},line=46," in modlens(*check, "--format=github", status=1)
    sarif = json.loads(modlens(*check, "--format=sarif", status=1))
    assert [each["ruleId"] for each in sarif["runs"][0]["results"]] == ["unit-missing-factor"]


def test_fixes(modlens, folder):
    before = (folder / FAULTY).read_text()
    after = before.replace("ik = g*", "ik = (0.0001)*g*")
    modlens("check", FAULTY, "--fix", status=1)
    diff = run_modlens("check", FAULTY, "--diff", "--unsafe-fixes", cwd=folder).stdout
    assert "+    ik = (0.0001)*g*(v - ek)" in diff
    assert (folder / FAULTY).read_text() == before
    assert modlens("check", "-", "--fix", "--unsafe-fixes", stdin=before) == after
    modlens("check", FAULTY, "--fix", "--unsafe-fixes")
    assert (folder / FAULTY).read_text() == after
    modlens("check", "untidy.mod", "--select=unit", "--fix")
    assert "(mV) = (millivolt)" in (folder / "untidy.mod").read_text()


@pytest.mark.parametrize(
    "silenced",
    [
        "ik = g*(v - ek) : modlens: ignore[unit-missing-factor]",
        ": modlens: ignore[assigns-to-v, unit]\nik = g*(v - ek)",
        "ik = g*(v - ek) : modlens: ignore",
        "ik = g*(v - ek)\n: modlens: ignore-file[unit]",
    ],
)
def test_comments_that_silence(modlens, silenced):
    text = (RELEASE / FAULTY).read_text().replace("ik = g*(v - ek)", silenced)
    assert json.loads(modlens("check", "-", "--select=unit", "--format=json", stdin=text)) == []


def test_format(modlens, folder):
    before = (folder / "untidy.mod").read_text()
    assert "untidy.mod" in modlens("format", "--check", "untidy.mod", status=1)
    assert "-g = 0.001" in modlens("format", "--diff", "untidy.mod", status=1)
    assert (folder / "untidy.mod").read_text() == before
    modlens("format", "untidy.mod")
    modlens("format", "--check", "untidy.mod")
    assert (folder / "untidy.mod").read_text().split() == before.split()


def test_modl_include(modlens, folder):
    (folder / "host.mod").write_text('INCLUDE "shared.inc"\n')
    (folder / "previews" / "shared.inc").write_text("NEURON { SUFFIX host }\n")
    modlens("check", "host.mod", status=1)
    modlens("check", "host.mod", env={**os.environ, "MODL_INCLUDE": str(folder / "previews")})


def test_a_wrong_call_exits_with_2(modlens):
    assert modlens("check", "absent.mod", status=2) == ""
    assert modlens("preview", "kdr.mod", "--set", "absent=1", status=2) == ""


def test_the_files_of_a_preview(modlens, folder):
    run = ("preview", "kdr.mod", "--protocol=vclamp", "--levels=-20,0", "--tstop=2", "--delay=1")
    beginnings = {"png": b"\x89PNG", "svg": b"<?xml", "html": b"<!DOCTYPE html>", "npz": b"PK"}
    modlens(*run, *(f"--out=a.{suffix}" for suffix in (*beginnings, "csv", "json", "py")))
    for suffix, beginning in beginnings.items():
        assert (folder / f"a.{suffix}").read_bytes().startswith(beginning)
    assert "def run(" in (folder / "a.py").read_text("utf-8")
    table = modlens(*run, "--format=csv")
    assert table == (folder / "a.csv").read_text("utf-8")
    header, *rows = csv.reader(table.splitlines())
    assert header[:2] == ["t (ms)", "v (mV) at -20 mV"]
    with np.load(folder / "a.npz") as arrays:
        assert arrays["kdr.ik"].shape == (2, len(rows)) == (2, len(arrays["t"]))
        assert json.loads(arrays["description"].item())["options"]["levels"] == [-20, 0]


def test_the_ways_to_set_a_value(modlens, folder):
    (folder / "open.mod").write_text(
        "NEURON { SUFFIX open POINTER pre RANGE w, y }\n"
        "PARAMETER { w[3] }\nASSIGNED { pre y }\nFUNCTION_TABLE f(x)\n"
        "BREAKPOINT { y = pre + w[0] + w[2] + f(-50) + diam }\n"
    )
    values = ["pre=pulse(0,1000,1,1)", "w=100", "open.w[2]=200", "f=table(-100,10,0,30)", "diam=2"]
    values += ["e_pas=-70", "usetable=0", "cm=2", "Ra=100", "L=10", "ek=-0.09V"]
    run = ("--protocol=run", "--tstop=3", "--with=pas,hh", "--record=y", "--format=json")
    preview = modlens("preview", "open.mod", *run, *(f"--set={each}" for each in values))
    (y,) = [each["values"] for each in json.loads(preview)["series"] if each["name"] == "y"]
    assert (y[20], y[60], y[-1]) == pytest.approx((322, 1322, 322))
