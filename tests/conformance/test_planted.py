"""The command that plants mistakes, on the files that the PyPI packages install."""

import pytest

from tests.conformance import confirm, oracles, planted
from tests.support import CASES


@pytest.mark.oracle
def test_nine_in_ten_planted_mistakes_draw_a_warning():
    done = list(planted.trials(oracles.distinct_files(oracles.packaged_folders()), 4, seed=1))
    assert len({each.kind for each in done}) >= 25
    assert sum(bool(each.warning) for each in done) >= 0.9 * len(done)
    assert planted.table(done).splitlines()[-1].startswith(f"| all | {len(done)} |")


@pytest.mark.oracle
def test_neuron_confirms_what_a_fix_changes():
    finding, changed = confirm.changes(CASES / "equations" / "q10_multiplies_tau.mod", "q10")
    assert finding.code == "q10-inverted" and {state for state, _ in changed} == {"h"}
    before, after = changed["h", "ms to half way"]
    assert before / after == pytest.approx(2.5**3, rel=0.2)
