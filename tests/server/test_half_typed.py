"""Any prefix or one-token edit of a valid file gets an answer from every feature."""

import random

import pytest

from modlens_analyzer.syntax.keywords import KEYWORDS
from modlens_analyzer.syntax.lexer import PUNCTUATION, tokenize
from modlens_analyzer.syntax.reading import read_source
from tests.conformance.oracles import neuron_modfile
from tests.server.samples import CHANNEL, FRAGMENT, HOST
from tests.server.wire import Wire
from tests.support import EXAMPLES

REPLACEMENTS = [*sorted(KEYWORDS), *PUNCTUATION, "", "x", "1", "(mV)", "'", '"', ":", "µ😀", "\n"]
AT_A_POSITION = {
    "hover": {},
    "completion": {},
    "signatureHelp": {},
    "definition": {},
    "references": {"context": {"includeDeclaration": True}},
    "documentHighlight": {},
    "prepareRename": {},
    "rename": {"newName": "fresh"},
}
REFUSED = -32803


def damaged(text, chance):
    """A prefix or a one-token edit, and the offset of the damage."""
    if chance.random() < 0.4:
        end = chance.randrange(len(text) + 1)
        return text[:end], end
    token = chance.choice(tokenize(text))
    piece = chance.choice(REPLACEMENTS)
    end = chance.choice([token.start, token.end])
    return text[: token.start] + piece + " " * (end == token.start) + text[end:], token.start + len(
        piece
    )


def position(text, offset):
    *above, line = text[:offset].split("\n")
    return {"line": len(above), "character": len(line.encode("utf-16-le")) // 2}


def requests(text, offset, chance):
    whole = {"range": {"start": position(text, 0), "end": position(text, len(text))}}
    options = {"options": {"tabSize": 4, "insertSpaces": True}}
    for place in (offset, chance.randrange(len(text) + 1)):
        for name, more in AT_A_POSITION.items():
            yield f"textDocument/{name}", {"position": position(text, place), **more}
    for name in (
        "documentSymbol",
        "foldingRange",
        "documentLink",
        "codeLens",
        "semanticTokens/full",
    ):
        yield f"textDocument/{name}", {}
    yield "textDocument/inlayHint", whole
    yield "textDocument/codeAction", {**whole, "context": {"diagnostics": []}}
    yield "textDocument/formatting", options
    yield "textDocument/rangeFormatting", {**whole, **options}
    yield "workspace/symbol", {"query": "a"}
    yield "modlens/parameters", {}
    yield "modlens/preview", {"options": {"protocol": "vclamp", "tstop": 0.1, "levels": [0]}}


def faults(wire, uri, text, offset, chance):
    wire.change(uri, text)
    yield from (each["message"] for each in wire.diagnostics(uri) if each["code"] == "not-checked")
    for method, params in requests(text, offset, chance):
        error = wire.answer(wire.send(method, {"textDocument": {"uri": uri}, **params})).get(
            "error"
        )
        if error and (error["code"] != REFUSED or "A bug in ModLens" in error["message"]):
            yield method, params, error


@pytest.fixture(scope="module")
def wire():
    with Wire() as started:
        yield started


@pytest.mark.parametrize("seed", range(4))
def test_every_feature_answers(wire, tmp_path, seed):
    chance = random.Random(seed)
    paths = [
        *sorted(EXAMPLES.glob("*.mod")),
        neuron_modfile("hh.mod"),
        neuron_modfile("netstim.mod"),
    ]
    texts = [CHANNEL, HOST, *(read_source(path).text for path in paths)]
    (tmp_path / "push.inc").write_text(FRAGMENT, encoding="utf-8")
    uri = wire.open(tmp_path / "typed.mod", "")
    for _ in range(30):
        text, offset = damaged(chance.choice(texts), chance)
        assert not list(faults(wire, uri, text, offset, chance)), text


def test_every_feature_answers_in_an_include(wire, tmp_path):
    chance = random.Random(0)
    wire.open(tmp_path / "host.mod", HOST)
    uri = wire.open(tmp_path / "push.inc", FRAGMENT)
    for _ in range(20):
        text, offset = damaged(FRAGMENT, chance)
        assert not list(faults(wire, uri, text, offset, chance)), text
