"""The files of tests/cases, and the real ones that PyPI packages install."""

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import fix_source
from modlens_analyzer.syntax.reading import read_source
from tests.analyzer.units.marked import UNIT_RULES
from tests.conformance import oracles, units_figures
from tests.conformance.units import can_read, disagreements
from tests.support import CASES

BEYOND_MODLUNIT = {
    "miss_branch_local": "hidden-unit-mismatch",
    "miss_celsius_as_kelvin": "celsius-as-kelvin",
    "miss_conductance_hint": "hidden-neuron-unit",
    "miss_double_factor": "factor-applied-twice",
    "miss_faraday_value": "constant-mislabelled",
    "miss_local_array": "hidden-unit-mismatch",
    "miss_table_bounds": "hidden-unit-mismatch",
    "miss_unitsoff_unclosed": "unclosed-unitsoff",
}
CORRECT = [
    "fabs_of_voltage", "hill_exponent", "paren_number_quantity", "pow_call", "power_half",
    "power_negative", "power_parenthesised", "printf_with_units", "sqrt_of_area",
]  # fmt: skip
UNREADABLE_TO_MODLUNIT = [
    "many_watch_statements", "mutexlock", "procedure_with_units", "solvefor", "long_comment_line",
]  # fmt: skip


def findings(name):
    return analyse(read_source(CASES / f"{name}.mod"), UNIT_RULES).findings


@pytest.mark.oracle
def test_the_verdict_on_every_case_is_modlunits():
    paths, left_out = sorted(CASES.rglob("*.mod")), {}
    assert list(disagreements(paths, left_out)) == []
    assert len(left_out) < len(paths) / 2


@pytest.mark.oracle
@pytest.mark.parametrize("name", UNREADABLE_TO_MODLUNIT)
def test_a_file_that_modlunit_cannot_read_is_not_blamed(name):
    assert not can_read(oracles.modlunit(CASES / "modlunit" / f"{name}.mod"))
    assert findings(f"modlunit/{name}") == []


@pytest.mark.parametrize(("name", "code"), BEYOND_MODLUNIT.items())
def test_wrong_code_that_modlunit_passes_draws_one_warning(name, code):
    found = findings(f"modlunit/{name}")
    assert [(each.code, each.severity) for each in found] == [(code, "warning")]


@pytest.mark.parametrize("name", CORRECT)
def test_correct_code_that_modlunit_refuses_draws_one_hint(name):
    (finding,) = findings(f"modlunit/{name}")
    assert (finding.code[:5], finding.severity) == ("unit-", "hint")


def test_both_errors_of_a_file_are_reported():
    found = findings("modlunit/two_errors")
    assert [each.related[0].span.line for each in found] == [5, 6]


def test_the_leak_term_is_blamed_and_not_the_quadratic_one():
    time_constant, leak = findings("mistakes/mqif_units")
    assert "nF/nS, which is seconds" in time_constant.message
    assert leak.span.text == "gl*(el - u)"
    assert leak.fixes[0].title == "Multiply by (0.001): this term becomes 1,000 times smaller"


def test_a_factor_that_is_there_is_never_given_twice():
    source = read_source(CASES / "mistakes" / "factor_already_there.mod")
    fixed = fix_source(source, UNIT_RULES, unsafe=True).analysis.source.text
    assert fixed == source.text.replace("1e-3*gbar", "(1e-3)*gbar")


def test_a_declaration_can_be_changed_instead_with_its_value_rescaled():
    (finding,) = findings("mistakes/units_scale")
    assert [fix.title for fix in finding.fixes] == [
        "Multiply by (0.001): `i` becomes 1,000 times smaller",
        "Declare `g` in (S/cm2): results stay the same",
        "Declare `g = 0.001 (S/cm2)`: changes results",
    ]
    assert {each.span.text for each in finding.related} == {"g", "i", "v"}


@pytest.fixture(scope="module")
def packaged():
    return oracles.distinct_files(oracles.packaged_folders())


@pytest.mark.oracle
def test_the_verdict_on_packaged_files_is_modlunits(packaged):
    assert len(packaged) > 50
    left_out = {}
    assert list(disagreements(packaged, left_out)) == []
    assert len(left_out) < len(packaged) / 10


@pytest.mark.oracle
@pytest.mark.parametrize("figure", [units_figures.fixes, units_figures.relabel])
def test_fixes_correct_packaged_files_and_harm_none(packaged, figure):
    counts = figure(packaged, print)
    assert counts["corrected"] > 0
    assert set(counts) == {"passed", "refused", "corrected"}


@pytest.mark.oracle
def test_factors_deleted_from_packaged_files_are_restored(packaged):
    counts = units_figures.factors(packaged, print)
    assert counts["factor not restored"] == 0 < counts["factor restored"]
    assert counts["parentheses restored"] == counts["parentheses deleted"] > 0


@pytest.mark.oracle
def test_labels_spoilt_in_packaged_files_are_restored(packaged):
    counts = units_figures.labels(packaged, print)
    assert counts["all: restored"] >= 0.85 * counts["all: spoilt"] > 0
    assert counts["all: a number changed"] == counts["scale: a number changed"]


@pytest.mark.oracle
def test_relabelled_packaged_files_give_the_same_traces(packaged):
    counts = units_figures.traces(packaged, print, count=5)
    assert (counts["identical"], counts["different"]) == (5, 0)
