"""With no options: the choice of protocol, and of values that the file leaves open."""

import re
from functools import partial
from itertools import count

import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from modlens_sim.preview import time_limit
from tests.sim.preview.helpers import preview, shown, trace
from tests.sim.preview.test_gates import ZERO_OVER_ZERO

CHANNEL = """NEURON {{ SUFFIX blank USEION k READ ek WRITE ik RANGE gbar }}
PARAMETER {{ {parameters} }}
ASSIGNED {{ g }}
STATE {{ n }}
BREAKPOINT {{ SOLVE move METHOD cnexp  g = gbar*n  ik = g*(v - ek + shift) }}
DERIVATIVE move {{ n' = (1/(1 + exp(-v/10)) - n)/tau }}"""
SILENT = CHANNEL.format(parameters="gbar (mS/cm2) tau = 2 shift = 0")
SCALED_SYNAPSE = """NEURON { POINT_PROCESS Syn NONSPECIFIC_CURRENT i }
PARAMETER { gmax = 0 (uS) e = 0 }
ASSIGNED { i }
STATE { g }
INITIAL { g = 0 }
BREAKPOINT { SOLVE move METHOD cnexp  i = g*(v - e) }
DERIVATIVE move { g' = -g/3 }
NET_RECEIVE(w) { g = g + w*gmax }"""
POINTED_SYNAPSE = """NEURON { POINT_PROCESS Syn NONSPECIFIC_CURRENT i POINTER pre }
ASSIGNED { i pre }
STATE { r }
BREAKPOINT { SOLVE move METHOD cnexp  i = r*v }
DERIVATIVE move { r' = (1 - r)/(1 + exp(-pre/2)) - r/5 }"""
ELECTRODE = """NEURON { POINT_PROCESS Stim ELECTRODE_CURRENT i }
PARAMETER { del (ms) dur (ms) amp (nA) }
ASSIGNED { i (nA) }
BREAKPOINT { if (t > del && t < del + dur) { i = amp } else { i = 0 } }"""
PEAK_FINDER = """NEURON { SUFFIX peak RANGE top }
ASSIGNED { top }
INITIAL { top = v }
BREAKPOINT { if (v > top) { top = v } }"""
BK = """NEURON { SUFFIX bk USEION ca READ cai USEION k READ ek WRITE ik }
STATE { o }
BREAKPOINT { SOLVE move METHOD cnexp  ik = o*(v - ek) }
DERIVATIVE move { o' = 1000*cai*exp(v/25)*(1 - o) - o }"""


@pytest.mark.parametrize(
    ("files", "protocol", "plots"),
    [
        (["kdr"], "activation", ["ik", "n", "v"]),
        (["markov_sodium"], "activation", ["ina", "open", "rested", "v"]),
        (["calcium_activated_potassium"], "dose", ["ik", "w", "cai"]),
        (["calcium_shells"], "pulse", ["cai", "ca[1]", "ca[2]", "ica"]),
        (["depressing_synapse"], "synapse", ["i", "g"]),
        (["oscillator_euler"], "run", ["z", "speed"]),
        (["multi_quadratic"], "firing", ["v", "i", "vslow", "vultra", "injected"]),
        (["integrate_and_fire"], "spikes", ["m"]),
        ([ELECTRODE], "run", ["v", "Stim i"]),
        ([PEAK_FINDER], "firing", ["v", "top", "injected"]),
    ],
)
def test_the_protocol_suits_the_mechanism(files, protocol, plots):
    data = preview(*files)
    assert (data["protocol"], shown(data)) == (protocol, plots)


def test_a_channel_beside_a_pump_is_clamped():
    assert preview("calcium_shells", "calcium_channel")["protocol"] == "activation"


def test_an_option_of_one_protocol_chooses_it():
    assert preview("kdr", frequencies=[10])["protocol"] == "impedance"
    assert preview("kdr", against="v")["protocol"] == "gates"


@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        (SILENT, {"gbar": 1}),
        (CHANNEL.format(parameters="gbar = 0 (pS/um2) tau (ms) shift"), {"gbar": 10, "tau": 5}),
        (SCALED_SYNAPSE, {"gmax": 0.001}),
        (ELECTRODE, {"amp": 0.1, "del": 10, "dur": 100}),
        (BK, {"cai": 0.001}),
        (
            SILENT.replace("/tau", "/slow(v)") + " FUNCTION_TABLE slow(v) (ms)",
            {"slow": 5, "gbar": 1},
        ),
    ],
)
def test_only_what_spoils_the_picture_is_chosen_and_each_is_noted(text, chosen):
    data = preview(text)
    assert data["options"]["set"] == chosen
    assert set(re.findall(r"(\w+) = ", " ".join(data["notes"]))) == set(chosen)
    assert not data["problems"]


def test_a_users_value_is_never_replaced():
    data = preview(SILENT, set={"gbar_blank": 0})
    assert not trace(data, "ik", 15).any()


@pytest.mark.parametrize("protocol", ["vclamp", "iclamp", "synapse"])
def test_the_plain_protocols_change_nothing(protocol):
    data = preview(SCALED_SYNAPSE, protocol=protocol, events=[1], weight=1, tstop=20)
    assert {each["name"] for each in data["series"]} == {"v", "g", "i"}
    assert not trace(data, "i").any()
    assert data["notes"] == ["gmax is 0, so there is no current: set it, to 0.001 for example"]


def test_events_reach_a_synapse_through_its_pointer():
    data = preview(POINTED_SYNAPSE)
    assert data["notes"] == ["POINTER pre goes from -70 to 30 for 1 ms at each event"]
    assert trace(data, "r").max() == pytest.approx((1 - np.exp(-1.2)) / 1.2, rel=1e-4)


def test_a_nan_is_not_hidden_by_another_protocol():
    data = preview(SILENT.replace("exp(-v/10)", "sqrt(-v)"))
    assert data["protocol"] == "activation"
    assert data["problems"][0]["line"] == 6


def test_a_zero_that_the_author_wrote_is_left_to_give_its_nan():
    assert preview(CHANNEL.format(parameters="gbar = 1 tau = 0 shift"))["problems"]


def test_a_step_is_moved_off_zero_over_zero_and_the_fault_is_still_told():
    data = preview(ZERO_OVER_ZERO)
    assert data["options"]["levels"][3:6] == [-50, -39.99, -30]
    assert np.isfinite(trace(data, "m", 4)).all()
    assert [each["line"] for each in data["problems"]] == [6]
    assert np.isnan(trace(preview(ZERO_OVER_ZERO, levels=[-40]), "m")[-1])


def test_a_late_stimulus_is_waited_for():
    data = preview(ELECTRODE.replace("del (ms) dur (ms)", "del = 400 (ms) dur = 50 (ms)"))
    assert data["options"]["tstop"] == 800
    assert trace(data, "i", mechanism="Stim").max() == 0.1


def test_a_default_run_that_would_take_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(time_limit.time, "process_time", partial(next, count(step=100)))
    with pytest.raises(SimulationError, match="give a `tstop`"):
        preview("kdr")
    assert preview("kdr", tstop=700)["protocol"] == "activation"


def test_a_flat_picture_says_so():
    data = preview("NEURON { SUFFIX label RANGE x } PARAMETER { x = 1 }")
    assert data["notes"] == ["nothing in label changes by as much as 0.1% here"]
