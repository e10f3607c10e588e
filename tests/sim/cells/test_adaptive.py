import numpy as np
import pytest

from modlens_sim.adaptive.accuracy import check_accuracy
from modlens_sim.adaptive.equations import CellEquations
from modlens_sim.adaptive.integrate import integrate
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Connection,
    CurrentInjection,
    Place,
    PointProcessData,
    SectionData,
    SpikeDetector,
    Variable,
    VoltageClamp,
)
from modlens_sim.simulate import simulate
from tests.sim.cells.making import CALCIUM_CHANNEL, SOMA, V, experiment, pulse

X = Variable("x", SOMA, "ode")


def ode(equations, method="cnexp", initial="x = 1", **fields):
    text = f"""
        NEURON {{ SUFFIX ode }}
        STATE {{ x z }}
        INITIAL {{ {initial} }}
        BREAKPOINT {{ SOLVE change METHOD {method} }}
        DERIVATIVE change {{ {equations} }}
    """
    return experiment(text, inserted=["ode"], recordings=(X,), **fields)


def test_the_error_follows_the_tolerance():
    run = ode("x' = z  z' = -x", tstop=20, dt=1)
    loose, tight = (integrate(run, atol=each, rtol=each) for each in (1e-4, 1e-10))
    errors = [
        np.abs(each.traces.values[0, 0] - np.cos(each.traces.t)).max() for each in (loose, tight)
    ]
    assert errors[1] < 1e-7 < errors[0] < 1e-2
    assert loose.steps < tight.steps


def test_a_stiff_equation_takes_few_steps():
    found = integrate(ode("x' = 1e7*(cos(t) - x)", tstop=10, dt=0.1))
    np.testing.assert_allclose(found.traces.values[0, 0], np.cos(found.traces.t), atol=1e-5)
    assert found.steps < 1000


@pytest.mark.parametrize("electrode", ["stimulus", "IClamp"])
def test_a_pulse_far_shorter_than_a_step_is_not_missed(electrode):
    values = {"del": 3.3, "dur": 0.001, "amp": 100}
    source = {
        "stimulus": {"stimuli": (CurrentInjection(SOMA, pulse(3.3, 3.301, 100)),)},
        "IClamp": {"points": (PointProcessData("it", "IClamp", SOMA, values),)},
    }
    run = experiment(inserted=["pas"], v_init=-70, dt=1, tstop=5, **source[electrode])
    jump = 100 * 0.001 / (np.pi * 400 * 1e-5)
    expected = [0, 0, 0, 0, jump * np.exp(-0.6995), jump * np.exp(-1.6995)]
    np.testing.assert_allclose(integrate(run).traces.values[0, 0] + 70, expected, atol=1e-3)


def test_events_arrive_at_their_own_times():
    run = experiment(
        points=(PointProcessData("it", "ExpSyn", SOMA, {"tau": 2}),),
        connections=(Connection(None, "it", (0.001,), times=BySweep(((0, 1.234), (2.5,)))),),
        recordings=(Variable("g", point="it"),),
        sweeps=2,
        dt=1,
    )
    found = integrate(run, atol=1e-12)
    t = found.traces.t
    for values, times in zip(found.traces.values[0], ((0, 1.234), (2.5,)), strict=True):
        expected = sum(0.001 * np.exp((each - t) / 2) * (t > each) for each in times)
        np.testing.assert_allclose(values, expected, rtol=1e-4)
    assert found.stops == (1.234, 2.5)


def test_a_watch_fires_when_its_condition_turns_true():
    text = """
        NEURON { POINT_PROCESS saw }
        STATE { x }
        INITIAL { x = 0  net_send(0, 1) }
        BREAKPOINT { SOLVE rise METHOD cnexp }
        DERIVATIVE rise { x' = 2 - x }
        NET_RECEIVE(w) { if (flag == 1) { WATCH (x > 1) 2 } else { x = 0  net_event(t) } }
    """
    run = experiment(
        text, points=(PointProcessData("it", "saw", SOMA),), detectors=(SpikeDetector("it"),)
    )
    times = integrate(run).traces.spikes[0][0]
    np.testing.assert_allclose(times, np.log(2) * np.arange(1, 8), atol=1e-4)


def test_artificial_cells_alone_need_no_equations():
    stimulus = PointProcessData("it", "NetStim", None, {"start": 0.31, "interval": 2})
    run = experiment(
        sections=(), recordings=(), points=(stimulus,), detectors=(SpikeDetector("it"),)
    )
    np.testing.assert_allclose(integrate(run).traces.spikes[0][0], [0.31, 2.31, 4.31])


