"""Curves and figures that sum up a family of sweeps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from modlens_analyzer.syntax import nodes
from modlens_sim.preview.measures.earned import Withheld, measuring
from modlens_sim.preview.measures.sigmoids import check_sigmoid, crossings, fit_sigmoid, zero_of
from modlens_sim.preview.measures.time_courses import decay_constants, rise_times
from modlens_sim.preview.outcome import Array, Axis, Curve, Fit, Measure, Outcome
from modlens_sim.preview.physiology import LARGEST_CURRENT
from modlens_sim.preview.protocols.course import TimeCourse
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.subject import Part
from modlens_sim.preview.setup.variables import Quantity

RANDOM = "each sweep is one random trial; the protocol trials gives a mean"
_POINTS_OF_A_FIT = 81
#: Time constants that differ by more than this factor get a logarithmic axis.
_WIDE_RANGE = 20.0


def own_currents(bench: Bench) -> list[Quantity]:
    """The currents of the user's files that share the first one's units."""
    parts = bench.subject.parts
    found = [q for q in bench.catalogue.owned if q.role == "current" and q.part in parts]
    return [each for each in found if each.unit == found[0].unit]


def label_of(quantity: Quantity, among: Sequence[Quantity]) -> str:
    is_shared = sum(each.name == quantity.name for each in among) > 1
    return f"{quantity.mechanism} {quantity.name}" if is_shared else quantity.name


def responses(bench: Bench, course: TimeCourse, window: slice) -> dict[str, Array]:
    """Each own current [sweep, sample] in the window, by its label. NaN where it is absurd."""
    currents, found = own_currents(bench), {}
    for each in currents:
        trace = course.recorded[each]
        values = trace.values[:, window]
        if not trace.size <= LARGEST_CURRENT:
            is_ordinary = np.abs(values).max(axis=1, initial=0) <= LARGEST_CURRENT
            values = np.where(is_ordinary[:, None], values, np.nan)
        found[label_of(each, currents)] = values
    return found


def reversals(bench: Bench) -> dict[Quantity, Quantity | float]:
    """For each current that has the form g*(v - e), its e."""
    found: dict[Quantity, Quantity | float] = {}
    for current in own_currents(bench):
        part = current.part
        forces = part.driving_forces.items() if part else ()
        terms = {term.right.text: term.right for term, own in forces if own is current.symbol}
        if part and len(terms) == 1 and _is_in_force(bench, part, current):
            reversal = _reversal(bench, part, *terms.values())
            if reversal is not None:
                found[current] = reversal
    return found


def _is_in_force(bench: Bench, part: Part, current: Quantity) -> bool:
    """False if something else is added to the current, or a switch gives it another formula."""
    assignments = part.mechanism.find(nodes.Assignment)
    formulas = {
        each.value.text: each.value
        for each in assignments
        if each.target.name.id == current.name and not isinstance(each.value, nodes.Number)
    }
    if len(formulas) < 2:
        return all(_is_all_driven(part, each) for each in formulas.values())
    if part.is_switched_by(bench.experiment.parameters.get(part.name, {})):
        return False
    formula = part.analysis.behaviour.equations.values.get(current.name)
    return formula is None or any(each.node in part.driving_forces for each in formula.parts())


def _is_all_driven(part: Part, node: nodes.Expression) -> bool:
    """Whether each term of a sum has a driving force, as the current of a pump has not."""
    is_sum = isinstance(node, nodes.Binary) and node.operator in ("+", "-")
    if isinstance(node, nodes.Binary) and is_sum and node not in part.driving_forces:
        return _is_all_driven(part, node.left) and _is_all_driven(part, node.right)
    return any(each in part.driving_forces for each in node.walk())


def _reversal(bench: Bench, part: Part, node: nodes.Expression) -> Quantity | float | None:
    symbol = part.mechanism.bindings.get(node.name) if isinstance(node, nodes.Variable) else None
    if symbol is None:
        return part.mechanism.constant(node)
    if symbol.ion:
        return bench.catalogue.shared.get(symbol.name)
    owned = (each for each in bench.catalogue.owned if each.symbol is symbol and not symbol.size)
    return next(owned, symbol.value)


def curve(title: str, x: Axis, name: str, unit: str, lines: Mapping[str, Array]) -> list[Curve]:
    """The curve in rising order of x, or nothing if it would be a dot or empty."""
    lines = {key: y for key, y in lines.items() if np.any(y[np.isfinite(y)])}
    if len(x.values) < 2 or not lines:
        return []
    order = np.argsort(x.values, kind="stable")
    axis = Axis(x.name, x.unit, x.values[order], x.log and bool(x.values.min() > 0))
    return [Curve(title, axis, name, unit, {key: y[order] for key, y in lines.items()})]


def current_curve(bench: Bench, title: str, x: Axis, lines: Mapping[str, Array]) -> list[Curve]:
    return curve(title, x, "current", own_currents(bench)[0].unit, lines) if lines else []


def time_curve(
    course: TimeCourse, x: Axis, currents: Mapping[str, Array], rises: bool
) -> list[Curve]:
    """How fast each current decays in each sweep, and perhaps how fast it rises."""
    lines, dt = {}, course.bench.options.dt
    for name, values in () if course.is_random else currents.items():
        prefix = f"{name} " * (len(currents) > 1)
        if rises:
            lines[f"{prefix}rise to 63%"] = rise_times(values, dt)
        lines[f"{prefix}decay tau"] = decay_constants(values, dt)
    # Further digits are noise, which would fill the axis of a flat line.
    lines = {name: y.round(4) for name, y in lines.items() if np.isfinite(y).sum() > 2}
    if not lines:
        return []
    times = np.array(list(lines.values()))
    is_wide = bool(np.nanmax(times) > _WIDE_RANGE * np.nanmin(times))
    name = "time" if len(lines) > 1 else next(iter(lines))
    return [replace(each, log=is_wide) for each in curve("Time constants", x, name, "ms", lines)]


def add_reversals(course: TimeCourse, curves: Sequence[Curve]) -> None:
    outcome = course.outcome
    outcome.curves += curves
    for each in curves:
        for name, y in each.lines.items():
            with measuring(outcome, f"reversal potential of {name}"):
                if course.is_random:
                    raise Withheld(RANDOM)
                found = zero_of(each.x, y)
                outcome.measures.append(Measure(f"{name} reverses at", found, each.x.unit))


def add_half_points(
    course: TimeCourse, curves: Sequence[Curve], label: str, doubts: Mapping[str, str]
) -> None:
    """Add curves, and for each line where it is half its largest size and the sigmoid that fits.

    `label` has a place for the line's name. `doubts` are reasons to measure nothing from a line.
    """
    outcome = course.outcome
    for each in curves:
        x, fits = each.x, []
        for name, y in each.lines.items():
            with measuring(outcome, f"half point of {name}"):
                if doubt := RANDOM if course.is_random else doubts.get(name):
                    raise Withheld(doubt)
                check_sigmoid(x, y)
                outcome.measures += [
                    Measure(label.format(name), place, x.unit) for place in _halves(x, y)
                ]
                fits += add_fit(outcome, name, x, y)
        outcome.curves.append(replace(each, fits=tuple(fits)))


def _halves(x: Axis, y: Array) -> list[float]:
    share = y / y[np.nanargmax(np.abs(y))]
    found = crossings(np.log(x.values) if x.log else x.values, share, 0.5)
    return [float(np.exp(each)) if x.log else each for each in found if len(found) == 1]


def add_fit(outcome: Outcome, name: str, x: Axis, y: Array) -> list[Fit]:
    """Add the measures of the sigmoid through a curve, and return it for drawing."""
    with measuring(outcome, f"{'Hill' if x.log else 'Boltzmann'} fit of {name}"):
        check_sigmoid(x, y)
        sign = np.sign(y[np.nanargmax(np.abs(y))])  # an inward current rises as it grows
        sigmoid = fit_sigmoid(x, sign * y)
        outcome.measures += sigmoid.measures(name, x.unit)
        spaced = np.geomspace if x.log else np.linspace
        fine = spaced(x.values[0], x.values[-1], _POINTS_OF_A_FIT)
        return [Fit(name, replace(x, values=fine), sign * sigmoid.at(fine))]
    return []
