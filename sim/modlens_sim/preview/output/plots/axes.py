"""Draw one plot, curve or raster on Matplotlib axes."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.typing import ColorType

from modlens_sim.preview.outcome import Array, Axis, Curve, Outcome, Plot
from modlens_sim.preview.output.plots.view import Overlay
from modlens_sim.preview.output.summary import printable

INK = "#222222"
FAINT = "#6b6b6b"
#: Okabe and Ito's colours, which most colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31")
_BEHIND = {"alpha": 0.7, "linewidth": 1.2, "marker": "", "label": "_behind"}
OVERLAY_STYLES: dict[Overlay, dict[str, Any]] = {
    "pinned": {**_BEHIND, "linestyle": (0, (4, 3))},
    "saved": {**_BEHIND, "linestyle": (0, (1, 2))},
}

#: Matplotlib's ticks overflow on values near the largest float.
_LARGEST_DRAWN = 1e100
#: Of its size: a line that moves less is drawn flat, so that an axis does not magnify a trifle.
_FLAT_TRACE, _FLAT_CURVE = 1e-6, 0.02
_LABEL_WIDTH = 13
_MOST_IN_A_ROW = 4
_MOST_IN_A_LEGEND = 16
_MOST_MARKERS = 21
_UNIT_NAMES = {
    "degC": "°C",
    "megohm": "MΩ",
    "radian": "rad",
    "um": "µm",
    "uS": "µS",
    "uM": "µM",
    "umho": "µS",
}


def typeset(text: str) -> str:
    """Units as they are printed: mA/cm², µm, °C."""
    text = re.sub(r"\b[a-zA-Z]+\b", lambda word: _UNIT_NAMES.get(word[0], word[0]), printable(text))
    text = re.sub(r"\bR2(?= [\dw])", "R²", text)
    return re.sub(
        r"\b(cm|um)([23])\b", lambda m: m[1].replace("u", "µ") + " ²³"[int(m[2]) - 1], text
    )


def labelled(name: str, unit: str, separator: str = " ") -> str:
    return f"{printable(name)}{separator}({typeset(unit)})" if unit else printable(name)


def sweep_colours(count: int) -> list[ColorType]:
    """Ordered from dark to light, short of the yellow that a projector loses."""
    return [tuple(each) for each in colormaps["viridis"](np.linspace(0.02, 0.88, count))]


def draw_plot(axes: Axes, outcome: Outcome, plot: Plot, behind: Mapping[Overlay, Outcome]) -> None:
    for kind, other in behind.items():
        for same in other.plots:
            if (same.title, same.unit) == (plot.title, plot.unit) and not plot.command:
                _draw_traces(axes, other, same, OVERLAY_STYLES[kind])
    _draw_traces(axes, outcome, plot, {})
    if 1 < len(plot.traces) <= _MOST_IN_A_ROW and len(outcome.sweeps) == 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=_MOST_IN_A_ROW, borderaxespad=0)
    elif 1 < len(plot.traces) <= _MOST_IN_A_LEGEND and len(outcome.sweeps) == 1:
        columns = 1 + (len(plot.traces) - 1) // 8
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
    elif len({len(trace.values) for trace in plot.traces}) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0)
    for time in outcome.events[:_MOST_MARKERS]:
        axes.axvline(time, color="#d0d0d0", linewidth=0.8, zorder=0)
    if plot.log:
        axes.set_yscale("log")
        _log_ticks(axes.yaxis, 3 if plot.command else 8)
    else:
        axes.locator_params(axis="y", nbins=2 if plot.command else 4)
        _plain_ticks(axes, _FLAT_TRACE)
    name = textwrap.wrap(printable(plot.title), _LABEL_WIDTH, break_long_words=False)
    axes.set_ylabel("\n".join([*name, *([f"({typeset(plot.unit)})"] if plot.unit else [])]))


def _draw_traces(axes: Axes, outcome: Outcome, plot: Plot, overrides: Mapping[str, Any]) -> None:
    x, colours = outcome.x.values, sweep_colours(len(outcome.sweeps))
    marker = "o" if len(x) < _MOST_MARKERS and outcome.x.name != "t" else ""

    def line(y: Array, **style: Any) -> None:
        axes.plot(x, _drawable(y), **{"marker": marker, **style, **overrides})

    # A lone row among sweeps is their mean.
    has_mean = len({len(trace.values) for trace in plot.traces}) > 1
    for index, trace in enumerate(plot.traces):
        is_repeated = len(trace.values) > 1 and bool((trace.values == trace.values[0]).all())
        if len(trace.values) > 1 and not is_repeated:
            for row, colour in zip(trace.values, colours, strict=True):
                line(row, color=colour, linewidth=1 if has_mean else 1.4, alpha=1 - 0.55 * has_mean)
        elif has_mean:
            line(trace.values[0], color=INK, linewidth=2, label="mean")
        else:
            line(
                trace.values[0],
                color=INK if plot.command or is_repeated else PALETTE[index % len(PALETTE)],
                linestyle=("-", "--", ":")[index // len(PALETTE) % 3],
                linewidth=1.4 if plot.command else 2,
                label=printable(trace.name),
            )


def draw_x_axis(axes: Axes, x: Axis) -> None:
    axes.set_xlabel(labelled(x.name, x.unit))
    if x.log:
        axes.set_xscale("log")
        _log_ticks(axes.xaxis, 7)


def draw_curve(
    axes: Axes, outcome: Outcome, curve: Curve, behind: Mapping[Overlay, Outcome]
) -> None:
    x = curve.x.values
    is_by_sweep = len(curve.lines) == 1 and curve.x.name == outcome.sweep_name
    for kind, other in behind.items():
        for same in other.curves:
            if (same.title, same.unit) == (curve.title, curve.unit):
                for index, y in enumerate(map(_drawable, same.lines.values())):
                    known = np.isfinite(y)
                    colour = FAINT if is_by_sweep else PALETTE[index % len(PALETTE)]
                    axes.plot(same.x.values[known], y[known], color=colour, **OVERLAY_STYLES[kind])
    for index, (name, values) in enumerate(curve.lines.items()):
        y = _drawable(values)
        known = np.isfinite(y)
        # A line that has a fit is drawn as points, through which the fit runs.
        joining = "" if any(fit.name == name for fit in curve.fits) else "-"
        if is_by_sweep:
            axes.plot(x[known], y[known], color=FAINT, linewidth=1.4, linestyle=joining)
            axes.scatter(x[known], y[known], c=_colours_at(x[known], outcome), zorder=3)
        else:
            marker = "o" if len(x) < _MOST_MARKERS or not joining else ""
            colour = PALETTE[index % len(PALETTE)]
            axes.plot(
                x[known],
                y[known],
                color=colour,
                marker=marker,
                markersize=4.5,
                linestyle=joining,
                label=printable(name),
            )
    for fit in curve.fits:
        index = list(curve.lines).index(fit.name) if fit.name in curve.lines else 0
        colour = FAINT if is_by_sweep else PALETTE[index % len(PALETTE)]
        axes.plot(fit.x.values, _drawable(fit.values), color=colour, linewidth=1.4)
    low, high = axes.get_ylim()
    if low < 0 < high and not curve.log:
        axes.axhline(0, color="#d0d0d0", linewidth=0.8, zorder=0)
    if len(curve.lines) > 1:
        key = axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=10, borderaxespad=0)
        for text in key.get_texts():
            text.set_text(textwrap.fill(text.get_text(), _LABEL_WIDTH - 2, break_long_words=False))
    axes.set_title(printable(curve.title))
    axes.set_ylabel(labelled(curve.name, curve.unit))
    axes.locator_params(nbins=5)
    if curve.log:
        axes.set_yscale("log")
        _log_ticks(axes.yaxis, 5)
    else:
        _plain_ticks(axes, _FLAT_CURVE)
    draw_x_axis(axes, curve.x)


def _colours_at(levels: Array, outcome: Outcome) -> list[ColorType]:
    """Those of the nearest sweeps, since a packed preview has rounded the levels."""
    colours = sweep_colours(len(outcome.sweeps))
    values = np.array([each.value for each in outcome.sweeps], dtype=float)
    return [colours[int(np.abs(values - level).argmin())] for level in levels]


def draw_raster(axes: Axes, outcome: Outcome) -> None:
    """A row for each sweep that could fire, under a row of the events that were sent."""
    colours = sweep_colours(len(outcome.sweeps))
    firing = {train.name for train in outcome.spikes if train.times}
    trains = [train for train in outcome.spikes if train.name in firing]
    rows: list[tuple[Sequence[float], ColorType, str]]
    if len(outcome.sweeps) > 1:
        rows = [(t.times, colours[t.sweep], "") for t in trains if t.name == trains[0].name]
    else:
        rows = [(t.times, PALETTE[i % len(PALETTE)], t.name) for i, t in enumerate(trains)]
        rows.reverse()
        rows += [(outcome.events, FAINT, "input")] if outcome.events else []
    for index, (times, colour, _) in enumerate(rows):
        axes.vlines(times, index - 0.4, index + 0.4, colors=[colour], linewidth=1.8)
    names = ["spikes" if name == "v" else printable(name) for _, _, name in rows]
    axes.set_yticks(range(len(rows)) if any(names) else [], names if any(names) else [])
    axes.set_ylim(-0.6, len(rows) - 0.4)
    axes.set_ylabel("" if any(names) else "spikes")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _log_ticks(axis: Ruler, most: int) -> None:
    low, high = axis.get_data_interval()
    steps = (1, 2, 5) if 0 < high < 60 * low and most > 5 else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=most))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _plain_ticks(axes: Axes, flat: float) -> None:
    """Whole values on the ticks: an offset or a power in the corner is easily missed."""
    low, high = axes.get_ylim()
    if high - low < flat * abs(high):
        low, high = axes.set_ylim(low - abs(high) / 10, high + abs(high) / 10)
    digits = 4 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
    noise = (high - low) * 1e-9
    axes.yaxis.set_major_formatter(
        lambda y, _: f"{y if abs(y) > noise else 0:.{digits}g}".replace("e-0", "e-").replace(
            "-", "−"
        )
    )


def _drawable(values: Array) -> Array:
    return np.where(np.abs(values) < _LARGEST_DRAWN, values, np.nan)
