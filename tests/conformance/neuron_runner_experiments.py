"""Run an experiment in NEURON, by way of its exported script."""

import json
from pathlib import Path

import numpy as np

from modlens_sim.builtins import is_builtin
from modlens_sim.export import neuron_script
from modlens_sim.export.recordings import label, source_label
from modlens_sim.simulate import simulate
from tests.conformance import neuron_runner
from tests.conformance.traces import TOLERANCE, difference

_DRIVER = """
import json
import exported
with open("results.json", "w") as file:
    json.dump([exported.run(sweep) for sweep in range(getattr(exported, "SWEEPS", 1))], file)
"""


def run_script(script, folder, mechanisms=(), is_ours=False, **options):
    """What an exported script's `run` returns for each sweep. Only our own C may run."""
    folder = Path(folder)
    own = [mechanism for mechanism in mechanisms if not is_builtin(mechanism)]
    paths = [each.source.path or folder / f"{each.name}.mod" for each in own]
    for mechanism, path in zip(own, paths, strict=True):
        if mechanism.source.path is None:
            path.write_text(mechanism.source.text, "utf-8")
    if paths:
        neuron_runner.build(paths, folder, is_ours)
    (folder / "exported.py").write_text(script, "utf-8")
    neuron_runner.run_python(
        "import sys\nsys.dont_write_bytecode = True" + _DRIVER, folder, **options
    )
    return json.loads((folder / "results.json").read_text("utf-8"))


def assert_matches_neuron(experiment, folder, tolerance=TOLERANCE, is_ours=False):
    """Every recording and spike time must agree. Returns our traces."""
    ours = simulate(experiment)
    sweeps = run_script(neuron_script(experiment), folder, experiment.mechanisms, is_ours)
    assert len(sweeps) == experiment.sweeps
    assert experiment.recordings or experiment.detectors, "there is nothing to compare"
    for sweep, (traces, spikes) in enumerate(sweeps):
        for variable, values in zip(experiment.recordings, ours.values, strict=True):
            assert np.isfinite(traces[label(variable)]).any(), f"NEURON has no {label(variable)}"
            found = difference(values[sweep], traces[label(variable)], tolerance)
            assert found is None, f"sweep {sweep}: {label(variable)} {found}"
        for detector, times in zip(experiment.detectors, ours.spikes, strict=True):
            np.testing.assert_allclose(times[sweep], spikes[source_label(detector.source)], 0, 1e-6)
    return ours
