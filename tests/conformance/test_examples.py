"""The examples: correct in ModLens and in modlunit, and previewed as NEURON runs them."""

from dataclasses import replace

import numpy as np
import pytest

from modlens_analyzer.findings import Severity
from tests.conformance import oracles
from tests.conformance.neuron_runner_experiments import assert_matches_neuron
from tests.conformance.traces import compare
from tests.conformance.traces_reference import reference
from tests.sim.preview.helpers import run
from tests.support import EXAMPLES, findings_of, fixed_by

pytestmark = pytest.mark.oracle

FAULTY = EXAMPLES / "kdr_missing_factor.mod"
ALL = sorted(EXAMPLES.glob("*.mod"))
each_example = pytest.mark.parametrize("path", ALL, ids=lambda path: path.stem)


def serious_findings(text):
    return [each for each in findings_of(text) if each.severity is not Severity.HINT]


@each_example
def test_only_the_faulty_example_has_a_finding(path):
    codes = [each.code for each in serious_findings(path.read_text("utf-8"))]
    assert codes == (["unit-missing-factor"] if path == FAULTY else [])
    assert oracles.modlunit(path).accepted == (path != FAULTY)


def test_the_fix_corrects_the_faulty_example(tmp_path):
    text = FAULTY.read_text("utf-8")
    (finding,) = serious_findings(text)
    fixed = fixed_by(text, finding.fixes[0])
    (tmp_path / "fixed.mod").write_text(fixed, "utf-8")
    assert "(0.0001)*" in fixed
    assert oracles.modlunit(tmp_path / "fixed.mod").accepted
    assert not serious_findings(fixed)


@each_example
def test_both_clamps_give_neurons_traces(path, tmp_path):
    expected = reference(path, tmp_path)
    assert expected.skipped is None
    recorded = [each for traces in expected.traces.values() for each in traces.values()]
    assert all(np.isfinite(each).all() for each in recorded)
    fires = expected.spikes and any(expected.spikes["vclamp"])
    assert fires or any(np.ptp(each) > 0 for each in recorded)
    assert compare(path, expected) is None


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["calcium_shells"], {"levels": [-0.03]}),
        (["calcium_activated_potassium"], {"levels": [0.003]}),
        (["calcium_channel", "calcium_shells", "calcium_activated_potassium"], {"levels": [0]}),
        (["nmda"], {"levels": [-60.1, 20], "tstop": 50}),
        (["depressing_synapse"], {"protocol": "train", "levels": [-70]}),
        (["integrate_and_fire"], {}),
        (["multi_quadratic"], {"levels": [0.05]}),
        (["kdr"], {"protocol": "spike"}),
        (["kdr"], {"protocol": "gates", "levels": [-40, 0]}),
        (["markov_sodium"], {"protocol": "firing", "dendrite": "200,2,5", "levels": [0.5]}),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else value.get("protocol", "auto"),
)
def test_a_previews_experiment_gives_neurons_traces(files, options, tmp_path):
    experiment = run(*files, **options).outcome.experiment
    # NEURON cannot record what is not RANGE, such as one mechanism's share of an ion's current.
    visible = [
        each
        for each in experiment.recordings
        if each.name != "updated" and not (each.name == "ina" and "dendrite" in options)
    ]
    assert_matches_neuron(replace(experiment, recordings=tuple(visible)), tmp_path)
