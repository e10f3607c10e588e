import numpy as np
import pytest

from tests.sim.preview.helpers import curve, kdr_steady, measures, preview, shown, trace, x_of

TRANSIENT = """NEURON { SUFFIX ka USEION k READ ek WRITE ik }
STATE { h }
INITIAL { h = 1/(1 + exp((v + 15)/8)) }
BREAKPOINT { SOLVE move METHOD cnexp  ik = h*(v - ek) }
DERIVATIVE move { h' = (1/(1 + exp((v + 15)/8)) - h)/50 }"""
POOL = """NEURON { SUFFIX pool USEION ca READ ica WRITE cai }
STATE { cai }
INITIAL { cai = 0 }
BREAKPOINT { SOLVE move METHOD cnexp }
DERIVATIVE move { cai' = -ica - cai/5 }"""


def test_activation_of_a_channel_that_stays_open():
    data = preview("kdr", protocol="activation")
    v, lines = curve(data, "Peak I-V")
    assert list(v) == list(range(-80, 71, 10))
    assert lines["ik"] == pytest.approx(0.01 * kdr_steady(v) ** 4 * (v + 77), rel=1e-5)
    relative = (kdr_steady(v) / kdr_steady(70)) ** 4
    assert curve(data, "Peak G-V")[1]["ik"] == pytest.approx(relative, rel=1e-5)
    half = -35 - 12 * np.log(2**0.25 - 1)
    assert measures(data)["ik half active at"] == pytest.approx(half, abs=0.2)


def test_the_conductance_is_left_out_at_the_reversal_potential():
    v, lines = curve(preview("markov_sodium"), "Peak G-V")
    assert v[np.isnan(lines["ina"])].tolist() == [50]


@pytest.mark.parametrize(
    ("head", "holding", "tstop", "levels"),
    [
        ("SUFFIX a USEION k WRITE ik", -80, 700, (-80, 70)),
        ("SUFFIX a USEION na WRITE ina", -80, 100, (-80, 70)),
        ("SUFFIX hcn2 NONSPECIFIC_CURRENT i", -40, 2200, (-150, 0)),
        ("SUFFIX a NONSPECIFIC_CURRENT ih", -40, 2200, (-150, 0)),
    ],
)
def test_each_family_has_its_own_steps(head, holding, tstop, levels):
    current = head.split()[-1]
    used = preview(f"NEURON {{ {head} }} ASSIGNED {{ {current} }} BREAKPOINT {{ {current} = v }}")
    options = used["options"]
    assert (options["v-init"], options["tstop"]) == (holding, tstop)
    assert (options["levels"][0], options["levels"][-1]) == levels


def test_an_explicit_method_keeps_neurons_time_step():
    assert preview(TRANSIENT)["options"]["dt"] == 0.1
    assert preview(TRANSIENT.replace("cnexp", "euler"))["options"]["dt"] == 0.025


def test_inactivation_finds_the_availability_curve():
    data = preview(TRANSIENT, protocol="inactivation")
    v, lines = curve(data, "Peak in the test pulse")
    available = 1 / (1 + np.exp((v + 15) / 8))
    assert lines["ik"][:7] == pytest.approx(available[:7] / available[0], rel=1e-6)


def test_tails_reverse_at_the_ions_potential():
    data = preview("kdr", protocol="deactivation", set={"ek": -85})
    assert measures(data) == pytest.approx({"ik reverses at": -85})


def test_a_slow_ramp_follows_the_steady_state_more_closely_than_a_fast_one():
    data = preview("kdr", protocol="ramp")
    v, lines = curve(data, "I-V on the way out")
    lags = [np.abs(i - 0.01 * kdr_steady(v) ** 4 * (v + 77)).max() for i in lines.values()]
    assert len(lags) == 4
    assert lags == sorted(lags)
    assert trace(data, "v")[np.searchsorted(x_of(data), 500)] == pytest.approx(70, abs=0.1)


def test_the_spike_waveform_has_five_spikes():
    v = trace(preview("kdr", protocol="spike"), "v")
    assert np.count_nonzero((v[:-1] < 0) & (v[1:] >= 0)) == 5
    assert v[0] == v[-1] == -70


