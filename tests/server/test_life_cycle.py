import os
import sys

from modlens_server.transport import take_frames
from tests.server.samples import QUIET_CHANNEL
from tests.server.wire import Wire


def test_exit_status_tells_whether_shutdown_came_first():
    for is_orderly in (True, False):
        with Wire() as wire:
            if is_orderly:
                wire.request("shutdown", None)
            wire.notify("exit", None)
            assert wire.process.wait(60) == (0 if is_orderly else 1)


def test_a_burst_of_changes_is_answered_together(tmp_path):
    with Wire(warmUp=False) as wire:
        uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
        wire.diagnostics(uri)
        # Small enough to be one atomic write to the pipe.
        wire.write(*(wire.changed(uri, f"STATE {{ {'x' * count}") for count in (1, 2)))
        assert wire.diagnostics(uri)
        assert not wire.unread


def test_a_malformed_message_gets_an_error_and_the_server_goes_on(tmp_path):
    with Wire(warmUp=False) as wire:
        wire.write(b"{not JSON", b"[]", b"\xff")
        assert [wire.answer(None)["error"]["code"] for _ in range(3)] == [-32700] * 3
        assert wire.error("textDocument/hover", {"textDocument": 3})["code"] == -32602
        assert wire.error("modlens/preview", None)["code"] == -32602
        assert wire.error("modlens/unheard-of", {})["code"] == -32601
        nowhere = {"textDocument": {"uri": (tmp_path / "none.mod").as_uri()}}
        position = {"line": 9, "character": 9}
        assert wire.request("textDocument/hover", {**nowhere, "position": position}) is None
        assert wire.diagnostics(wire.open(tmp_path / "k.mod", "STATE {"))


def test_a_document_that_was_never_saved():
    with Wire(warmUp=False) as wire:
        item = {
            "uri": "untitled:Untitled-1",
            "languageId": "nmodl",
            "version": 7,
            "text": "STATE {",
        }
        wire.notify("textDocument/didOpen", {"textDocument": item})
        published = wire.notified("textDocument/publishDiagnostics", uri=item["uri"], version=7)
        assert published["diagnostics"][0]["code"] == "syntax-error"


def test_the_server_itself_never_imports_the_simulator(tmp_path):
    report = tmp_path / "modules.txt"
    script = (
        "import sys, pathlib; from modlens_server.main import serve; serve();"
        "pathlib.Path(sys.argv[1]).write_text(' '.join(sys.modules))"
    )
    with Wire(command=(sys.executable, "-c", script, os.fspath(report))) as wire:
        uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
        assert wire.request("modlens/preview", {"textDocument": {"uri": uri}})["series"]
    modules = report.read_text().split()
    assert "modlens_analyzer" in modules
    assert not {"numba", "modlens_sim", "pycparser", "pcpp"} & set(modules)


def test_frames_may_arrive_in_any_pieces():
    stream = b"Content-Length: 2\r\n\r\n{}Content-Type: x\r\ncontent-length:3\r\n\r\n[1]"
    for size in range(1, len(stream) + 1):
        buffer, bodies = bytearray(), []
        for start in range(0, len(stream), size):
            buffer += stream[start : start + size]
            bodies += take_frames(buffer)
        assert (bodies, buffer) == ([b"{}", b"[1]"], b"")
