"""What release 0.1 stored opens whole. The extension's `promises.test.ts` opens the panel's."""

import json
import shutil

import pytest

from tests.promises import RELEASE
from tests.support import run_modlens

PREVIEWS = ["activation", "gates", "iclamp", "impedance", "synapse", "vclamp"]
#: These lists may lose entries when a result is corrected.
MAY_BE_EMPTY = ("notes", "measures", "problems")


@pytest.mark.parametrize("name", ["modlens.toml", "pyproject.toml"])
def test_every_key_of_the_settings_holds(name, tmp_path):
    shutil.copy(RELEASE / "settings" / f"{name}.txt", tmp_path / name)
    for folder in ("mod", "old", "mod/vendor"):
        (tmp_path / folder).mkdir()
        for file in ("kdr_missing_factor.mod", "untidy.mod"):
            shutil.copy(RELEASE / file, tmp_path / folder)
    done = run_modlens("check", ".", "--format=json", cwd=tmp_path)
    assert {(each["path"], each["code"], each["severity"]) for each in json.loads(done.stdout)} == {
        ("mod/kdr_missing_factor.mod", "unit-missing-factor", "hint"),
        ("mod/untidy.mod", "unused-name", "error"),
    }
    assert done.returncode == 1


def flags(options):
    for name, value in options.items():
        if isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        elif isinstance(value, dict):
            yield from (f"--{name}={key}={each}" for key, each in value.items())
        else:
            yield f"--{name}={','.join(map(str, value)) if isinstance(value, list) else value}"


def shape(value, path=""):
    """Each key at any depth, with the JSON type of its value."""
    if isinstance(value, dict):
        return set().union(*(shape(each, f"{path}.{key}") for key, each in value.items()))
    if isinstance(value, list):
        entries = [] if path[1:] in MAY_BE_EMPTY else value
        return {(path, "list")}.union(*(shape(each, f"{path}[]") for each in entries))
    return {(path, "float" if type(value) is int else type(value).__name__)}


def traces(preview):
    keys = ("mechanism", "name", "unit", "sweep")
    return {tuple(map(each.get, keys)): each["values"] for each in preview["series"]}


@pytest.mark.parametrize("name", PREVIEWS)
def test_a_stored_previews_options_repeat_it(name, folder):
    stored = json.loads((RELEASE / "previews" / f"{name}.json").read_text("utf-8"))
    file = "nmda.mod" if name == "synapse" else "kdr.mod"
    done = run_modlens("preview", file, *flags(stored["options"]), "--format=json", cwd=folder)
    assert done.returncode == 0, done.stderr
    now = json.loads(done.stdout)
    assert shape(stored) - shape(now) == set()
    assert (now["format"], now["protocol"]) == (1, name)
    assert stored["options"].items() <= now["options"].items()
    assert now["x"]["values"] == pytest.approx(stored["x"]["values"])
    for key, values in traces(stored).items():
        assert traces(now)[key] == pytest.approx(values, rel=1e-6, abs=1e-12), key
