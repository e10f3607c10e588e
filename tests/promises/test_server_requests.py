"""A client that uses every option, request and notification of release 0.1's server."""

import base64
import json

import numpy as np
import pytest

from tests.promises import RELEASE
from tests.server.wire import SERVER, Wire

KDR = {"textDocument": {"uri": (RELEASE / "kdr.mod").as_uri()}}
SHORT = {"protocol": "vclamp", "levels": [0], "tstop": "0.002 s", "delay": 1, "dt": None}
PROTOCOLS = {
    "kdr.mod": "gates activation inactivation deactivation ramp spike vclamp iclamp firing "
    "impedance run",
    "nmda.mod": "synapse train",
    "pool.mod": "pulse dose",
    "relay.mod": "spikes",
}


@pytest.fixture(scope="module")
def server():
    with Wire(command=(*SERVER, "--stdio"), warmUp=False, status=True) as wire:
        yield wire


def current(preview):
    return next(each["values"] for each in preview["series"] if each["name"] == "ik")


def test_diagnostics_actions_and_the_lens(server):
    uri = server.open(RELEASE / "untidy.mod")
    document = {"textDocument": {"uri": uri}}
    found = next(each for each in server.diagnostics(uri) if each["code"].startswith("unit-"))
    assert found["source"] == "modlens"
    for kind in ("quickfix", "source.fixAll.modlens"):
        context = {"diagnostics": [found], "only": [kind]}
        params = {**document, "range": found["range"], "context": context}
        action = server.request("textDocument/codeAction", params)[0]
        assert action["kind"] == kind
        assert "millivolt" in json.dumps(action["edit"])
    lenses = [each["command"] for each in server.request("textDocument/codeLens", document)]
    assert {"title": "Preview", "command": "modlens.preview", "arguments": [uri]} in lenses


def test_parameters(server):
    expected = {
        "name": "gbar",
        "mechanism": "kdr",
        "value": 0.01,
        "unit": "S/cm2",
        "limits": [0, 1e9],
        "comment": "maximal conductance",
        "uri": KDR["textDocument"]["uri"],
        "range": {"start": {"line": 20, "character": 11}, "end": {"line": 20, "character": 15}},
    }
    assert expected.items() <= server.request("modlens/parameters", KDR)[0].items()


def test_a_preview_of_unsaved_text_with_progress(server, folder):
    text = (folder / "kdr.mod").read_text().replace("gbar = 0.01", "gbar = 0.02")
    params = {"textDocument": {"uri": server.open(folder / "kdr.mod", text)}, "options": SHORT}
    edited = server.request("modlens/preview", {**params, "workDoneToken": "mine"})
    assert server.notified("$/progress", token="mine")["value"]["kind"] == "begin"
    assert server.notified("modlens/status", simulator="ready")["pid"] > 0
    saved = server.request("modlens/preview", {**params, "saved": True})
    assert current(edited) == pytest.approx(2 * np.array(current(saved)))
    assert max(current(saved)) > 0


def test_packed_values_and_further_files(server):
    params = {**KDR, "options": SHORT, "files": [(RELEASE / "nmda.mod").as_uri()]}
    plain = server.request("modlens/preview", params)
    assert "NmdaSyn" in {each["mechanism"] for each in plain["series"]}
    for packing in ({"packed": True}, {"options": {**SHORT, "packed": True}}):
        packed = current(server.request("modlens/preview", params | packing))
        assert np.frombuffer(base64.b64decode(packed), "<f4") == pytest.approx(current(plain))


@pytest.mark.parametrize(
    ("file", "protocol"),
    [(file, each) for file, names in PROTOCOLS.items() for each in names.split()],
)
def test_every_protocol(server, file, protocol):
    params = {"textDocument": {"uri": (RELEASE / file).as_uri()}, "packed": True}
    preview = server.request("modlens/preview", {**params, "options": {"protocol": protocol}})
    assert preview["protocol"] == protocol
    assert preview["series"]


def test_a_stored_previews_options_are_taken_as_they_are(server):
    stored = json.loads((RELEASE / "previews" / "impedance.json").read_text("utf-8"))
    now = server.request("modlens/preview", {**KDR, "options": stored["options"]})
    assert now["series"][0]["values"] == pytest.approx(stored["series"][0]["values"])


def test_exports(server):
    params = {**KDR, "options": SHORT}
    table = server.request("modlens/export", {**params, "format": "csv"})["text"]
    assert len(table.splitlines()) == 1 + 81
    assert "def run(" in server.request("modlens/export", {**params, "format": "py"})["text"]


def test_error_codes(server):
    failed = server.error("modlens/preview", {**KDR, "options": {"no-such-option": 1}})
    assert failed["code"] == -32803
    assert failed["data"].items() >= {**KDR["textDocument"], "line": None}.items()
    assert server.error("modlens/preview", {"options": {}})["code"] == -32602
    long = server.send("modlens/preview", {**KDR, "options": {**SHORT, "tstop": 100_000}})
    server.notify("$/cancelRequest", {"id": long})
    assert server.answer(long)["error"]["code"] == -32800
