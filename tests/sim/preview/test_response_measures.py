"""Each measure of a synapse, a pool or a cell against a known answer, and rightly withheld."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.preview.channels import channel, pool, synapse
from tests.sim.preview.helpers import curve, measures, result, trace, why_not

LEAK = """NEURON { SUFFIX leak NONSPECIFIC_CURRENT i } PARAMETER { g = 1e-4 } ASSIGNED { i }
BREAKPOINT { i = g*(v + 65) }"""
# A linear restoring current, whose impedance is that of an RLC circuit.
RESONATOR = """NEURON { SUFFIX rlc NONSPECIFIC_CURRENT i } PARAMETER { g = 1e-4 gw = 3e-4 w1 = 0 }
ASSIGNED { i } STATE { w } INITIAL { w = w1 }
BREAKPOINT { SOLVE move METHOD cnexp  i = g*(v + 65)*(1 + w1*w) + gw*w }
DERIVATIVE move { w' = (v + 65 - w)/50 }"""
AREA = np.pi * 20 * 20 * 1e-8  # cm2


def test_the_rise_and_decay_of_a_synapse():
    t = np.linspace(0, 50, 500_001)
    g = np.exp(-t / 8) - np.exp(-t)
    peak = t[g.argmax()]
    assert measures(result(synapse())) == approx(
        {
            "i reverses at": -10,
            "time to peak": peak,
            "decay to 1/e": t[g > g.max() / np.e][-1] - peak,
        },
        abs=0.04,
    )


def test_a_jump_has_a_decay_and_no_time_to_peak():
    assert measures(result(synapse(current="b*v"))) == approx(
        {"i reverses at": 0, "decay to 1/e": 8}, abs=0.01
    )


def test_a_bent_curve_reverses_where_it_does():
    data = result(synapse(current="(b - a)*(v + 10)/(1 + exp(-v/25))"))
    assert measures(data)["i reverses at"] == approx(-10, abs=0.3)


def test_a_rectifier_that_only_reaches_zero_does_not_reverse():
    assert "i reverses at" not in measures(result(synapse(current="b*v*(v > 0)")))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (synapse(current="1e9*(b - a)*v"), "no cell carries"),
        (synapse(decay=-300), "has not begun to fall"),
        (synapse(decay=-2), "blew up"),
        (synapse(start=0.002), "already changing"),
    ],
)
def test_a_synapse_is_not_timed(text, reason):
    data = result(text)
    assert not {"time to peak", "decay to 1/e"} & measures(data).keys()
    assert reason in why_not(data, "time to peak")


def test_a_decay_that_outlasts_the_run_is_not_timed():
    assert "still at 68%" in why_not(result(synapse(decay=1000)), "decay time")


def test_each_of_two_currents_is_timed():
    text = (
        synapse(current="a*v  j = b*v")
        .replace("CURRENT i", "CURRENT i, j")
        .replace("{ i }", "{ i j }")
    )
    data = result(text)
    assert (measures(data)["decay to 1/e"], measures(data)["j decay to 1/e"]) == approx(
        (1, 8), abs=0.01
    )
    assert "the times that name no current are those of i" in data["notes"]


@pytest.mark.parametrize("decay", [8, 150])
def test_a_linear_synapse_neither_depresses_nor_facilitates(decay):
    data = result(synapse(rise=4, decay=decay), protocol="train")
    assert curve(data, "Response to each event")[1]["i"] == approx(1, abs=1e-6)


def test_the_paired_pulse_ratio_of_a_depressing_synapse():
    found = measures(result("depressing_synapse", protocol="train"))
    assert found == approx({"paired-pulse ratio": 1 - 0.4 * np.exp(-20 / 200)}, rel=1e-3)


def test_a_synapse_that_runs_away_has_no_paired_pulse_ratio():
    data = result(synapse(decay=-2), protocol="train")
    assert (data["curves"], data["measures"]) == ([], [])
    assert "blew up" in why_not(data, "response")


