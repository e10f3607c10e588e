"""The files of tests/cases, and NEURON's own mechanisms, through every rule."""

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.rules.registry import all_rules, rule_modules
from modlens_analyzer.syntax.reading import read_source
from tests.conformance import oracles
from tests.support import CASES, findings_of

MISTAKES = {
    "abs_not_fabs": [(5, "c-function")],
    "array_out_of_bounds": [(5, "index-out-of-bounds")],
    "assigns_to_celsius": [(5, "assigns-read-only")],
    "assigns_to_v": [(8, "assigns-to-v")],
    "breakpoint_accumulates": [(6, "breakpoint-accumulates")],
    "caret_in_ode_aborts": [(7, "operator-in-equation")],
    "chained_comparison": [(5, "chained-comparison")],
    "cnexp_coupled": [(8, "cnexp-coupled")],
    "cnexp_hidden_state": [(9, "cnexp-hidden-state")],
    "cnexp_nonlinear": [(8, "cnexp-nonlinear")],
    "cnexp_nonlinear_drops_source": [(7, "cnexp-nonlinear")],
    "cnexp_nonlinear_func": [(7, "cnexp-not-used")],
    "cnexp_nonlinear_pow": [(8, "operator-in-equation")],
    "cnexp_zero_rate": [(8, "cnexp-zero-rate")],
    "conserve_omits_state": [(8, "conserve-omits-state")],
    "current_never_assigned": [(6, "current-never-assigned")],
    "current_not_in_write": [(6, "current-not-written")],
    "derivative_in_branch": [(8, "derivative-in-branch")],
    "euler_stiff": [(7, "explicit-method")],
    "factor_already_there": [(7, "unit-bare-factor")],
    "file_local_shared": [(6, "shared-variable")],
    "function_path_without_result": [(6, "function-without-result")],
    "global_carries_value": [(2, "shared-variable")],
    "global_threadsafe_hides": [(2, "shared-variable")],
    "initial_reads_stale": [(6, "initial-reads-stale")],
    "ion_in_constant": [(4, "wrong-ion-use")],
    "ion_not_in_read": [(5, "ion-not-read")],
    "kinetic_not_initialised": [(5, "scheme-not-initialised")],
    "local_read_before_set": [(4, "local-read-before-set")],
    "local_shadows_assigned": [(6, "local-hides-variable")],
    "missing_valence": [(2, "missing-valence")],
    "mqif_units": [(18, "unit-missing-factor"), (22, "unit-missing-factor")],
    "name_clash_Dx": [(4, "derivative-name-clash")],
    "name_clash_Dx_assigned": [(4, "derivative-name-clash")],
    "name_clash_Dx_kinetic": [(3, "derivative-name-clash")],
    "name_clash_builtin": [(4, "reserved-name")],
    "name_clash_range_function": [(2, "duplicate-name")],
    "name_clash_state_y": [(5, "reserved-name")],
    "name_clash_x0": [(4, "start-value-clash")],
    "non_ascii_comment": [(1, "wrong-character")],
    "param_celsius_ignored": [(4, "parameter-ignored")],
    "param_ion_ignored": [(4, "parameter-ignored")],
    "param_ion_zero_ignored": [(4, "parameter-ignored")],
    "range_typo": [(2, "range-typo")],
    "rate_zero_over_zero": [(5, "rate-zero-over-zero")],
    "rate_zero_over_zero_table": [(6, "rate-zero-over-zero")],
    "rates_not_called": [(8, "rates-not-updated")],
    "solve_inside_if": [(8, "solve-inside-if")],
    "solve_missing": [(9, "solve-missing")],
    "solve_procedure_no_cvode": [(7, "solve-procedure")],
    "state_as_global": [(2, "wrong-listing")],
    "state_not_initialised": [(5, "state-not-initialised")],
    "statement_before_solve": [(6, "statement-before-solve")],
    "table_missing_depend": [(6, "table-missing-depend")],
    "table_omits_output": [(6, "table-omits-output")],
    "table_uses_range": [(7, "table-uses-range")],
    "time_test_without_event": [(5, "pulse-without-event")],
    "undeclared_name": [(6, "undeclared-name")],
    "units_faraday_kilo": [(6, "unit-missing-factor")],
    "units_scale": [(6, "unit-missing-factor")],
    "verbatim_legacy_prototype": [(10, "verbatim-prototype")],
    "wrong_argument_count": [(5, "wrong-call")],
}
# NEURON's results with a fixed step are right for these: it solves the first by derivimplicit,
# refuses CVODE for the second, and only CVODE can jump over the pulse of the third.
ONLY_HINTED = {"cnexp_nonlinear_func", "solve_procedure_no_cvode", "time_test_without_event"}


def findings_in(path):
    return analyse(read_source(path)).findings


def test_every_mistake_is_listed():
    assert {path.stem for path in (CASES / "mistakes").glob("*.mod")} == MISTAKES.keys()


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_found_at_its_line_and_nothing_else(name):
    findings = findings_in(CASES / "mistakes" / f"{name}.mod")
    counted = [each for each in findings if (each.severity == "hint") == (name in ONLY_HINTED)]
    assert [(each.span.line, each.code) for each in counted] == MISTAKES[name]


@pytest.mark.parametrize("path", sorted((CASES / "correct").glob("*.mod")), ids=lambda p: p.stem)
def test_a_sound_file_has_only_hints(path):
    assert [each for each in findings_in(path) if each.severity != "hint"] == []


@pytest.mark.oracle
def test_neurons_own_mechanisms_have_no_warning_or_error():
    paths = sorted(oracles.neuron_modfile("hh.mod").parent.glob("*.mod"))
    findings = [each for path in paths for each in findings_in(path)]
    assert len(paths) == 8
    assert [each for each in findings if each.severity in ("warning", "error")] == []


@pytest.mark.parametrize(
    "rule",
    [
        rule
        for module in rule_modules()
        for rule in module.RULES
        if rule.wrong and module.__name__.split(".")[2] not in ("build", "units")
    ],
    ids=lambda rule: rule.code,
)
def test_an_example_shows_one_mistake_and_mends_it(rule):
    wrong = {each.code for each in findings_of(rule.wrong) if each.severity == rule.severity}
    assert wrong == {rule.code}
    assert [each for each in findings_of(rule.right) if each.severity != "hint"] == []


@pytest.mark.parametrize(
    "rule", [rule for rule in all_rules().values() if rule.wrong], ids=lambda rule: rule.code
)
def test_every_wrong_example_draws_its_rule_and_no_right_one_warns(rule):
    assert rule.code in {each.code for each in findings_of(rule.wrong)}
    left = findings_of(rule.right)
    assert [f for f in left if f.code == rule.code or f.severity in ("error", "warning")] == []
