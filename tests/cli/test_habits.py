"""What Windows' shells and consoles, pre-commit and SARIF's readers ask of the command."""

import json
import ntpath
import os
import re
import shutil
from pathlib import Path

import pytest

from modlens.main import main
from modlens_analyzer.settings import Settings
from tests.support import EXAMPLES, ROOT, run_modlens

UNTIDY_TYPO = "NEURON{SUFFIX %s}\nASSIGNED { g }\nINITIAL { g = nowhere }\n"


@pytest.fixture
def modlens(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.mod", "b.mod", "model [2]/c.mod", "vendor/d.mod"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(UNTIDY_TYPO % Path(name).stem)
    return lambda *arguments: (main(arguments), *capfd.readouterr())


def checked(modlens, *arguments):
    out = modlens("check", "--format=json", "--select=undeclared", *arguments)[1]
    return "".join(Path(each["path"]).stem for each in json.loads(out))


@pytest.mark.parametrize(
    ("pattern", "found"),
    [("*.mod", "ab"), ("?.mod", "ab"), ("model [2]/*", "c"), ("**/*.mod", "abcd"), ("~/b*", "b")],
)
def test_check_expands_wildcards(pattern, found, modlens, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert checked(modlens, pattern) == found


def test_format_and_preview_expand_wildcards(modlens):
    assert modlens("format", "--check", "*.mod")[1].split()[2::3] == ["a.mod", "b.mod"]
    for name in ("kdr.mod", "ih.mod"):
        shutil.copy(EXAMPLES / name, f"channel_{name}")
    out = modlens("preview", "channel_*.mod", "--protocol=vclamp", "--tstop=1", "--format=json")[1]
    assert {"ih", "kdr"} <= {each["mechanism"] for each in json.loads(out)["series"]}


@pytest.mark.parametrize("command", ["check", "format", "preview"])
def test_a_pattern_that_matches_nothing_is_a_wrong_call(command, modlens):
    assert modlens(command, "x*.mod") == (2, "", "modlens: no file matches 'x*.mod'\n")


def test_force_exclude_leaves_out_named_files(modlens):
    Path("modlens.toml").write_text('exclude = ["vendor", "b.*"]')
    named = ["a.mod", "b", "vendor/d.mod"]
    assert checked(modlens, *named) == "abd"
    assert checked(modlens, "--force-exclude", *named) == "a"
    status, out, err = modlens("check", "--force-exclude", "--format=json", "b.mod")
    assert (status, out) == (0, "[]\n")
    assert "exclude" in err


def test_the_pre_commit_hooks_leave_excluded_files_alone(modlens):
    Path("modlens.toml").write_text('exclude = ["vendor"]')
    entries = re.findall(r"entry: modlens (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text())
    assert [modlens(*entry.split(), "vendor/d.mod")[0] for entry in entries] == [0, 0]
    assert [modlens(*entry.split(), "a.mod")[0] for entry in entries] == [1, 0]
    assert Path("vendor/d.mod").read_text() == UNTIDY_TYPO % "d"
    assert Path("a.mod").read_text() != UNTIDY_TYPO % "a"


def test_a_file_on_another_drive_is_not_excluded(monkeypatch):
    settings = Settings(exclude=("*.inc",), path=Path("Z:/model/modlens.toml"))
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", ntpath.relpath)
        excluded = [settings.excludes(Path(f"{drive}:/model/a.inc")) for drive in "ZC"]
    assert excluded == [True, False]


def test_output_for_programs_is_utf8_on_a_legacy_console(tmp_path):
    shutil.copy(EXAMPLES / "kdr_missing_factor.mod", tmp_path / "Müller.mod")
    legacy = {"cwd": tmp_path, "env": {**os.environ, "PYTHONIOENCODING": "cp437"}}
    annotation = run_modlens("check", ".", "--format=github", **legacy).stdout
    assert "file=Müller.mod" in annotation
    assert "pS·mV" in annotation
    legacy["env"]["PYTHONIOENCODING"] = "utf-16"  # in which even plain letters differ
    preview = ["preview", EXAMPLES / "kdr.mod", "--protocol=run", "--tstop=1", "--out=a.csv"]
    printed = run_modlens(*preview, "--format=csv", **legacy).stdout
    assert printed == (tmp_path / "a.csv").read_text("utf-8")


def test_sarif_doubles_braces_in_messages_but_not_in_edits(modlens):
    Path("open.mod").write_text("NEURON { SUFFIX open }\nSTATE { x\n")
    Path("units.mod").write_text("NEURON { SUFFIX u RANGE a }\nPARAMETER { a = 1 (mV) }\n")
    findings = json.loads(modlens("check", "open.mod", "units.mod", "--format=json")[1])
    [run] = json.loads(modlens("check", "open.mod", "units.mod", "--format=sarif")[1])["runs"]
    messages = [each["message"] for each in findings]
    assert "}" in "".join(messages)
    assert [each["message"]["text"].format() for each in run["results"]] == messages
    inserted = re.findall(r'"insertedContent": \{"text": "([^"]*)"', json.dumps(run))
    assert any("UNITS {\\n" in each for each in inserted)
