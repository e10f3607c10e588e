"""Previews of the examples and of snippets, as JSON."""

import json

import numpy as np

from modlens_analyzer.mechanism.load import load_file, load_text
from modlens_sim.preview import run_preview
from tests.support import EXAMPLES


def load(file):
    """An example by its name, or the text of a mechanism."""
    return load_text(file) if "{" in file else load_file(EXAMPLES / f"{file}.mod")


def run(*files, **options):
    """`with_` stands for `with`, and `_` for `-`."""
    named = {name.rstrip("_").replace("_", "-"): value for name, value in options.items()}
    return run_preview([load(file) for file in files], named, kernel="machine")


def preview(*files, **options):
    return json.loads(json.dumps(run(*files, **options).to_json(), allow_nan=False))


def result(*files, **options):
    """As `preview`, with arrays for values, which is far quicker."""
    return run(*files, **options).to_json(arrays=True)


def trace(data, name, sweep=0, mechanism=...):
    found = [
        each["values"]
        for each in data["series"] + data["derived"]
        if (each["name"], each["sweep"]) == (name, sweep) and mechanism in (..., each["mechanism"])
    ]
    assert found, f"no series {name} in sweep {sweep}"
    return np.array(found[0], dtype=float)


def x_of(data):
    return np.array(data["x"]["values"])


def curve(data, title):
    """Its x, and each line by name."""
    (found,) = [each for each in data["curves"] if each["title"] == title]
    return x_of(found), {line["name"]: np.array(line["values"], float) for line in found["lines"]}


def measures(data):
    return {each["label"]: each["value"] for each in data["measures"]}


def shown(data):
    return [plot["title"] for plot in data["plots"] if plot["shown"]]


def kdr_steady(v):
    return 1 / (1 + np.exp((-35 - v) / 12))


def kdr_tau(v):
    return 4 + 30 / np.cosh((v + 35) / 24)


def why_not(data, what):
    """The reason given for withholding a measure."""
    (note,) = [each for each in data["notes"] if each.startswith(f"no {what}")]
    return note.partition(": ")[2]
