"""Seeded properties of the analysis under random edits."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modlens_analyzer.checking import analyse
from modlens_analyzer.syntax.encoding import decode
from modlens_analyzer.syntax.keywords import RESERVED_WORDS
from modlens_analyzer.syntax.lexer import PUNCTUATION, tokenize
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.source import Source
from tests.support import CASES, EXAMPLES

SEEDED = settings(derandomize=True, deadline=None, database=None)
SAMPLES = [*sorted(EXAMPLES.glob("*.mod")), CASES / "mistakes" / "mqif_units.mod"]
WORDS = [*sorted(RESERVED_WORDS), *PUNCTUATION, "", "\n", "v", "x", "0", "(ms)", ":", '"', "'", "µ"]


def described(analysis):
    return [
        (
            (finding.code, finding.span.start, finding.span.end, finding.message),
            [(e.span.start, e.span.end, e.text) for fix in finding.fixes for e in fix.edits],
        )
        for finding in analysis.findings
    ]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
@settings(SEEDED, max_examples=15)
@given(data=st.data())
def test_cached_analysis_equals_a_fresh_one(path, data):
    original, cache = path.read_text("utf-8"), ParseCache()
    tokens = tokenize(original)
    words = WORDS + [token.text for token in tokens if token.type in ("NAME", "UNIT")]
    described(analyse(Source(original), cache=cache))
    for _ in range(3):
        token, word = data.draw(st.sampled_from(tokens)), data.draw(st.sampled_from(words))
        text = original[: token.start] + word + original[token.end :]
        assert described(analyse(Source(text), cache=cache)) == described(analyse(Source(text)))


@settings(SEEDED, max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=40).map(" ".join) | st.text(max_size=80))
def test_any_text_gets_findings_that_lie_in_it(text):
    for finding in analyse(Source(text)).findings:
        assert 0 <= finding.span.start <= finding.span.end <= len(text)


@settings(SEEDED, max_examples=500)
@given(st.sampled_from([b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"]), st.binary(max_size=40))
def test_any_bytes_survive_decoding(mark, data):
    text, encoding = decode(mark + data)
    assert encoding.encode(text) == mark + data
