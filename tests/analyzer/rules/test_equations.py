"""Mistakes in equations: each case has its stated outcome, at its term, with its fix."""

import re

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.source import Source
from tests.support import CASES, findings_of, fixed_by

FOLDER = CASES / "equations"
#: name -> the code, and for each finding the text that it points at and what its fix writes there.
EXPECTED = {
    "activation_sign": ("channel-never-opens", ("(v + 37)/7", "-(v + 37)/7")),
    "alpha_beta_swapped": ("channel-never-opens", ("beta", "alpha")),
    "clearance_sign": ("pool-leaves-rest", ("+ (cai - rest)", "- (cai - rest)")),
    "driving_force_plus": ("wrong-reversal", ("v + ena", "v - ena")),
    "driving_force_reversed": ("negative-conductance", ("ena - v", "v - ena")),
    "exp_parenthesis": ("steep-exponential", ("v + 63/8", "(v + 63)/8")),
    "gate_not_in_current": ("gate-not-in-current", ("h' =", None)),
    "half_point_sign": ("unusual-gate", ("hinf =", None)),
    "hill_inverted": ("channel-never-opens", ("c/kd", "kd/c")),
    "inactivation_sign": ("unusual-gate", ("-(v + 63)/8", "(v + 63)/8")),
    "influx_sign": ("influx-empties-pool", ("(1e4)*ica", "-(1e4)*ica")),
    "initial_wrong_target": ("start-not-steady", ("minf", "hinf")),
    "kd_in_micromolar": ("unusual-gate", ("open =", None)),
    "loop_not_reversible": ("loop-not-reversible", ("~ c <-> x", None)),
    "magnesium_block_sign": ("magnesium-block-reversed", ("v/16", "-v/16")),
    "negative_conductance": ("negative-conductance", ("r - d", "d - r")),
    "other_ions_reversal": ("wrong-reversal", ("ek", "ena")),
    "q10_inverted": ("q10-inverted", ("20 - celsius", "celsius - 20")),
    "q10_multiplies_tau": ("q10-inverted", ("*phi", "/phi")),
    "q10_twice": ("q10-too-large", ("htau =", None)),
    "rise_equals_decay": ("synapse-never-conducts", ("r' =", None)),
    "runaway_sign": ("gate-runs-away", ("m - minf", "minf - m")),
    "steady_state_above_one": ("gate-out-of-range", ("1/1 + exp", "1/(1 + exp")),
    "table_too_narrow": ("table-too-narrow", ("FROM -60 TO 0", None)),
    "targets_swapped": ("start-not-steady", ("hinf", "minf"), ("minf", "hinf")),
    "tau_discontinuous": ("time-constant-jumps", ("v < -60", None)),
    "tau_in_seconds": ("time-constant-too-short", ("mtau =", None)),
    "tau_is_a_rate": ("time-constant-inverted", ("(alpha + beta)/phi", "1/(alpha + beta)/phi")),
    "tau_negative": ("gate-runs-away", ("1 - 5/", "1 + 5/")),
    "valence_omitted": ("valence-omitted", ("ica/(F*shell)", None)),
    "weight_ignored": ("weight-ignored", ("w", None)),
    "weight_not_added": ("weight-not-added", ("w", "r + w")),
    "wrong_state_in_equation": ("wrong-gate-variable", ("m", "h")),
    "wrong_tau": ("wrong-gate-variable", ("mtau", "htau")),
}
each_case = pytest.mark.parametrize("name", EXPECTED)


def text_of(name):
    return (FOLDER / f"{name}.mod").read_text(encoding="utf-8")


def summary(findings):
    return [(each.span.line, each.code, each.message) for each in findings]


def test_every_case_is_listed_and_the_control_draws_nothing():
    assert {path.stem for path in FOLDER.glob("*.mod")} == {*EXPECTED, "control"}
    assert findings_of(text_of("control")) == []


@each_case
def test_a_case_has_its_stated_outcome_at_its_term(name):
    text, (code, *places) = text_of(name), EXPECTED[name]
    severity = "hint" if "hould hint" in text.splitlines()[0] else "warning"
    findings = findings_of(text)
    assert [(each.code, each.severity) for each in findings] == [(code, severity)] * len(places)
    for finding, (old, new) in zip(findings, places, strict=True):
        assert old in finding.span.text
        assert [new in fix.edits[0].text for fix in finding.fixes] == ([True] if new else [])


@pytest.mark.parametrize("name", [name for name, (_, first, *_) in EXPECTED.items() if first[1]])
def test_the_fixes_leave_no_finding_of_the_rule(name):
    text = text_of(name)
    for _ in EXPECTED[name][1:]:
        fix = findings_of(text, EXPECTED[name][0])[0].fixes[0]
        assert not fix.safe and fix.title.endswith("changes results")
        text = fixed_by(text, fix)
    assert [each for each in findings_of(text) if each.severity != "hint"] == []
    assert findings_of(text, EXPECTED[name][0]) == []


@each_case
def test_what_is_kept_between_key_presses_changes_no_finding(name):
    cache, control, text = ParseCache(), text_of("control"), text_of(name)
    for version in (control, text, f": moved\n\n{text}", control, text.replace("37", "38"), text):
        kept = analyse(Source(version), cache=cache).findings
        assert summary(kept) == summary(findings_of(version))


@each_case
def test_a_half_typed_line_draws_no_new_warning(name):
    lines, cache = text_of(name).splitlines(), ParseCache()
    for number, line in enumerate(lines):
        for cut in re.finditer(r"[=(+*/,<~]|\b[a-z]{2}(?=[a-z])", line.split(":")[0]):
            typed = "\n".join([*lines[:number], line[: cut.end()], *lines[number + 1 :]])
            findings = analyse(Source(typed), cache=cache).findings if number > 14 else []
            if any(each.severity == "error" for each in findings):
                warned = {each.code for each in findings if each.severity == "warning"}
                assert warned <= {EXPECTED[name][0]}, typed


def test_a_finding_stays_while_another_gates_line_is_typed():
    text, cache = text_of("tau_negative"), ParseCache()
    line = "minf = 1/(1 + exp(-(v + 37)/7))"
    for end in range(len("minf ="), len(line) + 1):
        findings = analyse(Source(text.replace(line, line[:end])), cache=cache).findings
        assert any("`h` runs away" in each.message for each in findings), line[:end]
