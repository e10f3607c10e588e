import pytest

from tests.conformance.translator import refusal
from tests.support import findings_of, fixed_by

HEAD = "NEURON { SUFFIX m }\n"
ODE = "STATE { x }\nBREAKPOINT { SOLVE s METHOD %s }\nDERIVATIVE s { x' = %s }\n"


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        (
            "undeclared-name",
            HEAD + "ASSIGNED { minf a }\nINITIAL { a = mnif  a = mnif + 1 }",
            HEAD + "ASSIGNED { minf a }\nINITIAL { a = minf  a = minf + 1 }",
        ),
        (
            "undeclared-name",
            HEAD + "ASSIGNED { a }\nINITIAL { a = ln(2) }",
            HEAD + "ASSIGNED { a }\nINITIAL { a = log(2) }",
        ),
        (
            "undeclared-name",
            HEAD + "ASSIGNED {\n\ta\n}\nINITIAL { weight = 2 }",
            HEAD + "ASSIGNED {\n\ta\n\tweight\n}\nINITIAL { weight = 2 }",
        ),
        (
            "duplicate-name",
            "NEURON { SUFFIX m RANGE a, f }\nASSIGNED { a }\nFUNCTION f() { f = 1 }",
            "NEURON { SUFFIX m RANGE a }\nASSIGNED { a }\nFUNCTION f() { f = 1 }",
        ),
        (
            "operator-in-equation",
            HEAD + ODE % ("cnexp", "2^3"),
            HEAD + ODE % ("cnexp", "pow(2, 3)"),
        ),
        ("wrong-solve", HEAD + ODE % ("sparse", "-x"), HEAD + ODE % ("derivimplicit", "-x")),
        (
            "reserved-name",
            HEAD + "STATE { y }\nINITIAL { y = 1 }",
            HEAD + "STATE { y_ }\nINITIAL { y_ = 1 }",
        ),
        ("wrong-character", HEAD + ": 5 µm, café, τ", HEAD + ": 5 um, cafe, tau"),
        ("wrong-character", HEAD + "PARAMETER { a = \u22125 }", HEAD + "PARAMETER { a = -5 }"),
        (
            "syntax-error",
            HEAD + "FUNCTION f(v) { f = 0.1(v*(1 + v)) }",
            HEAD + "FUNCTION f(v) { f = 0.1*(v*(1 + v)) }",
        ),
        (
            "second-derivative-block",
            HEAD + "STATE { x z }\nBREAKPOINT {\n SOLVE s METHOD cnexp\n SOLVE u METHOD cnexp\n}\n"
            "DERIVATIVE s { x' = -x }\nDERIVATIVE u { z' = -z }\n",
            HEAD + "STATE { x z }\nBREAKPOINT {\n SOLVE s METHOD cnexp\n}\n"
            "DERIVATIVE s { x' = -x  z' = -z }\n",
        ),
        (
            "neuron-block-too-late",
            "NET_RECEIVE (w) { }\nNEURON { POINT_PROCESS m }\n",
            "NEURON { POINT_PROCESS m }\n\nNET_RECEIVE (w) { }\n",
        ),
        ("syntax-error", "NEURON { SUFFIX m THREADSAFE a, b }", "NEURON { SUFFIX m THREADSAFE }"),
    ],
)
def test_the_preferred_fix_mends_the_error(code, before, after):
    [finding] = findings_of(before, code)
    assert fixed_by(before, finding.fixes[0]) == after
    assert [each for each in findings_of(after) if each.severity == "error"] == []


@pytest.mark.oracle
@pytest.mark.parametrize(
    "code",
    [
        "double a = scop_random(1);",
        "void** pv = (void**)(&_p_p); Rand* r = *pv;",
        "double* d; d = _p_p;",
        "double x; int* q = (void*) &x;",
        "g(_p, _ppvar, _thread, _nt);",
        "double sqrt(); double a = sqrt(2.);",
    ],
)
def test_old_c_compiles_once_it_is_fixed(code, tmp_path):
    text = (
        "NEURON { SUFFIX m THREADSAFE POINTER p } ASSIGNED { p } PROCEDURE g() { }\n"
        f"PROCEDURE f() {{\nVERBATIM\n{code}\nENDVERBATIM\n}}\n"
    )
    [finding] = findings_of(text, "verbatim-")
    (tmp_path / "m.mod").write_text(fixed_by(text, finding.fixes[0]))
    assert refusal(tmp_path / "m.mod") is None


@pytest.mark.parametrize(
    "second", ["DERIVATIVE u { z' = -z }", "DERIVATIV u { z' = -z }", "DERIVATIVE u z' = -z }"]
)
def test_no_fix_takes_the_translator_to_a_second_derivative_block(second):
    found = findings_of(f"{HEAD}STATE {{ z }}\n{ODE % ('sparse', '-x')}{second}\n")
    assert any(each.severity == "error" for each in found)
    assert [each.code for each in found if each.fixes] == []


@pytest.mark.parametrize("line", [": " + "word " * 150, "INITIAL { a = 1" + " + 1" * 200 + " }"])
def test_a_long_line_is_broken(line):
    text = f"{HEAD}ASSIGNED {{ a }}\n{line}\n"
    [finding] = findings_of(text, "line-too-long")
    corrected = fixed_by(text, finding.fixes[0])
    assert finding.span.line == 3
    assert findings_of(corrected, "line-too-long", "syntax-error") == []
    assert corrected.replace(":", "").split() == text.replace(":", "").split()
