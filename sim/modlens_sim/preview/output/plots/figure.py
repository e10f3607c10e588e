"""A whole preview as one figure, the shape of a slide. It needs no display and no pyplot."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D

from modlens_sim.errors import SimulationError
from modlens_sim.preview.outcome import Outcome
from modlens_sim.preview.output.plots import axes as draw
from modlens_sim.preview.output.plots.cell import draw_cell
from modlens_sim.preview.output.plots.view import Overlay, View
from modlens_sim.preview.output.summary import (
    conditions,
    printable,
    remarks,
    remarks_on,
    told_measures,
)

if TYPE_CHECKING:
    from modlens_sim.preview.data import CellPicture, PreviewData
    from modlens_sim.preview.output.json_reader import StoredPreview

_STYLE: dict[Any, Any] = {
    "font.size": 13,
    "text.color": draw.INK,
    "text.parse_math": False,  # names come from the file
    "text.usetex": False,
    "axes.edgecolor": draw.FAINT,
    "axes.labelcolor": draw.INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 13,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "xtick.color": draw.FAINT,
    "ytick.color": draw.FAINT,
    "xtick.labelsize": 12,
    "ytick.labelsize": 12,
    "legend.frameon": False,
    "legend.fontsize": 11.5,
    "legend.handlelength": 1.3,
    "agg.path.chunksize": 20_000,
    "svg.fonttype": "none",
    "svg.hashsalt": "modlens",
}
_WIDTH, _HEIGHT = 12.8, 7.2  # inches, and so 1920 by 1080 pixels
_DOTS_PER_INCH = 150
_LINE = 0.22  # inches
_MOST_REMARKS = 6
_MOST_LINES_OF_MEASURES = 4
_LINE_LENGTH = 125
_MOST_KEY_LABELS = 8
_PROBLEM = "#b00020"


def preview_figure(preview: PreviewData) -> Figure:
    return outcome_figure(
        preview.outcome, preview.title, conditions(preview), remarks(preview), preview.cell
    )


def stored_figure(preview: StoredPreview, view: View) -> Figure:
    outcome, title = preview.outcome, preview.title
    if view.sweep is not None:
        if view.sweep >= len(outcome.sweeps):
            raise SimulationError(f"there is no sweep {view.sweep}: they count from 0")
        if len(outcome.sweeps) > 1:
            title += f", only {outcome.sweeps[view.sweep].label}"
    footnotes = remarks_on(outcome, preview.accuracy)
    return outcome_figure(outcome, title, preview.conditions, footnotes, preview.cell, view)


def outcome_figure(
    outcome: Outcome,
    title: str = "",
    subtitle: str = "",
    footnotes: Sequence[str] = (),
    cell: CellPicture | None = None,
    view: View | None = None,
) -> Figure:
    """The shown plots stacked on the left; curves and the cell on the right."""
    view = view or View()
    visible = view.visible(outcome)
    has_stack = bool(visible.plots) or any(train.times for train in visible.spikes)
    has_side = bool(outcome.curves or cell)
    if not (has_stack or has_side) or not len(visible.x.values):
        raise SimulationError("there is nothing to draw: no plot is in view")
    with matplotlib.rc_context(_STYLE):
        figure = Figure((_WIDTH, max(_HEIGHT, 1.3 * len(visible.plots))), facecolor="white")
        top = _head(figure, title, subtitle, outcome)
        bottom = _foot(figure, footnotes)
        figure.set_layout_engine("constrained", rect=(0.01, bottom, 0.98, top - bottom), w_pad=0.1)
        side = 1.2 if any(len(each.lines) > 1 for each in outcome.curves) else 1
        widths = [2.1] * has_stack + [side] * has_side
        grid = figure.add_gridspec(1, len(widths), width_ratios=widths)
        if has_stack:
            limits = view.limits(outcome)
            last = _stack(figure, grid[0], visible, view.behind(outcome), limits)
            if outcome.x.name == "t" and limits[1] - limits[0] < 0.999 * outcome.x.values[-1]:
                last.set_xlabel(f"{last.get_xlabel()}, of a run of {outcome.x.values[-1]:g} ms")
        if has_side:
            _side(figure, grid[-1], outcome, cell, view.overlays)
        if view.overlays:
            _overlay_key(figure, view.overlays)
    return figure


def image_bytes(figure: Figure, form: str) -> bytes:
    """With no date or version in them, so that a picture changes only with what it shows."""
    stream = io.BytesIO()
    metadata = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing glyph, or a label too long for the layout
        figure.savefig(stream, format=form, dpi=_DOTS_PER_INCH, metadata=metadata)
    return stream.getvalue()


def _head(figure: Figure, title: str, subtitle: str, outcome: Outcome) -> float:
    """Write the lines at the top, and return where they end as a fraction of the height."""
    conditions = _filled(draw.typeset(subtitle).split(", "), ", ")
    measures = _filled(map(draw.typeset, told_measures(outcome.measures)), "  ·  ")
    lines: list[tuple[str, float, dict[str, Any]]] = [
        (textwrap.shorten(printable(title), 80), 0.38, {"size": 20, "weight": "bold"}),
        *((line, 0.27, {"color": draw.FAINT}) for line in conditions),
        *((line, 0.27, {}) for line in measures[:_MOST_LINES_OF_MEASURES]),
    ]
    height, y = figure.get_figheight(), figure.get_figheight() - 0.18
    for text, advance, style in lines:
        if text:
            figure.text(0.02, y / height, text, verticalalignment="top", **style)
            y -= advance
    return (y - 0.08) / height


def _filled(phrases: Iterable[str], between: str) -> list[str]:
    """As many whole phrases on each line as fit."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(lines[-1] + between + phrase) <= _LINE_LENGTH:
            lines[-1] += between + phrase
        else:
            lines.append(phrase)
    return lines


