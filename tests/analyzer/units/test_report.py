"""What the report tells editors and the simulator."""

import re

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import apply_edits, fix_source
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from modlens_analyzer.units.constants import constant_values
from tests.analyzer.units.marked import UNIT_RULES, unit_findings
from tests.conformance import oracles

CHANNEL = """NEURON { SUFFIX demo USEION k READ ek }
UNITS { (mV) = (millivolt) }
PARAMETER { gbar = 1 (mho/cm2) }
ASSIGNED { v (mV) tau g }
STATE { m }
DERIVATIVE states { LOCAL drive  drive = v - ek  g = gbar*m  m' = rate(drive)*(1 - 0.5) - m/tau }
FUNCTION rate(x) { rate = 2*exp(x/10) }
"""
CONSTANTS = """NEURON { SUFFIX demo }
UNITS {
    (kC) = (kilocoulomb)
    F = (faraday) (coulomb)  Fk = (faraday) (kC)  F4 = (faraday) (10000 coulombs)
    R = (k-mole) (joule/degC)  PI = (pi) (1)  N = (mole) (1)  Q = (e) (coul)
    f2i = (foot) -> (inch)  odd = (faraday) (volt)  old = 96520 (coul)
}
"""


@pytest.fixture
def report():
    return analyse(Source(CHANNEL)).units


def symbol(report, name):
    own = (each for symbols in report.mechanism.block_symbols.values() for each in symbols)
    return report.mechanism.symbols.get(name) or next(each for each in own if each.name == name)


@pytest.mark.parametrize(
    ("name", "text", "inferred"),
    [
        ("gbar", "mho/cm2", False),
        ("g", "mho/cm2", True),
        ("tau", "ms", True),
        ("m", "1", True),
        ("ek", "mV", True),
        ("drive", "mV", True),
        ("x", "mV", True),
        ("rate", "/ms", True),
    ],
)
def test_units_of_a_symbol(report, name, text, inferred):
    units = report.of_symbol(symbol(report, name))
    assert (units.text, units.inferred) == (text, inferred)


@pytest.mark.parametrize(
    ("written", "text"), [("gbar*m", "mho/cm2"), ("x/10", "1"), ("m/tau", "/ms"), ("1 - 0.5", None)]
)
def test_units_of_an_expression(report, written, text):
    (node,) = (each for each in report.mechanism.find(nodes.Binary) if each.text == written)
    unit = report.of_expression(node)
    assert (unit and report.text(unit)) == text


def test_what_a_name_means(report):
    assert report.meaning("mV") == "millivolt: a voltage, 0.001 m2·kg/(sec2·coul)"
    assert report.meaning("ms") == "a time, 0.001 sec"
    assert report.meaning("wombat") is None


def test_known_names_say_what_entry_they_need(report):
    names = report.known_names()
    assert (names["mV"], names["ms"], names["uS"]) == (None, None, "(uS) = (microsiemens)")
    text = apply_edits(CHANNEL, report.definition_edits(["uS/mV"]))
    assert "UNITS { (uS) = (microsiemens) (mV) = (millivolt) }" in text


@pytest.mark.oracle
def test_constants_are_nocmodls_to_the_last_bit(tmp_path):
    (tmp_path / "demo.mod").write_text(CONSTANTS, encoding="utf-8")
    assert oracles.nocmodl(tmp_path / "demo.mod", tmp_path).accepted
    code = (tmp_path / "demo.cpp").read_text(encoding="utf-8")
    ours = constant_values(load_text(CONSTANTS))
    theirs = dict(re.findall(r"static double (\w+) = ([0-9][^;]*);", code))
    assert len(ours) == 10
    assert ours.pop("old") == float(theirs["old"])
    assert ours.pop("f2i") == pytest.approx(float.fromhex(theirs["f2i"]), rel=1e-15)
    assert ours == {name: float.fromhex(theirs[name]) for name in ours}


def test_a_new_block_has_the_files_indentation_and_leaves_comments_in_place():
    text = "NEURON {\n\tSUFFIX demo\n} : the name\n\n: the start\nINITIAL {\n\tv = 0\n}\n"
    assert fix_source(Source(text), UNIT_RULES).analysis.source.text == (
        "NEURON {\n\tSUFFIX demo\n} : the name\n\nUNITS {\n\t(mV) = (millivolt)\n}\n\n"
        "ASSIGNED {\n\tv (mV)\n}\n\n: the start\nINITIAL {\n\tv = 0\n}\n"
    )


@pytest.mark.parametrize(
    ("units", "written"),
    [("ms", "ms"), ("mV", "millivolt"), ("/mM-ms", "liter/milli-ms"), ("um", "micron")],
)
def test_an_included_file_is_given_units_that_need_no_definition(tmp_path, units, written):
    (tmp_path / "shared.inc").write_text("PARAMETER { k = 1 }\n", encoding="utf-8")
    (tmp_path / "main.mod").write_text(
        "UNITS { (molar) = (1/liter) (mM) = (millimolar) (mV) = (millivolt) (um) = (micron) }\n"
        f'INCLUDE "shared.inc"\nASSIGNED {{ a ({units}) }}\nINITIAL {{ a = k }}\n',
        encoding="utf-8",
    )
    (change,) = fix_source(read_source(tmp_path / "main.mod"), UNIT_RULES).changes
    assert change.after.path.name == "shared.inc"
    assert change.after.text == f"PARAMETER {{ k = 1 ({written}) }}\n"


def test_no_fix_makes_a_line_too_long_for_neuron():
    terms = " + ".join(["exp(v/18)"] * 40)
    findings = unit_findings(f"ASSIGNED {{ v (millivolt) a }}\nINITIAL {{ a = {terms} }}\n")
    assert len(findings) == 40
    assert not any(finding.fixes for finding in findings)


@pytest.mark.parametrize(
    "code",
    [
        "INITIAL { a = misspelt*v }",
        "INITIAL { a = misspelt(v) }",
        "INITIAL { LOCAL x  x = v * * 2\n a = x }",
        'INCLUDE "absent.inc"\nPARAMETER { b = 1 (mV) }\nINITIAL { a = b*c }',
    ],
)
def test_what_is_already_broken_draws_nothing_more(code):
    assert unit_findings(f"ASSIGNED {{ v (millivolt) a (ms) }}\n{code}\n") == []


def test_modlunit_names_the_table_in_use(tmp_path, monkeypatch):
    text = "ASSIGNED { a (hop) b (skip) }\nINITIAL { a = b }\n"
    table = tmp_path / "mine.lib"
    monkeypatch.setenv("MODLUNIT", str(table))
    assert "unit-bad-table" in [each.code for each in unit_findings(text)]
    table.write_text("m *a*\nhop m\nskip 3 hop\n", encoding="utf-8")
    assert [each.fixes[0].title for each in unit_findings(text)] == [
        "Multiply by (3): `a` becomes 3 times larger"
    ]
