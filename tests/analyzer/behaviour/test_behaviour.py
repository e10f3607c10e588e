"""What `behaviour` finds, against values worked out by hand."""

import math

import pytest

from modlens_analyzer.behaviour.conditions import USUAL
from modlens_analyzer.behaviour.currents import LEVELS
from modlens_analyzer.behaviour.curves import VOLTAGES
from modlens_analyzer.behaviour.synapses import TIMES
from modlens_analyzer.checking import analyse
from modlens_analyzer.rules.physiology._examples import CHANNEL, POOL, SCHEME, SYNAPSE
from modlens_analyzer.syntax.source import Source
from tests.analyzer.behaviour.styles import STYLES
from tests.support import findings_of


def behaviour_of(text):
    return analyse(Source(text)).behaviour


def hodgkin_huxley(v):
    return {
        "m": (0.1 * (v + 40) / (1 - math.exp(-(v + 40) / 10)), 4 * math.exp(-(v + 65) / 18)),
        "h": (0.07 * math.exp(-(v + 65) / 20), 1 / (1 + math.exp(-(v + 35) / 10))),
    }


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("name", "half"), [("m", -40.0), ("h", -62.3)])
def test_every_style_has_the_same_gates(style, name, half):
    found = behaviour_of(STYLES[style]).gates[name].by_voltage
    rates = [hodgkin_huxley(v)[name] for v in VOLTAGES]
    assert found.steady == pytest.approx([a / (a + b) for a, b in rates], rel=1e-5)
    assert found.tau == pytest.approx([1 / (a + b) for a, b in rates], rel=1e-3)
    assert found.half_point == pytest.approx(half, abs=0.3)


def test_a_parameter_and_the_temperature_can_be_given():
    gate = behaviour_of(CHANNEL).gates["h"]
    assert gate.at_temperature(30).tau[0] == pytest.approx(gate.at_temperature(20).tau[0] / 2.5)
    current = behaviour_of(CHANNEL).currents[0]
    opened = USUAL.given({"m": 1.0, "h": 0.5, "gbar": 2.0})
    assert current.ohmic(opened).conductance == pytest.approx([1.0] * len(LEVELS))
    assert current.ohmic(opened).balance == pytest.approx(LEVELS)


def test_a_pool_fills_by_faradays_law():
    (pool,) = behaviour_of(POOL).pools
    assert pool.filling()[0] == pytest.approx(1e4 * 0.01 / (2 * 96485.33 * 0.2))
    assert pool.changes((8e-5, 1e-3)) == pytest.approx((0, -9.2e-4 / 40))


def test_a_synapse_is_a_difference_of_exponentials():
    synapse = behaviour_of(SYNAPSE).synapse
    course = synapse.conductance(synapse.currents[0], frozenset("rd"))
    assert course == pytest.approx([1e-3 * (math.exp(-t / 6) - math.exp(-t / 0.4)) for t in TIMES])


def test_a_scheme_settles_by_detailed_balance():
    (scheme,) = behaviour_of(SCHEME).schemes
    opened = 5 * math.exp(2 * -30.01371 / 30)
    weights = {"c": 1, "o": opened, "x": 5 * opened}
    shares = {name: weight / sum(weights.values()) for name, weight in weights.items()}
    assert scheme.steady_state(2) == pytest.approx(shares)


def test_what_initial_computes_from_v_stays_at_rest():
    text = CHANNEL.replace("m = minf ", "first = v  m = minf ").replace(
        "minf hinf", "first minf hinf"
    )
    found = behaviour_of(text.replace("(v + 63)/8", "(v - first)/8")).gates["h"].by_voltage
    assert found.half_point == pytest.approx(-65, abs=0.3)


@pytest.mark.parametrize(
    "hidden",
    [
        "VERBATIM\nhinf = 0.5;\nENDVERBATIM",
        "while (hinf > 1) { hinf = hinf/2 }",
        "FROM i = 1 TO 1000 { hinf = hinf/2 }",
        "hinf = hinf*scop_random()",
    ],
)
def test_what_cannot_be_followed_is_unknown_and_draws_nothing(hidden):
    text = CHANNEL.replace("1/(1 + exp((v + 63)/8))", f"7 + v\n{hidden}")
    gates = behaviour_of(text).gates
    assert gates["m"].is_plain and not gates["h"].is_plain
    assert findings_of(text, "gate-", "start-not") == []


def test_calls_that_multiply_and_long_chains_end():
    calls = "".join(
        f"FUNCTION f{n}(x) {{ f{n} = f{n + 1}(x) + f{n + 1}(x) + f{n + 1}(x) }}\n"
        for n in range(30)
    )
    text = (
        CHANNEL.replace("1/(1 + exp((v + 63)/8))", "f0(v)") + calls + "FUNCTION f30(x) { f30 = x }"
    )
    assert "h" not in behaviour_of(text).gates
    doubled = CHANNEL.replace(
        "    mtau =", "    hinf = (hinf*hinf + hinf)/(1 + hinf)\n" * 900 + "mtau ="
    )
    assert findings_of(doubled, "gate-", "channel-", "q10-") == []
    squared = CHANNEL.replace(
        "ina = gbar*m^3*h*", "ina = m*h\n" + "ina = ina*ina + ina\n" * 200 + "ina = ina*"
    )
    assert findings_of(squared, "gate-", "channel-", "wrong-rev") == []
    summed = POOL.replace("{ cai' =", "{ LOCAL x  x = ica\n" + "x = x + x\n" * 200 + "cai' = 0*x")
    assert findings_of(summed, "pool-", "valence-") == []
