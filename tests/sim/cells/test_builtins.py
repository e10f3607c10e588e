"""Our built-ins against NEURON's own, which an exported script uses."""

import numpy as np
import pytest

from modlens_analyzer.checking import CheckedAnalysis
from modlens_analyzer.mechanism.load import load_file
from modlens_sim.builtins import BUILTIN_NAMES, builtin, is_builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Connection,
    CurrentInjection,
    PointProcessData,
    SpikeDetector,
    Variable,
)
from modlens_sim.simulate import simulate
from tests.conformance import oracles
from tests.conformance.neuron_runner_experiments import assert_matches_neuron
from tests.sim.cells.making import SOMA, V, experiment, pulse

LEVELS = {"dur[0]": 2, "amp[0]": -80, "dur[1]": 4.01, "amp[1]": 0, "dur[2]": 3, "amp[2]": -50}
POINTS = [
    ("IClamp", {"del": 1, "dur": 5.01, "amp": 0.3}, ["i"]),
    ("SEClamp", {"dur1": 2, "amp1": -80, "dur2": 4.01, "dur3": 3, "amp3": -50}, ["i", "vc"]),
    ("VClamp", LEVELS, ["i", "e", "vo", "vi"]),
    ("VClamp", {**LEVELS, "gain": 500, "tau1": 0.1, "tau2": 0.3, "fac": 0.2}, ["i", "vo", "vi"]),
    ("AlphaSynapse", {"onset": 1, "gmax": 0.05}, ["i"]),
    ("ExpSyn", {}, ["i", "g"]),
    ("Exp2Syn", {}, ["i", "g", "A", "B"]),
    ("Exp2Syn", {"tau1": 3, "tau2": 2}, ["i", "g"]),
]


@pytest.mark.oracle
@pytest.mark.parametrize(("name", "values", "recorded"), POINTS)
def test_a_point_process_gives_neurons_numbers(name, values, recorded, tmp_path):
    events = Connection(None, "it", (0.02,), times=(1, 4.31))
    run = experiment(
        inserted=["hh"],
        points=(PointProcessData("it", name, SOMA, values),),
        connections=(events,) if builtin(name).blocks("NET_RECEIVE") else (),
        recordings=(V, *(Variable(each, point="it") for each in recorded)),
        tstop=15,
    )
    assert np.ptp(assert_matches_neuron(run, tmp_path, 1e-7).values[0]) > 2


@pytest.mark.oracle
def test_hh_and_pas_give_neurons_numbers_with_and_without_the_table(tmp_path):
    names = ("m", "h", "n", "ina", "ik", "il", "gna", "mtau", "ninf")
    run = experiment(
        inserted=["hh", "pas"],
        parameters={"hh": {"usetable": BySweep((1, 0))}},
        stimuli=(CurrentInjection(SOMA, pulse(1, 30, 0.5)),),
        recordings=(V, Variable("i", SOMA, "pas"), *(Variable(n, SOMA, "hh") for n in names)),
        celsius=12,
        sweeps=2,
        tstop=30,
    )
    tabled, exact = assert_matches_neuron(run, tmp_path, 1e-8).values[0]
    assert tabled.max() > 10
    assert np.abs(tabled - exact).max() > 0.01


@pytest.mark.oracle
def test_netstim_starts_stops_and_restarts_as_neurons_does(tmp_path):
    run = experiment(
        points=(
            PointProcessData("default", "NetStim"),
            PointProcessData("waiting", "NetStim", None, {"start": -1, "interval": 3, "number": 3}),
            PointProcessData("stopped", "NetStim", None, {"start": 0, "interval": 7}),
        ),
        connections=(
            Connection(None, "waiting", (1,), times=(5, 6, 40)),
            Connection(None, "stopped", (-1,), times=(20,)),
        ),
        detectors=tuple(map(SpikeDetector, ("default", "waiting", "stopped"))),
        tstop=160,
    )
    spikes = assert_matches_neuron(run, tmp_path).spikes
    assert [len(each[0]) for each in spikes] == [10, 6, 3]


def test_a_noisy_netstim_keeps_its_mean_interval_and_its_regular_share():
    noisy = PointProcessData("it", "NetStim", None, {"noise": 0.6, "number": 1e9, "interval": 2})
    run = experiment(points=(noisy,), detectors=(SpikeDetector("it"),), tstop=8000, dt=1)
    intervals = np.diff(simulate(run).spikes[0][0])
    assert intervals.min() == pytest.approx(0.8, abs=0.01)
    assert intervals.mean() == pytest.approx(2, rel=0.05)
    assert intervals.std() == pytest.approx(1.2, rel=0.1)


@pytest.mark.parametrize("name", BUILTIN_NAMES)
def test_the_checker_objects_only_to_the_name(name):
    findings = CheckedAnalysis(builtin(name)).findings
    assert [each.code for each in findings if each.severity != "hint"] == ["name-taken-in-neuron"]


def test_a_file_with_a_builtins_name_is_not_one():
    assert is_builtin(builtin("hh"))
    assert not is_builtin(load_file(oracles.neuron_modfile("hh.mod")))
    with pytest.raises(SimulationError, match=r"no built-in mechanism `\.\./hh`"):
        builtin("../hh")
