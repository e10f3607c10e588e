"""The points at which behaviour is looked at, and the shape of a curve along them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import sub
from typing import TypeAlias

Curve: TypeAlias = tuple[float, ...]

#: In mV, the range that a living cell visits. The offset steps round the 0/0 of rate formulas.
VOLTAGES: Curve = tuple(v + 0.01371 for v in range(-100, 51, 5))
#: The part of VOLTAGES from -85 to +35 mV, where a cell spends its time.
ORDINARY = slice(3, -3)
#: The part of `concentrations` that is ordinary: for calcium, from 50 nM to 10 uM.
ORDINARY_CONCENTRATIONS = slice(5, 15)
#: The index in VOLTAGES of -65 mV.
REST = 7


def concentrations(usual: float) -> Curve:
    """In mM: for calcium, from far below rest to far above a spike's peak."""
    if usual < 0.01:
        return tuple(10 ** (step / 4) for step in range(-22, 5))
    return tuple(usual * 10 ** (step / 8) for step in range(-8, 9))


def is_known(curve: Sequence[float]) -> bool:
    return math.isfinite(sum(curve))


def span(curve: Sequence[float]) -> float:
    return max(curve) - min(curve)


def distance(first: Sequence[float], second: Sequence[float]) -> float:
    gaps: list[float] = list(map(sub, first, second))
    return max(max(gaps), -min(gaps))


def rise_and_fall(curve: Sequence[float]) -> tuple[float, float]:
    """How far it climbs in all, and how far it drops."""
    travelled, net = sum(map(abs, map(sub, curve[1:], curve))), curve[-1] - curve[0]
    return (travelled + net) / 2, (travelled - net) / 2


def direction(curve: Sequence[float]) -> int:
    """1 if it mostly rises, -1 if it mostly falls, and 0 if it is flat or does both."""
    rise, fall = rise_and_fall(curve)
    if max(rise, fall) <= 1e-9 * max(map(abs, curve)):
        return 0
    return 1 if rise > 3 * fall else -1 if fall > 3 * rise else 0


def ratio(first: Sequence[float], second: Sequence[float]) -> float | None:
    """The number by which `first` is a multiple of `second`, if there is one."""
    if not (is_known(first) and is_known(second)) or 0 in second:
        return None
    ratios = [a / b for a, b in zip(first, second, strict=True)]
    return ratios[0] if ratios[0] and span(ratios) <= 1e-3 * abs(ratios[0]) else None


def crossing(points: Sequence[float], curve: Sequence[float], level: float) -> float | None:
    """The first place where the curve passes a level, between two points on a straight line."""
    for (x0, y0), (x1, y1) in pairwise(zip(points, curve, strict=True)):
        if y0 != y1 and min(y0, y1) <= level <= max(y0, y1):
            return x0 + (x1 - x0) * (level - y0) / (y1 - y0)
    return None
