"""An error exactly where NEURON 9 cannot build: the table is held against us and against NEURON."""

from pathlib import Path

import pytest

from modlens_analyzer.rules.registry import rule_modules
from tests.conformance.translator import LOADING_CODES, refusal
from tests.support import findings_of


def _snippets():
    section = None
    for line in Path(__file__).with_name("snippets.txt").read_text("utf-8").split("\n"):
        if line.startswith("["):
            section = line.strip("[]")
        elif line and not line.startswith("#"):
            yield section, line


def _whole_file(line):
    text = line.replace("¶", "\n") + "\n"
    if text.startswith("P "):
        return "NEURON { POINT_PROCESS m }\n" + text[2:]
    if text.startswith("! "):
        return text[2:]
    return text if "NEURON" in text else "NEURON { SUFFIX m }\n" + text


SNIPPETS = list(_snippets())
_BUILDS_ANYWAY = ("missing-multiplication", "name-breaks-hoc-library", "wrong-valence")
BUILD_RULES = [
    rule
    for each in rule_modules()
    for rule in each.RULES
    if ".build." in each.__name__ and rule.code not in (*LOADING_CODES, *_BUILDS_ANYWAY)
]


@pytest.mark.parametrize(("code", "line"), SNIPPETS)
def test_a_snippet_draws_its_one_error(code, line):
    found = findings_of(_whole_file(line), *(rule.code for rule in BUILD_RULES))
    assert [each.code for each in found] == ([] if code == "builds" else [code])


@pytest.mark.oracle
@pytest.mark.parametrize("section", sorted({section for section, _ in SNIPPETS}))
def test_neuron_agrees_with_the_table(section, tmp_path):
    wrong = []
    for line in (line for code, line in SNIPPETS if code == section):
        path = tmp_path / "m.mod"
        path.write_text(_whole_file(line), "utf-8")
        if (refusal(path) is None) != (section == "builds"):
            wrong.append(line)
    assert wrong == []


@pytest.mark.oracle
@pytest.mark.parametrize("rule", [r for r in BUILD_RULES if r.wrong], ids=lambda rule: rule.code)
def test_neuron_refuses_the_wrong_example_and_builds_the_right_one(rule, tmp_path):
    path = tmp_path / "m.mod"
    path.write_text(rule.wrong, "utf-8")
    assert refusal(path)
    path.write_text(rule.right, "utf-8")
    assert refusal(path) is None
