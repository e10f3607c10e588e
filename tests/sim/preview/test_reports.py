"""Files of tests/cases/reports whose first line says what the preview should do."""

import pytest

from modlens_sim.adaptive import integrate
from modlens_sim.errors import SimulationError
from tests.sim.preview.helpers import preview, run
from tests.support import CASES


def case(name):
    return (CASES / "reports" / f"{name}.mod").read_text("utf-8")


def test_exp_out_of_range_names_its_line():
    data = preview(case("exp_overflow"), protocol="vclamp", levels=[-65, 0])
    (problem,) = data["problems"]
    assert problem["line"] == 6
    assert problem["message"].startswith("exp(7000) in steep is out of range")
    assert problem["message"] in data["notes"]


def test_exp_out_of_range_does_not_change_the_choice_of_protocol():
    data = preview(case("exp_overflow"))
    assert (data["protocol"], data["options"]["levels"][0]) == ("activation", -80)
    assert [each["line"] for each in data["problems"]] == [6]


def test_exp_in_a_branch_that_is_not_taken_is_in_range():
    text = case("exp_overflow").replace("{ i = g*", "{ i = 0  if (v > -31) { i = g*") + "}"
    assert not preview(text)["problems"]


def test_neuron_crashes_on_an_unset_pointer():
    (note,) = [each for each in preview(case("gap_pointer_unset"))["notes"] if "POINTER" in each]
    assert note.startswith("POINTER vfar is held at 0: NEURON crashes")
    assert "crash" not in str(preview(case("gap_pointer_unset"), set={"vfar": -60})["notes"])


@pytest.mark.parametrize("current", ["g*v", "0  if (nrn_pointing(vfar)) { i = g*(vfar - v) }"])
def test_a_pointer_that_is_not_followed_crashes_nothing(current):
    text = case("gap_pointer_unset").replace("g*(vfar - v)", current)
    assert "POINTER vfar is held at 0" in preview(text)["notes"]


@pytest.mark.parametrize(("name", "line"), [("noise_depends_on_dt", 7), ("noise_in_breakpoint", 6)])
def test_noise_is_refused_by_the_accuracy_check_before_any_adaptive_step(name, line, monkeypatch):
    monkeypatch.setattr(integrate, "MAX_STEPS", 0)
    accuracy = preview(case(name), check_accuracy=True)["accuracy"]
    assert f"Hiss draws random numbers at every step (line {line})" in accuracy["message"]
    assert not accuracy["errors"]


def test_noise_of_size_zero_can_be_checked():
    data = preview(case("noise_in_breakpoint"), check_accuracy=True, set={"sd": 0}, tstop=5)
    assert data["accuracy"]["errors"]


@pytest.mark.parametrize(
    ("current", "cause"),
    [
        ("sd*normrand(0, 1)", "draws random numbers"),
        ("0  if (t > 3) { i = sd*normrand(0, 1) }", "draws random numbers"),
        ("sd - i", "changes each time it is computed"),
    ],
)
def test_adaptive_steps_refuse_equations_that_are_not_smooth(current, cause, monkeypatch):
    monkeypatch.setattr(integrate, "MAX_STEPS", 300)
    text = case("noise_in_breakpoint").replace("sd*normrand(0, 1)", current)
    experiment = run(text.replace("sd - i", "(sd - i)*1.1"), tstop=5).outcome.experiment
    with pytest.raises(SimulationError, match=cause):
        integrate.integrate(experiment)
