"""Draw a cell's outline."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from modlens_sim.morphology.outline import Outline
from modlens_sim.preview.output.plots.axes import FAINT, INK, PALETTE
from modlens_sim.preview.output.summary import printable


def draw_cell(axes: Axes, outline: Outline, marks: Mapping[str, tuple[float, float]]) -> None:
    """To scale, with a scale bar. An edge keeps the thinnest branches visible."""
    pieces = [_piece(a, b) for points in outline.values() for a, b in pairwise(points)]
    axes.add_collection(PolyCollection(pieces, facecolors=FAINT, edgecolors=FAINT, linewidths=0.6))
    for index, (name, point) in enumerate(marks.items()):
        colour = PALETTE[(index + 1) % len(PALETTE)]
        axes.plot(*point, "o", color=colour, markeredgecolor="white", label=printable(name))
    corners = np.concatenate(pieces)
    (left, bottom), extent = corners.min(axis=0), float(np.ptp(corners, axis=0).max())
    bar = float(10 ** np.floor(np.log10(extent / 2)))
    axes.plot([left, left + bar], [bottom - extent / 15] * 2, color=INK, solid_capstyle="butt")
    axes.annotate(
        f"{bar:g} µm",
        (left + bar, bottom - extent / 15),
        xytext=(5, 0),
        textcoords="offset points",
        verticalalignment="center",
        fontsize="small",
    )
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if marks:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, handletextpad=0)


def _piece(start: tuple[float, float, float], end: tuple[float, float, float]) -> np.ndarray:
    a, b = np.array(start[:2]), np.array(end[:2])
    length = float(np.linalg.norm(b - a))
    across = np.array([a[1] - b[1], b[0] - a[0]]) / length / 2 if length else np.zeros(2)
    return np.array(
        [a + across * start[2], b + across * end[2], b - across * end[2], a - across * start[2]]
    )
