import pytest

from modlens_analyzer.findings import Edit
from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.ide.completion import completions
from modlens_analyzer.ide.signatures import signature_at
from tests.analyzer.ide.cursor import at_cursor

BLOCKS = "STATE { m } DERIVATIVE d { } KINETIC k { } PROCEDURE p() { } FUNCTION f() { }\n"


def labels(marked, path=None):
    return [each.label for each in completions(*at_cursor(marked, path))]


def accepted(marked, label):
    view, offset = at_cursor(marked)
    [item] = [each for each in completions(view, offset) if each.label == label]
    edit = Edit(item.replaces, item.snippet or item.label)
    return apply_edits(view.source.text, [edit, *item.extra_edits])


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("NEURON { USEION ‸ }", ["na", "k", "ca"]),
        ("NEURON { USEION ca ‸ }", ["READ", "WRITE"]),
        ("NEURON { USEION k READ ‸", ["ek", "ki", "ko", "ik"]),
        ("NEURON { USEION cl READ ecl, c‸ }", ["cli", "clo", "icl"]),
        ("NEURON { USEION ca READ cai WRITE ‸ }", ["ica", "cai", "cao", "eca"]),
        ("NEURON { RANGE a, ‸ } PARAMETER { a b celsius } ASSIGNED { c v }", ["b", "c"]),
        (BLOCKS + "BREAKPOINT { SOLVE ‸ }", ["d", "k", "p"]),
        (BLOCKS + "BREAKPOINT { SOLVE d ‸ }", ["METHOD"]),
        (BLOCKS + "BREAKPOINT { SOLVE k METHOD ‸ }", ["sparse"]),
        (BLOCKS + "BREAKPOINT { SOLVE p METHOD ‸ }", ["after_cvode", "cvode_t"]),
        (BLOCKS + "BREAKPOINT { SOLVE d METHOD cn‸", ["cnexp", "derivimplicit", "euler", "runge"]),
        (BLOCKS + "INITIAL { SOLVE d STEADYSTATE ‸ }", ["derivimplicit"]),
        ("PROCEDURE p(v) {\n TABLE a ‸\n}", ["DEPEND", "FROM"]),
        ("PROCEDURE p(v) {\n TABLE a FROM 0 TO 1 ‸\n}", ["WITH"]),
        ("INITIAL {\n FROM i = 0 ‸\n}", ["TO"]),
        ("AFTER ‸", ["INITIAL", "SOLVE"]),
        ("DEFINE N 3\nSTATE { c[‸] }", ["N"]),
        ("ASSIGNED { ‸ } INITIAL { tau = typo(1) }", ["tau"]),
        ("INITIAL { LOCAL a, ‸ }", []),
        ("FUNCTION ‸", []),
        ("FUNCTION f(‸) { }", []),
        ("INITIAL { x = 1e‸ }", []),
        ("INITIAL { : a ‸\n}", []),
        ("COMMENT\n‸\nENDCOMMENT", []),
        ("VERBATIM\nint ‸", []),
        ("TITLE a ‸", []),
        ('INITIAL { printf("‸") }', []),
    ],
)
def test_exactly_these(marked, expected):
    assert labels(marked) == expected


