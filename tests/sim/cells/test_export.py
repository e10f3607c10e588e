import ast
import csv
from dataclasses import replace
from pathlib import Path

import pytest

from modlens_analyzer.mechanism.load import load_text
from modlens_sim.errors import SimulationError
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
from tests.conformance import neuron_runner
from tests.conformance.neuron_runner_experiments import assert_matches_neuron
from tests.sim.cells.making import (
    CALCIUM_CHANNEL,
    CALCIUM_GATED,
    CALCIUM_POOL,
    SOMA,
    V,
    experiment,
    pulse,
)
from tests.support import run_modlens

pytestmark = pytest.mark.oracle

SYNAPSE = """
NEURON { POINT_PROCESS lambda USEION ca WRITE ica POINTER pre RANGE is, shape }
PARAMETER { is = 1 shape[2] scale = 1 }
ASSIGNED { v ica pre }
FUNCTION_TABLE block(v)
BREAKPOINT { ica = 0.001*is*scale*shape[1]*pre*block(v)*(v - 50) }
"""

LISTENER = """
NEURON { SUFFIX listener NONSPECIFIC_CURRENT i POINTER drive, unused RANGE shape }
PARAMETER { shape[2] }
ASSIGNED { v i drive unused }
FUNCTION_TABLE gain(v)
BREAKPOINT { i = -0.001*gain(v)*shape[1]*(drive + unused) }
"""


def test_clamps_ramps_sweeps_and_ions(tmp_path):
    ramp = Waveform((Piece(1, 3, -20), Piece(3, 8, -80, 20)), -70)
    run = experiment(
        CALCIUM_CHANNEL,
        CALCIUM_GATED,
        CALCIUM_POOL,
        inserted=["cachan", "kca", "pool"],
        parameters={"cachan": {"half": BySweep((-40, -30)), "gbar": 0.003}},
        ions={"cao": 3, "ek": BySweep((-90, -80))},
        stimuli=(VoltageClamp(SOMA, BySweep((ramp, pulse(2, 6, 10, -70)))),),
        recordings=(
            V,
            Variable("eca", SOMA),
            Variable("cai", SOMA, "pool"),
            Variable("ica", SOMA, "cachan"),
            Variable("ik", SOMA, "kca"),
        ),
        sweeps=2,
        tstop=10,
    )
    assert assert_matches_neuron(run, tmp_path, 1e-8).values[2].max() > 0.002


def test_pointers_tables_arrays_and_names_that_are_pythons_keywords(tmp_path):
    run = experiment(
        SYNAPSE,
        LISTENER,
        sections=(SectionData("for", mechanisms={"pas": {}, "listener": {"shape[1]": 3}}),),
        points=(PointProcessData("h", "lambda", Place("for"), {"is": 2, "shape[1]": 3}),),
        parameters={"lambda": {"scale": 0.5}},
        function_tables={
            "lambda": {"block": FunctionTable((0.1, 1), (-80, 0))},
            "listener": {"gain": FunctionTable((2,))},
        },
        stimuli=(
            Hold(Variable("pre", point="h"), pulse(1, 2, 5)),
            Hold(Variable("drive", mechanism="listener"), pulse(3, 4, 5, 1)),
        ),
        recordings=(Variable("v", Place("for")), Variable("ica", point="h")),
    )
    assert assert_matches_neuron(run, tmp_path, 1e-8).values[1].min() < -0.1


def test_held_concentrations_and_currents(tmp_path):
    pumped = experiment(
        CALCIUM_POOL,
        inserted=["pool"],
        stimuli=(Hold(Variable("ica"), pulse(1, 2, -0.5)),),
        recordings=(V, Variable("cai", SOMA)),
    )
    assert assert_matches_neuron(pumped, tmp_path, 1e-8).values[1].max() > 0.004
    gated = experiment(
        CALCIUM_GATED,
        inserted=["kca"],
        stimuli=(Hold(Variable("cai"), pulse(1, 2, 0.01, 1e-4)),),
        recordings=(V, Variable("ik", SOMA, "kca")),
    )
    assert assert_matches_neuron(gated, tmp_path, 1e-8).values[0].min() < -75


