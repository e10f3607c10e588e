"""A picture of a preview's JSON is the command's picture, and shows what a view asks for."""

import json

import numpy as np
import pytest

from modlens_sim.errors import SimulationError
from modlens_sim.preview.output.json_reader import from_json
from modlens_sim.preview.output.plots.figure import image_bytes, preview_figure, stored_figure
from modlens_sim.preview.output.plots.view import View
from tests.promises import RELEASE
from tests.sim.preview.helpers import run

STEPS = {"protocol": "vclamp", "levels": [-20.1, 0.1, 20.1], "delay": 2, "tstop": 20}


def stored(*files, **options):
    return from_json(run(*files, **options).to_json(packed=True))


@pytest.fixture(scope="module")
def steps():
    return stored("kdr", **STEPS)


def plots(figure):
    """The axes by the first word of their label, the stacked ones before a curve."""
    return {each.get_ylabel().split()[0]: each for each in figure.axes[::-1] if each.get_ylabel()}


def styles(axes):
    return ["-" if line.get_linestyle() == "-" else "broken" for line in axes.lines]


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("kdr", {"levels": [-40, 0, 40], "check_accuracy": True}),
        ("kdr", {"protocol": "impedance", "dendrite": [200, 2, 5]}),
        ("markov_sodium", {"protocol": "gates"}),
        ("depressing_synapse", {"protocol": "train"}),
        ("integrate_and_fire", {}),
        ("calcium_shells", {}),
    ],
)
def test_the_json_gives_the_commands_picture(file, options):
    preview = run(file, **options)
    again = stored_figure(from_json(json.loads(json.dumps(preview.to_json()))), View())
    assert image_bytes(again, "png") == image_bytes(preview_figure(preview), "png")


def test_the_json_of_the_first_release_can_be_drawn():
    data = json.loads((RELEASE / "previews" / "vclamp.json").read_text("utf-8"))
    drawn = plots(stored_figure(from_json(data), View()))["ik"].lines
    currents = [each["values"] for each in data["series"] if each["name"] == "ik"]
    assert [line.get_ydata().tolist() for line in drawn] == currents


def test_overlays_are_drawn_behind_and_named(steps):
    pinned = stored("kdr", **STEPS | {"levels": [0, 20]}, set={"gbar": 0.1}).outcome
    figure = stored_figure(steps, View({"pinned": pinned, "saved": steps.outcome}))
    current = plots(figure)["ik"]
    assert styles(current) == ["broken"] * 5 + ["-"] * 3
    highest = current.lines[1].get_ydata().max()
    assert current.get_ylim()[1] > highest > 9 * current.lines[-1].get_ydata().max()
    curve = next(each for each in figure.axes if "I-V" in each.get_title("left"))
    assert styles(curve)[:3] == ["broken", "broken", "-"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["pinned", "saved"]


def test_a_longer_overlay_does_not_stretch_the_axes(steps):
    longer = stored("kdr", **STEPS | {"tstop": 200}).outcome
    alone = plots(stored_figure(steps, View()))["n"]
    both = plots(stored_figure(steps, View({"pinned": longer})))["n"]
    assert both.get_xlim() == alone.get_xlim()
    assert both.get_ylim() == pytest.approx(alone.get_ylim(), abs=0.01)


def test_plots_are_hidden_and_shown(steps):
    assert {"ik", "n"} <= set(plots(stored_figure(steps, View())))
    assert "n" not in plots(stored_figure(steps, View(shown={"n": False})))
    none = dict.fromkeys((plot.title for plot in steps.outcome.plots), False)
    assert len(stored_figure(steps, View(shown=none)).axes) == len(steps.outcome.curves) > 0


def test_the_raster_can_be_hidden():
    firing = stored("kdr", protocol="iclamp", with_="hh", levels=[1], delay=1, tstop=10)
    assert "spikes" in [
        label.get_text() for label in stored_figure(firing, View()).axes[0].get_yticklabels()
    ]
    hidden = stored_figure(firing, View(shown={"Spikes": False}))
    assert hidden.axes[0].get_ylabel().startswith("v")


def test_one_sweep(steps):
    figure = stored_figure(steps, View({"pinned": steps.outcome}, sweep=1))
    all_sweeps = plots(stored_figure(steps, View()))["ik"].lines
    assert styles(plots(figure)["ik"]) == ["broken", "-"]
    assert np.array_equal(plots(figure)["ik"].lines[1].get_ydata(), all_sweeps[1].get_ydata())
    assert figure.texts[0].get_text().endswith(", only 0.1 mV")


def test_a_zoom_sets_x_and_y_fits_it(steps):
    whole, zoomed = (plots(stored_figure(steps, View(zoom=zoom)))["n"] for zoom in (None, (2, 3)))
    assert zoomed.get_xlim() == (2, 3)
    assert zoomed.get_ylim()[1] < whole.get_ylim()[1] / 2
    between_samples = plots(stored_figure(steps, View(zoom=(5.001, 5.002))))["n"]
    assert len(between_samples.lines[0].get_xdata()) == 2


@pytest.mark.parametrize(
    ("view", "cause"), [(View(sweep=3), "no sweep 3"), (View(zoom=(50, 60)), "nothing to draw")]
)
def test_a_view_of_nothing_is_refused(steps, view, cause):
    with pytest.raises(SimulationError, match=cause):
        stored_figure(steps, view)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"format": 2}, "of format 1$"),
        ({"x": {}}, "lacks 'name'"),
        ({"x": {"name": "t", "unit": "", "log": False, "values": [0]}}, "one number for each"),
        ({"sweeps": []}, "a series for each sweep"),
    ],
)
def test_damaged_json_is_refused_with_the_cause(damage, cause):
    with pytest.raises(SimulationError, match=cause):
        from_json(run("kdr", **STEPS).to_json() | damage)
