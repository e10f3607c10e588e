"""Where a gate's curves are written, and how a message describes them."""

from __future__ import annotations

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.formula import (
    Formula,
)
from modlens_analyzer.behaviour.gates import Gate, Relaxation
from modlens_analyzer.rules._consequences import amount
from modlens_analyzer.rules.physiology._faults import millivolts

V = frozenset({"v"})


def steady_holder(gate: Gate) -> Formula | None:
    return gate.holder_of(gate.sweeps[0].steady, gate.sweeps[0])


def tau_holder(gate: Gate) -> Formula | None:
    return gate.holder_of(gate.sweeps[0].tau, gate.sweeps[0])


def at_point(found: Relaxation, point: float) -> str:
    return millivolts(point) if found.is_along_voltage else f"{amount(point)} mM"


def where(found: Relaxation, points: list[float]) -> str:
    first, last = found.points[0], found.points[-1]
    if len(points) == len(found.points):
        return "at every voltage" if found.is_along_voltage else "at every concentration"
    if len(points) == 1:
        return f"near {at_point(found, points[0])}"
    if points[0] == first and points[-1] != last:
        return f"up to {at_point(found, points[-1])}"
    if points[-1] == last and points[0] != first:
        return f"from {at_point(found, points[0])} up"
    return f"between {at_point(found, points[0])} and {at_point(found, points[-1])}"


def at_temperature(gate: Gate) -> str:
    return "" if gate.celsius is None else f" and {gate.celsius:g} degC"


def shape(gate: Gate) -> str:
    steady = gate.by_voltage.steady
    if min(curves.rise_and_fall(steady)) >= 0.1:
        return "its steady state both rises and falls"
    return f"it stays between {amount(min(steady))} and {amount(max(steady))}"
