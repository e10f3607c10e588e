"""Protocols that fit the mechanism, the window that a plot opens on, and its conditions."""

import csv
import io

import numpy as np
import pytest
from pytest import approx

from modlens_sim.errors import SimulationError
from modlens_sim.preview.kinetics.finding import VOLTAGES
from modlens_sim.preview.kinetics.from_behaviour import from_behaviour
from modlens_sim.preview.kinetics.from_probe import from_probe
from modlens_sim.preview.output.json_reader import from_json
from modlens_sim.preview.output.plots.figure import preview_figure, stored_figure
from modlens_sim.preview.output.plots.view import View
from tests.sim.preview.channels import channel, pool, sensor, synapse
from tests.sim.preview.helpers import measures, result, run, trace, x_of
from tests.sim.preview.test_auto import SILENT

WARMED = channel(h=(-66, 6, "(4*3^((22 - celsius)/10))")).replace(
    "STATE", "ASSIGNED { celsius } STATE"
)


def test_the_analyzer_and_the_probe_give_the_same_kinetics():
    bench = run(WARMED, celsius=34, set={"hhalf": -50, "ena": 60}, tstop=1).bench
    part = bench.subject.main
    both = (
        from_behaviour(part, bench.experiment, "v", VOLTAGES, {}),
        from_probe(bench, part, "v", VOLTAGES, {}),
    )
    at = np.arange(len(VOLTAGES))
    ours, theirs = (each.currents(at, each.after(each.steady[0], at)) for each in both)
    assert np.abs(ours).max() > 0.3
    assert ours == approx(theirs, abs=1e-6)


def test_a_markov_scheme_is_left_to_the_probe_and_gets_its_half_point():
    bench = run("markov_sodium", tstop=1).bench
    assert from_behaviour(bench.subject.main, bench.experiment, "v", VOLTAGES, {}) is None
    half = measures(result("markov_sodium", protocol="inactivation"))["ina half available at"]
    steady = result("markov_sodium", protocol="gates", levels=[half, half + 1])
    inactivated = [each["values"][0] for each in steady["series"] if "inact" in each["name"]]
    assert inactivated == approx([0.5], abs=0.04)


def test_the_fit_follows_set_values_and_the_temperature():
    cold, warm = (
        result(WARMED, protocol="inactivation", celsius=each, set={"hhalf": -100})
        for each in (6, 36)
    )
    assert cold["options"]["duration"] >= 10 * warm["options"]["duration"]
    assert measures(warm)["ina half available at"] == approx(-100, abs=0.5)


def test_a_given_option_is_never_refitted():
    given = {"levels": [-90, -70, -50], "duration": 33, "fixed-step": [5, 7], "v-init": -77}
    assert given.items() <= result(channel(), protocol="inactivation", **given)["options"].items()


@pytest.mark.parametrize(
    ("text", "protocol"),
    [
        (channel(), "inactivation"),
        (channel(h=(-66, 6, 20_000)), "inactivation"),
        (channel(), "deactivation"),
        (channel(), "ramp"),
        (sensor(3, 2000), "dose"),
        (pool(1500), "pulse"),
        (synapse(decay=600), "train"),
    ],
)
def test_the_options_of_a_fitted_run_repeat_it(text, protocol):
    first = run(text, protocol=protocol).to_json(packed=True)
    again = run(text, **first["options"]).to_json(packed=True)
    assert (again["series"], again["measures"]) == (first["series"], first["measures"])


def test_a_very_slow_gate_starts_at_each_prepulse_only_if_initial_is_steady():
    slow = channel(h=(-66, 6, 20_000))
    data = result(slow, protocol="inactivation")
    assert [trace(data, "v", sweep)[0] for sweep in (0, 1)] == data["options"]["levels"][:2]
    unsteady = run(slow.replace("h = hinf(v)", "h = 1"), protocol="inactivation", tstop=1)
    assert not unsteady.options.start_at_levels


def test_ramps_are_as_slow_as_the_gates_and_start_below_them():
    fast, slow = (
        result(channel((-30, 7, tau / 10), (-90, 6, tau)), protocol="ramp")["options"]
        for tau in (1, 300)
    )
    assert (fast["duration"], slow["duration"], fast["v-init"]) == (50, 10_000, -110)


def test_a_channel_that_only_calcium_gates_opens_on_its_dose_response():
    text = sensor().replace("winf(c) {", "winf(c) { LOCAL unused  unused = v")
    assert result(text)["protocol"] == "dose"


def test_a_pointer_in_a_channel_is_not_taken_for_a_transmitter():
    text = channel().replace("0.01*", "0.01*(1 + pka)*").replace("STATE", "ASSIGNED { pka } STATE")
    assert (
        result(text.replace("SUFFIX chan", "SUFFIX chan POINTER pka"))["protocol"] == "activation"
    )


@pytest.mark.parametrize(
    ("text", "window"),
    [
        (channel(h=(-66, 6, 1)), [19.5, 25]),
        (channel((-20, 9, 150), open="m", ion="k"), None),
        (synapse(0.1, 0.5), [4.7, 8]),
        (pool(tau=0.5, start=0.1), [8, 30]),
    ],
    ids=["sodium", "slow", "synapse", "pool"],
)
def test_the_window_shows_what_happens_and_cuts_no_trace(text, window):
    data = result(text)
    assert data["window"] == window
    assert (x_of(data)[0], x_of(data)[-1]) == approx((0, data["options"]["tstop"]))


def test_the_figure_opens_on_the_window_and_says_so():
    finished = run(channel(h=(-66, 6, 1)))
    for figure in (preview_figure(finished), stored_figure(from_json(finished.to_json()), View())):
        assert figure.axes[0].get_xlim() == (19.5, 25)
        assert "t (ms), of a run of 100 ms" in [each.get_xlabel() for each in figure.axes]


def test_a_window_can_be_given():
    assert result(channel(), window="20,0.2 s")["window"] == [20, 100]
    assert result(channel(h=(-66, 6, 1)), window="")["window"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "30,20"}, "a later end"),
        ({"window": "300,400"}, "outside the run"),
        ({"protocol": "inactivation", "fixed_step": "0"}, "mV and a length"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SimulationError, match=message):
        result(channel(), **options)


def test_the_temperature_and_the_values_are_on_the_figure_and_in_the_data():
    finished = run(SILENT, celsius=22, set={"ek": -90}, csv_conditions=True)
    data = finished.to_json()
    assert data["conditions"].endswith("22 degC, ek = -90 mV; chosen: gbar = 1 mS/cm2")
    assert [(each["name"], each["value"]) for each in data["chosen"]] == [("gbar", 1)]
    words = " ".join(each.get_text() for each in preview_figure(finished).texts)
    assert "22 °C, ek = -90 mV; chosen: gbar = 1 mS/cm²" in words
    row = next(csv.DictReader(io.StringIO(finished.to_csv())))
    assert (row["celsius (degC)"], row["gbar (mS/cm2)"]) == ("22.0", "1.0")
    assert "celsius = 22" in finished.to_neuron_script()


def test_an_axis_does_not_magnify_a_trifle():
    finished = run("depressing_synapse", protocol="train", set={"release": 0.001})
    (axes,) = [each for each in preview_figure(finished).axes if "first" in each.get_ylabel()]
    assert axes.get_ylim() == approx((0.9, 1.1), abs=0.02)
