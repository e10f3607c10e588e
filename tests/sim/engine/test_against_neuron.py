"""The same experiment here and, as an exported script, in NEURON."""

from dataclasses import replace

import numpy as np
import pytest

from modlens_analyzer.mechanism.load import load_file
from modlens_sim.builtins import builtin
from modlens_sim.experiment import (
    BySegment,
    BySweep,
    Connection,
    CurrentInjection,
    FunctionTable,
    Hold,
    Piece,
    Place,
    PointProcessData,
    SectionData,
    SpikeDetector,
    Variable,
    VoltageClamp,
    Waveform,
)
from modlens_sim.export import neuron_script
from modlens_sim.export.recordings import label
from modlens_sim.simulate import simulate
from tests.conformance import oracles
from tests.conformance.neuron_runner_experiments import assert_matches_neuron, run_script
from tests.sim.engine import mechanisms
from tests.sim.engine.making import MIDDLE, cell, current_clamped, pulses, voltage_clamped

pytestmark = pytest.mark.oracle
CLOSE = 1e-7


@pytest.mark.parametrize("clamped", [voltage_clamped, current_clamped])
def test_neurons_own_hh_file_gives_neurons_traces(clamped, tmp_path):
    currents = ["ina", "ik", "il"]
    own_file = load_file(oracles.neuron_modfile("hh.mod"))
    ours = simulate(clamped(cell(own_file, record=currents, tstop=30)))
    compiled_in = clamped(cell(builtin("hh"), record=currents, tstop=30))
    assert len(compiled_in.recordings) == 7
    sweeps = run_script(neuron_script(compiled_in), tmp_path)
    assert len(sweeps) == compiled_in.sweeps
    for sweep, (traces, _) in enumerate(sweeps):
        for variable, values in zip(compiled_in.recordings, ours.values, strict=True):
            theirs = np.array(traces[label(variable)])
            assert np.abs(values[sweep] - theirs).max() <= 1e-6 * np.ptp(theirs), variable
    assert ours.values[3, 1].max() > 0


@pytest.mark.parametrize("secondorder", [0, 2])
def test_methods(secondorder, tmp_path):
    experiment = current_clamped(cell(*mechanisms.METHODS, secondorder=secondorder))
    traces = assert_matches_neuron(experiment, tmp_path, CLOSE)
    assert any("frozen: SOLVE d" in note for note in traces.notes)


@pytest.mark.parametrize("group", ["ALGEBRA", "LANGUAGE", "TABLES"])
def test_language(group, tmp_path):
    experiment = current_clamped(cell(*getattr(mechanisms, group)), [1.5])
    assert_matches_neuron(experiment, tmp_path, CLOSE)


def test_ions_run_in_neurons_order(tmp_path):
    experiment = cell(*mechanisms.CALCIUM, celsius=BySweep((20.0, 35.0)), ions={"ko": 4, "xo": 3})
    ions = (Variable(name, MIDDLE) for name in ("cai", "eca", "ica", "ek", "ex"))
    experiment = replace(experiment, recordings=(*experiment.recordings, *ions))
    assert_matches_neuron(voltage_clamped(experiment), tmp_path, CLOSE)


def test_events(tmp_path):
    experiment = cell(builtin("pas"), *mechanisms.EVENTS, events=(0.0, 1.0, 1.31, 5.0))
    owners = {"seen": "pulsed", "resets": "reset", "falls": "reset", "level": "counter"}
    counts = (Variable(name, point=point) for name, point in owners.items())
    experiment = replace(
        experiment,
        connections=(
            *experiment.connections,
            Connection("counter", "pulsed", (BySweep((0.001, 0.002)),), delay=0.0),
            Connection(MIDDLE, "pulsed", (0.003,), delay=0.4, threshold=-55),
            Connection("reset", "counter", (1.0,), delay=0.2),
        ),
        recordings=(*experiment.recordings, *counts),
        detectors=(SpikeDetector("counter"), SpikeDetector("reset"), SpikeDetector(MIDDLE, -55)),
    )
    traces = assert_matches_neuron(current_clamped(experiment), tmp_path, CLOSE)
    assert all(len(times) > 1 for detector in traces.spikes for times in detector)


