"""What the unit rules say about small files, and what their fixes make of them."""

import re

import pytest

from modlens_analyzer.fixing import fix_source
from modlens_analyzer.syntax.source import Source
from tests.analyzer.units.marked import SNIPPETS, UNIT_RULES, unit_findings
from tests.conformance import oracles
from tests.conformance.units_values import values


def each_snippet(wanted=lambda snippet: True):
    snippets = list(filter(wanted, SNIPPETS))
    return pytest.mark.parametrize("snippet", snippets, ids=[each.name for each in snippets])


LEVELS = {"safe": {}, "relabel": {"relabel": True}, "preferred": {"unsafe": True}}


def fixed(text, level="safe"):
    return fix_source(Source(text), UNIT_RULES, **LEVELS[level]).analysis.source.text


def modlunit_passes(text, folder):
    (folder / "demo.mod").write_text(text, encoding="utf-8")
    return oracles.modlunit(folder / "demo.mod").accepted


@each_snippet()
def test_findings(snippet):
    findings = unit_findings(snippet.text)
    found = [(each.code, each.span.text) for each in findings]
    assert found == [(code, text) for code, text, _ in snippet.findings], findings
    for finding, (_, _, words) in zip(findings, snippet.findings, strict=True):
        assert words in finding.message
        for fix in finding.fixes:
            assert fix.title.endswith("results stay the same") == (fix.changes == "labels")
            assert bool(re.search("becomes|changes", fix.title)) == (fix.changes == "results")


@pytest.mark.oracle
@each_snippet()
def test_the_verdict_is_modlunits(snippet, tmp_path):
    is_refused = any(code.startswith("unit-") for code, _, _ in snippet.findings)
    assert modlunit_passes(snippet.text, tmp_path) != is_refused


@pytest.mark.oracle
@each_snippet(lambda snippet: any(map(snippet.after, LEVELS)))
def test_fixes_satisfy_modlunit_and_nocmodl(snippet, tmp_path):
    level = next(filter(snippet.after, LEVELS))
    text = fixed(snippet.text, level)
    for wanted in snippet.after(level):
        assert wanted in text
    assert modlunit_passes(text, tmp_path), text
    assert oracles.nocmodl(tmp_path / "demo.mod").accepted, text
    assert fixed(text, level) == text


@each_snippet(lambda snippet: snippet.findings)
def test_safe_fixes_neither_make_nor_hide_a_warning(snippet):
    def warnings(text):
        return sorted(each.code for each in unit_findings(text) if each.severity == "warning")

    assert warnings(fixed(snippet.text)) == warnings(snippet.text)


@each_snippet(lambda snippet: snippet.findings)
def test_relabelling_changes_no_number_and_hides_no_missing_factor(snippet):
    def factors(text):
        return [each.code for each in unit_findings(text)].count("unit-missing-factor")

    text = fixed(snippet.text, "relabel")
    assert values(text, None) == values(snippet.text, None)
    assert factors(text) == factors(snippet.text)


@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
@each_snippet(lambda snippet: snippet.after("safe"))
def test_fixes_use_the_files_own_line_ends(snippet, line_end):
    assert fixed(snippet.text.replace("\n", line_end)) == fixed(snippet.text).replace(
        "\n", line_end
    )