@pytest.mark.parametrize(("tau", "start"), [(20, 1e-4), (0.2, 1e-4), (20, 0.01), (1500, 1e-4)])
def test_a_pools_rise_and_decay_leave_out_its_own_drift(tau, start):
    data = result(pool(tau, start))
    ica, lines = curve(data, "Peak change in cai")
    assert lines["cai"] == approx(-ica / 100 * tau * (1 - np.exp(-10 / tau)), rel=1e-3)
    assert list(measures(data).values()) == approx([tau], rel=0.01)


def test_a_pool_that_is_never_cleared_has_no_decay():
    data = result(pool(tau=1e12))
    assert not measures(data)
    assert "has not begun to fall" in why_not(data, "decay time")


@pytest.mark.parametrize(
    ("text", "current", "peak"),
    [(LEAK, 0.1, 14), (channel(open="m*0", ion="k"), 0.1, 332), (channel(open="m"), 0.05, 50)],
    ids=["passive", "ramp to 330 mV", "plateau"],
)
def test_a_rise_through_the_threshold_is_not_always_a_spike(text, current, peak):
    data = result(text, protocol="iclamp", levels=[0, current])
    assert trace(data, "v", 1).max() == approx(peak, abs=2)
    assert [each["times"] for each in data["spikes"]] == [[], []]
    assert not data["curves"]


def test_a_spike_that_the_end_of_the_run_cuts_short_counts():
    options = {"protocol": "iclamp", "with_": "hh", "levels": [0.2], "set": {"g": 0}}
    first = result(LEAK, **options)["spikes"][0]["times"][0]
    assert result(LEAK, **options, tstop=first + 0.05)["spikes"][0]["times"] == [first]


def test_steps_grow_until_the_cell_fires():
    data = result(LEAK, protocol="firing", set={"diam": 500})
    injected, lines = curve(data, "f-I")
    assert injected[2] >= 1
    assert lines["v"][1] == 0 < lines["v"][2]


def impedance(text, **options):
    return result(text, protocol="impedance", **options)


def test_the_input_resistance_and_resonance_of_a_linear_circuit():
    f = np.linspace(0, 100, 100_001)
    s = 2j * np.pi * f / 1000
    z = 1e-6 / np.abs(AREA * (1e-4 + 3e-4 / (1 + 50 * s) + 1e-3 * s))
    assert measures(impedance(RESONATOR)) == approx(
        {
            "input resistance": z[0],
            "resonance frequency": f[z.argmax()],
            "resonance strength": z.max() / z[0],
        },
        rel=1e-3,
    )


def test_a_shoulder_is_no_resonance():
    data = impedance(RESONATOR, set={"gw": 4e-6})
    assert 1.001 < trace(data, "input").max() / measures(data)["input resistance"] < 1.05
    assert list(measures(data)) == ["input resistance"]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"g": -1e-4, "gw": 0}, "unstable"),
        ({"g": -3e-5}, "unstable"),  # it oscillates, though its resistance is positive
        ({"g": 0, "gw": 0}, "no conductance"),
        ({"w1": 1}, "do not start at rest"),
    ],
)
def test_a_cell_without_a_stable_rest_has_no_input_resistance(values, reason):
    data = impedance(RESONATOR, set=values)
    assert not measures(data)
    assert reason in why_not(data, "input resistance")


def test_stability_is_judged_in_a_cable_too():
    cable = {"dendrite": "500,2,23"}
    assert "input resistance" in measures(impedance(RESONATOR, **cable))
    assert not measures(impedance(RESONATOR, **cable, set={"g": -3e-5}))


def test_events_are_counted_unless_the_run_blows_up():
    assert measures(result("integrate_and_fire", events=[])) == {"events emitted": 11}
    text = """NEURON { ARTIFICIAL_CELL Bad } STATE { m }
    NET_RECEIVE(w) { m = log(-w)  net_event(t) }"""
    assert not measures(result(text))


@pytest.mark.parametrize(("protocol", "what"), [("synapse", "reversal"), ("train", "response")])
def test_sweeps_with_other_random_numbers_are_not_compared(protocol, what):
    text = synapse().replace("{ a = a + w", "{ w = w*(0.5 + scop_random())  a = a + w")
    data = result(text, protocol=protocol)
    assert not {"i reverses at", "paired-pulse ratio"} & measures(data).keys()
    assert "one random trial" in why_not(data, what)
