"""Files that a careless fix would spoil. The first line of each says what must not happen."""

import pytest

from modlens_analyzer.checking import analyse
from modlens_analyzer.fixing import fix_source
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from tests.conformance import oracles
from tests.conformance.units import UNIT_RULES
from tests.conformance.units_values import values
from tests.support import CASES

FOLDER = CASES / "bad_fixes"
#: For each: words of a finding, the text that `--relabel` must leave, and what no level may write.
EXPECTED = {
    "safe_avogadro_label": ("not the usual mM", ["(mM) = (milli/liter)", "cai (mM) y }"], "1.66"),
    "safe_contradicts_comments": (
        "`kon` has no units",
        ["kon = 500 (/M-ms)", "total = 0.001 (M)", "aff = 700 (/M)"],
        "(liter)",
    ),
    "safe_dimensionless_state_gets_rate": (
        "1 (/ms) is implied",
        ["{ drain }", "STATE { x }", "x' = 1 (/ms)*(x*(1 - x) - drain)"],
        "/ms2",
    ),
    "safe_gate_gets_time_units": (
        "`ninf` is a steady state, so it has no units",
        ["ninf (1)", "STATE { n }"],
        "{ n (",
    ),
    "safe_pointer_gate_gets_conductance": (
        "`gmax` has no units",
        ["gmax = 0.02 (S/cm2)", " gate }"],
        "gate (",
    ),
    "safe_spreads_typo": (
        "`least` is declared in mS, but is used as (ms)",
        ["least = 1.5 (ms)", "speed = 1\n", "0.3 (ms/mV)"],
        "millisiemens",
    ),
    "safe_voltage_over_rate": (
        "`k` is declared in /ms, but is used as (/ms-mV)",
        ["k = 0.03 (/ms-mV)", "ntau = 1/(a + b)"],
        "1 (mV)/",
    ),
    "unsafe_factor_already_downstream": (
        "`g` is declared in S/cm2, but is used as (pS/um2)",
        [" g (pS/um2)", "ik = (1e-4)*g*(v - ek)"],
        "(0.0001)",
    ),
    "unsafe_factor_in_parameter": (
        "`gain` seems to hold the conversion factor (10000)",
        ["gain = 300 (um/cm)"],
        "(10000)",
    ),
    "unsafe_wrong_time_label": (
        "`slow` is declared in us, but is used as (ms)",
        ["slow = 80 (ms)", "ntau (ms)"],
        "ntau (us)",
    ),
}
LEVELS = [{}, {"relabel": True}, {"unsafe": True}]
each_case = pytest.mark.parametrize("name", EXPECTED)


def fixed(name, settings=UNIT_RULES, **level):
    """Without its first line."""
    source = fix_source(read_source(FOLDER / f"{name}.mod"), settings, **level).analysis.source
    return source.text.partition("\n")[2]


def findings(name):
    return analyse(read_source(FOLDER / f"{name}.mod"), UNIT_RULES).findings


@each_case
def test_the_cause_is_named_and_is_no_warning(name):
    assert any(EXPECTED[name][0] in each.message for each in findings(name))
    assert {each.severity for each in findings(name)} == {"information"}


@pytest.mark.oracle
@each_case
def test_relabelling_satisfies_modlunit(name, tmp_path):
    text = fixed(name, relabel=True)
    assert [each for each in EXPECTED[name][1] if each not in text] == []
    (tmp_path / "fixed.mod").write_text(text, encoding="utf-8")
    assert oracles.modlunit(tmp_path / "fixed.mod").accepted


@each_case
@pytest.mark.parametrize("level", LEVELS, ids=str)
def test_no_level_changes_a_number_or_writes_absurd_units(name, level):
    text, original = fixed(name, **level), read_source(FOLDER / f"{name}.mod")
    assert EXPECTED[name][2] not in text
    assert values(text, None) == values(original.text, None)


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("safe_gate_gets_time_units", "ninf (ms)"),
        ("safe_spreads_typo", "least = 1.5 (mS)"),
        ("unsafe_factor_in_parameter", "gain = 300 shell"),
    ],
)
def test_safe_fixes_leave_a_wrong_label_to_the_author(name, label):
    assert label in fixed(name)


def test_a_conflict_of_scale_offers_both_readings_with_their_effects():
    (finding,) = [e for e in findings("unsafe_factor_already_downstream") if "`g`" in e.message]
    assert [(fix.changes, fix.title) for fix in finding.fixes] == [
        ("labels", "Declare `g` in (pS/um2): results stay the same"),
        ("results", "Multiply by (0.0001): `g` becomes 10,000 times smaller"),
    ]


@pytest.mark.parametrize("level", LEVELS, ids=str)
def test_a_lost_name_is_a_warning_that_no_fix_hides(level):
    name = "safe_block_in_microsiemens"
    (warning,) = [each for each in findings(name) if each.severity == "warning"]
    assert (warning.span.text, warning.message[-5:]) == ("eta*exp(-slope*v)", "`mg`?")
    text = fixed(name, **level)
    assert "STATE { r (uS) d (uS) }" in text
    assert "g (uS) block }" in text
    assert "block = 1/(1 + eta*exp(-slope*v))\n" in text


def test_an_unused_parameter_is_removed_only_in_the_editor():
    name = "unsafe_deletes_public_names"
    assert "shift = 0 (mV)" in fixed(name, None, unsafe=True)
    (finding,) = [
        each
        for each in analyse(read_source(FOLDER / f"{name}.mod")).findings
        if each.code == "unused-name"
    ]
    assert finding.fixes[0].title == "Remove `shift`: a script that uses it will fail"


def test_units_that_make_a_default_absurd_are_not_written():
    text = "PARAMETER { gbar = 180 }\nASSIGNED { g (siemens/cm2) }\nINITIAL { g = gbar }\n"
    assert fix_source(Source(text), UNIT_RULES, unsafe=True).changes == []
    assert fix_source(Source(text.replace("180", "0.18")), UNIT_RULES).changes != []
