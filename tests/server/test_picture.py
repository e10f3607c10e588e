"""`modlens/picture`, through the real server and its real worker."""

import base64
import re
from xml.etree import ElementTree

import psutil
import pytest

from modlens.main import main
from tests.server.wire import Wire
from tests.support import EXAMPLES

KDR = EXAMPLES / "kdr.mod"
OPTIONS = {"protocol": "vclamp", "levels": "-20,0", "tstop": 20, "delay": 2}
#: In an SVG, a hash of coordinates whose last bits differ from run to run.
CLIP_NAME = re.compile(rb"\bp[0-9a-f]{10}\b")


@pytest.fixture(scope="module")
def wire():
    with Wire() as started:
        yield started


def preview(wire, **more):
    params = {"textDocument": {"uri": KDR.as_uri()}, "options": OPTIONS, **more}
    return wire.request("modlens/preview", params)


def picture(wire, **params):
    return base64.b64decode(wire.request("modlens/picture", params)["data"])


@pytest.mark.parametrize("form", ["png", "svg"])
def test_it_is_the_commands_file(wire, form, tmp_path):
    file = tmp_path / f"kdr.{form}"
    flags = [f"--{name}={value}" for name, value in OPTIONS.items()]
    assert main(["preview", str(KDR), *flags, f"--out={file}"]) == 0
    drawn = picture(wire, format=form, preview=preview(wire))
    assert CLIP_NAME.sub(b"", drawn) == CLIP_NAME.sub(b"", file.read_bytes())
    loaded = [each.path for each in psutil.Process(wire.process.pid).memory_maps()]
    assert [path for path in loaded if "numpy" in path] == []


def test_the_view_reaches_the_picture_and_text_stays_text(wire):
    packed = preview(wire, packed=True)
    view = {"pinned": packed, "saved": packed, "shown": {"n": False}, "sweep": 1, "zoom": [4, 4.5]}
    drawn = picture(wire, format="svg", preview=packed | {"title": "<script>$a$\x01"}, **view)
    words = {each.strip() for each in ElementTree.fromstring(drawn).itertext()}
    assert {"<script>$a$ , only 0 mV", "pinned", "saved", "ik", "4.3"} <= words
    assert "n" not in words


@pytest.mark.parametrize(
    ("wrong", "code", "cause"),
    [
        ({"format": "gif"}, -32602, "`format`"),
        ({"preview": None}, -32602, "`preview`"),
        ({"shown": {"n": "no"}}, -32602, "`shown`"),
        ({"sweep": -1}, -32602, "`sweep`"),
        ({"zoom": [2, 1]}, -32602, "`zoom`"),
        ({"sweep": 2}, -32803, "no sweep 2"),
        ({"pinned": {"format": 1}}, -32803, "`pinned` is not a preview"),
    ],
)
def test_a_wrong_request_is_told_why(wire, wrong, code, cause):
    error = wire.error("modlens/picture", {"format": "png", "preview": preview(wire), **wrong})
    assert error["code"] == code
    assert cause in error["message"]
