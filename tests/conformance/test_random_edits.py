import pytest

from tests.conformance import oracles, random_edits


@pytest.mark.oracle
def test_errors_agree_with_neuron_on_edited_files():
    paths = oracles.distinct_files(oracles.packaged_folders())
    trials = list(random_edits.trials(paths, 120, seed=1, compiled_share=0.5))
    assert 30 < sum(bool(each.refusal) for each in trials) < 90
    assert [str(each) for each in trials if each.disagrees] == []
