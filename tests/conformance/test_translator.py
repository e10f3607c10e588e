import pytest

from tests.conformance import oracles, translator
from tests.support import CASES, EXAMPLES


@pytest.mark.oracle
def test_errors_agree_with_neuron_on_real_files_and_cases():
    paths = oracles.distinct_files([*oracles.packaged_folders(), CASES, EXAMPLES])
    assert len(paths) > 150
    assert list(translator.disagreements(paths)) == []
