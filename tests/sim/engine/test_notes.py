"""What a run says besides its traces: where a NaN began, printf, and what was left out."""

import math

import pytest

from modlens_sim.builtins import builtin
from modlens_sim.experiment import CurrentInjection, Place, SectionData, Variable, Waveform
from modlens_sim.simulate import simulate
from tests.sim.engine.making import MIDDLE, cell, voltage_clamped
from tests.support import CASES

SINGULAR = """NEURON { SUFFIX k NONSPECIFIC_CURRENT i }
ASSIGNED { alpha harmless i }
STATE { n }
BREAKPOINT { SOLVE d METHOD cnexp  i = 1e-3*n*(v + 80) }
DERIVATIVE d { rates(v)  n' = alpha*(1 - n) - n/(1 + harmless) }
PROCEDURE rates(v) { %s
    harmless = 1/(v - v)
    alpha = (v + 40)/(1 - exp(-(v + 40)/10))
}"""


@pytest.mark.parametrize("kernel", ["machine", "compiled"])
@pytest.mark.parametrize(
    ("table", "level"), [("", -40), ("TABLE alpha FROM -100 TO 100 WITH 200", -40.5)]
)
def test_a_nan_is_traced_to_its_line_past_a_harmless_infinity(table, level, kernel):
    traces = simulate(voltage_clamped(cell(SINGULAR % table), [-60, level]), kernel=kernel)
    found = traces.blow_up
    assert (found.variable, found.mechanism, found.sweep, found.span.line) == ("alpha", "k", 1, 8)
    assert (found.time, found.voltage) == (pytest.approx(1.025), level)
    assert found.message == (
        f"alpha of k is not a number at t = 1.025 ms, v = {level} mV, in sweep 1 (line 8)"
    )
    assert found.message in traces.notes
    assert math.isfinite(traces.values[:, 0].sum())


def test_a_nan_is_followed_back_through_what_is_not_recorded():
    text = """NEURON { SUFFIX s NONSPECIFIC_CURRENT i }
    ASSIGNED { i early }
    INITIAL { early = log(v) }
    BREAKPOINT { if (t > 2) { i = early } }"""
    found = simulate(cell(text)).blow_up
    assert found.message == "early of s is not a number during initialisation, v = -65 mV (line 3)"


def test_a_nan_far_along_a_cable_has_the_voltage_of_its_own_segment():
    text = """NEURON { SUFFIX s NONSPECIFIC_CURRENT i }
    ASSIGNED { i }
    BREAKPOINT { i = 1e-9*sqrt(-20 - v) }"""
    experiment = cell(
        text,
        sections=(SectionData("soma", 2000, 1, nseg=9, mechanisms={"s": {}}),),
        stimuli=(CurrentInjection(Place("soma", 0.95), Waveform(rest=0.3)),),
        recordings=(Variable("v", Place("soma", 0.05)),),
    )
    found = simulate(experiment).blow_up
    assert (found.variable, found.span.line) == ("i", 3)
    assert -20 < found.voltage < -18


def test_a_runaway_is_reported_while_it_is_still_finite():
    text = """NEURON { SUFFIX s }
    STATE { m START 1 }
    BREAKPOINT { SOLVE d METHOD euler }
    DERIVATIVE d { m' = -m/0.01 }"""
    traces = simulate(cell(text))
    assert math.isfinite(traces.values.sum())
    assert traces.blow_up.message.startswith("m")
    assert "blows up" in traces.blow_up.message
    assert 1.8 < traces.blow_up.time < 2.2


def test_a_sound_run_has_nothing_to_say():
    traces = simulate(cell(builtin("hh")))
    assert (traces.blow_up, traces.notes) == (None, ())


def test_printf_goes_to_the_notes_once_and_is_capped():
    text = r"""NEURON { SUFFIX s }
    INITIAL { printf("%s is %6.2f, 100%% of %d\n", "v", v, 3) }
    BREAKPOINT { printf("t=%g\n", t) }"""
    notes = simulate(cell(text, sweeps=3, nseg=3)).notes
    assert notes[:2] == ("s prints: v is -65.00, 100% of 3", "s prints: t=0.025")
    assert len(notes) == 21
    assert "only the first 20" in notes[-1]


def test_a_loose_pointer_is_noted_and_c_that_is_not_reached_is_not():
    text = """NEURON { SUFFIX s POINTER pre }
    ASSIGNED { pre x }
    BREAKPOINT { x = pre + 2  if (x > 2) { save() } }
    PROCEDURE save() { VERBATIM fopen("x", "w");
    ENDVERBATIM
    }"""
    traces = simulate(cell(text, record=["x"]))
    assert traces.values[0, 0, -1] == 2
    assert traces.notes == (
        "POINTER pre is held at 0: NEURON crashes when it uses a POINTER that no script has set",
    )


def test_one_past_the_end_of_an_array_harms_nothing_else():
    text = """NEURON { SUFFIX s }
    ASSIGNED { a[2] b }
    INITIAL { b = 1  FROM j = 0 TO 2 { a[j] = 7 } }"""
    traces = simulate(cell(text, record=["b", "a[1]"]))
    assert traces.values[:2, 0, -1].tolist() == [1, 7]
    assert "a[j] lies outside a, whose last element is 1 (line 3)" in traces.notes[0]


def test_a_mechanisms_current_is_its_own_share_of_the_ions():
    texts = (
        f"NEURON {{ SUFFIX {name} USEION k WRITE ik }} ASSIGNED {{ ik }} BREAKPOINT {{ ik = {i} }}"
        for name, i in (("a", 0.25), ("b", 0.5))
    )
    recordings = (Variable("ik", MIDDLE, "a"), Variable("ik", MIDDLE, "b"), Variable("ik", MIDDLE))
    traces = simulate(cell(*texts, recordings=recordings))
    assert traces.values[:, 0, -1].tolist() == [0.25, 0.5, 0.75]


def test_a_scheme_that_nocmodl_garbles_is_noted():
    text = """NEURON { SUFFIX s }
    STATE { a b }
    BREAKPOINT { SOLVE %s METHOD sparse }
    KINETIC first { ~ a <-> b (1, 2) }
    KINETIC second { ~ a <-> b (3, 4) }"""
    assert "mistranslates first (line 4)" in simulate(cell(text % "first")).notes[0]
    assert not simulate(cell(text % "second")).notes


def test_random_numbers_are_noted_only_if_one_is_drawn():
    for noise in (0, 1):
        experiment = cell(builtin("NetStim"), parameters={"NetStim": {"noise": noise, "start": 1}})
        assert len(simulate(experiment).notes) == noise


@pytest.mark.parametrize(
    ("statement", "nseg", "is_noted"),
    [("count = count + 1", 3, True), ("count = count + 1", 1, False), ("count = v", 3, False)],
)
def test_a_global_that_neuron_hands_between_segments_is_noted(statement, nseg, is_noted):
    text = f"NEURON {{ SUFFIX c GLOBAL count }} ASSIGNED {{ v count }} BREAKPOINT {{ {statement} }}"
    notes = simulate(cell(text, nseg=nseg)).notes
    assert any("count of c is shared" in note for note in notes) == is_noted


def test_two_writers_of_one_concentration_are_noted():
    pools = [(CASES / "reports" / f"two_pools_write_cai_{each}.mod").read_text() for each in "ab"]
    [note] = simulate(cell(*pools)).notes
    assert note.startswith("pa and pb both write cai")
    assert not simulate(cell(pools[0], pools[1].replace("cai", "cao"))).notes