def test_an_ideal_clamp_gives_the_exact_relaxation():
    run = experiment(
        CALCIUM_CHANNEL,
        inserted=["cachan"],
        stimuli=(VoltageClamp(SOMA, pulse(1, 9, 50, -50)),),
        recordings=(V, Variable("m", SOMA, "cachan")),
        v_init=-50,
    )
    traces = integrate(run).traces
    assert list(traces.values[0, 0, 39:43]) == [-50, -50, 50, 50]
    expected = 1 - 0.5 * np.exp(-np.maximum(traces.t - 1, 0) / 2)
    np.testing.assert_allclose(traces.values[1, 0], expected, atol=1e-5)


@pytest.mark.parametrize("nseg", [5, 61])
def test_a_cable_with_a_synapse_and_an_electrode_on_its_ends_matches_tiny_steps(nseg):
    tip = Place("soma", 1)
    fields = {
        "sections": (SectionData("soma", 800, 2, nseg=nseg, mechanisms={"hh": {}}),),
        "points": (
            PointProcessData("it", "AlphaSynapse", tip, {"onset": 1, "tau": 1, "gmax": 0.05}),
        ),
        "stimuli": (CurrentInjection(Place("soma", 0), pulse(0.5, 2, -0.2)),),
        "recordings": (V, Variable("v", tip)),
    }
    exact = simulate(experiment(**fields, dt=0.0001)).values[:, :, ::250]
    assert exact.max() > 20
    np.testing.assert_allclose(integrate(experiment(**fields)).traces.values, exact, atol=0.2)


def test_the_jacobian_includes_diffusion_between_segments_and_sections():
    text = """
        NEURON { SUFFIX spread USEION ca READ ica WRITE cai }
        ASSIGNED { ica diam }
        STATE { cai }
        BREAKPOINT { SOLVE scheme METHOD sparse }
        KINETIC scheme {
            COMPARTMENT diam*diam {cai}
            LONGITUDINAL_DIFFUSION 0.6*diam*diam {cai}
            ~ cai << (-ica)
        }
    """
    inserted = {"cachan": {}, "spread": {}}
    sections = [SectionData("soma", 9, 3, nseg=3, mechanisms=inserted)]
    sections += [
        SectionData(name, 8, 1, nseg=4, parent=Place("soma", 1), mechanisms=inserted)
        for name in "ab"
    ]
    equations = CellEquations(experiment(CALCIUM_CHANNEL, text, sections=tuple(sections)))
    y = equations.values()
    one_by_one = np.transpose(
        [
            (equations.membrane(0, y + nudge) - equations.membrane(0, y - nudge))[0] / 2e-8
            for nudge in 1e-8 * np.eye(equations.size)
        ]
    )
    calcium = [i for i, state in enumerate(equations.probe.states) if state.variable.name == "cai"]
    block = np.ix_(*[np.array(calcium) + equations.node_count] * 2)
    assert np.count_nonzero(one_by_one[block]) == 11 + 2 * 10
    together = (equations.jacobian(0, y) - equations.axial).toarray()
    np.testing.assert_allclose(together, one_by_one, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (ode("x' = x*x"), "cannot get past (0.99|1)"),
        (ode("x' = log(-x)"), "not finite at 0 ms"),
        (experiment(points=(PointProcessData("it", "VClamp", SOMA),)), "VClamp takes fixed steps"),
        (
            experiment(
                "NEURON { SUFFIX old } STATE { x } BREAKPOINT { SOLVE p } PROCEDURE p() { x = 1 }",
                inserted=["old"],
            ),
            "old takes fixed steps",
        ),
    ],
)
def test_what_cannot_be_integrated_is_refused(run, message):
    with pytest.raises(SimulationError, match=message):
        integrate(run)


def test_accuracy_passes_an_exact_method():
    accuracy = check_accuracy(ode("x' = -x"))
    assert accuracy.errors[0].relative < 1e-5
    assert "every trace is within" in accuracy.message


def test_accuracy_exposes_a_state_times_itself_under_cnexp():
    accuracy = check_accuracy(ode("x' = -x*x", tstop=2))
    assert accuracy.errors[0].absolute == pytest.approx(0.17, abs=0.01)
    assert "does not help" in accuracy.message


def test_accuracy_says_when_a_smaller_step_helps():
    accuracy = check_accuracy(ode("x' = -x", "euler", dt=0.5))
    assert accuracy.errors[0].absolute == pytest.approx(np.exp(-1) - 0.25, abs=1e-5)
    assert accuracy.message.endswith(
        "x is off by up to 12% of its size. A quarter of the step leaves 2.4%."
    )


def test_accuracy_does_not_blame_the_step_for_an_event_between_samples():
    run = experiment(
        points=(PointProcessData("it", "ExpSyn", SOMA, {"tau": 5}),),
        connections=(Connection(None, "it", (1e-4,), times=(1.02,)),),
        recordings=(Variable("g", point="it"),),
    )
    assert check_accuracy(run).errors[0].relative < 0.002
