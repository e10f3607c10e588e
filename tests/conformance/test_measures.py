"""The audit of the preview's measures, on some of the files that PyPI packages install."""

import random
from collections import Counter

import pytest

from modlens_sim.preview.measures import sigmoids
from modlens_sim.preview.protocols import summaries
from tests.conformance import oracles
from tests.conformance.measures.audit import audit
from tests.conformance.previews import defines_a_mechanism
from tests.support import EXAMPLES


def test_the_audit_catches_a_wrong_half_point(monkeypatch):
    monkeypatch.setattr(summaries, "crossings", lambda x, y, _: sigmoids.crossings(x, y, 0.3))
    checks = audit(EXAMPLES / "kdr.mod", ["activation"])
    assert [c.what for c in checks if c.verdict == "differs"] == ["activation: half active at"]


@pytest.mark.oracle
def test_the_measures_of_packaged_mechanisms_agree_with_a_second_calculation():
    files = list(filter(defines_a_mechanism, oracles.distinct_files(oracles.packaged_folders())))
    checks = [
        (path.name, each) for path in random.Random(1).sample(files, 16) for each in audit(path)
    ]
    assert [pair for pair in checks if pair[1].verdict == "differs"] == []
    assert Counter(each.verdict for _, each in checks)["agrees"] > 100
