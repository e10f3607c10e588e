"""The figures that only a model has: a raster of its cells, and their shapes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from matplotlib.figure import Figure

from modlens_sim.experiment import Experiment, Place
from modlens_sim.experiment.traces import Floats
from modlens_sim.morphology.outline import outline, position
from modlens_sim.preview.outcome import Axis
from modlens_sim.preview.output.plots.axes import FAINT, PALETTE, draw_x_axis, typeset
from modlens_sim.preview.output.plots.cell import draw_cell


def raster_figure(time: Axis, spikes: Mapping[str, Floats], conditions: str) -> Figure:
    """A silent cell keeps its row."""
    figure = Figure((9, 1.5 + 0.4 * len(spikes)), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    for row, times in enumerate(spikes.values()):
        axes.vlines(times, row - 0.4, row + 0.4, colors=PALETTE[row % len(PALETTE)], linewidth=1.8)
    axes.set_yticks(range(len(spikes)), list(spikes), parse_math=False)
    axes.set(xlim=(0, time.values[-1]), ylim=(len(spikes) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "top", "right"]].set_visible(False)
    draw_x_axis(axes, time)
    axes.set_title(typeset(conditions), loc="left", color=FAINT, size="medium")
    return figure


def cell_figure(experiment: Experiment) -> Figure:
    lines = outline(experiment.sections)
    groups: dict[str, list[Place]] = defaultdict(list)
    for point in experiment.points:
        if point.place:
            groups[point.mechanism].append(point.place)
    recorded = [each.place for each in experiment.recordings if each.place]

    figure = Figure((8, 6), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    draw_cell(axes, lines, {})
    for index, (name, places) in enumerate(groups.items()):
        xs, ys = zip(*(position(lines, place) for place in places), strict=True)
        colour = PALETTE[(index + 1) % len(PALETTE)]
        axes.plot(xs, ys, "o", color=colour, markersize=5, markeredgecolor="white", label=name)
    if recorded:
        xs, ys = zip(*(position(lines, place) for place in recorded), strict=True)
        axes.plot(xs, ys, "o", color=PALETTE[0], markersize=11, fillstyle="none", label="recorded")
    if groups or recorded:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