def test_cables_gradients_and_connections(tmp_path):
    tip = Place("dend", 1)
    gradient = {"g": BySegment((1e-4, 2e-4, 5e-4))}
    run = experiment(
        sections=(
            SectionData("soma", mechanisms={"hh": {}}, ions={"ena": 60}),
            SectionData(
                "dend", 300, (3, 1), nseg=3, parent=Place("soma", 1), mechanisms={"pas": gradient}
            ),
            SectionData("twig", points=((0, 0, 0, 1), (30, 40, 0, 2)), parent=Place("dend", 0.5)),
        ),
        points=(PointProcessData("synapse", "ExpSyn", tip, {"tau": 2}),),
        stimuli=(CurrentInjection(SOMA, Waveform((Piece(1, 8, 0, 1),))),),
        connections=(
            Connection(SOMA, "synapse", (0.01,), delay=2, threshold=-5),
            Connection(None, "synapse", (BySweep((0.001, 0.002)),), times=BySweep(((1,), (2, 3)))),
        ),
        recordings=(V, Variable("v", tip), Variable("g", point="synapse")),
        detectors=(SpikeDetector(SOMA, -5),),
        secondorder=2,
        sweeps=2,
        tstop=15,
    )
    assert len(assert_matches_neuron(run, tmp_path, 1e-6).spikes[0][0]) == 1


def test_the_command_line_writes_a_script_that_neuron_runs(tmp_path):
    (tmp_path / "cachan.mod").write_text(CALCIUM_CHANNEL)
    flags = ("--protocol=vclamp", "--levels=-30,0", "--tstop=20", "--delay=2", "--duration=10")
    assert run_modlens("preview", "cachan.mod", *flags, "--out=x.py", cwd=tmp_path).returncode == 0
    script = (tmp_path / "x.py").read_text("utf-8")
    with pytest.raises(neuron_runner.NeuronError, match=r"run nrnivmodl here on cachan\.mod"):
        neuron_runner.run_python(script, tmp_path)
    neuron_runner.build([tmp_path / "cachan.mod"], tmp_path)
    neuron_runner.run_python(script, tmp_path)
    neuron_runner.run_python(script, tmp_path, "results.csv")
    with (tmp_path / "results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 2 * 801
    assert float(rows[801 + 480]["soma(0.5).cachan.m"]) == pytest.approx(0.9935, abs=1e-4)


def test_no_text_becomes_code():
    def shape(text):
        mechanism = load_text(f"TITLE {text.split()[0]}\n{CALCIUM_CHANNEL}", Path(f"{text}.mod"))
        run = experiment(
            sections=(SectionData(text, mechanisms={"cachan": {}}),),
            points=(PointProcessData(text, "ExpSyn", Place(text)),),
            recordings=(
                Variable("g", point=text),
                Variable("hidden" + text, Place(text), "cachan"),
            ),
            detectors=(SpikeDetector(Place(text)),),
        )
        script = neuron_script(replace(run, mechanisms=(*run.mechanisms, mechanism)))
        return [type(node) for node in ast.walk(ast.parse(script))]

    for text in ('a"); b("', "a'); b('", 'a"""\nb()\n#', "a\\", "a\rb()", "a\N{LINE SEPARATOR}b()"):
        assert shape(text) == shape("plain")
    with pytest.raises(SimulationError, match="not a name that NEURON accepts"):
        neuron_script(experiment(recordings=(Variable("v); b(", SOMA),)))


def test_what_neuron_hides_is_said_and_not_guessed():
    text = "NEURON { SUFFIX shy } ASSIGNED { x } BREAKPOINT { x = 1 }"
    run = experiment(text, inserted=["shy"], recordings=(Variable("x", SOMA, "shy"),))
    assert "# To record soma(0.5).shy.x, list it in RANGE." in neuron_script(run)
    with pytest.raises(SimulationError, match="cannot set `x` of shy"):
        neuron_script(replace(run, parameters={"shy": {"x": 1}}))
