"""Files as people save them give the findings of the clean file, and keep their form."""

import codecs
import json

import pytest

from modlens.main import main
from tests.conformance import oracles

CLEAN = """\
NEURON { SUFFIX leak  NONSPECIFIC_CURRENT i  RANGE g, depth }
UNITS { (mA) = (milliamp)  (um) = (micron) }
COMMENT
by NAME
ENDCOMMENT
PARAMETER { g = 1 (millisiemens/cm2)  e = -70 (mV)  depth = 1 (um) }
ASSIGNED {   v (mV)  i (mA/cm2) }
BREAKPOINT { i = g*(v - e) }
"""


def saved(codec="ascii", name="X", newline="\n", bom=b"", ending=lambda text: text):
    return lambda text: (
        bom + ending(text).replace("NAME", name).replace("\n", newline).encode(codec)
    )


def pasted(old, new):
    return lambda text: saved("utf-8")(text.replace(old, new))


FORMS = {
    "utf-8": (saved("utf-8", "Müller 𝜏"), None),
    "cp1252": (saved("cp1252", "Müller – 5 µm"), None),
    "shift-jis": (saved("cp932", "カリウム電流の表"), None),
    "euc-jp": (saved("euc_jp", "カリウム電流"), None),
    "crlf": (saved(newline="\r\n"), None),
    "cr": (saved(newline="\r"), None),
    "no final newline": (saved(ending=str.rstrip), None),
    "ctrl-z": (saved(newline="\r\n", ending=lambda text: text + "\x1a"), None),
    "form feed in a comment": (saved(name="\f"), None),
    "bom": (saved("utf-8", bom=codecs.BOM_UTF8), "wrong-encoding"),
    "utf-16-le": (saved("utf-16-le", "é", "\r\n", codecs.BOM_UTF16_LE), "wrong-encoding"),
    "utf-16-be": (saved("utf-16-be", bom=codecs.BOM_UTF16_BE), "wrong-encoding"),
    "utf-16 unmarked": (saved("utf-16-le"), "wrong-encoding"),
    "form feed": (pasted("1 (um) }", "1 (um) }\f"), "wrong-character"),
    "minus sign": (pasted("v - e", "v \u2212 e"), "wrong-character"),
    "no-break space": (pasted("e = -70", "e =\u00a0-70"), "wrong-character"),
    "micro sign": (pasted("1 (um)", "1 (µm)"), "wrong-character"),
    "accent in a comment": (pasted("1 (um) }", "1 (um) } : é"), "wrong-character"),
}
each_form = pytest.mark.parametrize(("save", "refusal"), FORMS.values(), ids=FORMS)


@pytest.fixture
def written(tmp_path):
    def write(data, name="my modèles.mod/Leak.MOD"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
        return path

    return write


def findings(path, capfd):
    capfd.readouterr()
    main(["check", str(path), "--format=json"])
    keys = ("code", "line", "column", "end_line", "end_column")
    return [
        (*map(each.get, keys), bool(each["fixes"])) for each in json.loads(capfd.readouterr().out)
    ]


@each_form
def test_findings_are_those_of_the_clean_file(save, refusal, written, capfd):
    clean = findings(written(CLEAN.encode()), capfd)
    found = findings(written(save(CLEAN)).parent, capfd)
    assert {code for code, *_ in clean} >= {"unit-missing-factor"}
    assert [each for each in found if each[0] != refusal] == clean
    assert [(each[0], each[-1]) for each in found if each not in clean] == [(refusal, True)] * bool(
        refusal
    )


@each_form
@pytest.mark.parametrize("command", [["check", "--fix"], ["format"]], ids=["fix", "format"])
def test_rewriting_keeps_the_form(command, save, refusal, written):
    clean = written(CLEAN.encode(), "clean.mod")
    path = written(save(CLEAN))
    main([*command, str(clean), str(path)])
    assert clean.read_text() != CLEAN
    if refusal == "wrong-character":
        assert not path.read_bytes().isascii() or b"\f" in path.read_bytes()
    elif command == ["format"] and save(CLEAN)[-1:] in (b"}", b"\x1a"):
        assert path.read_bytes().rstrip(b"\r\n\x1a") == save(clean.read_text()).rstrip(b"\r\n\x1a")
    else:
        assert path.read_bytes() == save(clean.read_text())


@pytest.mark.oracle
@each_form
def test_neuron_refuses_just_those_forms_and_takes_them_once_fixed(save, refusal, written):
    path = written(save(CLEAN), "leak.mod")
    assert oracles.nocmodl(path).accepted == (refusal is None)
    assert main(["check", str(path), "--fix", "--unsafe-fixes"]) == 0
    assert oracles.nocmodl(path).accepted
