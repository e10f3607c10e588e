import random

import pytest

from modlens_analyzer.ide.formatting import format_source
from modlens_analyzer.syntax.lexer import tokenize
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source
from tests.conformance import oracles
from tests.support import CASES, EXAMPLES


def formatted(text):
    return format_source(Source(text))


def tokens(text):
    return [(token.type, text[token.start : token.end]) for token in tokenize(text)]


def assert_correct(text):
    once = formatted(text)
    assert tokens(once) == tokens(text)
    assert "".join(once.split()) == "".join(text.split())
    assert formatted(once) == once


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x=g * m ^ 3*( v-e )", "x = g*m^3*(v - e)"),
        ("x = - a- -b*exp (- v/18(mV))", "x = -a - -b*exp(-v/18 (mV))"),
        (
            "if(!(a<=b)&&c [i+1]>0){x=1}else{x=2}",
            "if (!(a <= b) && c[i + 1] > 0) { x = 1 } else { x = 2 }",
        ),
        ("LOCAL a,b a=1 b=2", "LOCAL a, b  a = 1  b = 2"),
        ("~2A+B<->C(f(1),b)", "~ 2 A + B <-> C (f(1), b)"),
        ("~A<<(-j)", "~ A << (-j)"),
        ("COMPARTMENT i,vol[i]{a b}", "COMPARTMENT i, vol[i] { a b }"),
        ("TABLE a FROM - 1 TO 1 WITH 2", "TABLE a FROM -1 TO 1 WITH 2"),
        ("x = 1 ( 10  mV ):kept  as is ", "x = 1 ( 10  mV )  :kept  as is "),
        ("x = a\n+b", "x = a\n        + b"),
    ],
)
def test_statements(before, after):
    assert formatted(f"KINETIC k {{\n{before}\n}}") == f"KINETIC k {{\n    {after}\n}}\n"


def test_declarations_are_aligned_within_each_paragraph():
    before = """

PARAMETER{

gbar=.036(S/cm2)< 0,1e9 > :peak
                          :at 6 degC
\tvh = - 20 (mV) : half
: old = 1
  celsius (degC)



a_longer_name=1
}
UNITS { (mV)=(millivolt) }
UNITS {
(molar)=(1/liter)
k=(foot)->(inch)
}
STATE {m   h}
"""
    assert formatted(before) == (
        """\
PARAMETER {
    gbar = .036 (S/cm2) <0, 1e9>  :peak
                                  :at 6 degC
    vh   = -20  (mV)              : half
: old = 1
    celsius     (degC)

    a_longer_name = 1
}
UNITS { (mV) = (millivolt) }
UNITS {
    (molar) = (1/liter)
    k       = (foot) -> (inch)
}
STATE { m h }
"""
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "TITLE  a   b \n",
        "INITIAL {\n\tVERBATIM\n  x  =1; \n\n\n\n\tENDVERBATIM\n}\n",
        "  COMMENT  \n a  b\n ENDCOMMENT   x\n",
        "STATE { m }\n\f\nSTATE { h }\n",
        "STATE { m }\r\n\x1a",
        "STATE {\r    m\r\n    h\n}\r",
        "DEFINE N 2\nINITIAL { x = N (mA / cm2) }\n",
        "INITIAL {\n  x=(1 +\n  y=2\n}\n",
        f"INITIAL {{\nx={'+'.join('a' * 200)}\n}}\n",
    ],
)
def test_left_as_it_is(text):
    assert formatted(text) == text


def test_blocks_around_a_broken_one_are_formatted():
    assert formatted("STATE{m}\nINITIAL{\nm=\n}\nASSIGNED{a}") == (
        "STATE { m }\nINITIAL{\nm=\n}\nASSIGNED { a }\n"
    )


def test_real_files_keep_their_tokens_and_settle_at_once():
    for path in oracles.distinct_files([CASES, EXAMPLES, *oracles.packaged_folders()]):
        assert_correct(read_source(path).text)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_keep_their_tokens_and_settle_at_once(seed):
    chance = random.Random(seed)
    texts = [read_source(path).text for path in sorted(EXAMPLES.glob("*.mod"))]
    for _ in range(50):
        text = chance.choice(texts)
        place = chance.randrange(len(text))
        piece = chance.choice(["", " ", "\n", "\r", "\t", "{", "}", "(", ")", "-", ": c", "\f"])
        assert_correct(text[:place] + piece + text[place + chance.randrange(4) :])


@pytest.mark.oracle
def test_nocmodl_translates_a_formatted_file_to_the_same_code(tmp_path):
    def translated(text, folder):
        (tmp_path / "hh.mod").write_text(text, encoding="utf-8")
        assert oracles.nocmodl(tmp_path / "hh.mod", tmp_path / folder).accepted
        code = (tmp_path / folder / "hh.cpp").read_text(encoding="utf-8")
        return code.partition(
            "#if NMODL_TEXT\nstatic void register_nmodl_text_and_filename(int mech_type) {"
        )[0]

    text = read_source(oracles.neuron_modfile("hh.mod")).text
    assert formatted(text) != text
    assert translated(formatted(text), "after").split() == translated(text, "before").split()
