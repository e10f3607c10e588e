"""The files that PyPI packages install, against NEURON, and the comparison itself."""

import math

import pytest

from tests.conformance import neuron_runner, oracles, traces, units
from tests.conformance.traces import compare, difference, disagreements
from tests.conformance.traces_reference import reference

pytestmark = pytest.mark.oracle

#: Reasons that lie in the file. Any other is a failure of NEURON or of the comparison.
CANNOT_RUN_ALONE = (
    "it has C in VERBATIM",
    "it has a POINTER",
    "it draws random numbers",
    "it defines no mechanism",
    "it has no STATE and emits no event",
)
LEAK = """
NEURON { SUFFIX leak NONSPECIFIC_CURRENT i RANGE gbar }
PARAMETER { gbar = 0 (S/cm2) }
ASSIGNED { v i }
BREAKPOINT { i = gbar*(v + 60) }
"""


@pytest.mark.parametrize("folder", oracles.packaged_folders(), ids=["neuron", "dbbs", "hnn"])
def test_packaged_files_give_neurons_traces(folder, tmp_path):
    references = {path: reference(path, tmp_path) for path in oracles.distinct_files([folder])}
    runnable = {path: each for path, each in references.items() if not each.skipped}
    assert len(runnable) > len(references) / 2
    left_out = {path.name: each.skipped for path, each in references.items() if each.skipped}
    assert {name: why for name, why in left_out.items() if why not in CANNOT_RUN_ALONE} == {}
    found = {path.name: compare(path, each) for path, each in runnable.items()}
    assert {name: text for name, text in found.items() if text} == {}


def test_a_zero_conductance_is_given_a_value_and_a_wrong_trace_is_caught(tmp_path):
    path = tmp_path / "leak.mod"
    path.write_text(LEAK)
    assert list(disagreements([path])) == []
    reference(path, tmp_path)
    cached = reference(path, tmp_path, measure=False)
    assert cached.options["set"] == {"gbar": 0.001}
    path.write_text(LEAK.replace("60", "60.02"))
    assert compare(path, cached).startswith("vclamp sweep 0: i is -0.00728 for NEURON's -0.0073")


@pytest.mark.parametrize("peer", [traces, units], ids=["NEURON", "modlunit"])
def test_a_file_that_was_not_compared_does_not_agree(peer, tmp_path):
    path = tmp_path / "go.mod"
    path.write_text("module example\n")
    (line,) = peer.disagreements([path])
    assert "not compared" in line
    left_out = {}
    assert list(peer.disagreements([path], left_out)) == []
    assert list(left_out) == [path]


def test_differences_are_measured_against_the_largest_magnitude():
    assert difference([100, 0.009], [100, 0]) is None
    assert difference([100, 0.011], [100, 0])
    assert difference([1, None], [1, math.nan]) is None
    assert difference([1, None], [1, 2])
    assert difference([1, 2], [1, math.inf])
    assert difference([1], [1, 1])


@pytest.mark.parametrize(
    ("included", "is_refused"),
    [
        ("PROCEDURE p() {\nVERBATIM\n return 0;\nENDVERBATIM\n}", False),
        (": VERBATIM\nCOMMENT\nVERBATIM\nint x;\nENDVERBATIM\nENDCOMMENT", False),
        ("PROCEDURE p() {\nVERBATIM\n return 0; int x;\nENDVERBATIM\n}", True),
        (": COMMENT\nVERBATIM\nint x;\nENDVERBATIM\n: ENDCOMMENT", True),
    ],
)
def test_c_in_an_included_file_is_never_built(included, is_refused, tmp_path):
    (tmp_path / "more.inc").write_text(included + "\n")
    (tmp_path / "leak.mod").write_text(LEAK + 'INCLUDE "more.inc"\n')
    if is_refused:
        with pytest.raises(neuron_runner.NeuronError, match="C in VERBATIM"):
            neuron_runner.build([tmp_path / "leak.mod"], tmp_path)
    else:
        assert neuron_runner.build([tmp_path / "leak.mod"], tmp_path).is_file()
