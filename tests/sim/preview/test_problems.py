"""Values that no cell has: their lines, and the findings that explain them."""

import pytest

import modlens
from modlens_analyzer.rules.registry import all_rules
from modlens_sim.preview.output.summary import summary
from modlens_sim.preview.problems.causes import EXPLAINING
from tests.sim.preview.channels import channel, pool, synapse
from tests.sim.preview.helpers import result, run
from tests.sim.preview.test_gates import ZERO_OVER_ZERO
from tests.sim.preview.test_response_measures import LEAK

NO_PARENTHESES = channel().replace("1/(1 + exp((u - hhalf)/6))", "1/1 + exp((u - hhalf)/11)")
BACKWARDS = """NEURON { SUFFIX leak NONSPECIFIC_CURRENT i }
PARAMETER { g = 1e-4 e = -70 } ASSIGNED { i }
BREAKPOINT { i = g*(e - v) }"""


def only_problem(text, **options):
    data = result(text, **options)
    (problem,) = data["problems"]
    assert problem["message"] in data["notes"]
    finding = problem["finding"]
    return problem["kind"], problem["line"], finding and (finding["code"], finding["line"])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (NO_PARENTHESES, {}, ("gate", 8, ("gate-out-of-range", 11))),
        (NO_PARENTHESES, {"protocol": "gates"}, ("gate", 8, ("gate-out-of-range", 11))),
        (pool(sign=""), {}, ("concentration", 5, ("influx-empties-pool", 5))),
        (BACKWARDS, {"protocol": "iclamp"}, ("voltage", 3, ("negative-conductance", 3))),
        (LEAK, {"protocol": "iclamp", "levels": [1]}, ("voltage", None, None)),
        (synapse(decay=-15), {}, ("current", 5, ("synapse-runs-away", 8))),
        (synapse(decay=-2), {}, ("blow-up", 5, ("synapse-runs-away", 8))),
        (ZERO_OVER_ZERO, {}, ("blow-up", 6, ("rate-zero-over-zero", 6))),
        (channel(h=(-66, 0.1, 4)), {}, ("exp", 11, None)),
    ],
)
def test_a_problem_names_its_line_and_its_cause(text, options, expected):
    assert only_problem(text, **options) == expected


def test_the_summary_tells_the_size_the_place_and_the_cause():
    text = summary(run(NO_PARENTHESES))
    assert "problem: h of chan reaches 234," in text
    assert "in the sweep at 70 mV: a gate lies between 0 and 1 (line 8)" in text
    assert "likely cause: line 11: " in text


def test_a_finding_about_another_gate_is_not_the_cause():
    text = channel(m=(-30, 7, "(-1e9)")).replace("hinf = 1/", "hinf = gain/")
    text = text.replace("PARAMETER {", "PARAMETER { gain = 1")
    assert only_problem(text, set={"gain": 9}) == ("gate", 8, None)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("oscillator_runge", {}),
        ("multi_quadratic", {}),
        (synapse(), {"weight": 5}),
        (channel(), {"protocol": "vclamp", "levels": [250]}),
    ],
    ids=["a bare ODE", "states in mV", "a large weight", "a clamp"],
)
def test_what_is_no_gate_and_what_the_user_asked_for_is_no_problem(file, options):
    assert not result(file, **options)["problems"]


def test_a_nan_under_a_clamp_is_told_at_the_clamps_voltage():
    text = LEAK.replace("g*(v + 65)", "g*v/(1 - exp(v/25))")
    assert "v = 0 mV" in result(text, protocol="vclamp", levels=[0])["problems"][0]["message"]


def test_every_explaining_code_is_a_rule():
    assert {code for codes in EXPLAINING.values() for code in codes} <= set(all_rules())


def test_a_model_in_python_notes_them_too(tmp_path):
    (tmp_path / "chan.mod").write_text(NO_PARENTHESES)
    model = modlens.Model()
    soma = model.section("soma")
    soma.insert(modlens.load(tmp_path / "chan.mod"))
    model.record(soma(0.5), "chan.h")
    (note,) = model.run(1).notes
    assert note.endswith("a gate lies between 0 and 1 (line 8)")
