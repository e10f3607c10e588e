"""Seeded random edits of the snippets, and files made to be awkward."""

import random
import re

import pytest

from modlens_analyzer.fixing import fix_source
from modlens_analyzer.mechanism.load import load_text
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.source import Source
from tests.analyzer.units.marked import SNIPPETS, UNIT_RULES, unit_findings
from tests.conformance import oracles
from tests.conformance.units import can_read, disagreement
from tests.support import findings_of

_TOKEN = re.compile(r"\([\w/ -]+\)|[A-Za-z]\w*'?|[0-9.]+(?:e-?[0-9]+)?|[-+*/^]")
NUMBERS = ["0", "(0)", "1e999", "(1e-320)", "1000", "(1000)", "1e-3", "2", "(2)", "0.5", "96485"]
UNITS = ["", "(1)", "()", "(ms)", "(s)", "(/ms)", "(volt)", "(mM4)", "(1-999 m)", "(1|0)", "(x)"]


def edited(text, generator):
    """With one token replaced by another of its kind."""
    tokens = list(_TOKEN.finditer(text, text.index("}")))
    token = generator.choice(tokens)
    first = token.group()[0]
    if first == "(":
        choices = UNITS
    elif first.isalpha():
        choices = [each.group() for each in tokens if each.group()[0].islower()] or ["v"]
    else:
        choices = list("+-*/^") if first in "+-*/^" else NUMBERS
    return text[: token.start()] + generator.choice(choices) + text[token.end() :]


def variants(seed, count):
    generator = random.Random(seed)
    for _ in range(count):
        text = generator.choice(SNIPPETS).text
        for _ in range(3):
            yield (text := edited(text, generator))


def summary(findings):
    return [
        (each.code, each.span.start, each.message, [fix.title for fix in each.fixes])
        for each in findings
    ]


def test_kept_results_equal_fresh_ones():
    cache = ParseCache()
    for text in variants(seed=1, count=400):
        assert summary(unit_findings(text, cache)) == summary(unit_findings(text)), text


def test_safe_fixes_settle_and_keep_the_syntax():
    for text in variants(seed=2, count=150):
        before = Source(text)
        fixed = fix_source(before, UNIT_RULES).analysis
        assert not any(fix.safe for each in fixed.findings for fix in each.fixes), text
        assert fixed.mechanism.is_whole == load_text(text).is_whole, text


@pytest.mark.oracle
def test_the_verdict_on_edited_files_is_modlunits(tmp_path):
    path, judged = tmp_path / "demo.mod", 0
    for text in variants(seed=3, count=150):
        path.write_text(text, encoding="utf-8")
        verdict = oracles.modlunit(path)
        # An undeclared name has a finding of its own.
        if can_read(verdict) and "undefined." not in verdict.output:
            judged += 1
            if disagreement(path, verdict) and (built := oracles.nocmodl(path)).accepted:
                # modlunit does not call a name undefined if another block has it as an argument.
                assert "undefined." in built.output, text
                assert findings_of(text, "undeclared-name"), text
    assert judged > 200


@pytest.mark.parametrize(
    "statements",
    [
        "x = v " + "x = x*x\n" * 2000 + "a = x",
        "x = v " + "x = 2*x*k\n" * 2000 + "a = x",
        "x = v " + "if (v > 0) { x = x + 1 }\n" * 2000 + "a = x",
        "a = " + "(" * 150 + "v" + "^9)" * 150,
        "a = " + "+\n".join(["v", "t"] * 150),
    ],
    ids=["squares", "products", "branches", "powers", "sum"],
)
def test_long_chains_get_an_answer(statements):
    text = f"ASSIGNED {{ v (millivolt) a (ms) k (1) }}\nINITIAL {{ LOCAL x\n{statements} }}\n"
    assert any(each.code.startswith("unit-") for each in unit_findings(text))
