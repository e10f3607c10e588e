"""What outside programs rely on: the samples, the series, and the JSON and CSV around them."""

import base64
import csv
import io
import json

import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from tests.sim.preview.helpers import kdr_steady, kdr_tau, preview, run, shown, trace, x_of
from tests.support import EXAMPLES

STEP = {"protocol": "vclamp", "levels": [-20, 0], "delay": 1, "duration": 2, "tstop": 4}
CALCIUM_CELL = ("calcium_channel", "calcium_shells", "calcium_activated_potassium")
LOG_OF_NEGATIVE = """NEURON { SUFFIX bad NONSPECIFIC_CURRENT i }
ASSIGNED { i }
BREAKPOINT {
    i = log(-v)
}"""


def names(data):
    return {(each["name"], each["mechanism"]) for each in data["series"]}


def test_the_pulse_covers_the_steps_whose_midpoints_are_in_it():
    data = preview("kdr", **STEP | {"dt": 0.5, "delay": 0.75, "duration": 1.5, "v_init": -70})
    assert x_of(data) == pytest.approx(np.arange(9) / 2)
    assert trace(data, "v", 1) == pytest.approx([-70, -70, 0, 0, 0, -70, -70, -70, -70])


def test_a_gate_relaxes_from_the_start_potential_in_every_sweep():
    data = preview("kdr", **STEP)
    for sweep, level in enumerate(STEP["levels"]):
        end = kdr_steady(level)
        expected = end + (kdr_steady(-65) - end) * np.exp(-2 / kdr_tau(level))
        assert trace(data, "n", sweep)[[0, 120]] == pytest.approx([kdr_steady(-65), expected])


def test_injected_current_charges_the_default_soma():
    data = preview("oscillator_runge", protocol="iclamp", levels=[0.1], delay=1, duration=2)
    nanofarads = np.pi * 20 * 20 * 1e-5
    assert trace(data, "v")[-1] == pytest.approx(-65 + 0.1 * 2 / nanofarads)
    assert np.flatnonzero(trace(data, "injected"))[[0, -1]].tolist() == [41, 120]


@pytest.mark.parametrize(("tstop", "dt", "samples"), [(1, 0.3, 4), (0, 0.1, 1), (1.1, 0.3, 5)])
@pytest.mark.parametrize("protocol", ["vclamp", "iclamp", "synapse", "activation", "ramp", "run"])
def test_sample_count(protocol, tstop, dt, samples):
    data = preview("nmda", protocol=protocol, tstop=tstop, dt=dt)
    assert {len(each["values"]) for each in (data["x"], *data["series"])} == {samples}


def test_series_are_v_concentrations_states_and_currents():
    data = preview(*CALCIUM_CELL, **STEP, with_="pas", record="eca,cahigh.gbar")
    shells = {(f"{name}[{i}]", "cashells") for name in ("ca", "bound") for i in range(4)}
    assert names(data) == shells | {
        *(("v", None), ("cai", None), ("m", "cahigh"), ("ica", "cahigh"), ("i", "pas")),
        *(("w", "kcalcium"), ("ik", "kcalcium"), ("eca", None), ("gbar", "cahigh")),
    }
    assert len(data["series"]) == 2 * len(names(data))


def test_a_current_that_several_write_is_recorded_as_its_total():
    data = preview("kdr", **STEP, with_="hh", record="ik")
    total, own, other = (trace(data, "ik", mechanism=each) for each in (None, "kdr", "hh"))
    assert total == pytest.approx(own + other)


def test_the_order_of_files_changes_no_number():
    one, other = (preview(*files, **STEP) for files in (CALCIUM_CELL, CALCIUM_CELL[::-1]))
    assert list(trace(one, "ik", 1)) == list(trace(other, "ik", 1))


@pytest.mark.parametrize("protocol", ["vclamp", "iclamp", "synapse"])
def test_no_levels_is_one_sweep_at_rest(protocol):
    data = preview("nmda", protocol=protocol, levels=[], events=[], tstop=20)
    assert data["sweeps"] == [{"label": "", "value": None}]
    assert set(trace(data, "v")) == {-65}


def test_what_is_not_finite_is_null_and_has_its_line():
    result = run(LOG_OF_NEGATIVE, **STEP | {"levels": [10]})
    data = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert data["series"][1]["values"][0] == pytest.approx(np.log(65))
    assert data["series"][1]["values"][41] is None
    assert [problem["line"] for problem in data["problems"]] == [4]
    assert list(csv.reader(io.StringIO(result.to_csv())))[42][2] == ""


