"""Built-in functions against Python's, and random numbers against their distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

from modlens_sim.experiment import BySweep
from modlens_sim.simulate import simulate
from tests.sim.engine.making import cell, initial_value


def evaluate(expression, arguments, kernel="machine"):
    text = f"""NEURON {{ SUFFIX s }} PARAMETER {{ a }} ASSIGNED {{ x }}
    BREAKPOINT {{ x = {expression} }}"""
    experiment = cell(
        text,
        record=["x"],
        parameters={"s": {"a": BySweep(tuple(arguments))}},
        sweeps=len(arguments),
        tstop=0.025,
    )
    return simulate(experiment, kernel=kernel).values[0, :, -1]


def test_exp_is_within_one_unit_in_the_last_place():
    generator = np.random.default_rng(0)
    arguments = [*generator.uniform(-700, 700, 3000), *generator.normal(0, 1, 3000), 1e-17, 3e-16]
    exact = np.array([math.exp(each) for each in arguments])
    assert (abs(evaluate("exp(a)", arguments) - exact) <= np.spacing(exact)).all()


def test_exp_has_neurons_limits():
    ours = evaluate("exp(a)", [0, -700.1, -math.inf, 701, math.inf, math.nan])
    np.testing.assert_allclose(ours, [1, 0, 0, math.exp(700), math.exp(700), math.nan], 3e-16)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        *((f"{name}(a)", getattr(np, name)) for name in ("sin", "cos", "tan", "sinh", "cosh")),
        *((f"{name}(a)", getattr(np, name)) for name in ("tanh", "floor", "ceil", "fabs", "expm1")),
        *(
            (f"{name}(a + 3)", lambda a, name=name: getattr(np, name)(a + 3))
            for name in ("log", "log10", "log2", "sqrt")
        ),
        (
            "asin(a/3) + 2*acos(a/3) + atan(a)",
            lambda a: np.pi / 2 + np.arccos(a / 3) + np.arctan(a),
        ),
        ("log1p(a/3)", lambda a: np.log1p(a / 3)),
        ("atan2(a, -1)", lambda a: np.arctan2(a, -1)),
        ("erf(a)", special.erf),
        ("round(a)", lambda a: [-3, 0, 0, 0, 1, 2]),
        ("a^3 + pow(2, a)", lambda a: a**3 + 2**a),
        ("fmax(a, 0.2) - 2*fmin(a, 0.2)", lambda a: np.maximum(a, 0.2) - 2 * np.minimum(a, 0.2)),
        ("pulse(a, 0, 3, 1) + ramp(a, 0, 4, 1)", lambda a: [0, 0, 3, 3 + 4e-12, 5, 4]),
        ("perpulse(a, 0, 3, 0.25, 0.75) + perstep(a, 0, 1, 2)", lambda a: [0, 0, 5, 5, 2, 4]),
        (
            "sawtooth(a + 3, 2, 4)*squarewave(a + 3, 2, 1)",
            lambda a: [1, 1.4, -2, -2 - 2e-12, -3, 1.4],
        ),
        ("sigmoid(a, 2, 1, 2) + revsigmoid(a, 1, 1, 2)", lambda a: (2 * a * a + 1) / (a * a + 1)),
        ("hyperbol(a, 2, 3) + revhyperbol(a, 1, 3)", lambda a: (2 * a + 3) / (a + 3)),
        ("harmonic(a, 4, 2, 1)", lambda a: 2 * np.sin(6.2831853 / 4 * (a + 1))),
        ("poisson(3, a + 3)", lambda a: stats.poisson.pmf(3, a + 3)),
        ('threshold(a, 0.5, "min")', lambda a: a >= 0.5),
    ],
)
def test_functions(expression, expected):
    arguments = np.array([-2.5, -0.3, 0, 1e-12, 0.5, 1.7])
    np.testing.assert_allclose(evaluate(expression, arguments), expected(arguments), 1e-13)


def test_indices_are_computed_in_whole_numbers():
    rest = "ASSIGNED { a[9] }"
    assert (
        initial_value("FROM i = 0 TO 8 { a[i] = i }  x = 3.9  x = a[x/2*2 + 1] + 1/2", rest) == 3.5
    )


def draws(expression, setup="", **settings):
    text = f"""NEURON {{ SUFFIX s RANDOM r }} ASSIGNED {{ x }}
    INITIAL {{ {setup} }} BREAKPOINT {{ x = {expression} }}"""
    return simulate(cell(text, record=["x"], tstop=250, **settings)).values[0, :, 1:]


@pytest.mark.parametrize(
    ("expression", "distribution"),
    [
        ("scop_random()", stats.uniform()),
        ("exprand(3)", stats.expon(scale=3)),
        ("normrand(2, 5)", stats.norm(2, 5)),
        ("random_uniform(r, 2, 5)", stats.uniform(2, 3)),
        ("random_negexp(r)", stats.expon()),
        ("random_normal(r)", stats.norm()),
        ("random_ipick(r)", stats.uniform(0, 2**32)),
    ],
)
def test_random_numbers_have_their_distribution(expression, distribution):
    (values,) = draws(expression)
    assert stats.kstest(values, distribution.cdf).pvalue > 0.001
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.04


def test_poisson_counts():
    counts = np.bincount(draws("poisrand(2)")[0].astype(int))
    np.testing.assert_allclose(
        counts[:5] / counts.sum(), stats.poisson.pmf(range(5), 2), atol=0.015
    )


def test_the_seed_decides_the_stream_and_sweeps_differ_unless_the_file_seeds_it():
    first, second = draws("scop_random()", sweeps=2)
    assert not np.isin(first, second).any()
    assert (draws("scop_random()")[0] == first).all()
    assert not np.isin(draws("scop_random()", seed=1)[0], first).any()
    first, second = draws("scop_random()", "set_seed(4)", sweeps=2)
    assert (first == second).all()


def test_a_power_that_aborts_nocmodl_previews_like_pow():
    text = """NEURON { SUFFIX s } PARAMETER { a = 1.5 } STATE { m }
    BREAKPOINT { SOLVE d METHOD cnexp } DERIVATIVE d { m' = %s }"""
    for caret, call in (("a^2.5 - m", "pow(a, 2.5) - m"), ("1 - m^3", "1 - pow(m, 3)")):
        ours = simulate(cell(text % caret)).values
        np.testing.assert_array_equal(ours, simulate(cell(text % call)).values)
        assert ours[1, 0, -1] > 0.99


def test_external_reads_another_mechanisms_global():
    owner = "NEURON { SUFFIX a GLOBAL gain } PARAMETER { gain = 3 }"
    user = """NEURON { SUFFIX b EXTERNAL gain_a } PARAMETER { gain_a } ASSIGNED { x }
    INITIAL { x = 2*gain_a }"""
    parameters = {"a": {"gain": BySweep((4, 5))}}
    experiment = cell(owner, user, record=["x"], nseg=3, sweeps=2, parameters=parameters)
    assert simulate(experiment).values[0, :, 0].tolist() == [8, 10]
