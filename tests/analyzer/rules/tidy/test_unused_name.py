import pytest

from tests.support import findings_of, fixed_by


def unused(text, path=None):
    return [each.span.text for each in findings_of(text, "unused-name", path=path)]


def test_each_kind_of_unused_name_is_a_faded_hint():
    text = """\
NEURON { SUFFIX a  RANGE listed, out }
DEFINE N 2
UNITS { F = (faraday) (coulomb) }
CONSTANT { c = 1 }
PARAMETER { p = 1  listed = 2 }
ASSIGNED { q  out }
STATE { s }
LOCAL shared
INITIAL { LOCAL idle, lost  lost = 1  out = 1 }
"""
    findings = findings_of(text, "unused-name")
    assert [each.span.text for each in findings] == [
        "N",
        "F",
        "c",
        "p",
        "listed",
        "q",
        "s",
        "shared",
        "idle",
        "lost",
    ]
    assert all(each.unnecessary and each.severity == "hint" for each in findings)
    assert not any(fix.safe for each in findings for fix in each.fixes)


@pytest.mark.parametrize(
    "text",
    [
        "NEURON { SUFFIX a  USEION k READ ek  POINTER p }\nASSIGNED { v celsius ek p }",
        "PARAMETER { m0 = 1 }\nSTATE { m }\nINITIAL { m = 2 }",
        "DEFINE N 2\nASSIGNED { q[N] }\nINITIAL { q[0] = 1 }",
        "PARAMETER { low = 1 }\nFUNCTION f(x) { TABLE FROM low TO 9 WITH 9  f = x }",
        "PARAMETER { k = 1 }\nPROCEDURE p(x) { LOCAL q\nVERBATIM\n_lq = k;\nENDVERBATIM\n}",
        "PARAMETER { k = 1 }\nASSIGNED { q }\nINITIAL { q = * }",
        'PARAMETER { k = 1 }\nINCLUDE "missing.inc"',
    ],
)
def test_names_that_are_or_may_be_in_use(text):
    assert unused(text) == []


def test_an_include_may_declare_more_than_one_file_needs(tmp_path):
    (tmp_path / "common.inc").write_text("CONSTANT { c = 1 }")
    assert unused('INCLUDE "common.inc"\nPARAMETER { p = 1 }', tmp_path / "a.mod") == ["p"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("PARAMETER {\r\n  p = 1 (ms)\r\n}", "PARAMETER {\r\n}"),
        ("PARAMETER { p = 1 }", "PARAMETER { }"),
        ("INITIAL { LOCAL q }", "INITIAL { }"),
        ("FUNCTION f() { LOCAL a, q  a = 1  f = a }", "FUNCTION f() { LOCAL a  a = 1  f = a }"),
        ("FUNCTION f() { LOCAL q, a  a = 1  f = a }", "FUNCTION f() { LOCAL a  a = 1  f = a }"),
    ],
)
def test_the_fix_removes_just_the_declaration(before, after):
    (finding,) = findings_of(before, "unused-name")
    assert fixed_by(before, finding.fixes[0]) == after