@pytest.mark.parametrize(
    ("marked", "offered", "withheld"),
    [
        ("‸", "NEURON PARAMETER INCLUDE", "exp SUFFIX"),
        ("NEURON { }\nSTATE‸", "STATE", "SUFFIX"),
        ("NEURON { SUFFIX a\n  US‸\n}", "USEION RANGE", "READ STATE exp"),
        ("NEURON { USEION k READ ek ‸ }", "WRITE VALENCE RANGE", "READ"),
        (BLOCKS + "INITIAL {\n  ‸", "m p f if LOCAL SOLVE v exp", "d k TABLE STATE net_send"),
        (BLOCKS + "INITIAL { m = 2*‸ }", "m f celsius exp", "if LOCAL"),
        ("FUNCTION f(a) { LOCAL b\n f = ‸\n}\nFUNCTION g(c) { LOCAL d }", "a b f g", "c d"),
        ("FUNCTION f(a) { LOCAL b\n f = (b + ‸", "a b", "if"),
        ("INITIAL { FROM i = 0 TO 1 { LOCAL a  a = ‸ } }", "i a", "if"),
        ("INITIAL { FROM i = 0 TO 1 { LOCAL a } ‸ }", "else", "i a"),
        ("NET_RECEIVE(w) { INITIAL { } ‸ }", "w flag net_send WATCH", "TABLE"),
        ("KINETIC k { ‸ }", "CONSERVE f_flux", "WATCH"),
        ("INITIAL { x = 1\nPROCEDURE p(a) { ‸ }", "a TABLE", "SOLVE"),
        ("PARAMETER { g = 1 (‸) }", "mV S/cm2 millivolt", "exp v"),
        ("INITIAL { x = 18 (m‸", "mV ms", "exp"),
        ("UNITS { (x) = (‸) }", "millivolt", "mV"),
        ("UNITS { (mV) = (millivolt) ‸ }", "(mA) FARADAY", "(mV)"),
    ],
)
def test_among_others(marked, offered, withheld):
    found = labels(marked)
    assert len(found) == len(set(found))
    assert set(offered.split()) <= set(found)
    assert not set(withheld.split()) & set(found)


def test_the_nearest_names_come_first():
    assert labels("PARAMETER { p } FUNCTION f(a) { LOCAL b  f = ‸ }")[:4] == ["b", "a", "f", "p"]


@pytest.mark.parametrize(
    ("marked", "label", "expected"),
    [
        ("UNITS { }\nSTATE { g (S/c‸) }", "cm", "g (S/cm) }"),
        ("UNITS { }\nSTATE { g (m‸) }", "mA/cm2", "(mA) = (milliamp)"),
        ("STATE { g (/m‸) }", "/ms", "STATE { g (/ms) }"),
        ("STATE { g (mM-m‸) }", "ms", "STATE { g (mM-ms) }"),
        ("UNITS { (m‸) }", "(mV)", "UNITS { (mV) = (millivolt) }"),
        ("NEURON { USEION k READ ek } ASSIGNED { e‸ }", "ek", "ASSIGNED { ek (mV) }"),
    ],
)
def test_accepting(marked, label, expected):
    assert expected in accepted(marked, label)


def test_files_for_include_and_a_name_for_suffix(tmp_path):
    for name in ("a.mod", "kdr.mod", "z.inc", "notes.txt"):
        (tmp_path / name).touch()
    assert labels('INCLUDE "‸"', tmp_path / "kdr.mod") == ["z.inc", "a.mod"]
    assert labels("NEURON { SUFFIX ‸ }", tmp_path / "kdr.mod") == ["kdr"]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("f(‸)", ("f", 0)),
        ("f(1, ‸", ("f", 1)),
        ("f(1 (mV),\n (2 + ‸", ("f", 1)),
        ("f(pow(1, 2)‸, 3)", ("f", 0)),
        ("f(1, exp(‸))", ("exp", 0)),
        ('printf("a,b", 1, 2, ‸)', ("printf", 1)),
        ("f(1, 2)‸", None),
        ("f(1\n y = ‸", None),
        ("f(1, : a ‸\n", None),
        ("unknown(‸)", None),
    ],
)
def test_signature(call, expected):
    found = signature_at(*at_cursor(f"FUNCTION f(a, b) {{ }}\nINITIAL {{ x = {call} }}"))
    assert (found and (found.name, found.active)) == expected


def test_a_signature_has_inferred_units():
    marked = "ASSIGNED { v (mV) e (mV) } PROCEDURE p(u) { e = u + v } INITIAL { p(‸v) }"
    assert signature_at(*at_cursor(marked)).parameters == ("u (mV)",)
