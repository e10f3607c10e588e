"""Each mistake, however it is written, and never its correct twin."""

import re
import subprocess

import pytest

from modlens_analyzer.syntax.parser import ParseCache
from tests.analyzer.rules.marked import VARIANTS, findings_but_units, summary
from tests.conformance import oracles
from tests.support import fixed_by

each_variant = pytest.mark.parametrize("variant", VARIANTS, ids=lambda each: each.name)


def hinted(variant):
    return {code for _, code, severity in variant.expected if severity == "hint"}


def fixed_texts(variant):
    marked = {(line, code) for line, code, _ in variant.expected}
    for finding in findings_but_units(variant.text):
        if (finding.span.line, finding.code) in marked:
            for fix in finding.fixes:
                yield finding, fixed_by(variant.text, fix)


@each_variant
def test_the_marked_findings_and_no_others(variant):
    assert summary(findings_but_units(variant.text), hinted(variant)) == variant.expected


@each_variant
def test_the_same_in_an_include_with_windows_line_ends(variant, tmp_path):
    (tmp_path / "body.inc").write_bytes(variant.text.replace("\n", "\r\n").encode())
    findings = findings_but_units('INCLUDE "body.inc"\n', tmp_path / "main.mod")
    assert summary(findings, hinted(variant)) == variant.expected


def test_many_variants_have_a_fix_to_test():
    assert sum(any(fixed_texts(variant)) for variant in VARIANTS) > 20


@each_variant
def test_a_fix_removes_its_finding_and_adds_none(variant):
    before = [code for _, code, _ in summary(findings_but_units(variant.text), hinted(variant))]
    for finding, text in fixed_texts(variant):
        after = [code for _, code, _ in summary(findings_but_units(text), hinted(variant))]
        if finding.code == "start-value-clash":  # the state may then need a start of its own
            after = [code for code in after if code != "state-not-initialised"]
        assert sorted([*after, finding.code]) == sorted(before), text


@each_variant
def test_a_half_typed_line_draws_no_new_warning(variant):
    known = {code for _, code, _ in variant.expected}
    lines, cache = variant.text.splitlines(), ParseCache()
    for number, line in enumerate(lines):
        cuts = list(re.finditer(r"[=(+*/,<~]|\b[a-z]{2}(?=[a-z])", line.split(":")[0]))
        for cut in cuts[::3]:
            text = "\n".join([*lines[:number], line[: cut.end()], *lines[number + 1 :]])
            found = summary(findings_but_units(text, cache=cache))
            if any(severity == "error" for _, _, severity in found):
                assert {code for _, code, severity in found if severity == "warning"} <= known, text


@pytest.mark.oracle
@each_variant
def test_nocmodl_accepts_the_variant_and_its_fixes(variant, tmp_path):
    for text in [variant.text, *(text for _, text in fixed_texts(variant))]:
        (tmp_path / "a.mod").write_text(text, encoding="utf-8")
        verdict = oracles.nocmodl(tmp_path / "a.mod")
        assert verdict.accepted, verdict.output + text


@pytest.mark.oracle
@pytest.mark.parametrize(
    "variant",
    [each for each in VARIANTS if "VERBATIM" in each.text or "!!" in each.text],
    ids=lambda each: each.name,
)
def test_an_error_exactly_where_the_compiler_fails(variant, tmp_path):
    (tmp_path / "a.mod").write_text(variant.text, encoding="utf-8")
    assert oracles.nocmodl(tmp_path / "a.mod", tmp_path).accepted
    headers = f"-I{oracles.neuron_data() / 'include'}"
    command = ["g++", "-std=c++17", "-fsyntax-only", headers, "a.cpp"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert (done.returncode != 0) == ("!!" in variant.text), done.stderr.decode(errors="replace")