def test_firing_counts_the_spikes_of_the_step():
    data = preview("kdr", protocol="firing", set={"gbar": 0.001})
    assert data["options"]["with"] == ["hh"]
    injected, lines = curve(data, "f-I")
    v = trace(data, "v", 5)[800:6801]
    assert lines["v"][5] == pytest.approx(np.count_nonzero((v[:-1] < -10) & (v[1:] >= -10)) / 0.15)
    assert lines["v"][injected <= 0].tolist() == [0, 0]
    assert lines["v"][5] > 50


def test_a_synapse_peaks_at_its_weight_and_reverses_at_its_potential():
    data = preview("two_exponential_synapse", protocol="synapse", weight="2 nS", set={"e": -10})
    v, lines = curve(data, "Peak I-V")
    assert lines["i"] == pytest.approx(0.002 * (v + 10), rel=1e-3)
    assert measures(data)["i reverses at"] == pytest.approx(-10)
    assert measures(data)["time to peak"] == pytest.approx(np.log(10) * 2.5 / 4.5, abs=0.04)


def test_a_run_ends_once_the_response_has():
    lengths = [preview("two_exponential_synapse", set={"decay": decay}) for decay in (2, 15)]
    assert [x_of(data)[-1] for data in lengths] == pytest.approx([25, 100])
    assert [data["options"]["tstop"] for data in lengths] == [25, 100]


def test_a_synapse_is_held_at_the_start_potential_if_only_that_is_given():
    assert set(trace(preview("nmda", protocol="synapse", v_init=-70, tstop=9), "v")) == {-70}


def test_magnesium_bends_the_nmda_curve():
    v, blocked = curve(preview("nmda"), "Peak I-V")
    _, free = curve(preview("nmda", set={"mg": 0}), "Peak I-V")
    assert blocked["i"] == pytest.approx(free["i"] / (1 + np.exp(-v / 16) / 3.6), rel=1e-4)
    assert v[blocked["i"].argmin()] == -20


def test_a_train_shows_depression_and_recovery():
    times, lines = curve(preview("depressing_synapse", protocol="train"), "Response to each event")
    pools = [1.0]
    for interval in np.diff(times):
        pools.append(1 - (1 - 0.6 * pools[-1]) * np.exp(-interval / 200))
    assert lines["i"] == pytest.approx(pools, rel=1e-3)


def test_a_distant_synapse_escapes_the_clamp():
    cable = {"protocol": "synapse", "levels": [-65], "dendrite": "500,0.5,23", "with_": "pas"}
    data = preview("two_exponential_synapse", **cable, stimulate_at="dend(0.9)")
    assert np.ptp(trace(data, "v")) == pytest.approx(0, abs=1e-9)
    assert trace(data, "v at dend(0.9)").max() > -60


def test_a_pulse_of_calcium_current_fills_a_pool():
    data = preview(POOL, protocol="pulse", levels=[-0.01, -0.02])
    ica, lines = curve(data, "Peak change in cai")
    assert lines["cai"] == pytest.approx(-ica * 5 * (1 - np.exp(-2)), rel=1e-6)
    assert shown(data) == ["cai", "ica"]


def test_concentration_steps_give_the_dose_response():
    data = preview("calcium_activated_potassium", protocol="dose", levels="1 uM,3 uM,0.1")
    cai, lines = curve(data, "Dose-response")
    assert lines["ik"] == pytest.approx(0.002 * 37 * cai**2 / (cai**2 + 1e-6), rel=1e-6)


def test_an_artificial_cell_fires_when_its_equation_says():
    (free,) = preview("integrate_and_fire", events=[])["spikes"]
    assert free["times"] == pytest.approx(10 * np.log(6) * np.arange(1, 12))
    (pushed,) = preview("integrate_and_fire", events=[3], weight=1)["spikes"]
    assert pushed["times"][0] == 3


def test_a_plain_run_of_an_ode():
    data = preview("oscillator_runge")
    assert trace(data, "z") == pytest.approx(np.cos(x_of(data)), abs=1e-5)


@pytest.mark.parametrize(("state", "fixed"), [("ko", "ki"), ("ki", "ko")])
def test_a_pulse_is_summed_up_by_the_concentration_that_is_a_state(state, fixed):
    data = preview(
        f"NEURON {{ SUFFIX pool USEION k READ ik WRITE ko, ki }} ASSIGNED {{ ik {fixed} }}"
        f" STATE {{ {state} }} BREAKPOINT {{ SOLVE d METHOD cnexp }}"
        f" DERIVATIVE d {{ {state}' = ik }}",
        protocol="pulse",
    )
    assert [each["title"] for each in data["curves"]] == [f"Peak change in {state}"]
