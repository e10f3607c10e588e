import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from tests.sim.preview.helpers import kdr_steady, kdr_tau, measures, preview, trace, x_of

CHAIN = """NEURON { SUFFIX chain }
STATE { c o }
BREAKPOINT { SOLVE scheme METHOD sparse }
KINETIC scheme {
    ~ c <-> o (exp(v/10), 0.5)
    CONSERVE c + o = 1
}"""
BY_HAND = """NEURON { SUFFIX byhand }
STATE { m }
BREAKPOINT { SOLVE step }
PROCEDURE step() { m = m + (1 - exp(-dt/(3 + v/100)))*(1/(1 + exp(-v/20)) - m) }"""
DIMER = """NEURON { SUFFIX dimer }
STATE { m }
INITIAL { m = 0.5 }
BREAKPOINT { SOLVE move METHOD derivimplicit }
DERIVATIVE move { m' = exp(v/30) - m*m }"""
ZERO_OVER_ZERO = """NEURON { SUFFIX hole }
STATE { m }
BREAKPOINT { SOLVE move METHOD cnexp }
DERIVATIVE move {
    LOCAL a
    a = (v + 40)/(1 - exp(-(v + 40)/10))
    m' = a*(1 - m) - m
}"""
BOTH = """NEURON { SUFFIX bk USEION ca READ cai }
STATE { o }
BREAKPOINT { SOLVE move METHOD cnexp }
DERIVATIVE move { o' = 1000*cai*exp(v/25)*(1 - o) - o }"""


def gates(file, **options):
    data = preview(file, protocol="gates", **options)
    return data, x_of(data)


def test_a_gate_against_voltage():
    data, v = gates("kdr", record="g")
    assert trace(data, "n_inf") == pytest.approx(kdr_steady(v), rel=1e-7)
    assert trace(data, "n_tau") == pytest.approx(kdr_tau(v), rel=1e-7)
    assert trace(data, "g") == pytest.approx(0.01 * kdr_steady(v) ** 4, rel=1e-6)
    assert measures(data)["n_inf is 0.5 at"] == pytest.approx(-35)


def test_a_gate_against_calcium_even_beside_a_pump():
    data = preview("calcium_activated_potassium", "calcium_shells", protocol="gates")
    bound = (x_of(data) / 0.001) ** 2
    assert (data["x"]["name"], data["x"]["log"]) == ("cai", True)
    assert trace(data, "w_inf") == pytest.approx(bound / (1 + bound), rel=1e-6)
    assert trace(data, "w_tau") == pytest.approx(20 / (1 + bound), rel=1e-6)


def test_a_gate_of_both_has_a_sweep_for_each_concentration():
    data, v = gates(BOTH)
    for sweep, each in enumerate(data["sweeps"]):
        opening = 1000 * each["value"] * np.exp(v / 25)
        assert trace(data, "o_inf", sweep) == pytest.approx(opening / (1 + opening), rel=1e-6)
    assert len(data["sweeps"]) == 4
    assert len(gates(BOTH, set={"cai": 0.002})[0]["sweeps"]) == 1


def test_a_voltage_that_is_passed_and_not_used_is_not_the_axis():
    text = BOTH.replace("exp(v/25)", "factor(v)") + " FUNCTION factor(u) { factor = 2 }"
    assert gates(text)[0]["x"]["name"] == "cai"
    assert gates(text.replace("= 2", "= u"))[0]["x"]["name"] == "v"


def test_noise_has_no_steady_state():
    with pytest.raises(SimulationError, match="random"):
        gates(BY_HAND.replace("- m)", "- m*scop_random())"))


def test_a_scheme_that_only_conserve_fills():
    data, v = gates(CHAIN)
    opening = np.exp(v / 10)
    assert trace(data, "o_inf") == pytest.approx(opening / (opening + 0.5), abs=1e-8)
    assert trace(data, "tau1") == pytest.approx(1 / (opening + 0.5), rel=1e-6)


def test_a_markov_scheme_against_its_rate_matrix():
    data, voltages = gates("markov_sodium", levels=[-100, -60, -30, 40])
    for index, v in enumerate(voltages):
        drive = np.exp((v + 35) / 18)
        up, down, back = 2 * drive, 2 / drive, 0.01 / drive
        rates = np.zeros((4, 4))  # [to, from]
        rates[1, 0], rates[0, 1], rates[2, 1], rates[1, 2] = 2 * up, down, up, 2 * down
        rates[3, 1], rates[1, 3], rates[3, 2] = 0.5 * drive, back, 1.2
        rates[2, 3] = 1.2 * up * back / (2 * down * 0.5 * drive)
        values, vectors = np.linalg.eig(rates - np.diag(rates.sum(axis=0)))
        still, *moving = np.argsort(-values.real)
        steady = vectors[:, still].real / vectors[:, still].real.sum()
        assert trace(data, "open_inf")[index] == pytest.approx(steady[2], rel=1e-5)
        taus = [trace(data, f"tau{mode}")[index] for mode in (1, 2, 3)]
        assert taus == pytest.approx(-1 / values.real[moving], rel=1e-5)


def test_a_procedure_that_steps_its_own_gate():
    data, v = gates(BY_HAND)
    assert trace(data, "m_inf") == pytest.approx(1 / (1 + np.exp(-v / 20)), rel=1e-6)
    assert trace(data, "m_tau") == pytest.approx(3 + v / 100, rel=1e-6)


def test_a_nonlinear_equation():
    data, v = gates(DIMER)
    assert trace(data, "m_inf") == pytest.approx(np.exp(v / 60), rel=1e-6)
    assert trace(data, "m_tau") == pytest.approx(0.5 / np.exp(v / 60), rel=1e-6)


def test_zero_over_zero_spoils_one_point_and_is_traced_to_its_line():
    data, v = gates(ZERO_OVER_ZERO)
    assert v[np.isnan(trace(data, "m_inf"))].tolist() == [-40]
    assert [problem["line"] for problem in data["problems"]] == [6]
