"""Wrong arithmetic is a warning; a wrong label on right arithmetic is information."""

import pytest

from tests.analyzer.units.marked import unit_findings

CHANNEL = """\
NEURON { SUFFIX k  USEION k READ ek WRITE ik  RANGE shown }
UNITS { (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens)  (mS) = (millisiemens) }
PARAMETER { gbar = 0.036 (S/cm2)  vhalf = -40 (mV)  k = 5 (mV) }
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2)  g (S/cm2)  shown (S/cm2)  ninf  ntau (ms) }
STATE { n }
INITIAL { rates()  n = ninf }
BREAKPOINT { SOLVE states METHOD cnexp  g = gbar*n  shown = g  ik = g*(v - ek) }
DERIVATIVE states { rates()  n' = (ninf - n)/ntau }
PROCEDURE rates() { ninf = 1/(1 + exp((vhalf - v)/k))  ntau = 2 (ms) }
"""


def severities(old, new):
    assert old in CHANNEL
    return {str(each.severity) for each in unit_findings(CHANNEL.replace(old, new))}


def test_a_factor_on_the_next_line_shows_that_only_the_label_is_wrong():
    def severity(number):
        wrong = CHANNEL.replace("0.036 (S/cm2)", "36 (mS/cm2)").replace("  shown = g", "")
        findings = unit_findings(wrong.replace("ik = g*", f"ik = {number}*g*"))
        return {str(each.severity) for each in findings}

    assert severity("0.001") == {"information"}
    assert "warning" in severity("0.5")


def test_the_channel_is_correct():
    assert unit_findings(CHANNEL) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.036 (S/cm2)", "36 (mS/cm2)"),
        ("0.036 (S/cm2)", "0 (mS/cm2)"),
        ("ik = g*", "ik = (0.001)*g*"),
        ("g*(v - ek)", "g*n"),
        ("g*(v - ek)", "g*v - ek"),
        ("(ninf - n)/ntau", "(ninf - n)*ntau"),
        ("(vhalf - v)/k", "(vhalf - v)*k"),
        ("v (mV)  ek", "v (volt)  ek"),
    ],
)
def test_wrong_arithmetic_is_a_warning(old, new):
    assert "warning" in severities(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("k = 5 (mV)", "k = 5 (ms)"),
        ("ntau (ms)", "ntau (mV)"),
        ("  g (S/cm2)", "  g (mS/cm2)"),
        ("shown (S/cm2)", "shown (mS/cm2)"),
        ("0.036 (S/cm2)", "0.036 (nanosiemens/cm2)"),
        ("ik (mA/cm2)", "ik (mA/cm)"),
    ],
)
def test_a_wrong_label_is_information(old, new):
    assert severities(old, new) == {"information"}
