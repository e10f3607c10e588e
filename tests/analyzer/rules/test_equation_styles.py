"""A mistake is found in every style, and an unusual but correct channel draws nothing."""

import pytest

from modlens_analyzer.rules.physiology._examples import CHANNEL, POOL, SCHEME, SYNAPSE
from modlens_analyzer.rules.registry import rule_modules
from tests.analyzer.behaviour.styles import STYLES
from tests.support import findings_of, fixed_by

CODES = [
    rule.code
    for module in rule_modules()
    if ".physiology." in module.__name__
    for rule in module.RULES
]


def found(text):
    return findings_of(text, *CODES)


def assert_found_and_restored(right, old, new, code):
    assert old in right and found(right) == []
    (finding,) = found(right.replace(old, new))
    assert (finding.code, finding.severity) == (code, "warning")
    assert fixed_by(right.replace(old, new), finding.fixes[0]) == right


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("exp(-(v + 65)/18)", "exp(-v + 65/18)", "steep-exponential"),
        ("exp(-(v + 65)/20)", "exp(-(v + 65))/20", "steep-exponential"),
        ("1/(1 + exp(-(v + 35)", "1/(1 - exp(-(v + 35)", "gate-runs-away"),
        ("exp(-(v + 65)/18)", "exp((v + 65)/18)", "unusual-gate"),
        ("(v - ena)", "(ena - v)", "negative-conductance"),
        ("(v - ena)", "v - ena", "wrong-reversal"),
    ],
)
def test_a_mistake_is_found_and_corrected_in_every_style(style, old, new, code):
    assert_found_and_restored(STYLES[style], old, new, code)


FLOORED = CHANNEL.replace("/9)))/phi\n", "/9)))/phi\n    if (htau < 0.1) { htau = 0.1 }\n")
WARMED = SCHEME.replace("a = 0.5", "a = 3^((celsius - 22 (degC))/10 (degC))*0.5").replace(
    "ASSIGNED {", "ASSIGNED { celsius (degC)"
)


@pytest.mark.parametrize(
    ("right", "old", "new", "code"),
    [
        (STYLES["arrays"], "a/(a + b)", "a/a + b", "gate-out-of-range"),
        (STYLES["arrays"], "h)/tau[1]", "h)/tau[0]", "wrong-gate-variable"),
        (STYLES["stepped"], "hexp*(hinf - h)", "hexp*(hinf - m)", "wrong-gate-variable"),
        (STYLES["stepped"], "hexp*(hinf", "mexp*(hinf", "wrong-gate-variable"),
        (STYLES["alpha and beta"], "- bh(v)*h", "+ bh(v)*h", "gate-runs-away"),
        (CHANNEL, "(minf - m)/mtau", "minf - m/mtau", "start-not-steady"),
        (CHANNEL, "2.5^((celsius - 20)/10)", "2.5^(celsius - 20)/10", "q10-too-large"),
        (CHANNEL.replace("(v - ena)", "(v - 50)"), "v - 50", "50 - v", "negative-conductance"),
        (FLOORED, "htau = (1", "htau = -(1", "gate-runs-away"),
        (WARMED, "celsius - 22 (degC)", "22 (degC) - celsius", "q10-inverted"),
        (SCHEME, "(kon, koff)", "(kon, -koff)", "negative-rate"),
        (POOL, "(rest - cai)/tau", "rest - cai/tau", "pool-leaves-rest"),
        (POOL, "(2*F*depth)", "2*F*depth", "current-times-faraday"),
        (POOL, "/tau", "*tau", "time-constant-inverted"),
        (STYLES["stepped"], "-dt/htau", "-dt*htau", "time-constant-inverted"),
        (STYLES["stepped"], "hexp*(hinf - h)", "hexp*hinf - h", "step-ignores-dt"),
        (
            CHANNEL.replace("(v + 63)/8", "(63 + v)/8"),
            "(63 + v)/8",
            "63 + v/8",
            "steep-exponential",
        ),
        (CHANNEL, "(celsius - 20)/10)", "celsius - 20/10)", "q10-too-large"),
        (CHANNEL.replace("- 20)", "- 25)"), "celsius - 25", "25 - celsius", "q10-inverted"),
        (CHANNEL.replace("- 20)", "- 6.3)"), "celsius - 6.3", "6.3 - celsius", "q10-inverted"),
        (SYNAPSE.replace("fall", "tau"), "-d/tau", "-d*tau", "time-constant-inverted"),
        (
            SYNAPSE.replace("d = d + w", "state_discontinuity(d, d + w)"),
            "d + w",
            "w",
            "weight-not-added",
        ),
        (SYNAPSE, "(v - e)", "(e - v)", "negative-conductance"),
    ],
)
def test_other_mistakes_are_found_and_corrected(right, old, new, code):
    assert_found_and_restored(right, old, new, code)


