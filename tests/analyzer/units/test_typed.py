"""Values that users type."""

import pytest

from modlens_analyzer.units.reader import UnitError
from modlens_analyzer.units.typed import convert


@pytest.mark.parametrize(
    ("typed", "declared", "value"),
    [
        ("0.02s", "ms", 20),
        ("5 mS/cm2", "mho/cm2", 0.005),
        ("1 mS/cm^2", "pS/um2", 10),
        ("-0.065 V", "millivolt", -65),
        ("5 µM", "mM", 0.005),
        ("5 mmol/L", "mM", 5),
        ("3 1/(mM*ms)", "/uM-s", 3),
        ("3 ms-1", "/s", 3000),
        ("2 (mV)", "volt", 0.002),
        ("37 °C", "degC", 37),
        ("1e-3", "mV", 0.001),
        ("2e3nS", "uS", 2),
        ("50 %", None, 0.5),
    ],
)
def test_a_value_is_converted(typed, declared, value):
    assert convert(typed, declared) == value


@pytest.mark.parametrize(
    ("typed", "declared", "cause"),
    [
        ("3 mV", "ms", r"mV \(a voltage\) cannot be converted to ms \(a time\)"),
        ("3 wombats", "ms", "unknown unit wombats"),
        ("3 ms", None, "no units are declared"),
        ("3 ms", "wombat", "are unknown"),
        ("fast", "ms", "not a number"),
        ("3 (ms", "ms", "cannot read"),
        ("1e999", "ms", "too large"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(typed, declared, cause):
    with pytest.raises(UnitError, match=cause):
        convert(typed, declared)
