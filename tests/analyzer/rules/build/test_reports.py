"""The reported cases that NEURON cannot build or load, each in a folder of its own."""

import shutil

import pytest

from modlens.checking.inputs import Input
from modlens.checking.job import CheckJob
from modlens_analyzer.settings import Settings
from tests.support import CASES, findings_of

ALONE = {
    "bbcorepointer_without_functions": ("missing-bbcore-functions", "error"),
    "file-name-hyphen": ("wrong-file-name", "error"),
    "file_name with_space": ("wrong-file-name", "error"),
    "html_saved_as_mod": ("not-nmodl", "error"),
    "suffix_builtin_hh": ("name-taken-in-neuron", "error"),
    "suffix_k_breaks_import3d": ("name-breaks-hoc-library", "warning"),
    "two_derivative_blocks": ("second-derivative-block", "error"),
    "valence_cl_positive": ("wrong-valence", "warning"),
    "verbatim_scop_random_argument": ("verbatim-not-cpp", "error"),
    "verbatim_uses_p_array": ("verbatim-not-cpp", "error"),
    "verbatim_void_pointer_to_rand": ("verbatim-not-cpp", "error"),
}


def checked(folder, *names):
    """The errors and warnings of each file."""
    paths = [folder / f"{name}.mod" for name in names]
    for path in paths:
        shutil.copy(CASES / "reports" / path.name, path)
    records = [CheckJob()(Input(path, Settings())).records for path in paths]
    return [
        [(each.code, each.severity) for each in found if each.severity in ("error", "warning")]
        for found in records
    ]


@pytest.mark.parametrize("name", ALONE)
def test_a_case_draws_its_one_finding(name, tmp_path):
    assert checked(tmp_path, name) == [[ALONE[name]]]


def test_both_files_of_a_conflict_have_the_error(tmp_path):
    assert checked(tmp_path, "valence_conflict_a") == [[]]
    found = checked(tmp_path, "valence_conflict_a", "valence_conflict_b")
    assert found == 2 * [[("valence-conflict", "error")]]


@pytest.mark.parametrize("name", ["no_method", "one_unsolved"])
def test_no_fix_adds_a_method_or_a_solve_to_two_derivative_blocks(name):
    found = findings_of((CASES / "reports" / f"two_derivative_blocks_{name}.mod").read_text())
    added = "".join(edit.text for each in found for fix in each.fixes for edit in fix.edits)
    assert [each.code for each in found if each.severity == "error"] == ["second-derivative-block"]
    assert "METHOD" not in added
    assert "SOLVE" not in added


@pytest.mark.parametrize(
    "text",
    [
        "\n\n<!doctype html><html>\nNEURON {\n SUFFIX k\n}\n</html>",
        '<?xml version="1.0"?>\n<!-- saved from a site -->\n<HTML lang="en"><body>\xa0</body>',
        "{\\rtf1\\ansi\n\\f0 NEURON \\{\\\nSUFFIX kdr\\\n\\}}",
    ],
)
def test_a_saved_page_or_document_draws_one_finding(text):
    assert [each.code for each in findings_of(text)] == ["not-nmodl"]


def test_a_mechanism_may_quote_html():
    assert findings_of("COMMENT\n<html>\nENDCOMMENT\nNEURON { SUFFIX kdr }\n") == []
