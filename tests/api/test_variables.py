"""POINTERs, FUNCTION_TABLEs and the names of variables."""

import re

import numpy as np
import pytest

import modlens
from modlens import SimulationError, UnitError
from modlens import units as u
from tests.conformance.neuron_runner_experiments import assert_matches_neuron

FOLLOWER = """
NEURON { %s POINTER pre RANGE y, gain }
CONSTANT { two = 2 }
PARAMETER { gain = 1 }
ASSIGNED { v (mV) pre (mV) y (ms) }
STATE { x (mV) }
BREAKPOINT { SOLVE follow METHOD cnexp  y = gain*tau(pre) }
DERIVATIVE follow { x' = (pre - x)/tau(pre) }
FUNCTION_TABLE tau(at (mV)) (ms)
"""


def loaded(folder, keyword, name):
    (folder / f"{name}.mod").write_text(FOLLOWER % f"{keyword} {name}")
    return modlens.load(folder / f"{name}.mod")


@pytest.fixture
def density(tmp_path):
    return loaded(tmp_path, "SUFFIX", "follower")


@pytest.fixture
def point(tmp_path):
    return loaded(tmp_path, "POINT_PROCESS", "Follower")


@pytest.fixture
def model():
    return modlens.Model()


@pytest.mark.parametrize("method", ["backward-euler", "adaptive"])
def test_a_points_own_pointer_wins(method, model, point):
    soma = model.section("soma")
    points = [
        model.add(point, soma(0.5), pre=0.02 * u.V),
        *(model.add(point, soma(0.5)) for _ in "ab"),
    ]
    points[1].set(pre="pulse(0, 40, 1, 2)")
    model.set(point, tau=2, pre=-10)
    keys = [model.record(each, "x") for each in points]
    result = model.run(3, method=method)
    expected = [20 * (1 - np.exp(-1.5)), 40 * (1 - np.exp(-1)), -10 * (1 - np.exp(-1.5))]
    assert [result[key][-1].m_as("mV") for key in keys] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "table",
    [([-100, 0], [1, 5]), (np.array([-0.1, 0]) * u.V, [1, 0.005 * u.s]), "table(-100, 1, 0, 5 ms)"],
)
def test_a_table_is_interpolated_at_each_segments_pointer(table, model, density):
    dend = model.section("dend", nseg=3)
    dend.insert(density, pre=[-200, -25, 50])
    model.set(density, tau=table)
    keys = [model.record(dend(x), "follower.y") for x in (0.1, 0.5, 0.9)]
    result = model.run(1)
    assert [result[key][-1].m_as("ms") for key in keys] == pytest.approx([1, 4, 5])


def test_a_pointer_of_a_mechanism_that_is_nowhere_does_no_harm(model, density):
    key = model.record(model.section("soma")(0.5))
    model.set(density, pre=3)
    assert model.run(1)[key][-1].m_as("mV") == -65


@pytest.mark.oracle
def test_neuron_does_the_same(model, density, point, tmp_path):
    soma, dend = model.section("soma"), model.section("dend", nseg=2)
    soma.insert(density)
    dend.insert(density, pre=[-80, -20])
    model.set(density, tau=([-100, 0], [1, 5]), pre="pulse(-60, -10, 1, 1)")
    model.set(point, tau=3)
    model.record(model.add(point, soma(0.5), pre=7), "x")
    for place in (soma(0.5), dend(0.25), dend(0.75)):
        model.record(place, "follower.x")
    (tmp_path / "run").mkdir()
    traces = assert_matches_neuron(model._experiment(4), tmp_path / "run", 1e-9)
    assert len(set(traces.values[:, 0, -1])) == 4


def test_names_are_the_previews(model, density):
    soma = model.section("soma")
    soma.insert(density, gain_follower=3)
    model.set(density, tau=2)
    keys = {model.record(soma(0.5), name) for name in ("follower.y", "y_follower", "y")}
    assert keys == {"soma(0.5).follower.y"}
    constant = model.record(soma(0.5), "follower.two")
    result = model.run(1)
    assert (result[keys.pop()][-1], result[constant][-1]) == (6 * u.ms, 2)


def test_a_name_that_two_mechanisms_have_is_not_guessed(model, density, tmp_path):
    soma = model.section("soma")
    soma.insert(density)
    soma.insert(loaded(tmp_path, "SUFFIX", "other"))
    with pytest.raises(SimulationError, match=r"write `follower\.y` or `other\.y`"):
        model.record(soma(0.5), "y")
    with pytest.raises(SimulationError, match="can only be set"):
        model.record(soma(0.5), "other.tau")
    with pytest.raises(SimulationError, match=r"FUNCTION_TABLE, .* use Model\.set"):
        soma.insert(density, tau=1)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"pre": 1 * u.ms}, UnitError, "`follower.pre` is a voltage in mV"),
        ({"pre": [1, 2]}, TypeError, "takes one number"),
        ({"pre": "pulse(1, 2)"}, SimulationError, "pulse(REST, LEVEL, DELAY, DURATION)"),
        ({"tau": [1, 2]}, TypeError, "(arguments, values)"),
        ({"tau": np.array([1, 2, 3])}, TypeError, "(arguments, values)"),
        ({"tau": ([1, 2], [1])}, TypeError, "same length"),
        ({"tau": ([], [])}, TypeError, "same length"),
        ({"tau": ([2, 1], [1, 1])}, SimulationError, "must rise"),
        ({"tau": ([1, 2] * u.ms, [1, 1])}, UnitError, "the argument of follower.tau"),
    ],
)
def test_a_bad_value_is_refused(values, error, message, model, density):
    with pytest.raises(error, match=re.escape(message)):
        model.set(density, **values)