def test_every_values_is_packed():
    result = run("kdr", **STEP)

    def compare(plain, packed):
        if isinstance(plain, dict):
            return sum(
                unpack(plain[key], packed[key])
                if key == "values"
                else compare(plain[key], packed[key])
                for key in plain
            )
        return sum(map(compare, plain, packed)) if isinstance(plain, list) else 0

    def unpack(plain, packed):
        assert np.frombuffer(base64.b64decode(packed), "<f4") == pytest.approx(plain, rel=1e-6)
        return 1

    assert compare(result.to_json(), result.to_json(packed=True)) == 1 + 6 + 4


def test_values_can_stay_arrays():
    result = run("kdr", **STEP)
    values = result.to_json(arrays=True)["series"][3]["values"]
    assert values.flags.c_contiguous
    assert values.tolist() == result.to_json()["series"][3]["values"]


def test_plots_point_at_their_traces():
    data = preview("kdr", protocol="iclamp", levels=[0, 0.1], dendrite=[200, 2, 5], record="ninf")
    traces = data["series"] + data["derived"]
    for plot in data["plots"]:
        assert [(traces[i]["name"], traces[i]["sweep"]) for i in plot["traces"]] == [
            (plot["title"], 0),
            (plot["title"], 1),
        ]
    assert shown(data) == ["v", "v at dend(1)", "ik", "n", "ninf", "injected"]
    assert [each["name"] for each in data["cell"]["sections"]] == ["soma", "dend"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.mod")), ids=lambda path: path.stem)
def test_every_offered_protocol_runs_and_its_options_repeat_it(path):
    automatic = preview(path.stem)
    assert automatic["protocols"][0]["name"] == automatic["protocol"]
    for offered in automatic["protocols"]:
        first = run(path.stem, protocol=offered["name"]).to_json(packed=True)
        again = run(path.stem, **first["options"]).to_json(packed=True)
        assert json.loads(json.dumps(first, allow_nan=False))["series"] == again["series"]
        assert shown(first)
        assert {each["name"] for each in offered["settings"]} <= set(first["options"])


def test_every_listed_variable_can_be_recorded():
    listed = preview(*CALCIUM_CELL, **STEP)["variables"]
    asked = [".".join(filter(None, (each["mechanism"], each["name"]))) for each in listed]
    data = preview(*CALCIUM_CELL, **STEP, record=asked)
    assert names(data) == {(each["name"], each["mechanism"]) for each in listed}


def test_csv_has_a_column_for_each_sweep():
    result = run("kdr", **STEP)
    head, *rows = csv.reader(io.StringIO(result.to_csv()))
    assert head[:3] == ["t (ms)", "v (mV) at -20 mV", "v (mV) at 0 mV"]
    column = head.index("kdr.ik (mA/cm2) at 0 mV")
    assert [float(row[column]) for row in rows] == list(trace(result.to_json(), "ik", 1))
    assert rows[3][0] == "0.075"


def test_no_csv_cell_begins_a_formula(tmp_path):
    from modlens_analyzer.mechanism.load import load_text
    from modlens_sim.preview import run_preview

    nameless = load_text("STATE { x (;=1+1) } BREAKPOINT { }", tmp_path / "=2+2.mod")
    head = run_preview([nameless], {"tstop": 1}).to_csv().splitlines()[0]
    assert head == "t (ms),v (mV),'=2+2.x (;'=1+1)"


def test_accuracy_exposes_a_poor_method():
    errors = {
        method: preview(f"oscillator_{method}", tstop=20, check_accuracy=True)["accuracy"]["errors"]
        for method in ("euler", "runge")
    }
    assert errors["euler"][0]["relative"] > 0.1 > 0.001 > errors["runge"][0]["relative"]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (["kdr"], {"protocol": "vclmap"}, "did you mean `vclamp`"),
        (["kdr"], {"with_": "leak"}, "takes pas and hh"),
        (["kdr"], {"record": "nifn"}, "did you mean `ninf`"),
        (["kdr"], {"record_at": "dend(0.5)"}, "has no `dend`"),
        (["kdr"], {"record_at": "soma(2)"}, "from 0 to 1"),
        (["kdr"], {"tstop": 1e12}, "limit is 50,000,000"),
        (["kdr"], {"dt": 1e-320}, "limit is 50,000,000"),
        (["kdr"], {"protocol": "pulse"}, "READs an ion's current"),
        (["kdr"], {"protocol": "gates", "against": "cai"}, "must be v here"),
        (["kdr", "kdr"], {}, "two of the files define `kdr`"),
        (["NEURON { SUFFIX nothing }"], {}, "nothing to run"),
        (["FUNCTION f() { f = 1 }"], {}, "defines no mechanism"),
        (["NEURON { SUFFIX a } BREAKPOINT { x = }"], {}, "Expected"),
        (['NEURON { SUFFIX a } INCLUDE "absent.inc"'], {}, "absent.inc"),
    ],
)
def test_refusals(files, options, message):
    with pytest.raises(SimulationError, match=message):
        preview(*files, **options)
