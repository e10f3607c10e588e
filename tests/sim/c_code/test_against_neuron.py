"""Each idiom of C, and each kind of random stream, gives NEURON's numbers."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from modlens_analyzer.mechanism.load import load_text
from modlens_sim.builtins import builtin
from modlens_sim.experiment import Connection, Place, PointProcessData, ScriptCall, SpikeDetector
from modlens_sim.simulate import simulate
from modlens_sim.supplies import Supplies
from tests.conformance import neuron_runner
from tests.conformance.neuron_runner_experiments import assert_matches_neuron as _matches
from tests.sim.c_code import idioms
from tests.sim.engine.making import cell, own, voltage_clamped

pytestmark = pytest.mark.oracle
CLOSE = 1e-9
assert_matches_neuron = partial(_matches, is_ours=True)


def with_every_range(*texts, places=(0.5,), **settings):
    experiment = cell(*texts, **settings)
    recordings = [
        own(mechanism, symbol.name, Place("soma", x))
        for mechanism in experiment.mechanisms
        for symbol in mechanism.symbols.values()
        if "RANGE" in symbol.listed and symbol.size is None
        for x in places
    ]
    calls = [call for each in experiment.mechanisms for call in Supplies(each).streams]
    return replace(
        experiment,
        recordings=tuple(dict.fromkeys((*recordings, *experiment.recordings))),
        calls=(*calls, *experiment.calls),
    )


@pytest.mark.parametrize("text", idioms.PLAIN, ids=lambda text: load_text(text).name)
def test_an_idiom(text, tmp_path):
    # C's static variables outlive a sweep in NEURON, so there is only one.
    experiment = voltage_clamped(with_every_range(text, events=(1.0, 2.5)), [11.9])
    traces = assert_matches_neuron(experiment, tmp_path, CLOSE)
    assert np.abs(traces.values).max(axis=(1, 2)).all()
    assert not traces.notes
    assert np.array_equal(traces.values, simulate(experiment, kernel="compiled").values)


def test_lanes_take_their_own_ways_through_c(tmp_path):
    experiment = with_every_range(idioms.ACROSS_BLOCKS, idioms.LOCALS, idioms.MEMORY)
    assert_matches_neuron(voltage_clamped(experiment, [-90.0, 0.0, -60.0]), tmp_path, CLOSE)


def test_functions_of_other_files(tmp_path):
    experiment = with_every_range(*idioms.LINKED.values())
    assert assert_matches_neuron(experiment, tmp_path, CLOSE).values[0].max() > 500


def test_streams_that_the_c_makes_from_ids(tmp_path):
    events = tuple(np.arange(0.5, 8, 0.5))
    experiment = with_every_range(
        idioms.RELEASE, idioms.FLICKER, events=events, nseg=3, places=(0.1, 0.9), seed=5
    )
    traces = assert_matches_neuron(voltage_clamped(experiment, [-20.0, -20.0]), tmp_path, CLOSE)
    g = traces.values[experiment.recordings.index(own(experiment.mechanisms[0], "g"))]
    releases = (np.diff(g) > 0).sum(axis=1)
    assert releases.min() > 0 and releases.max() < len(events)
    assert not np.array_equal(*g)


def test_a_scripts_random_of_each_distribution(tmp_path):
    texts = (
        idioms.with_random("waits", "exprand(1)"),
        idioms.with_random("kicks", "normrand(0, 1)"),
        idioms.with_random("shares", "0.5", "needs Random.uniform(0, 1)"),
    )
    experiment = with_every_range(*texts, sweeps=2)
    traces = assert_matches_neuron(experiment, tmp_path, CLOSE)
    assert traces.values[:3].mean(axis=(1, 2)) == pytest.approx([1, 0, 0.5], abs=0.15)
    assert np.array_equal(traces.values, simulate(experiment, kernel="compiled").values)


def test_vectors(tmp_path):
    times = (0.5, 1.0, 1.01, 6.25)
    experiment = with_every_range(
        idioms.OLD_PLAYER, idioms.NEW_PLAYER, idioms.TALLY, idioms.RELEASE, sweeps=2
    )
    calls = [call for each in experiment.mechanisms for call in Supplies(each).vectors(times)]
    calls.append(ScriptCall("tally", "count_in", ((10.0, 20.0, 30.0),)))
    calls.append(ScriptCall("release", "use_agenda", ((0.9,),)))
    experiment = replace(
        experiment,
        calls=(*experiment.calls, *calls),
        connections=(Connection("old_player", "tally"), Connection("new_player", "release", (1,))),
        detectors=(SpikeDetector("old_player"), SpikeDetector("new_player")),
    )
    traces = assert_matches_neuron(experiment, tmp_path, CLOSE)
    assert [each[1].tolist() for each in traces.spikes] == [pytest.approx(times)] * 2


def test_random_variables(tmp_path):
    experiment = with_every_range(idioms.RANDOM_VARIABLES, nseg=2, places=(0.2, 0.8), sweeps=2)
    traces = assert_matches_neuron(experiment, tmp_path, 1e-12)
    assert len(set(traces.values[:2, :, -1].flat)) == 4


def test_noisy_netstims(tmp_path):
    values = {"noise": 0.7, "start": 1, "interval": 2, "number": 4}
    labels = ("first", "second")
    experiment = replace(
        cell(builtin("NetStim"), sweeps=2, tstop=60, seed=3),
        points=tuple(PointProcessData(label, "NetStim", None, values) for label in labels),
        connections=(Connection(None, "first", (1.0,), times=(30.0,)),),
        detectors=tuple(map(SpikeDetector, labels)),
    )
    first, second = assert_matches_neuron(experiment, tmp_path).spikes
    assert (len(first[0]), len(second[0])) == (8, 4)
    assert len({first[0][0], first[1][0], second[0][0], second[1][0]}) == 4


def test_printf_prints_what_neuron_prints(tmp_path):
    path = tmp_path / "talks.mod"
    path.write_text(r"""
    NEURON { SUFFIX talks }
    INITIAL {
    VERBATIM
        int k;
        for (k = 1; k < 3; k++) printf("%s %3d of %ld: %.2f%%\n", "turn", k, 12345678L, v/k);
        fprintf(stdout, "done at " "%g\n", t);
    ENDVERBATIM
    }""")
    library = neuron_runner.build([path], tmp_path, is_ours=True)
    said = neuron_runner.run_hoc("create a\ninsert talks\n{finitialize(-65)}\n", tmp_path, library)
    theirs = [line for line in said.splitlines() if line.startswith(("turn", "done"))]
    assert len(theirs) == 3
    assert simulate(cell(path.read_text())).notes == tuple(f"talks prints: {a}" for a in theirs)
