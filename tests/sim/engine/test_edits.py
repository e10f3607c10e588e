"""A file is previewed as it is typed, so any mistake must give traces or a `SimulationError`."""

import random
import re
from collections import Counter

from modlens_analyzer.mechanism.load import load_text
from modlens_sim.errors import SimulationError
from modlens_sim.simulate import open_probe, simulate
from tests.sim.engine import mechanisms
from tests.sim.engine.making import cell

TEXTS = [
    text
    for group in ("METHODS", "ALGEBRA", "LANGUAGE", "TABLES", "CALCIUM", "EVENTS")
    for text in getattr(mechanisms, group)
]
NUMBERS = ["0", "-1", "1e999", "0.5", "40"]


def edited(seed):
    """One word or number swapped for another of the file's, or one line dropped or moved."""
    choose = random.Random(seed)
    text = choose.choice(TEXTS)
    if choose.random() < 0.3:
        lines = text.splitlines()
        line = lines.pop(choose.randrange(len(lines)))
        if choose.random() < 0.8:
            lines.insert(choose.randrange(len(lines)), line)
        return "\n".join(lines)
    words = list(re.finditer(r"\b[a-z_]\w*|\b[A-Z]\b|\d[\d.]*", text))
    old = choose.choice(words)
    new = choose.choice([*NUMBERS, "t", "v", "dt", *(word[0] for word in words)])
    return text[: old.start()] + new + text[old.end() :]


def outcome(text):
    mechanism = load_text(text)
    if not mechanism.is_whole or not mechanism.name:
        return "unparsed"
    experiment = cell(mechanism, nseg=2, events=(0.0,), tstop=0.2)
    try:
        simulate(experiment)
        open_probe(experiment).evaluate()
    except SimulationError:
        return "refused"
    return "ran"


def test_no_edit_crashes_the_simulator():
    outcomes = Counter(outcome(edited(seed)) for seed in range(300))
    assert outcomes["ran"] > 50
    assert outcomes["refused"] > 20
