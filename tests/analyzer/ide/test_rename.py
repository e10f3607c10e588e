import pytest

from modlens_analyzer.fixing import apply_edits
from modlens_analyzer.ide.mentions import definition_at, symbol_at
from modlens_analyzer.ide.rename import RenameError, rename
from tests.analyzer.ide.cursor import CURSOR, at_cursor


def renamed(marked, new_name):
    view, offset = at_cursor(marked)
    return apply_edits(view.source.text, rename(view.mechanism, symbol_at(view, offset), new_name))


# Each @ is the name, and the cursor is on the first. A bare `q` must stay as it is.
@pytest.mark.parametrize(
    "pattern",
    [
        "STATE { @ } PARAMETER { @0 = 1 } INITIAL { @ = @0 } DERIVATIVE d { @' = -@ + D@ }",
        "STATE { @[2] } KINETIC k { COMPARTMENT 1 { @ } ~ @[0] <-> @[1] (1, 1) CONSERVE @[0] = 1 }",
        "ASSIGNED { @ } NEURON { RANGE @ } PROCEDURE p(v) { TABLE @ FROM 0 TO 1 WITH 2  @ = v }",
        "PARAMETER { @ } FUNCTION f(v) { TABLE DEPEND @ FROM 0 TO 1 WITH 2  f = @ } : q",
        "FUNCTION @(a) { @ = a } INITIAL { LOCAL b  b = @(1) }",
        "FUNCTION f(a) { f = a } DERIVATIVE @ { } BREAKPOINT { SOLVE @ METHOD cnexp }",
        "PARAMETER { @ } FUNCTION f(q) { f = q } INITIAL { LOCAL b  b = f(@) }",
        "PARAMETER { q } FUNCTION f(@) { f = @ } INITIAL { LOCAL b  b = f(q) }",
        "DEFINE @ 3\nASSIGNED { a[@] } INITIAL { FROM i = 0 TO @ - 1 { a[i] = 0 } }",
        "NEURON { SUFFIX s POINTER @ }\nVERBATIM\n_p_@ = &@_s; /* q */ @ = qq;\nENDVERBATIM",
        "FUNCTION f(@) {\nVERBATIM\n_lf = _l@ + q;\nENDVERBATIM\n}",
        "LOCAL @\nINITIAL {\nVERBATIM\n_z@ = q;\nENDVERBATIM\n}",
        "PARAMETER { @ } BREAKPOINT { x = @*(1 + \n",
    ],
)
def test_rename(pattern):
    marked = pattern.replace("@", f"{CURSOR}q", 1).replace("@", "q")
    assert renamed(marked, "fresh") == pattern.replace("@", "fresh")


def test_renaming_from_a_functions_result_renames_the_function():
    assert renamed("FUNCTION f() { ‸f = 1 } INITIAL { f() }", "g") == (
        "FUNCTION g() { g = 1 } INITIAL { g() }"
    )


def test_a_parameter_can_escape_a_clash_with_a_start_value():
    marked = "STATE { ca } PARAMETER { ‸ca0 } INITIAL { ca = 1 }"
    assert "PARAMETER { rest }" in renamed(marked, "rest")


@pytest.mark.parametrize(
    ("marked", "new_name", "reason"),
    [
        ("PARAMETER { ‸a b }", "b", "already declared on line 1"),
        ("PARAMETER { ‸a }", "2x", "A name is a letter"),
        ("PARAMETER { ‸a }", "τ", "A name is a letter"),
        ("PARAMETER { ‸a }", "STATE", "keyword"),
        ("PARAMETER { ‸a }", "cnexp", "keyword"),
        ("PARAMETER { ‸a }", "exp", "built into"),
        ("PARAMETER { ‸a }", "dt", "NEURON's own"),
        ("NEURON { USEION k WRITE ik } PARAMETER { ‸a }", "ek", "of the ion"),
        ("STATE { m } PARAMETER { ‸a }", "m0", "part of the STATE `m`"),
        ("STATE { ‸m } PARAMETER { Dca }", "ca", "the existing `Dca`"),
        ("STATE { ‸m }", "y", "a function of C"),
        ("PARAMETER { ‸a } FUNCTION f(b) { f = a + b }", "b", "would hide it"),
        ("PARAMETER { a } FUNCTION f(‸b) { f = a + b }", "a", "would hide the `a`"),
        ("FUNCTION f(‸b) { LOCAL c }", "c", "already has a `c`"),
        ("PARAMETER { ‸a }\nVERBATIM\nint n;\nENDVERBATIM", "n", "VERBATIM on line 2"),
        ("ASSIGNED { ‸v }", "u", "NEURON's own"),
        ("INITIAL { ‸exp(1) }", "u", "NEURON's own"),
        ("STATE { m } PARAMETER { ‸m0 = 1 }", "start", "rename that instead"),
    ],
)
def test_refusals(marked, new_name, reason):
    with pytest.raises(RenameError, match=reason):
        renamed(marked, new_name)


# » marks the definition.
@pytest.mark.parametrize(
    "marked",
    [
        "NEURON { RANGE ‸g } PARAMETER { »g }",
        "STATE { »m } DERIVATIVE d { m‸' = 1 }",
        "STATE { »m } INITIAL { m = ‸m0 }",
        "NEURON { USEION k READ »ek } INITIAL { x = ‸ek }",
        "ASSIGNED { v } FUNCTION f(»v) { f = 2*‸v }",
        "FUNCTION »f(v) { f‸=1 }",
        "UNITS { »(mV) = (millivolt) } ASSIGNED { a (/m‸V) }",
    ],
)
def test_definition(marked):
    found = definition_at(*at_cursor(marked.replace("»", "")))
    assert found.start == marked.replace(CURSOR, "").index("»")
