"""Seeded property: whatever units a file lacks, the safe fixes change no trace."""

import random
import re

import pytest

from modlens_analyzer.fixing import fix_source
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.source import Source
from modlens_sim.preview import run_preview
from tests.support import EXAMPLES

OPTIONS = {"protocol": "iclamp", "with": "pas,hh", "levels": [0.2], "delay": 1, "tstop": 8}


def with_units_lost(text, chance):
    """Drop some units and definitions, and some factors' parentheses."""
    mechanism = load_text(text)
    holders = [*mechanism.find(nodes.Declaration), *mechanism.find(nodes.Number)]
    parts = [each.units for each in (*holders, *mechanism.code_blocks) if each.units]
    parts += mechanism.find(nodes.UnitDefinition)[:1] if "faraday" not in text else []
    for part in sorted(parts, key=lambda node: -node.start):
        if chance.random() < 0.5:
            text = text[: part.start] + text[part.end :]
    return re.sub(
        r"\(([\d.e-]+)\)\*", lambda factor: chance.choice([factor[0], f"{factor[1]}*"]), text
    )


def traces(text):
    mechanism = load_text(text)
    events = {"events": [1, 3], "weight": 0.5} if mechanism.blocks("NET_RECEIVE") else {}
    series = run_preview([mechanism], OPTIONS | events).to_json()["series"]
    return [(each["name"], each["values"]) for each in series]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.mod")), ids=lambda path: path.stem)
def test_safe_fixes_change_no_trace(path):
    chance, fixes = random.Random(path.name), 0
    for _ in range(6):
        text = with_units_lost(path.read_text("utf-8"), chance)
        fixed = fix_source(Source(text))
        fixes += fixed.count
        assert traces(fixed.analysis.source.text) == traces(text)
        assert fix_source(fixed.analysis.source).changes == []
    assert fixes > 0
