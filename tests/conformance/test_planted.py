"""The command that plants mistakes, on the files that the PyPI packages install."""

import pytest

from tests.conformance import oracles, planted


@pytest.mark.oracle
def test_nine_in_ten_planted_mistakes_draw_a_warning():
    done = list(planted.trials(oracles.distinct_files(oracles.packaged_folders()), 4, seed=1))
    assert len({each.kind for each in done}) >= 25
    assert sum(bool(each.warning) for each in done) >= 0.9 * len(done)
    assert planted.table(done).splitlines()[-1].startswith(f"| all | {len(done)} |")
