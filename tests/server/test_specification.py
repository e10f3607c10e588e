"""What LSP asks of a server, with clients unlike the two editors of the other tests."""

import os

import pytest

from modlens_analyzer.rules.registry import all_rules
from modlens_server.documents import path_of
from tests.server.wire import Wire

TYPO = "NEURON { SUFFIX k }\nPARAMETER { gbar = 1 }\nASSIGNED { g }\nINITIAL { g = gbarr }\n"
LITERALS = {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix", "new.kind"]}}}
#: From a later LSP than lsprotocol knows.
MODERN = {
    "general": {"positionEncodings": ["utf-7", "utf-8"]},
    "workspace": {
        "workspaceEdit": {
            "documentChanges": True,
            "resourceOperations": ["create", "clone"],
            "failureHandling": "retry",
        },
        "symbol": {"symbolKind": {"valueSet": [1, 99]}, "tagSupport": {"valueSet": [1, 9]}},
    },
    "textDocument": {
        "codeAction": LITERALS,
        "codeLens": {},
        "completion": {
            "completionItemKind": {"valueSet": [1, 99]},
            "completionItem": {
                "tagSupport": {"valueSet": [9]},
                "insertTextModeSupport": {"valueSet": [9]},
            },
        },
        "documentSymbol": {"symbolKind": {"valueSet": [1, 99]}},
        "foldingRange": {"foldingRangeKind": {"valueSet": ["new"]}},
        "hover": {"contentFormat": ["asciidoc", "markdown"]},
        "publishDiagnostics": {"tagSupport": {"valueSet": [1, 9]}, "codeDescriptionSupport": True},
    },
}


@pytest.fixture(scope="module")
def modern():
    with Wire(capabilities=MODERN, warmUp=False) as wire:
        yield wire


def at(uri, line, character):
    return {"textDocument": {"uri": uri}, "position": {"line": line, "character": character}}


def typo_in(wire, uri):
    return next(each for each in wire.diagnostics(uri) if each["code"] == "undeclared-name")


def first_action(wire, uri, found):
    context = {"diagnostics": [found]}
    params = {"textDocument": {"uri": uri}, "range": found["range"], "context": context}
    return wire.request("textDocument/codeAction", params)[0]


def test_requests_out_of_turn_get_the_errors_that_lsp_names(tmp_path):
    again = {"processId": None, "capabilities": {}}
    with Wire(capabilities=None) as wire:
        hover = at(wire.open(tmp_path / "k.mod", TYPO), 1, 13)
        for method in ("textDocument/hover", "modlens/parameters", "shutdown"):
            assert wire.error(method, hover)["code"] == -32002
        assert wire.error("initialize", {"capabilities": 3})["code"] == -32602
        wire.initialize({}, warmUp=False)
        assert wire.request("textDocument/hover", hover) is None  # the didOpen was dropped
        assert wire.error("initialize", again)["code"] == -32600
        wire.request("shutdown", None)
        assert wire.error("textDocument/hover", hover)["code"] == -32600
        assert not wire.unread


def test_unknown_values_are_ignored_and_the_known_beside_them_are_kept(modern, tmp_path):
    assert modern.capabilities["positionEncoding"] == "utf-8"
    hover = modern.request("textDocument/hover", at(modern.open(tmp_path / "k.mod", TYPO), 1, 13))
    assert hover["contents"]["kind"] == "markdown"


def test_edits_carry_the_version_of_an_open_file_and_null_for_one_on_disk(modern, tmp_path):
    (tmp_path / "g.inc").write_text("PARAMETER { gbar = 1 }")
    text = TYPO.replace("PARAMETER { gbar = 1 }", 'INCLUDE "g.inc"')
    uri = modern.open(tmp_path / "k.mod", "")
    modern.change(uri, text)
    edit = first_action(modern, uri, typo_in(modern, uri))["edit"]
    assert [each["textDocument"] for each in edit["documentChanges"]] == [
        {"uri": uri, "version": 2}
    ]
    assert "changes" not in edit
    modern.change(uri, text.replace("gbarr", "gbar"))
    edit = modern.request("textDocument/rename", {**at(uri, 3, 15), "newName": "gmax"})
    versions = [each["textDocument"]["version"] for each in edit["documentChanges"]]
    assert sorted(versions, key=str) == [3, None]


def test_a_client_without_literals_gets_a_command_that_makes_the_edit(tmp_path):
    old = {"workspace": {"applyEdit": True}, "textDocument": {"codeAction": {}}}
    with Wire(capabilities=old, warmUp=False) as wire:
        assert wire.capabilities["codeActionProvider"] is True
        uri = wire.open(tmp_path / "k.mod", TYPO)
        found = typo_in(wire, uri)
        assert "codeDescription" not in found
        command = first_action(wire, uri, found)
        assert command["command"] in wire.capabilities["executeCommandProvider"]["commands"]
        wire.request("workspace/executeCommand", {k: command[k] for k in ("command", "arguments")})
        asked = wire.wait_for(lambda each: each.get("method") == "workspace/applyEdit")
        edits = [{"range": found["range"], "newText": "gbar"}]
        assert asked["params"]["edit"] == {"changes": {uri: edits}}
        wire.write({"jsonrpc": "2.0", "id": asked["id"], "result": {"applied": True}})
        assert wire.request("textDocument/hover", at(uri, 1, 13))
        assert not wire.unread


def test_an_editor_that_lacks_the_preview_command_gets_no_lens(modern, tmp_path):
    document = {"uri": modern.open(tmp_path / "k.mod", TYPO)}
    assert modern.request("textDocument/codeLens", {"textDocument": document}) == []


def test_a_diagnostic_links_to_its_rules_explanation_on_this_computer(modern, tmp_path):
    found = typo_in(modern, modern.open(tmp_path / "k.mod", TYPO))
    page = path_of(found["codeDescription"]["href"]).read_text("utf-8")
    assert page.startswith("# undeclared-name\n")
    assert all_rules()["undeclared-name"].explanation.strip() in page


@pytest.mark.parametrize(
    ("link", "target", "opened", "expected"),
    [
        ("work", "disk", "work/mod/k.mod", "work/g.inc"),
        ("mod", "disk/mod", "mod/k.mod", "disk/g.inc"),
    ],
    ids=["the workspace is a link", "the INCLUDE climbs out of the link"],
)
def test_a_location_keeps_the_workspaces_spelling(link, target, opened, expected, modern, tmp_path):
    (tmp_path / "disk" / "mod").mkdir(parents=True)
    (tmp_path / "disk" / "g.inc").write_text("PARAMETER { gbarr = 1 }")
    try:
        os.symlink(tmp_path / target, tmp_path / link, target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make symbolic links")
    text = TYPO.replace("PARAMETER { gbar = 1 }", 'INCLUDE "../g.inc"')
    found = modern.request(
        "textDocument/definition", at(modern.open(tmp_path / opened, text), 3, 15)
    )
    assert path_of(found["uri"]) == tmp_path / expected
