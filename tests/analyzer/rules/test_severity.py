"""A warning means that results differ, and says by how much."""

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.syntax.reading import read_source
from tests.analyzer.rules.test_cases import MISTAKES, ONLY_HINTED
from tests.conformance import rule_hits
from tests.support import CASES, findings_of, fixed_by

#: The one warning of each case: its line, its code, and words of its message.
WARNINGS = {
    "reports/adex_delta_zero": (7, "divides-by-zero", "`delta` is 0"),
    "reports/conductance_set_after_current": (10, "used-before-computed", "`g` of the step before"),
    "reports/guard_branch_omits_factor": (12, "guard-not-limit", "0.1 at v = -40, but 0.3"),
    "reports/noise_depends_on_dt": (7, "noise-depends-on-dt", "a factor of 2"),
    "reports/noise_in_breakpoint": (6, "noise-in-breakpoint", "twice a step"),
    "false_alarms/pole_has_no_limit": (35, "rate-zero-over-zero", "v = -34"),
}
GATE = """\
NEURON {{ SUFFIX demo  USEION k READ ek WRITE ik }}
PARAMETER {{ {given} }}
ASSIGNED {{ v ik {others} }}
STATE {{ n }}
INITIAL {{ {start} }}
BREAKPOINT {{ SOLVE states METHOD cnexp  ik = n*(v - ek) }}
DERIVATIVE states {{ n' = 3^((celsius - 6.3)/10)*(0.25 - n)/8 }}
"""


def text_of(name):
    return (CASES / f"{name}.mod").read_text(encoding="utf-8")


def serious(findings):
    return [each for each in findings if each.severity in ("error", "warning")]


@pytest.mark.parametrize("name", WARNINGS)
def test_a_case_draws_its_one_warning(name):
    line, code, words = WARNINGS[name]
    [finding] = serious(findings_of(text_of(name)))
    assert (finding.span.line, finding.code, finding.severity) == (line, code, "warning")
    assert words in finding.message


@pytest.mark.parametrize("name", sorted(MISTAKES.keys() - ONLY_HINTED - {"factor_already_there"}))
def test_a_real_mistake_alone_is_a_warning_or_an_error(name):
    found = {
        (each.span.line, each.code) for each in serious(findings_of(text_of(f"mistakes/{name}")))
    }
    assert found == set(MISTAKES[name])


@pytest.mark.parametrize(
    ("name", "hints"),
    [
        ("dead_branch", []),
        ("ignored_value_is_the_default", ["parameter-ignored", "parameter-ignored"]),
        ("step_is_not_a_pulse", []),
        ("unset_local_only_printed", ["local-read-before-set"]),
    ],
)
def test_a_false_alarm_is_a_hint_at_most(name, hints):
    findings = findings_of(text_of(f"false_alarms/{name}"))
    assert [(each.code, each.severity) for each in findings] == [(code, "hint") for code in hints]


def test_a_factor_that_is_folded_into_a_number_is_information():
    [finding] = findings_of(text_of("false_alarms/factor_folded_in_number"))
    assert (finding.code, finding.severity) == ("unit-bare-factor", "information")
    assert finding.fixes[0].changes == "labels"


def test_a_pole_is_told_which_numbers_differ_and_not_to_give_a_limit():
    [finding] = findings_of(text_of("false_alarms/pole_has_no_limit"), "rate")
    assert "numerator at -37" in finding.message
    assert "give the limit" not in finding.message
    assert finding.fixes == ()


def test_the_fix_computes_the_conductance_above_the_current():
    text = text_of("reports/conductance_set_after_current")
    [finding] = findings_of(text, "used-before-computed")
    swapped = text.replace("ik = g*(v - ek)\n  g = gbar*n", "g = gbar*n\n  ik = g*(v - ek)")
    assert fixed_by(text, finding.fixes[0]) == swapped != text


@pytest.mark.parametrize(
    ("given", "others", "start", "size"),
    [
        ("celsius = 37", "ek", "n = 0", "NEURON uses 6.3, not 37"),
        ("celsius = 37", "ek", "n = 0", "rates are 29 times slower"),
        ("ek = -90", "celsius", "n = 0", "off by 13 mV"),
        ("", "ek celsius", "", "resting value, 0.25 (time constant 8 ms)"),
    ],
)
def test_a_warning_gives_the_size(given, others, start, size):
    text = GATE.format(given=given, others=others, start=start)
    [finding] = findings_of(text, "parameter-ignored", "state-not-initialised")
    assert finding.severity == "warning"
    assert size in finding.message


@pytest.mark.parametrize(
    ("neighbour", "severity"),
    [("notes.txt", "warning"), ("init.hoc", "information"), ("na.mod", "information")],
)
def test_an_ignored_value_is_information_in_the_folder_of_a_model(neighbour, severity, tmp_path):
    (tmp_path / neighbour).touch()
    (tmp_path / "a.mod").write_text(GATE.format(given="celsius = 37", others="ek", start="n = 0"))
    findings = analyse(read_source(tmp_path / "a.mod")).findings
    assert [each.severity for each in findings if each.code == "parameter-ignored"] == [severity]


def test_a_scheme_says_how_far_from_rest_it_starts():
    """Around the ring, each state's share is in proportion to the time spent in it: 1, 1/2, 1/4."""
    [finding] = findings_of(
        "NEURON { SUFFIX demo }  STATE { A B C }  BREAKPOINT { SOLVE s METHOD sparse }\n"
        "KINETIC s { ~ A <-> B (1, 0)  ~ B <-> C (2, 0)  ~ C <-> A (4, 0)\n"
        "CONSERVE A + B + C = 1 }",
        "scheme-not-initialised",
    )
    assert finding.severity == "warning"
    assert "`C`, which holds 14% of it at rest" in finding.message


def test_warnings_are_drawn_over_all_rules_by_a_seed(tmp_path, capsys):
    for name in [*WARNINGS, "false_alarms/dead_branch", "false_alarms/step_is_not_a_pulse"]:
        (tmp_path / f"{name.split('/')[1]}.mod").write_text(text_of(name), encoding="utf-8")

    def report(seed):
        rule_hits.main([str(tmp_path), "--select=div,used,guard,noise,rate", "--draw=3", seed])
        return capsys.readouterr().out

    assert "6 warnings, in 6 of 8 distinct files (75.0%)" in report("--seed=1")
    assert report("--seed=1").count("\n  > ") == 3
    assert report("--seed=1") == report("--seed=1") != report("--seed=2")
