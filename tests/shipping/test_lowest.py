"""The lowest version of each library: first the checker's alone, then the simulator's too."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest

from tests.server.wire import Wire
from tests.shipping.running import run
from tests.support import EXAMPLES, ROOT, run_modlens

pytestmark = [
    pytest.mark.installs,
    pytest.mark.skipif(sys.version_info >= (3, 12), reason="they have wheels for Python 3.11 only"),
]

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LOWEST = {
    name: f"{name}=={version}"
    for name, version in (
        re.match(r"(\w+)>=([\d.]+)", r).groups() for r in _PROJECT["dependencies"]
    )
}
WITH_C = """\
NEURON { SUFFIX c } STATE { x }
INITIAL {
VERBATIM
#define HALF(n) ((n)/2)
x = HALF(7);
ENDVERBATIM
}
"""


class Environment:
    def __init__(self, folder):
        self.folder, self.python = folder, folder / ".venv" / "bin" / "python"
        self.options = {"cwd": folder, "env": os.environ | {"MODLENS_CACHE_DIR": str(folder)}}
        shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
        run(sys.executable, "-m", "venv", folder / ".venv")
        self.install("--no-deps", ROOT)
        listing = "from modlens_sim.libraries import *; print(*checker_requirements())"
        checkers = [each.partition("<")[0].partition(">")[0] for each in self.run(listing).split()]
        self.install(*(LOWEST[name] for name in checkers))

    def install(self, *arguments):
        run(self.python, "-m", "pip", "install", "--only-binary=:all:", "--no-compile", *arguments)

    def run(self, code):
        return run(self.python, "-c", code, **self.options)

    def modlens(self, *arguments):
        command = [self.python, "-m", "modlens", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", **self.options)

    def ask_server(self):
        """The diagnostics of a faulty file, and the answer to a preview of it."""
        with Wire(command=(self.python, "-m", "modlens", "server"), **self.options) as wire:
            uri = wire.open(self.folder / "kdr_missing_factor.mod")
            codes = [each["code"] for each in wire.diagnostics(uri)]
            return codes, wire.answer(wire.send("modlens/preview", {"textDocument": {"uri": uri}}))


@pytest.fixture(scope="module")
def checker(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("lowest"))


@pytest.fixture(scope="module")
def lowest(checker):
    """The same environment, so the tests of `checker` come first. orjson comes last."""
    checker.install(*(pinned for name, pinned in LOWEST.items() if name != "orjson"))
    return checker


def test_the_checker_needs_no_compiled_library(checker):
    check = ["check", ".", "--format=json"]
    assert checker.modlens(*check).stdout == run_modlens(*check, cwd=EXAMPLES).stdout
    for command in (["format", "--check", "."], ["rule"], ["rule", "unit-missing-factor"]):
        assert checker.modlens(*command).returncode == 0


def test_without_its_libraries_a_preview_names_them(checker):
    done = checker.modlens("preview", "kdr.mod")
    codes, answer = checker.ask_server()
    assert (done.returncode, codes) == (2, ["unit-missing-factor"])
    for message in (done.stderr, answer["error"]["message"]):
        assert "needs numba, llvmlite, numpy, scipy, matplotlib" in message


@pytest.mark.parametrize(
    "arguments",
    [
        "kdr.mod --protocol=gates",
        "markov_sodium.mod --protocol=iclamp --tstop=20 --check-accuracy",
        "ih.mod --protocol=impedance --morphology=cells/branched_cell.swc",
        "c.mod --protocol=run --tstop=1",
    ],
)
def test_previews_are_those_of_the_newest_versions(arguments, lowest):
    (lowest.folder / "c.mod").write_text(WITH_C)
    preview = ["preview", *arguments.split(), "--format=json"]
    done = lowest.modlens(*preview, *(["--out=a.html"] if "swc" in arguments else []))
    assert done.returncode == 0, done.stderr
    newest = json.loads(run_modlens(*preview, cwd=lowest.folder).stdout)["series"]
    for ours, theirs in zip(json.loads(done.stdout)["series"], newest, strict=True):
        np.testing.assert_allclose(ours["values"], theirs["values"], rtol=1e-6, atol=1e-9)


def test_the_python_api_and_the_compiled_tape(lowest):
    spikes = lowest.run(
        "from modlens import Model, units\n"
        "model = Model(); soma = model.section('soma', length=0.02 * units.mm)\n"
        "soma.insert('hh', el=-30); model.record_spikes(soma(0.5))\n"
        "print(len(*model.run(100 * units.s).spikes.values()))"
    )
    assert int(spikes) > 5000
    assert len(list(lowest.folder.glob("kernels/*"))) > 1
    assert not (lowest.folder / "numba").exists()  # the private hooks were found


def test_the_server_answers_alike_with_and_without_orjson(lowest):
    _, without = lowest.ask_server()
    lowest.install(LOWEST["orjson"])
    assert without["result"]["series"]
    assert lowest.ask_server()[1] == without
