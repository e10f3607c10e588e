"""Each measure of a channel against a known answer, and withheld where it is not earned."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.preview.channels import boltzmann, channel, sensor
from tests.sim.preview.helpers import curve, measures, result, why_not

DELAYED = {"m": (-20, 9, 12), "open": "m", "ion": "k"}


def titles(data):
    return [each["title"] for each in data["curves"]]


def test_half_activation_and_its_boltzmann_fit():
    data = result(channel(**DELAYED), protocol="activation")
    assert measures(data) == approx(
        {
            "ik half active at": -20,
            "ik Boltzmann half point": -20,
            "ik Boltzmann slope": 9,
            "ik Boltzmann R2": 1,
        },
        abs=0.01,
    )
    (fit,) = data["curves"][1]["fits"]
    assert fit["values"] == approx(boltzmann(fit["x"]["values"], -20, 9), abs=1e-3)


@pytest.mark.parametrize(
    ("m", "reason"),
    [
        ((60, 15, 12), "has not levelled off at 70 mV"),
        ((-75, 12, 12), "has not levelled off at -80 mV"),
        ((-25, 0.5, 12), "too steep"),
        ((-20, 9, 400), "still growing"),
    ],
)
def test_half_activation_is_withheld(m, reason):
    data = result(channel(**{**DELAYED, "m": m}), protocol="activation")
    assert not measures(data)
    assert reason in why_not(data, "half point of ik")


def test_a_curve_that_rises_and_falls_has_no_half_point():
    data = result(channel((-30, 5, 5), (10, 5, 0.1), ion="k"), protocol="activation")
    assert "rises and falls" in why_not(data, "half point")


def test_a_curve_of_two_stages_has_a_half_point_and_no_fit():
    text = channel((-50, 4, 5), (30, -4, 5), open="(0.7*m + 0.3*h)", ion="k")
    data = result(text, protocol="activation")
    assert measures(data) == approx({"ik half active at": -50 + 4 * np.log(2.5)}, abs=2)
    assert "another shape" in why_not(data, "Boltzmann fit")


def test_a_difference_inside_a_gate_is_no_driving_force():
    text = """NEURON { SUFFIX gate NONSPECIFIC_CURRENT i } ASSIGNED { i }
    BREAKPOINT { i = 0.001/(1 + exp(-(v - 5)/8))*(v - 90) }"""
    v, lines = curve(result(text), "Peak G-V")
    assert lines["i"] == approx(boltzmann(v, 5, 8), abs=1e-3)


@pytest.mark.parametrize("other", ["0.001*(v - 20)", "1e-5"])
def test_a_second_driving_force_or_a_pump_gives_no_conductance(other):
    text = channel().replace("(v - ena)", f"(v - ena) + {other}")
    assert "Peak G-V" not in titles(result(text))


def test_time_constants_against_voltage():
    _, lines = curve(result(channel(**DELAYED)), "Time constants")
    assert lines["rise to 63%"][4:] == approx(12, rel=0.005)
    _, lines = curve(result(channel((-30, 7, 0.2), (-66, 6, 30), ion="k")), "Time constants")
    assert lines["decay tau"][6:] == approx(30, rel=0.005)


def test_a_rise_that_is_unfinished_or_within_a_step_is_not_timed():
    for tau in (400, 0.05):
        assert "Time constants" not in titles(result(channel(**{**DELAYED, "m": (-20, 9, tau)})))


def test_a_decay_of_two_exponentials_has_no_one_time_constant():
    text = channel((-50, -6, 3), (-50, 6, 90), open="(m + h)", ion="k")
    assert "Time constants" not in titles(result(text))


@pytest.mark.parametrize(
    ("m", "h"),
    [
        ((-30, 7, 0.2), (-66, 6, 4)),
        ((-50, 6, 3), (-95, 5, 60)),
        ((0, 9, 2), (-20, 12, 300)),
        ((-30, 7, 0.2), (-60, 1.5, 4)),
        ((-30, 7, 1), (-66, 6, 20_000)),
    ],
    ids=["sodium", "low threshold", "high threshold", "steep", "very slow"],
)
def test_half_availability_is_the_gates(m, h):
    found = measures(result(channel(m, h), protocol="inactivation"))
    assert found["ina half available at"] == approx(h[0], abs=1)
    assert found["ina Boltzmann slope"] == approx(-h[1], rel=0.08)


def test_the_standard_prepulses_miss_the_plateau_and_say_so():
    data = result(channel(), protocol="inactivation", standard_steps=True)
    assert (data["options"]["levels"][0], data["options"]["fixed-step"]) == (-40, [30, 50])
    assert not measures(data)
    assert "has not levelled off at -40 mV" in data["notes"][0]


def test_a_prepulse_that_is_too_short_gives_no_half_point():
    data = result(channel(h=(-66, 6, 100)), protocol="inactivation", duration=100)
    assert not measures(data)
    assert "h has not settled" in why_not(data, "half point")


@pytest.mark.parametrize(
    "text", [channel(**DELAYED), channel(open="h", h=(-75, 6, 50))], ids=["rectifier", "Ih"]
)
def test_a_channel_that_does_not_inactivate_has_no_half_availability(text):
    data = result(text, protocol="inactivation")
    assert not measures(data)
    assert "do not inactivate" in why_not(data, "half point")


def test_where_prepulses_open_a_slow_gate_availability_is_read_from_the_other():
    data = result(channel((-60, 10, 200), (-85, 10, 10)), protocol="inactivation")
    assert "also open it" in why_not(data, "half point of ina")
    assert measures(data)["gate h half available at"] == approx(-85, abs=0.5)


def test_the_tails_of_a_channel_that_inactivates():
    data = result(channel(), protocol="deactivation")
    assert measures(data) == approx({"ina reverses at": 50})
    v, lines = curve(data, "Tail I-V")
    assert lines["ina"][0] / (0.01 * (v[0] - 50)) > 0.7  # the share that is open
    _, lines = curve(data, "Time constants")
    assert lines["decay tau"][0] == approx(0.2, rel=0.05)


def test_the_standard_pulse_leaves_that_channel_no_tail():
    data = result(channel(h=(-66, 6, 1)), protocol="deactivation", standard_steps=True)
    assert (data["curves"], data["measures"]) == ([], [])
    assert "shut when the pulse ends" in why_not(data, "tail current")


def test_tails_of_a_current_that_is_computed_a_step_late():
    text = (
        channel(**DELAYED)
        .replace("*(v - ek)", "*force")
        .replace("STATE", "ASSIGNED { force } STATE")
    )
    text = text.replace("DERIVATIVE gates {", "DERIVATIVE gates { force = v - ek")
    assert measures(result(text, protocol="deactivation")) == approx(
        {"ik reverses at": -77}, abs=0.1
    )


def test_a_gates_half_point_and_slope():
    found = measures(result(channel(), protocol="gates"))
    assert found["h_inf is 0.5 at"] == approx(-66)
    assert (found["m_inf Boltzmann slope"], found["h_inf Boltzmann slope"]) == approx((7, -6))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (channel().replace("hinf = 1/", "hinf = 50/"), "between 0 and 1"),
        (channel(h=(-66, 6, "(-4)")), "negative"),
    ],
)
def test_what_is_no_gate_has_no_half_point(text, reason):
    data = result(text, protocol="gates")
    assert not [each for each in measures(data) if each.startswith("h_inf")]
    assert reason in why_not(data, "half point of h_inf")


@pytest.mark.parametrize(("half", "tau"), [(2e-4, 1), (0.002, 10), (3, 2000)])
def test_concentrations_span_the_half_point(half, tau):
    found = measures(result(sensor(half, tau)))
    assert found["ik half maximal at"] == approx(half, rel=0.03)
    assert found["ik Hill half point"] == approx(half, rel=0.01)
    assert found["ik Hill coefficient"] == approx(3, rel=0.01)


@pytest.mark.parametrize(
    ("text", "reason"), [(sensor(half=3), "levelled off"), (sensor(tau=500), "still changing")]
)
def test_the_usual_concentrations_may_earn_no_half_point(text, reason):
    data = result(text, standard_steps=True)
    assert not measures(data)
    assert reason in why_not(data, "half point")


def test_an_inward_current_that_calcium_opens_has_a_positive_coefficient():
    found = measures(result(sensor(), set={"ek": 0}))
    assert found["ik Hill coefficient"] == approx(3, rel=0.01)


@pytest.mark.parametrize("is_ohmic", [0, 1])
def test_a_driving_force_in_a_branch_counts_only_if_it_is_taken(is_ohmic):
    both = "if (ohmic) { ik = 0.01*m*(v - ek) } else { ik = m*exp(v/50) }"
    text = channel(**DELAYED).replace("ik = 0.01*m*(v - ek)", both)
    text = text.replace("PARAMETER {", f"PARAMETER {{ ohmic = {is_ohmic}")
    assert ("Peak G-V" in titles(result(text))) == is_ohmic
    assert "Peak G-V" not in titles(result(text, set={"ohmic": 0}))
