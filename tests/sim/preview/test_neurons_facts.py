"""The preview takes NEURON's facts from where the checker takes them."""

import pytest

from modlens_analyzer.analysis import Analysis
from modlens_analyzer.ide.resting import Resting
from modlens_analyzer.mechanism.load import load_text
from modlens_sim.errors import SimulationError
from tests.conformance.neuron_runner_experiments import assert_matches_neuron
from tests.sim.engine.making import cell
from tests.sim.preview.helpers import preview, trace

#: A forward Euler step written by hand, which overshoots once dt is longer than tau.
FAST_CHANNEL = """
NEURON { SUFFIX fast USEION k READ ek WRITE ik }
ASSIGNED { v ek ik }
STATE { n }
BREAKPOINT { SOLVE states %s  ik = 0.01*n*(v - ek) }
PROCEDURE states() { n = n + dt*(1/(1 + exp(-v/10)) - n)/0.055 }
"""


@pytest.mark.parametrize("method", ["", "METHOD after_cvode", "METHOD cvode_t"])
def test_a_solved_procedure_keeps_neurons_time_step(method):
    data = preview(FAST_CHANNEL % method, levels=[70])
    assert (data["protocol"], data["options"]["dt"]) == ("activation", 0.025)
    settled = 0.01 * 0.99909 * (70 + 77)
    assert trace(data, "ik").max() == pytest.approx(settled, rel=1e-4)
    coarse = preview(FAST_CHANNEL % method, levels=[70], dt=0.1)
    assert trace(coarse, "ik").max() > 1.8 * settled


@pytest.mark.parametrize("protocol", ["auto", "gates", "vclamp", "impedance"])
def test_cvode_t_v_is_refused_as_by_nocmodl(protocol):
    with pytest.raises(SimulationError, match="METHOD cvode_t_v cannot solve") as caught:
        preview(FAST_CHANNEL % "METHOD cvode_t_v", protocol=protocol)
    assert caught.value.span.line == 5


@pytest.mark.oracle
def test_a_constant_of_the_units_block_has_neurons_value_everywhere(tmp_path):
    text = """
    NEURON { SUFFIX s RANGE x }
    UNITS { F = (faraday) (microcoulomb) }
    ASSIGNED { x }
    INITIAL { x = F }
    """
    traces = assert_matches_neuron(cell(text, record=["x"], tstop=0.1), tmp_path, 1e-9)
    assert traces.values[0, 0, 0] == pytest.approx(96485.33212e6)
    mechanism = load_text(text)
    in_the_editor = Resting(Analysis(mechanism)).of_variable(mechanism.symbols["x"])
    assert in_the_editor == traces.values[0, 0, 0]
