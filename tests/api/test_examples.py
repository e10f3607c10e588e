"""The scripts in examples/cells, each held against NEURON."""

import importlib
import runpy

import numpy as np
import pytest

import modlens
from modlens_sim.export import impedance_script
from tests.conformance import neuron_runner
from tests.conformance.neuron_runner_experiments import run_script
from tests.conformance.traces import difference
from tests.support import EXAMPLES

pytestmark = pytest.mark.oracle

CELLS = EXAMPLES / "cells"
#: Each example, the arguments of its `build`, and the spikes of each source.
RUNS = {
    "repetitive_firing": ((), [6]),
    "ball_and_stick": ((), [1]),
    "two_cells": ((), [4, 4, 4]),
    "two_cells inhibited": ((-0.002,), [4, 4, 0]),
    "space_clamp": ((), []),
    "branched_cell": ((), [2]),
}

#: Turns an exported run over to NEURON's own adaptive method.
CVODE = """
    cvode = h.CVode()
    cvode.active(1)
    cvode.atol(1e-8)
    cvode.condition_order(2)
    h.finitialize("""


@pytest.fixture(autouse=True)
def _examples_can_be_imported(monkeypatch):
    monkeypatch.syspath_prepend(CELLS)
    monkeypatch.setattr("sys.dont_write_bytecode", True)


def example(name):
    module = importlib.import_module(name.split()[0])
    return module.build(*RUNS[name][0]), module.TSTOP


def assert_same_run(result, script, folder):
    ((traces, spikes),) = run_script(script, folder)
    assert {"t", *result} == set(traces) > {"t"}
    for key, values in result.items():
        assert difference(values.magnitude, traces[key]) is None, key
    for key, times in result.spikes.items():
        np.testing.assert_allclose(times.magnitude, spikes[key], atol=1e-6)


@pytest.mark.parametrize("method", ["backward-euler", "crank-nicolson"])
@pytest.mark.parametrize("name", RUNS)
def test_fixed_steps_give_neurons_traces(name, method, tmp_path):
    model, tstop = example(name)
    result = model.run(tstop, method=method)
    assert_same_run(result, model.neuron_script(tstop, method=method), tmp_path)
    assert [len(times) for times in result.spikes.values()] == RUNS[name][1]


@pytest.mark.parametrize("name", [name for name in RUNS if RUNS[name][1]])
def test_adaptive_spikes_are_within_50_microseconds_of_cvodes(name, tmp_path):
    model, tstop = example(name)
    script = model.neuron_script(tstop).replace("\n    h.finitialize(", CVODE)
    loop = f"for step in range({round(tstop.magnitude / 0.025)}):"
    assert loop in script
    ((_, spikes),) = run_script(script.replace(loop, f"while h.t < {tstop.magnitude}:"), tmp_path)
    ours = model.run(tstop, method="adaptive").spikes
    assert any(spikes.values())
    for key, times in spikes.items():
        np.testing.assert_allclose(ours[key].magnitude, times, rtol=0, atol=0.05)


def test_a_distant_synapse_escapes_the_clamp():
    model, tstop = example("space_clamp")
    result = model.run(tstop)
    assert np.ptp(result["soma(0.5).v"]) < 0.01 * modlens.units.mV
    assert np.ptp(result["dend[9](0.9).v"]) > 20 * modlens.units.mV
    assert 0 < result["VClamp[0].i"].min() / result["AlphaSynapse[0].i"].min() < 0.5


@pytest.mark.parametrize("gating", [True, False])
def test_impedance_is_within_half_a_percent_of_neuron_8(gating, tmp_path):
    module = importlib.import_module("impedance")
    model, places, hertz = module.build(), (module.SOMA, module.TIP), [0.1, 1, 20, 65, 100, 400]
    script = impedance_script(model._experiment(), *places, hertz, gating)
    (theirs,) = run_script(script, tmp_path, python=neuron_runner.neuron8_python())
    ours = model.impedance(*places, frequencies=hertz, gating=gating)
    for name in ("input", "transfer"):
        np.testing.assert_allclose(getattr(ours, name).magnitude, theirs[name], rtol=0.005)
        phase = getattr(ours, f"{name}_phase").magnitude
        np.testing.assert_allclose(phase, theirs[f"{name}_phase"], atol=0.005)


@pytest.mark.parametrize("script", sorted(CELLS.glob("*.py")), ids=lambda path: path.stem)
def test_each_script_runs_and_draws(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert list(tmp_path.glob(f"{script.stem}*.png"))
