"""Previews through the real server and its real worker."""

import base64
import struct
import sys
import time

import psutil
import pytest

from tests.server.samples import QUIET_CHANNEL
from tests.server.wire import Wire

SHORT = {"protocol": "vclamp", "v-init": -70, "levels": [-20, 0], "tstop": 1, "delay": 0.5}
LEAK = """
NEURON { SUFFIX leak NONSPECIFIC_CURRENT i }
ASSIGNED { v i }
INCLUDE "values.inc"
BREAKPOINT { i = g*(v + 60) }
"""
# Many seconds of work, with few samples.
SLOW = QUIET_CHANNEL.replace("ik = gbar", "FROM j = 1 TO 20000 { ik = sin(ik + j) }\n ik = gbar")
LONG = {"protocol": "vclamp", "levels": [0], "tstop": 5000}


@pytest.fixture(scope="module")
def wire(tmp_path_factory):
    """Started in a modeller's folder, whose scripts have the names of libraries."""
    folder = tmp_path_factory.mktemp("scripts")
    for name in ("numpy", "numba", "sim", "random", "pickle", "signal", "orjson"):
        (folder / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    command = (sys.executable, "-m", "modlens", "server")  # puts the folder on the module path
    with Wire(cwd=folder, command=command) as started:
        yield started


def asking(uri, options=SHORT, **more):
    return {"textDocument": {"uri": uri}, "options": options, **more}


def values(result, name):
    return next(each["values"] for each in result["series"] if each["name"] == name)


def worker_of(wire):
    [worker] = [
        child
        for child in psutil.Process(wire.process.pid).children()
        if child.cmdline()[-1].endswith(".worker")
    ]
    return worker


def start_long_run(wire, path):
    """Return its id once the worker is busy with it."""
    uri = wire.open(path, SLOW)
    request = wire.send("modlens/preview", asking(uri, LONG, workDoneToken=uri))
    wire.wait_for(
        lambda each: (
            each.get("method") == "$/progress"
            and each["params"]["token"] == uri
            and each["params"]["value"]["kind"] == "report"
        )
    )
    return request, uri


def test_the_unsaved_text_runs_unless_the_saved_is_asked_for(wire, tmp_path):
    path = tmp_path / "k.mod"
    path.write_text(QUIET_CHANNEL)
    uri = wire.open(path, QUIET_CHANNEL.replace("0.036", "0.072"))
    unsaved = wire.request("modlens/preview", asking(uri))
    saved = wire.request("modlens/preview", asking(uri, saved=True))
    assert len(unsaved["x"]["values"]) == 41
    assert values(unsaved, "v")[::40] == [-70, -20]
    assert values(unsaved, "ik") == pytest.approx([2 * each for each in values(saved, "ik")])


def test_a_run_takes_the_text_that_its_request_saw(wire, tmp_path):
    uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    request = {"jsonrpc": "2.0", "id": "early", "method": "modlens/preview", "params": asking(uri)}
    wire.write(request, wire.changed(uri, "NEURON {"))
    assert wire.answer("early")["result"]["series"]


def test_requests_for_the_same_text_are_all_answered(wire, tmp_path):
    uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    requests = [wire.send("modlens/preview", asking(uri, {**SHORT, "tstop": n})) for n in (1, 2, 3)]
    assert [wire.answer(each)["result"]["x"]["values"][-1] for each in requests] == (
        pytest.approx([1, 2, 3])
    )


def test_packed_values(wire, tmp_path):
    uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    plain = values(wire.request("modlens/preview", asking(uri)), "ik")
    for params in (asking(uri, packed=True), asking(uri, {**SHORT, "packed": True})):
        packed = base64.b64decode(values(wire.request("modlens/preview", params), "ik"))
        assert struct.unpack("<41f", packed) == pytest.approx(plain, rel=1e-6)


def test_siblings_and_unsaved_includes_go_into_the_cell(wire, tmp_path):
    (tmp_path / "leak.mod").write_text(LEAK)
    (tmp_path / "values.inc").write_text("PARAMETER { g = 1 }")
    fragment = wire.open(tmp_path / "values.inc", "PARAMETER { g = 3 }")
    uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    both = wire.request("modlens/preview", asking(uri, files=[(tmp_path / "leak.mod").as_uri()]))
    assert {each["mechanism"] for each in both["series"]} == {None, "kdr", "leak"}
    assert values(both, "i")[0] == pytest.approx(-30)
    assert values(wire.request("modlens/preview", asking(fragment)), "i")[0] == pytest.approx(-30)


def test_a_refusal_names_its_file_and_line(wire, tmp_path):
    uri = wire.open(tmp_path / "leak.mod", LEAK)
    fragment = wire.open(tmp_path / "values.inc", "\n\nPARAMETER { g = = 3 }")
    error = wire.error("modlens/preview", asking(uri))
    assert (error["code"], error["data"]) == (-32803, {"uri": fragment, "line": 3})
    error = wire.error(
        "modlens/preview", asking(wire.open(tmp_path / "k.mod", QUIET_CHANNEL), {"dtt": 1})
    )
    assert "dtt" in error["message"]
    assert error["data"]["line"] is None
    missing = wire.error("modlens/preview", asking((tmp_path / "none.mod").as_uri()))
    assert "Cannot read none.mod" in missing["message"]


def test_a_refusal_in_c_names_the_option_that_skips_it(wire, tmp_path):
    text = QUIET_CHANNEL + "\nBEFORE INITIAL {\nVERBATIM\nelsewhere();\nENDVERBATIM\n}"
    uri = wire.open(tmp_path / "k.mod", text)
    data = wire.error("modlens/preview", asking(uri))["data"]
    assert data == {"uri": uri, "line": text.count("\n") - 1, "skip": "skip-c"}
    result = wire.request("modlens/preview", asking(uri, {"skip-c": True}))
    assert result["title"].endswith("with C skipped")


def test_export(wire, tmp_path):
    uri = wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    assert "ik" in wire.request("modlens/export", asking(uri, format="csv"))["text"].splitlines()[0]
    assert "import" in wire.request("modlens/export", asking(uri, format="py"))["text"]
    assert wire.error("modlens/export", asking(uri, format="xls"))["code"] == -32602


@pytest.mark.parametrize("how", ["request", "progress", "newer text"])
def test_a_long_run_is_dropped_without_a_restart(wire, tmp_path, how):
    request, uri = start_long_run(wire, tmp_path / "slow.mod")
    worker = worker_of(wire)
    wire.change(uri, QUIET_CHANNEL)
    wire.diagnostics(uri)
    if how == "request":
        wire.notify("$/cancelRequest", {"id": request})
    elif how == "progress":
        wire.notify("window/workDoneProgress/cancel", {"token": uri})
    then = uri if how == "newer text" else wire.open(tmp_path / "k.mod", QUIET_CHANNEL)
    assert wire.request("modlens/preview", asking(then))
    assert wire.answer(request)["error"]["code"] == -32800
    wire.notified("$/progress", token=uri, value={"kind": "end"})
    assert worker_of(wire) == worker


def test_a_crashed_worker_fails_its_run_and_nothing_else(wire, tmp_path):
    request, uri = start_long_run(wire, tmp_path / "slow.mod")
    worker_of(wire).kill()
    assert "process ended" in wire.answer(request)["error"]["message"]
    wire.change(uri, "STATE {")
    assert wire.diagnostics(uri)
    wire.change(uri, QUIET_CHANNEL)
    assert wire.request("modlens/preview", asking(uri))["series"]


def test_two_servers_at_once_and_no_worker_outlives_its_own(wire, tmp_path):
    path = tmp_path / "k.mod"
    with Wire() as other:
        start_long_run(other, tmp_path / "slow.mod")
        assert wire.request("modlens/preview", asking(wire.open(path, QUIET_CHANNEL)))["series"]
        family = psutil.Process(other.process.pid).children(recursive=True)
        assert worker_of(other) in family
        worker_of(other).suspend()  # as stuck as can be: not one of its threads runs
        other.process.kill()
        deadline = time.monotonic() + 30
        while any(map(is_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not any(map(is_alive, family))
    assert wire.request("modlens/preview", asking(path.as_uri()))["series"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_morphology_is_found_beside_the_file(wire, tmp_path):
    (tmp_path / "cell.swc").write_text("1 1 0 0 0 5 -1\n2 3 5 0 0 1 1\n3 3 50 0 0 1 2\n")
    uri = wire.open(tmp_path / "beside.mod", QUIET_CHANNEL)
    result = wire.request("modlens/preview", asking(uri, SHORT | {"morphology": "cell.swc"}))
    assert len(result["cell"]["sections"]) == 2
