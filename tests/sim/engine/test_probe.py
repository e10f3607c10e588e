"""The probe's right-hand side is what the fixed step integrates."""

from dataclasses import replace

import numpy as np
import pytest

from modlens_sim.builtins import builtin
from modlens_sim.experiment import Connection, PointProcessData, SpikeDetector, Variable
from modlens_sim.simulate import open_probe, simulate
from tests.sim.engine import mechanisms
from tests.sim.engine.making import MIDDLE, cell, current_clamped


def test_derivatives_and_currents_predict_a_tiny_step():
    sources = (builtin("hh"), *mechanisms.CALCIUM, mechanisms.METHODS[3], mechanisms.METHODS[-1])
    probe = open_probe(cell(*sources, nseg=3, sweeps=2, dt=1e-7))
    voltages, states = probe.get()
    moved = states * np.linspace(1, 1.5, states.size).reshape(states.shape)
    free = [state.variable.mechanism != "steady" for state in probe.states]
    probe.set(0, [[-50], [0]], np.where(free, moved, states))
    (voltages, states), rates = probe.get(), probe.evaluate()
    probe.advance(1)
    new_voltages, new_states = probe.get()
    np.testing.assert_allclose((new_states - states) / 1e-7, rates.derivatives, 1e-3, 1e-7)
    charging = (probe.nodes.capacitance * (new_voltages - voltages) / 1e-7).sum(axis=1)
    np.testing.assert_allclose(charging, -rates.currents.sum(axis=1), 1e-4)
    assert Variable("xi", probe.nodes.places[1]) in [state.variable for state in probe.states]


def test_advancing_a_probe_is_simulating():
    experiment = current_clamped(cell(builtin("hh"), detectors=(SpikeDetector(MIDDLE),)))
    probe, traces = open_probe(experiment), simulate(experiment)
    probe.advance(100)
    probe.advance(experiment.steps - 100)
    for variable, values in zip(experiment.recordings, traces.values, strict=True):
        np.testing.assert_allclose(probe.read(variable), values[:, -1], 1e-9)
    assert probe.spikes()[0][1].tolist() == traces.spikes[0][1].tolist() != []


def test_a_written_parameter_takes_effect():
    probe = open_probe(cell(builtin("pas"), sweeps=2))
    probe.write(Variable("g", MIDDLE, "pas"), [0.001, 0.002])
    expected = np.array([0.001, 0.002]) * 5 * probe.nodes.area.sum() / 100
    np.testing.assert_allclose(probe.evaluate().currents.sum(axis=1), expected)


def test_events_conditions_and_at_time():
    probe = open_probe(
        replace(
            cell(builtin("IClamp"), builtin("ExpSyn"), detectors=(SpikeDetector(MIDDLE, -20),)),
            points=(
                PointProcessData("IClamp", "IClamp", MIDDLE, {"del": 1, "dur": 9}),
                PointProcessData("ExpSyn", "ExpSyn", MIDDLE),
            ),
            connections=(Connection(None, "ExpSyn", (0.5,), times=(3,)),),
        )
    )
    probe.evaluate()
    assert probe.next_event_time() == 1
    probe.set(2, -30, 0)
    probe.evaluate()
    assert (probe.next_event_time(), probe.deliver(), probe.conditions()) == (3, False, -10)
    probe.set(3, -10, 0)
    assert probe.deliver()
    assert probe.get()[1] == pytest.approx(0.5)
    assert probe.spikes()[0][0].tolist() == [3]


def test_a_solved_procedure_is_stepwise():
    assert open_probe(cell(builtin("hh"), mechanisms.LANGUAGE[1])).stepwise == ("loops",)