def _foot(figure: Figure, footnotes: Sequence[str]) -> float:
    shown = list(footnotes)
    if len(shown) > _MOST_REMARKS:
        shown[_MOST_REMARKS - 1 :] = [f"and {len(shown) - _MOST_REMARKS + 1} more notes"]
    lines = [
        (line, _PROBLEM if text.startswith(("problem", "likely cause")) else draw.FAINT)
        for text in shown
        for line in textwrap.wrap(draw.typeset(text), 150, max_lines=2, placeholder=" ...")
    ]
    height = figure.get_figheight()
    for index, (line, colour) in enumerate(reversed(lines)):
        figure.text(0.02, (0.14 + index * _LINE) / height, line, color=colour, size=11)
    return (0.12 + len(lines) * _LINE) / height


def _overlay_key(figure: Figure, kinds: Iterable[Overlay]) -> None:
    lines = [
        Line2D([], [], color=draw.INK, **{**draw.OVERLAY_STYLES[kind], "label": kind})
        for kind in kinds
    ]
    key = figure.legend(handles=lines, loc="upper right", borderaxespad=1, handlelength=2.5)
    key.set_in_layout(False)


def _stack(
    figure: Figure,
    area: SubplotSpec,
    outcome: Outcome,
    behind: Mapping[Overlay, Outcome],
    limits: tuple[float, float],
) -> Axes:
    """Returns the lowest axes."""
    plots = outcome.plots
    has_raster = any(train.times for train in outcome.spikes)
    if has_raster and not any(trace.varies for plot in plots for trace in plot.traces):
        plots = []
    heights = [0.45] * has_raster + [0.45 if plot.command else 1 for plot in plots]
    grid = area.subgridspec(len(heights), 1, height_ratios=heights)
    rows: list[Axes] = []
    for index in range(len(heights)):
        rows.append(figure.add_subplot(grid[index], sharex=rows[0] if rows else None))
        rows[-1].tick_params(labelbottom=index == len(heights) - 1)
        rows[-1].margins(x=0)
    if has_raster:
        draw.draw_raster(rows[0], outcome)
    for axes, plot in zip(rows[has_raster:], plots, strict=True):
        draw.draw_plot(axes, outcome, plot, behind)
    draw.draw_x_axis(rows[-1], outcome.x)
    if limits[0] < limits[1]:
        rows[-1].set_xlim(*limits)
    figure.align_ylabels(rows)
    if len(outcome.sweeps) > 1:
        _key(figure, rows, outcome)
    return rows[-1]


def _key(figure: Figure, rows: list[Axes], outcome: Outcome) -> None:
    count = len(outcome.sweeps)
    colours = ScalarMappable(
        Normalize(-0.5, count - 0.5), ListedColormap(draw.sweep_colours(count))
    )
    key = figure.colorbar(
        colours, ax=rows, shrink=min(0.2 + count / 25, 0.7), aspect=12 + count, pad=0.015
    )
    ticks = range(0, count, -(-count // _MOST_KEY_LABELS))
    key.set_ticks(ticks, labels=[f"{outcome.sweeps[i].value:g}".replace("-", "−") for i in ticks])
    key.ax.set_title(
        draw.labelled(outcome.sweep_name, outcome.sweep_unit, "\n"),
        size=11.5,
        weight="normal",
        pad=10,
    )
    key.ax.tick_params(length=0, labelsize=11.5)
    key.ax.spines[:].set_visible(False)


def _side(
    figure: Figure,
    area: SubplotSpec,
    outcome: Outcome,
    cell: CellPicture | None,
    behind: Mapping[Overlay, Outcome],
) -> None:
    count = len(outcome.curves) + bool(cell)
    # A lone curve would be drawn too tall.
    grid = (
        area.subgridspec(3, 1, height_ratios=(1, 5, 1))
        if count == 1
        else area.subgridspec(count, 1, hspace=0.08)
    )
    places = [grid[1]] if count == 1 else [grid[index] for index in range(count)]
    if cell:
        draw_cell(figure.add_subplot(places.pop(0)), cell.outline, cell.marks)
    rows = [figure.add_subplot(place) for place in places]
    for axes, curve in zip(rows, outcome.curves, strict=True):
        draw.draw_curve(axes, outcome, curve, behind)
        if count > 2:
            axes.yaxis.label.set_fontsize(11)
            if curve is not outcome.curves[-1] and curve.x.name == outcome.curves[-1].x.name:
                axes.set_xlabel("")
    figure.align_ylabels(rows)
