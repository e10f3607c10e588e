"""What cannot be run is refused quickly, with its cause and its line."""

from dataclasses import replace

import pytest

from modlens_sim.builtins import builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Connection,
    Place,
    PointProcessData,
    SectionData,
    SpikeDetector,
    Variable,
)
from modlens_sim.simulate import simulate
from tests.sim.engine.making import MIDDLE, cell, initial_value

HERE = ": here"
DENSITY = "NEURON { SUFFIX s }\nASSIGNED { x a[2] }\nSTATE { m n }\n"
CELL = "NEURON { ARTIFICIAL_CELL c }\nINITIAL { net_send(0, 2) }\nNET_RECEIVE(w) {\n"


def stepping(statements, rest=""):
    return f"{DENSITY}BREAKPOINT {{\n{statements}\n}}\n{rest}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (stepping("if (t > 1) {\nVERBATIM /* : here */ f();\nENDVERBATIM\n}"), "C function f"),
        (stepping("WHILE (x < 1) { : here\nFROM i = 0 TO 99 { a[0] = i }\n}"), "has not ended"),
        (stepping("FROM i = 0 TO 1 BY 0 { x = x + 1 } : here"), "has not ended"),
        (stepping("x = f(1)", "FUNCTION f(y) { f = f(y) } : here"), "calls itself"),
        (
            stepping("x = 1\nx = a[INT(t)] : here"),
            r"outside a, whose last element is 1 \(at t = [23]",
        ),
        (stepping("x = y : here"), "y is not declared"),
        (stepping("x = expo(1) : here"), "expo is not a FUNCTION"),
        (stepping("x = exp(1, 2) : here"), "exp takes 1 argument, not 2"),
        (stepping("x = a : here"), "needs an index"),
        (stepping("celsius = 3 : here"), "assign celsius"),
        (stepping("x = = 1 : here"), "expected"),
        (stepping("x = f(1) : here", "FUNCTION_TABLE f(y)"), "FUNCTION_TABLE f has no values"),
        (stepping("SOLVE d METHOD cnexp : here"), "no block named d"),
        (stepping("SOLVE d METHOD sparse : here", "DERIVATIVE d { m' = 1 }"), "cannot solve"),
        (stepping("SOLVE p METHOD cvode_t_v : here", "PROCEDURE p() { }"), "cvode_t_v cannot"),
        (stepping("SOLVE d METHOD cvode_t_v : here", "DERIVATIVE d { m' = 1 }"), "cannot solve"),
        (stepping("SOLVE d : here", "DISCRETE d { m = m@1 }"), "DISCRETE"),
        (stepping("SOLVE d METHOD euler", "DERIVATIVE d { m'' = -m } : here"), "first-order"),
        (stepping("SOLVE d : here", "LINEAR d { ~ m + n = 1  ~ 2*m + 2*n = 1 }"), "singular"),
        (stepping("SOLVE d : here", "LINEAR d { ~ m + n = 1 }"), "1 equations for 2"),
        (stepping("SOLVE d : here", "NONLINEAR d { ~ m*m + m = -1 }"), "does not converge"),
        (DENSITY + "ASSIGNED { b[99999999] } : here\nINITIAL { b[0] = 1 }", "99,999,999 elements"),
        (CELL + "net_send(0, 2) : here\n}", "in one step"),
        (CELL + "net_send(0.1, 2)  net_send(0.2, 2) : here\n}", "are waiting"),
        (CELL + "net_send(-1, 2) : here\n}", "negative"),
        (CELL + "net_move(t + 1) : here\n}", "no event with flag 1"),
    ],
)
@pytest.mark.parametrize("kernel", ["machine", "compiled"])
def test_a_fault_in_a_file_has_its_line(text, words, kernel):
    with pytest.raises(SimulationError, match=f"(?i){words}") as caught:
        simulate(cell(text), kernel=kernel)
    assert caught.value.span.line == text[: text.index(HERE)].count("\n") + 1


def test_inlining_has_a_limit():
    with pytest.raises(SimulationError, match="more than 200,000 operations"):
        initial_value("x = f(x)", "FUNCTION f(y) { f = f(y + 1) + f(y*2) }")


def test_a_run_has_a_limit_on_events():
    experiment = cell(CELL + "net_event(t)  net_send(1e-6, 2)\n}", tstop=100)
    with pytest.raises(SimulationError, match="more than 10,000,000 events"):
        simulate(experiment)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dt": 0}, "dt must be above 0"),
        ({"dt": float("nan")}, "dt must be above 0"),
        ({"tstop": -1}, "tstop"),
        ({"tstop": float("inf")}, "steps, and the limit"),
        ({"tstop": 1e4, "sweeps": 1000}, "samples, and the limit"),
        ({"sections": (SectionData("soma", nseg=10**9),)}, "compartments"),
        ({"v_init": BySweep((1, 2))}, "v_init has 2 values for 1 sweeps"),
        ({"sections": (SectionData("soma", diameter=0),)}, "diameter of soma"),
        ({"sections": (SectionData("soma"), SectionData("soma"))}, "2 sections are named soma"),
        ({"sections": (SectionData("soma", parent=MIDDLE),)}, "loop"),
        ({"sections": (SectionData("soma", parent=Place("axon")),)}, "axon, which does not exist"),
        ({"sections": (SectionData("soma"),)}, "hh is not inserted"),
        ({"recordings": (Variable("v", Place("soma", 2)),)}, "from 0 to 1"),
        ({"recordings": (Variable("cai", MIDDLE),)}, "cai is neither"),
        ({"parameters": {"hh": {"gnabr": 1}}}, "did you mean gnabar"),
        ({"parameters": {"hh": {"ek": 1}}}, "ek of hh cannot be set"),
        ({"parameters": {"pas": {"g": 1}}}, "no mechanism named pas"),
        ({"ions": {"cai": 1}}, "cai belongs to no ion"),
        ({"points": (PointProcessData("p", "hh", MIDDLE),)}, "density mechanism"),
        ({"connections": (Connection(None, "p"),)}, "no point process labelled p"),
        ({"detectors": (SpikeDetector("p"),)}, "no point process labelled p"),
        ({"mechanisms": (builtin("hh"), builtin("hh"))}, "two of the mechanisms are named hh"),
    ],
)
def test_an_experiment_that_makes_no_sense(change, words):
    with pytest.raises(SimulationError, match=words):
        simulate(replace(cell(builtin("hh")), **change))


def test_a_very_long_sum_is_no_deep_nesting():
    assert initial_value("x = 0" + " + celsius\n" * 390, celsius=1) == 390


def test_an_exception_from_progress_ends_the_run():
    fractions = []

    def stop(fraction):
        fractions.append(fraction)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(cell(builtin("hh"), tstop=1e4), stop, "machine")
    assert len(fractions) == 1
    assert 0 < fractions[0] < 0.1
