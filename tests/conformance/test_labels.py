"""Each model-labelled figure of docs/validation.md is a count of the labels that are kept.

The paragraph or table row that links a file in labels/ says "TRUE of ALL". If its section has
table rows that begin with a rule's code, each gives its rule's count in the same form.
"""

import csv
import re
from pathlib import Path

import pytest

from modlens_analyzer.rules.registry import all_rules
from tests.support import ROOT

FILES = sorted(Path(__file__).with_name("labels").glob("*.csv"))
SECTIONS = re.split(r"^## ", (ROOT / "docs" / "validation.md").read_text("utf-8"), flags=re.M)
_LINK = re.compile(r"\]\(\.\./tests/conformance/labels/([\w-]+\.csv)\)")
_FIGURE = re.compile(r"(\d[\d,]*)\s+of\s+(?:the\s+)?(\d[\d,]*)")

each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)


def labels(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def count(rows):
    return sum(row["verdict"] != "false" for row in rows), len(rows)


def figures(text):
    return [tuple(int(each.replace(",", "")) for each in pair) for pair in _FIGURE.findall(text)]


@each_file
def test_a_label_is_a_place_a_code_and_a_verdict(path):
    rows = labels(path)
    assert rows
    for row in rows:
        assert list(row) == ["file", "line", "code", "verdict"]
        assert not Path(row["file"]).is_absolute()
        assert int(row["line"]) > 0
        assert row["code"] in all_rules()
        assert row["verdict"] in ("matters", "true", "false")


@each_file
def test_the_page_gives_the_count_of_the_labels(path):
    passages = [each for section in SECTIONS for each in re.split(r"\n\n|\n(?=\|)", section)]
    (passage,) = [each for each in passages if path.name in _LINK.findall(each)]
    assert count(labels(path)) in figures(passage)


@each_file
def test_the_count_of_each_rule_is_that_of_its_labels(path):
    (section,) = [each for each in SECTIONS if path.name in _LINK.findall(each)]
    rows = [row for name in _LINK.findall(section) for row in labels(path.with_name(name))]
    stated = {
        code: figures(cells)[0]
        for code, cells in re.findall(r"^\| `([a-z0-9-]+)` \|(.*)", section, re.M)
        if code in all_rules() and figures(cells)
    }
    if "were not kept" in section:
        stated = {code: stated[code] for code in stated.keys() & {row["code"] for row in rows}}
    assert stated == {code: count([row for row in rows if row["code"] == code]) for code in stated}
