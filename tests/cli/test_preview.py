import io
import json
import re
import xml.etree.ElementTree as ElementTree
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from modlens.main import main
from modlens_sim.preview.protocols.registry import PROTOCOLS
from tests.support import EXAMPLES, run_modlens

KDR = EXAMPLES / "kdr.mod"
SHORT = ("--protocol", "vclamp", "--delay", "1", "--duration", "2", "--tstop", "4")
MARKUP = """TITLE <script>alert(1)</script>
: </pre></span><img src=x>
NEURON { SUFFIX marked }
STATE { x (<b>$\\frac$&\x07) }
BREAKPOINT { SOLVE move METHOD cnexp }
INITIAL { x = 1  printf("<i>hello</i>") }
DERIVATIVE move { x' = -x }
"""


@pytest.fixture
def call(capsys):
    def call(*arguments):
        status = main(["preview", *map(str, arguments)])
        return status, *capsys.readouterr()

    return call


def test_as_a_user_runs_it():
    done = run_modlens("preview", KDR, *SHORT, "--levels", "-20,0", "--format", "json")
    assert (done.returncode, done.stderr) == (0, "")
    assert len(json.loads(done.stdout)["x"]["values"]) == 161


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--levels", "-20,0"], {"levels": [-20, 0]}),
        (["--levels=-20,0"], {"levels": [-20, 0]}),
        (["--levels", "-.5"], {"levels": [-0.5]}),
        (["--levels=", "--with", ""], {"levels": [], "with": []}),
        (["--v-init", "-70mV"], {"v-init": -70}),
        (["--set", "ek=-90", "--set=gbar=1"], {"set": {"ek": "-90", "gbar": "1"}}),
        (["--record", "g", "--record", "ek,ninf"], {"record": ["g", "ek", "ninf"]}),
        (["--no-gating"], {"gating": False}),
        (["--gating=false"], {"gating": False}),
    ],
)
def test_flags(call, flags, expected):
    status, out, _ = call(*flags, KDR, *SHORT, "--format=json")
    assert status == 0
    assert expected.items() <= json.loads(out)["options"].items()


def test_help_names_every_protocol(capsys):
    with pytest.raises(SystemExit):
        main(["preview", "--help"])
    assert set(PROTOCOLS) <= set(re.findall(r"\w+", capsys.readouterr().out))


def test_the_summary(call):
    status, out, _ = call(KDR)
    assert status == 0
    assert out.startswith("kdr: activation\n16 sweeps from -80 to 70 mV, 700 ms in steps of 0.1 ms")
    assert re.search(r"^kdr\.ik +-\S+ +1\.469  mA/cm2$", out, re.MULTILINE)


def test_notes_stay_out_of_the_csv(call):
    _, out, err = call(KDR, *SHORT, "--levels=0", "--events=1", "--format=csv")
    assert np.loadtxt(io.StringIO(out), delimiter=",", skiprows=1).shape == (161, 4)
    assert "no NET_RECEIVE" in err


def test_every_kind_of_file(call, tmp_path):
    paths = {
        kind: tmp_path / f"é run.{kind}"
        for kind in ["PNG", "svg", "html", "csv", "json", "npz", "py"]
    }
    status, out, _ = call(KDR, *SHORT, *(f"--out={path}" for path in paths.values()))
    assert (status, out.count("wrote")) == (0, 7)
    assert set(tmp_path.iterdir()) == set(paths.values())
    picture = imread(paths["PNG"])
    assert picture.shape[:2] == (1080, 1920)
    assert (np.ptp(picture[..., :3], axis=2) > 0.2).sum() > 10_000  # coloured pixels
    assert "Peak I-V" in "".join(ElementTree.parse(paths["svg"]).getroot().itertext())
    series = json.loads(paths["json"].read_text())["series"]
    with np.load(paths["npz"]) as arrays:
        assert arrays["kdr.ik"].tolist() == [s["values"] for s in series if s["name"] == "ik"]
        assert json.loads(str(arrays["description"]))["units"]["kdr.ik"] == "mA/cm2"
    assert paths["csv"].read_text().count("\n") == 162
    compile(paths["py"].read_text("utf-8"), "run.py", "exec")


@pytest.mark.parametrize("protocol", ["gates", "impedance", "firing", "ramp"])
def test_a_cable_is_drawn_and_exported_under(call, tmp_path, protocol):
    out = [f"--out={tmp_path / name}" for name in ("a.svg", "a.py")]
    assert call(KDR, "--protocol", protocol, "--dendrite=100,2,3", "--tstop=30", *out)[0] == 0
    assert ("stimulus" in (tmp_path / "a.svg").read_text("utf-8")) == (protocol != "gates")


def test_the_page_is_whole_and_the_files_text_stays_text(call, tmp_path):
    (tmp_path / "a&b.mod").write_text(MARKUP)
    out = [f"--out={tmp_path / name}" for name in ("a.html", "a.svg")]
    assert call(tmp_path / "a&b.mod", "--tstop=2", *out)[0] == 0
    ElementTree.parse(tmp_path / "a.svg")
    page = (tmp_path / "a.html").read_text("utf-8")
    tags, text = set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), text.append
    parser.feed(page)
    assert "svg" in tags
    assert not tags & {"script", "img", "b", "i", "link"}
    assert {"TITLE <script>alert(1)</script>", "a&b.mod"} <= set(text)
    assert "://" not in page


def test_a_blow_up_is_drawn_and_told(call, tmp_path):
    (tmp_path / "a.mod").write_text(MARKUP.replace("x' = -x", "x' = 100*x"))
    status, out, _ = call(tmp_path / "a.mod", "--out", tmp_path / "a.png")
    assert status == 0
    assert "problem: a.mod:7: " in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mod"], "absent.mod: No such file"),
        ([EXAMPLES], "it is a folder"),
        ([KDR, "--out", "plot.gif"], "must end in one of .png"),
        ([KDR, "--out", "absent/plot.png"], "there is no folder absent"),
        ([KDR, "--set", "taumax=5mV"], "cannot be converted to ms"),
        ([KDR, "--morphology", "absent.swc"], "absent.swc"),
        ([KDR, "--format", "xml"], "invalid choice"),
        ([], "FILE"),
    ],
)
def test_a_wrong_call_gets_one_line(call, arguments, message):
    status, out, err = call(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_failed_run_names_its_line_and_leaves_the_old_file(call, tmp_path):
    (tmp_path / "a.mod").write_text("NEURON { SUFFIX a }\nBREAKPOINT {\n x = \n}")
    (tmp_path / "a.csv").write_text("old")
    status, _, err = call(tmp_path / "a.mod", "--out", tmp_path / "a.csv")
    assert status == 2
    assert re.search(r"a\.mod:[34]: Expected", err)
    assert (tmp_path / "a.csv").read_text() == "old"
