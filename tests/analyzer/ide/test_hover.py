import pytest

from modlens_analyzer.ide.glossary import KEYWORDS
from modlens_analyzer.ide.hover import hover
from modlens_analyzer.rules.physiology._examples import CHANNEL
from modlens_analyzer.syntax import keywords
from tests.analyzer.ide.cursor import at_cursor

LEAK = """
NEURON { POINT_PROCESS Leak NONSPECIFIC_CURRENT i RANGE g }
PARAMETER { g = 0.05 (nS)  e = -80 (mV)  bias = 1 (nA) }
ASSIGNED { v (mV) i (nA) }
BREAKPOINT { %s }
"""


def shown(marked):
    found = hover(*at_cursor(marked))
    return found and "\n".join([found.code, *found.paragraphs])


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("NEURON { SUFFIX kdr RANGE g } PARAMETER { ‸g = 1 }", "`g_kdr`, a RANGE"),
        ("NEURON { SUFFIX kdr } PARAMETER { g‸ = 1 }", "`g_kdr`, a GLOBAL"),
        ("NEURON { POINT_PROCESS Syn RANGE g } PARAMETER { ‸g }", "`g` of each `Syn`"),
        ("NEURON { POINT_PROCESS Syn } PARAMETER { ‸g }", "`g_Syn`, a GLOBAL"),
        ("NEURON { SUFFIX kdr } STATE { ‸n }", "`n_kdr`, a RANGE"),
        ("NEURON { SUFFIX kdr } ASSIGNED { ‸a }", "cannot see it"),
        ("NEURON { SUFFIX kdr } FUNCTION f(x (mV)) (ms) { ‸f = 1 }", "FUNCTION f(x (mV)) (ms)"),
        ("PARAMETER { ‸g = -1e-3 (uS) <0, 1e9> }", "PARAMETER g = -1e-3 (uS) <0, 1e9>"),
        ("PARAMETER { ‸g = 1 : peak *g* : modlens: ignore\n}", "\npeak \\*g\\*"),
        (": Opens.\n:------\nPROCEDURE ‸p() { }", "\nOpens."),
        ("UNITS { ‸F = (faraday) (kilocoulomb) }", "F = 96.48533"),
        ("DEFINE N 4\nSTATE { ‸c[N] }", "STATE c[4]"),
        ("STATE { m } INITIAL { m = m‸0 }", "at which `m` starts"),
        ("NEURON { USEION ca READ ca‸i }", "concentration of `ca` inside"),
        ("NEURON { USEION c‸a READ cai }", "charge is +2"),
        ("NEURON { } INITIAL { x = cel‸sius }", "celsius (degC)"),
        ("INITIAL { x = ex‸p(1) }", "e to the power"),
        ("BREAKPOINT { SOLVE s METHOD cn‸exp }", "linear in its own STATE"),
        ("BREAK‸POINT { }", "runs it twice"),
        ("PARAMETER { g (mA/c‸m2) }", "a length"),
        ("PARAMETER { g (m‸A/cm2) }", "The whole is a current density"),
        ("STATE { m } ASSIGNED { t‸au } DERIVATIVE d { m' = -m/tau }", "`(ms)`, are inferred"),
        (LEAK % "i = (0.001)*‸g*(v - e)", "`(0.001)*g*(v - e)` = **0.00075 nA**"),
        (LEAK % "i = g‸*(v - e) + bias", "`g*(v - e)` = **0.75 pA**"),
        (LEAK % "i = g*(v - e) ‸+ bias", "adds **nA** to **pA**"),
        ("STATE { ‸m } INITIAL { m = 2 } BREAKPOINT { SOLVE p } PROCEDURE p() { m = 3 }", "**2**"),
        (LEAK % "if (t ‸> 0) { i = 0 }", "`t > 0` is **false**"),
        (LEAK % "‸i = bias/2", "`i` = **0.5 nA**"),
        (LEAK % "if (v ‸> e) { i = 0 }", "`v > e` is **true**"),
        (LEAK % "if (v < e) { i = g*(v ‸- e) }", "`v - e` is in **mV**"),
    ],
)
def test_hover(marked, expected):
    assert expected in shown(marked)


@pytest.mark.parametrize(
    "marked",
    [
        "ASSIGNED { x } FUNCTION f(a) { f = a ‸+ 1 } INITIAL { x = f(1) + f(2) }",
        "ASSIGNED { x } INITIAL { x = 0 FROM i = 1 TO 3 { x = x ‸+ 1 } }",
        "NEURON { USEION k READ ek, ki } ASSIGNED { x } BREAKPOINT { x = v ‸- ek }",
        "NEURON { USEION k READ ek } ASSIGNED { x } INITIAL { ek = 0 } BREAKPOINT { x = v ‸- ek }",
        "NEURON { POINTER p } ASSIGNED { p x } INITIAL { x = p ‸+ 1 }",
        "STATE { a b } INITIAL { SOLVE k STEADYSTATE sparse } KINETIC k { ~ a <-> b (1, 2) }"
        " ASSIGNED { x } BREAKPOINT { x = a ‸+ 1 }",
    ],
)
def test_no_value_is_claimed_where_the_file_does_not_settle_one(marked):
    assert "At rest" not in (shown(marked) or "")


@pytest.mark.parametrize(
    "marked",
    [": a ‸comment", "COMMENT\n‸STATE\nENDCOMMENT", "STATE {  ‸  }", "‸", "INITIAL { ‸q = 1 }"],
)
def test_nothing_to_say(marked):
    assert shown(marked) is None


def test_a_comment_cannot_make_a_link_or_an_image():
    assert "\\!\\[a\\](b) \\<img\\>" in shown("PARAMETER { ‸g : ![a](b) <img>\n}")


def test_the_glossary_agrees_with_the_language():
    assert keywords.KEYWORDS - keywords.RETIRED_KEYWORDS - set(KEYWORDS) == {"SWEEP"}


def test_a_gate_says_what_it_does():
    text = shown(CHANNEL.replace("STATE { m h }", "STATE { m ‸h }"))
    assert (
        "A gate that closes as the voltage rises. Its steady state is 0.5 at **-63.0 mV**" in text
    )
    assert "its time constant is **0.25 to 2.5 ms** at 35 degC" in text
    spoilt = CHANNEL.replace("STATE { m h }", "STATE { m ‸h }").replace("(hinf - h)", "(h - hinf)")
    assert "A gate" not in shown(spoilt)
