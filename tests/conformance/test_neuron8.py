"""What we give people to start from builds in NEURON 8.2.7 too, which many labs still use."""

import shutil
import subprocess

import pytest

from tests.conformance.neuron_runner import neuron8_python, run_python
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.oracle

COUNT_MECHANISMS = """
from glob import glob
from neuron import h
count = lambda: h.MechanismType(0).count() + h.MechanismType(1).count()
before = count()
assert h.nrn_load_dll(glob("all/*/.libs/libnrnmech.so")[0])
print(int(count() - before) - hasattr(h, "ca_ion"))  # the ion comes with its first user
"""


def test_every_example_and_template_builds_and_loads(tmp_path):
    files = [*EXAMPLES.glob("*.mod"), *(ROOT / "vscode-extension" / "templates").glob("*.mod")]
    (tmp_path / "all").mkdir()
    for path in files:
        shutil.copy(path, tmp_path / "all")
    built = subprocess.run(
        [neuron8_python().with_name("nrnivmodl")],
        cwd=tmp_path / "all",
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert built.returncode == 0, built.stderr
    loaded = run_python(COUNT_MECHANISMS, tmp_path, python=neuron8_python())
    assert int(loaded.split()[-1]) == len(files)
