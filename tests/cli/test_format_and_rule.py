import os
import subprocess
import sys

import pytest

from modlens.main import main
from modlens_analyzer.rules.registry import all_rules
from tests.support import run_modlens

UNTIDY = "NEURON {\nSUFFIX k\n}\nINITIAL {\n      a=1\n}\n"


def test_format_checks_shows_and_writes(tmp_path, capfd):
    path = tmp_path / "k.mod"
    path.write_text(UNTIDY)
    assert main(["format", str(path), "--check"]) == 1
    assert main(["format", str(path), "--diff"]) == 1
    assert "-      a=1" in capfd.readouterr().out
    assert path.read_text() == UNTIDY
    assert main(["format", str(tmp_path)]) == 0
    assert "a = 1" in path.read_text()
    assert main(["format", str(path), "--check"]) == 0
    assert run_modlens("format", "-", stdin=UNTIDY).stdout == path.read_text()


def test_format_leaves_a_foreign_file_alone(tmp_path, capfd):
    path = tmp_path / "go.mod"
    path.write_text("module   example.org/x\n")
    assert main(["format", str(path)]) == 0
    assert path.read_text() == "module   example.org/x\n"
    assert "skipped" in capfd.readouterr().err


def test_rule_lists_every_code_and_explains_one(capfd):
    assert main(["rule"]) == 0
    assert [line.split()[0] for line in capfd.readouterr().out.splitlines()] == list(all_rules())
    assert main(["rule", "c-function"]) == 0
    out = capfd.readouterr().out
    assert out.index("Wrong:") < out.index("= abs(") < out.index("Right:") < out.index("= fabs(")


@pytest.mark.parametrize("arguments", [[], ["chek"], ["rule", "c-functon"], ["format"]])
def test_a_wrong_call_is_status_2_with_one_line(arguments, capfd):
    assert main(arguments) == 2
    out, err = capfd.readouterr()
    assert (out, err.count("\n")) == ("", 1)


def test_format_stops_quietly_when_its_reader_has_gone(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.mod").write_text(UNTIDY)
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "modlens", "format", "--diff", tmp_path]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (done.returncode, done.stderr) == (2, b"")
