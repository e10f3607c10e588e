"""The survey of previews, and its result on the files that PyPI packages install."""

from collections import Counter

import pytest

from tests.conformance import oracles
from tests.conformance.previews import (
    FAULTS,
    defines_a_mechanism,
    examine,
    is_mechanism_with_c,
    verdicts,
)

HEAD = "NEURON { SUFFIX a } STATE { x } INITIAL { x = 1 } BREAKPOINT { SOLVE d METHOD cnexp }"


@pytest.mark.parametrize(
    ("equation", "kind"),
    [
        ("-x", "meaningful"),
        ("-x/1e9", "flat"),
        ("x/3", "blows up"),
        ("log(-1)", "blows up"),
        ("", "refused"),
    ],
)
def test_what_counts_as_meaningful(equation, kind, tmp_path):
    (tmp_path / "a.mod").write_text(f"{HEAD} DERIVATIVE d {{ x' = {equation} }}")
    assert examine(tmp_path / "a.mod").kind == kind


@pytest.mark.oracle
@pytest.mark.parametrize(
    ("suffix", "code", "counts"),
    [("a", "x = 1;", True), ("a", "return 0; // x = 1;", False), ("nothing", "x = 1;", False)],
)
def test_what_counts_as_a_mechanism_with_c(suffix, code, counts, tmp_path):
    text = f"NEURON {{ SUFFIX {suffix} }}\nPROCEDURE p() {{\nVERBATIM\n{code}\nENDVERBATIM\n}}\n"
    (tmp_path / "a.mod").write_text(text)
    assert is_mechanism_with_c(tmp_path / "a.mod") is counts


@pytest.mark.oracle
def test_packaged_mechanisms_draw_something():
    files = filter(defines_a_mechanism, oracles.distinct_files(oracles.packaged_folders()))
    kinds = Counter(verdict.kind for _, verdict in verdicts(files))
    assert not kinds.keys() & set(FAULTS)
    assert kinds["meaningful"] >= 0.8 * kinds.total() > 40
