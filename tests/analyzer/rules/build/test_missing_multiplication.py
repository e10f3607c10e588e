import pytest

from tests.conformance import neuron_runner
from tests.support import findings_of, fixed_by

FILE = """\
NEURON {{ SUFFIX demo }}
UNITS {{ (mV) = (millivolt) }}
DEFINE N 2
{switch}
FUNCTION f(v, x, m, h, s, ms, cm) {{ LOCAL a[2]
    a[0] = v + x + m + h + s + ms + cm
    f = a[0]*{term}
}}
"""


def found(term, switch=""):
    text = FILE.format(term=term, switch=switch)
    return text, [each for each in findings_of(text) if each.span.line == 7]


@pytest.mark.parametrize("switch", ["", "UNITSOFF"])
@pytest.mark.parametrize(
    "term",
    [
        *("0.0125(v + 65)", "0.1 (v+40)", "0.1(v-40)", "2(x)", "2(m)", "2(s)", "3(m*h)", "2(-v)"),
        *("0.5(1 - h)", "2(1/x)", "2(x^2)", "2(a[0])", "2(ms + 1)", "N(x)", "1e-3(celsius - 22)"),
        *("2(3 + 4)", "2(3.14)", "2(typo + 1)"),
    ],
)
def test_a_missing_star_is_one_finding_with_a_fix(term, switch):
    text, [finding] = found(term, switch)
    assert (finding.code, finding.span.text) == ("missing-multiplication", term)
    corrected = fixed_by(text, finding.fixes[0])
    assert corrected.replace(" ", "") == text.replace(term, term.replace("(", "*(")).replace(
        " ", ""
    )


@pytest.mark.parametrize(
    "term",
    [
        *("10 (mV)", "1 (ms)", "2(ms)", "2 (cm)", "1 (s)", "2 (/ms)", "2 (1/ms)", "3 (mV/ms)"),
        *("2 (1)", "2 (0.001)", "2 (1-3 volt)", "2 (1+3 volt)", "2 (ms-mV)", "2 (furlongs)"),
        *("2 (degC)", "2 (cm2)", "2 (mV*ms)"),
    ],
)
def test_units_are_left_alone(term):
    assert "missing-multiplication" not in [each.code for each in found(term)[1]]


def test_a_letter_that_the_file_declares_with_is_a_unit():
    text = "PARAMETER { far = 1 (m) }\nFUNCTION f(m) { f = m*far/2 (m) }\n"
    assert findings_of(text, "missing-multiplication") == []


def test_the_dropped_name_is_not_called_unused():
    text = "NEURON { SUFFIX demo }\nPARAMETER { k = 3 }\nFUNCTION f() { f = 2(k + 1) }\n"
    assert [each.code for each in findings_of(text)] == ["missing-multiplication"]


@pytest.mark.oracle
def test_neuron_drops_the_parentheses(tmp_path):
    path = tmp_path / "demo.mod"
    path.write_text("NEURON { SUFFIX demo }\nFUNCTION f(x) { f = 0.0125(x + 65) }\n")
    library = neuron_runner.build([path], tmp_path)
    assert float(neuron_runner.run_hoc("print f_demo(15)\n", tmp_path, library)) == 0.0125