def test_what_the_user_supplies(tmp_path):
    text = """
    NEURON { SUFFIX supplied POINTER pre USEION ca READ cai, ica }
    ASSIGNED { v pre cai ica }
    STATE { m }
    FUNCTION_TABLE tau(v)
    FUNCTION_TABLE gain(v)
    BREAKPOINT { SOLVE d METHOD cnexp }
    DERIVATIVE d { m' = (pre + gain(v)*cai - m)/tau(v) }
    """
    tau = FunctionTable((1, 5, 2, 4, 0.5), (-80, -60, -55, 0, 10))
    experiment = cell(
        text,
        function_tables={"supplied": {"tau": tau, "gain": FunctionTable((100,))}},
        sweeps=2,
        stimuli=(
            VoltageClamp(MIDDLE, Waveform((Piece(1, 7, -100, 30),), -65)),
            Hold(Variable("pre", mechanism="supplied"), pulses([1, 2], stop=3)),
            Hold(Variable("cai"), pulses([0.01, 0.02], 1e-4, start=4)),
        ),
    )
    assert_matches_neuron(experiment, tmp_path, CLOSE)


@pytest.mark.parametrize("secondorder", [0, 1])
def test_branched_cable_with_diffusion(secondorder, tmp_path):
    calcium = {"channel": {}, "shells": {}}
    gradient = {"g": BySegment((1e-3, 2e-3, 3e-3))}
    traced = ((0, 0, 0, 3), (10, 0, 0, 2), (10, 0, 0, 4), (30, 20, 5, 1.5), (40, 60, 5, 1))
    sections = (
        SectionData("tip", 60, 1, nseg=3, parent=Place("trunk", 1), mechanisms={"pas": gradient}),
        SectionData("soma", nseg=3, mechanisms={"hh": {}, **calcium}),
        SectionData(
            "trunk", 90, (4, 2), ra=120, nseg=5, parent=Place("soma", 1), mechanisms=calcium
        ),
        SectionData("side", points=traced, cm=2, nseg=4, parent=Place("trunk"), mechanisms=calcium),
        SectionData("axon", 40, 1, parent=Place("soma", 0), mechanisms={"hh": {}, **calcium}),
    )
    places = [Place(section.name, x) for section in sections for x in (0, 0.3, 1)]
    inner = [place for place in places if place.section != "tip"]
    experiment = replace(
        cell(builtin("pas"), builtin("ExpSyn"), builtin("hh"), *mechanisms.CALCIUM[::3]),
        sections=sections,
        points=tuple(PointProcessData(f"syn{k}", "ExpSyn", Place("tip", 0.9)) for k in range(2)),
        connections=tuple(Connection(None, f"syn{k}", (0.002,), times=(k + 1,)) for k in range(2)),
        stimuli=(CurrentInjection(Place("side", 1), pulses([0.1, 0.5, 0.9])),),
        recordings=(
            *(Variable("v", place) for place in places),
            *(Variable("ca[1]", place, "shells") for place in inner),
            *(Variable("cai", place) for place in inner),
        ),
        sweeps=3,
        secondorder=secondorder,
    )
    assert_matches_neuron(experiment, tmp_path, 1e-6)


def test_segments_share_a_global(tmp_path):
    text = """
    NEURON { SUFFIX sharing GLOBAL seen }
    ASSIGNED { v seen }
    STATE { copy }
    BEFORE BREAKPOINT { seen = v }
    BREAKPOINT { copy = seen }
    """
    experiment = cell(text, stimuli=(CurrentInjection(Place("soma", 0.1), Waveform(rest=0.1)),))
    sections = (SectionData("soma", 900, 1, nseg=5, mechanisms={"sharing": {}}),)
    assert_matches_neuron(replace(experiment, sections=sections), tmp_path, CLOSE)
