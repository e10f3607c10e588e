"""The "New Mechanism" templates must be models of good style."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conformance import oracles

TEMPLATES = Path(__file__).parents[2] / "vscode-extension" / "templates"

each_template = pytest.mark.parametrize("name", ["channel.mod", "synapse.mod", "pump.mod"])


def modlens(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "modlens", *arguments],
        cwd=TEMPLATES,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@each_template
def test_draws_no_finding_and_is_formatted(name):
    assert json.loads(modlens("check", "--format=json", name)) == []
    modlens("format", "--check", name)


@each_template
def test_previews_with_a_state_that_moves(name):
    preview = json.loads(modlens("preview", "--format=json", name))
    assert preview["problems"] == []
    own = [series["values"] for series in preview["series"] if series["name"] != "v"]
    assert any(max(values) - min(values) > max(map(abs, values)) / 3 for values in own)


@pytest.mark.oracle
@each_template
def test_passes_neurons_own_tools(name):
    for verdict in (oracles.modlunit(TEMPLATES / name), oracles.nocmodl(TEMPLATES / name)):
        assert verdict.accepted, verdict.output