def one_gate(suffix, ion, steady, current="gbar*n*(v - e)", extra=""):
    return f"""NEURON {{ SUFFIX {suffix}  USEION {ion} WRITE i{ion}  {extra} }}
PARAMETER {{ gbar = 0.001  e = -80 }}
ASSIGNED {{ v i{ion} ninf cai }}
STATE {{ n }}
INITIAL {{ rates()  n = ninf }}
BREAKPOINT {{ SOLVE gate METHOD cnexp  i{ion} = {current} }}
DERIVATIVE gate {{ rates()  n' = (ninf - n)/5 }}
PROCEDURE rates() {{ ninf = {steady} }}
"""


FALLING = "1/(1 + exp((v + 45)/8))"
UNUSUAL = {
    "Kir, by its gate": one_gate("a", "k", "1/(1 + exp((v + 85)/10))"),
    "Kir, by its name": one_gate("Kir2", "k", FALLING),
    "Ih carried by sodium": one_gate("a", "na", "1/(1 + exp((v + 75)/5.5))"),
    "instant activation": one_gate("a", "na", FALLING, "gbar*n*(v - e)/(1 + exp(-(v + 30)/5))"),
    "the share that is not open": one_gate("a", "k", FALLING, "gbar*(1 - n)*(v - e)"),
    "a steep switch": one_gate("a", "k", "1/(1 + exp(-(v + 20)/0.1))"),
    "a filtered voltage": one_gate("a", "k", "v", "gbar*(v - n)"),
    "a fit a little above 1": one_gate("a", "k", "1.09/(1 + exp(-(v + 14)/10))"),
    "slow inactivation that stops at 0.8": CHANNEL.replace(
        "hinf = 1/(1", "hinf = (1 + 0.8*exp((v + 63)/8))/(1"
    ),
    "resurgent": CHANNEL.replace("-(v + 37)/7", "-(v + 40)/3").replace("(v + 63)/8", "(v + 95)/12"),
    "calcium closes a calcium channel": one_gate(
        "a", "ca", "1/(1 + cai/0.001)", extra="USEION ca READ cai"
    ),
    "an electrode": SYNAPSE.replace("NONSPECIFIC", "ELECTRODE").replace("v - e", "e - v"),
    "a weight that is meant to be unused": SYNAPSE.replace("+ w", "+ 1").replace("(w ", "(dummy "),
    "a cell that watches its threshold": SYNAPSE.replace("+ w", "+ 1").replace(
        "d = d + 1", "WATCH (v > 30) 2  d = d + 1"
    ),
    "a pool outside": POOL.replace("cai", "cao").replace("-(1e4)", "(1e4)"),
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_an_unusual_but_correct_mechanism_draws_nothing(name):
    assert findings_of(UNUSUAL[name], "syntax", "undeclared") == []
    assert found(UNUSUAL[name]) == []


def test_a_potassium_channel_with_nothing_that_opens_it_is_reported():
    assert [each.code for each in found(one_gate("a", "k", FALLING))] == ["channel-never-opens"]


def test_a_left_over_calcium_gate_is_a_hint_beside_the_factor_that_replaced_it():
    def severities(factor):
        current = f"gbar*{factor}*(v - e)/(1 + exp(-(v + 20)/5))"
        text = one_gate("a", "ca", "1/(1 + cai/0.001)", current, "USEION ca READ cai")
        return [(each.code, each.severity) for each in found(text)]

    assert severities("1") == [("gate-not-in-current", "warning")]
    assert severities("(0.01/(0.01 + cai))") == [("gate-not-in-current", "hint")]


def test_zero_over_zero_at_minus_40_is_information_in_a_model_that_has_other_files(tmp_path):
    text = STYLES["alpha and beta"].replace(
        "trap(-(v + 40), 10)", "(v + 40)/(1 - exp(-(v + 40)/10))"
    )
    path = tmp_path / "nat.mod"
    assert [each.severity for each in findings_of(text, "rate-zero", path=path)] == ["warning"]
    (tmp_path / "init.hoc").write_text("")
    assert [each.severity for each in findings_of(text, "rate-zero", path=path)] == ["information"]


def test_a_wrong_start_is_not_corrected_in_text_that_the_equation_shares():
    text = """NEURON { SUFFIX a  USEION k WRITE ik  USEION ca READ cai }
ASSIGNED { v ik cai }
STATE { z }
BREAKPOINT { SOLVE states METHOD cnexp  ik = 0.001*z*(v + 80) }
INITIAL { z = steady(cai) }
DERIVATIVE states { z' = (steady(floor(cai/1e-4)*1e-4 + 4e-5) - z)/10 }
FUNCTION steady(ca) { steady = 1/(1 + 0.2/(ca*1000)) }
"""
    assert [(each.code, each.fixes) for each in found(text)] == [("start-not-steady", ())]


@pytest.mark.parametrize(("reference", "in_a_model"), [(20, "warning"), (35, "information")])
def test_an_unused_q10_matters_less_where_models_run(tmp_path, reference, in_a_model):
    text = CHANNEL.replace("/phi", "").replace("celsius - 20", f"celsius - {reference}")
    path = tmp_path / "nat.mod"
    assert [each.severity for each in findings_of(text, "q10", path=path)] == ["warning"]
    (tmp_path / "init.hoc").write_text("")
    assert [each.severity for each in findings_of(text, "q10", path=path)] == [in_a_model]
