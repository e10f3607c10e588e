"""Curves and figures that sum up a family of sweeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from modlens_analyzer.syntax import nodes
from modlens_sim.preview.outcome import Array, Axis, Curve, Measure
from modlens_sim.preview.protocols.course import TimeCourse, peaks
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.subject import Part
from modlens_sim.preview.setup.variables import Quantity

#: Nearer to the reversal potential than this (mV), current over driving force is mostly error.
_LEAST_DRIVING_FORCE = 2.0


def own_currents(bench: Bench) -> list[Quantity]:
    """The currents of the user's files that share the first one's units."""
    parts = bench.subject.parts
    found = [q for q in bench.catalogue.owned if q.role == "current" and q.part in parts]
    return [each for each in found if each.unit == found[0].unit]


def reversals(bench: Bench) -> dict[Quantity, Quantity | float]:
    """For each current that has the form g*(v - e), its e."""
    found: dict[Quantity, Quantity | float] = {}
    for current in own_currents(bench):
        part = current.part
        terms = part.driving_forces.items() if part else ()
        for term in (term for term, symbol in terms if symbol is current.symbol):
            if part and (reversal := _reversal(bench, part, term.right)) is not None:
                found.setdefault(current, reversal)
    return found


def _reversal(bench: Bench, part: Part, node: nodes.Expression) -> Quantity | float | None:
    symbol = part.mechanism.bindings.get(node.name) if isinstance(node, nodes.Variable) else None
    if symbol is None:
        return part.mechanism.constant(node)
    if symbol.ion:
        return bench.catalogue.shared.get(symbol.name)
    owned = (each for each in bench.catalogue.owned if each.symbol is symbol and not symbol.size)
    return next(owned, symbol.value)


def label_of(quantity: Quantity, among: Sequence[Quantity]) -> str:
    is_shared = sum(each.name == quantity.name for each in among) > 1
    return f"{quantity.mechanism} {quantity.name}" if is_shared else quantity.name


def curve(title: str, x: Axis, name: str, unit: str, lines: Mapping[str, Array]) -> list[Curve]:
    """The curve in rising order of x, or nothing if it would be a dot or empty."""
    lines = {key: y for key, y in lines.items() if np.any(y[np.isfinite(y)])}
    if len(x.values) < 2 or not lines:
        return []
    order = np.argsort(x.values, kind="stable")
    axis = Axis(x.name, x.unit, x.values[order], x.log and bool(x.values.min() > 0))
    return [Curve(title, axis, name, unit, {key: y[order] for key, y in lines.items()})]


def current_curve(title: str, x: Axis, values: Mapping[Quantity, Array]) -> list[Curve]:
    currents = list(values)
    lines = {label_of(each, currents): values[each] for each in currents}
    return curve(title, x, "current", currents[0].unit, lines) if currents else []


def peak_currents(bench: Bench, course: TimeCourse, window: slice) -> dict[Quantity, Array]:
    return {each: peaks(course.recorded[each].values[:, window]) for each in own_currents(bench)}


def conductance_curve(
    course: TimeCourse, x: Axis, window: slice, reversal_of: Mapping[Quantity, Quantity | float]
) -> list[Curve]:
    """Peak chord conductance as a fraction of its largest, for the currents that are gated."""
    lines = {}
    for current, reversal in reversal_of.items():
        values = course.recorded[current].values[:, window]
        if not values.size:
            continue
        rows, at_peak = np.arange(len(values)), np.abs(values).argmax(axis=1)
        if isinstance(reversal, Quantity):
            force = x.values - course.recorded[reversal].values[:, window][rows, at_peak]
        else:
            force = x.values - reversal
        with np.errstate(all="ignore"):
            g = values[rows, at_peak] / np.where(abs(force) < _LEAST_DRIVING_FORCE, np.nan, force)
            relative = g / np.fmax.reduce(abs(g))
        if np.fmin.reduce(relative) < 0.99:
            lines[label_of(current, list(reversal_of))] = relative
    return curve("Peak G-V", x, "G / Gmax", "", lines)


def crossing(x: Array, y: Array, level: float) -> float | None:
    """Where y first passes through a level, by linear interpolation."""
    known = np.isfinite(y)
    x, above = x[known], y[known] - level
    for index in np.flatnonzero((above[:-1] > 0) != (above[1:] > 0))[:1]:
        share = above[index] / (above[index] - above[index + 1])
        return float(x[index] + share * (x[index + 1] - x[index]))
    return None


def crossings(label: str, curves: Sequence[Curve], level: float) -> list[Measure]:
    """A measure for each line that passes through the level; `label` has a place for its name."""
    return [
        Measure(label.format(name), found, each.x.unit)
        for each in curves
        for name, y in each.lines.items()
        if (found := crossing(each.x.values, y, level)) is not None
    ]
