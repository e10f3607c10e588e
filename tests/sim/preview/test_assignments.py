import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from tests.sim.preview.helpers import kdr_steady, preview, trace

HOLD = {"protocol": "vclamp", "levels": [], "tstop": 1, "v_init": -35}
GAP = """NEURON { POINT_PROCESS Gap NONSPECIFIC_CURRENT i POINTER vgap }
ASSIGNED { v (mV) vgap (mV) i (nA) }
BREAKPOINT { i = 0.5*(v - vgap) }"""
TABLED = """NEURON { SUFFIX tabled NONSPECIFIC_CURRENT i }
CONSTANT { k = 1 }
ASSIGNED { i }
FUNCTION_TABLE flow(v (mV)) (mA/cm2)
BREAKPOINT { LOCAL scratch  i = flow(v) }"""


@pytest.mark.parametrize("name", ["gbar", "kdr.gbar", "gbar_kdr"])
@pytest.mark.parametrize("value", [0.002, "0.002", "2 mS/cm2", "20pS/um2"])
def test_a_parameter_by_any_name_in_any_units(name, value):
    assert trace(preview("kdr", **HOLD, set={name: value}), "ik")[-1] == pytest.approx(
        0.002 * 0.5**4 * (-35 + 77)
    )


def test_a_global_and_an_ion():
    data = preview("kdr", **HOLD, set={"vhalf": "-0.047 V", "ek": -90})
    assert trace(data, "ik")[-1] == pytest.approx(0.01 * kdr_steady(-23) ** 4 * 55)


def test_a_concentration():
    data = preview("calcium_activated_potassium", **HOLD, set={"cai": "1 uM"})
    assert trace(data, "w")[-1] == pytest.approx(0.5)


def test_a_shared_name_is_the_first_files():
    data = preview("kdr", "calcium_channel", **HOLD, with_="pas", set={"gbar": 0, "e_pas": -36})
    assert not trace(data, "ik").any()
    assert trace(data, "ica").all()
    assert trace(data, "i")[-1] == pytest.approx(0.001)


def test_tables_can_be_switched_off():
    clamp = HOLD | {"v_init": -35.25, "events": [0], "record": "g"}
    tabled, exact = (preview("nmda", **clamp, set={"usetable": each}) for each in (1, 0))
    unblocked = [
        trace(d, "g")[-1] / (trace(d, "slow") - trace(d, "fast"))[-2] for d in (tabled, exact)
    ]
    assert unblocked[1] == pytest.approx(1 / (1 + np.exp(35.25 / 16) / 3.6), rel=1e-9)
    assert unblocked[0] != pytest.approx(unblocked[1], rel=1e-6)


def test_the_cell_itself():
    step = {"protocol": "iclamp", "levels": [0.01], "delay": 0, "tstop": 1}
    plain, larger = (
        trace(preview("oscillator_runge", **step, set=values), "v")[-1] + 65
        for values in ({}, {"diam": 40, "L": "0.06 mm", "cm": 2})
    )
    assert plain == pytest.approx(12 * larger)


def test_a_pointer_held_and_pulsed():
    held = preview(GAP, **HOLD, set={"vgap": "-0.045 V"})
    assert trace(held, "i")[-1] == pytest.approx(5)
    assert held["notes"] == ["POINTER vgap is held at -45 mV"]
    pulsed = preview(GAP, **HOLD | {"dt": 0.25}, set={"vgap": "pulse(-35, -37, 0.25, 500 us)"})
    assert list(trace(pulsed, "i")) == [0, 0, 1, 1, 0]
    assert "POINTER vgap is -37 mV from 0.25 to 0.75 ms" in pulsed["notes"][0]


def test_a_pointer_left_alone_is_noted():
    assert preview(GAP, **HOLD)["notes"][0].startswith("POINTER vgap is held at 0: NEURON crashes")


@pytest.mark.parametrize(("value", "expected"), [(3, 3), ("table(-45, 0, -25, 4000 uA/cm2)", 2)])
def test_a_function_table(value, expected):
    assert np.allclose(trace(preview(TABLED, **HOLD, set={"flow": value}), "i"), expected)


@pytest.mark.parametrize(
    ("file", "values", "message"),
    [
        ("kdr", {"taumax": "5mV"}, "`taumax`: mV .* cannot be converted to ms"),
        ("kdr", {"gbra": 1}, "not a variable of kdr; did you mean `gbar`"),
        ("kdr", {"ena": 50}, "not a variable of kdr"),
        ("kdr", {"n": 1}, "starts from what INITIAL gives it"),
        ("kdr", {"ik": 1}, "kdr computes it"),
        ("kdr", {"v": 1}, "use the option `v-init`"),
        ("kdr", {"ki": -1}, "cannot be negative"),
        ("kdr", {"diam": 0}, "above 0"),
        ("kdr", {"rates": 1}, "it is a PROCEDURE"),
        ("calcium_shells", {"volume[4]": 1}, "numbered 0 to 3"),
        (GAP, {"vgap": "pulse(0, 1)"}, r"pulse\(REST, LEVEL, DELAY, DURATION\)"),
        (TABLED, {"k": 2}, "it is a constant"),
        (TABLED, {"scratch": 2}, "only inside BREAKPOINT"),
        (TABLED, {"flow": "table(1, 2, 3)"}, "whole pairs"),
        (TABLED, {"flow": "table(1, 2, 0, 2)"}, "must rise"),
    ],
)
def test_refusals(file, values, message):
    with pytest.raises(SimulationError, match=message):
        preview(file, **HOLD, set=values)
