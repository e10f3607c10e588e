"""Round numbers for what the preview chooses: they read well, and rarely jump during an edit."""

from __future__ import annotations

import math
from collections.abc import Sequence

_LEADING = (1.0, 2.0, 3.0, 5.0)


def ladder(low: float, high: float, leading: Sequence[float] = _LEADING) -> list[float]:
    """Numbers with these leading digits, from the last one up to `low` to the first from `high`."""
    decades = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    rungs = [float(f"{digits}e{decade}") for decade in decades for digits in leading]
    first = max(each for each in rungs if each <= low * (1 + 1e-9))
    last = min(each for each in rungs if each >= high * (1 - 1e-9))
    return [each for each in rungs if first <= each <= last]


def round_up(value: float, least: float = 1e-3, most: float = math.inf) -> float:
    value = min(max(value, least), most)
    return ladder(value, value)[-1]


def steps(low: float, high: float, size: float) -> tuple[float, ...]:
    """The multiples of `size` that span `low` to `high`, but for a hair."""
    first, last = math.floor(low / size + 0.01), math.ceil(high / size - 0.01)
    return tuple(float(size * each) for each in range(first, last + 1))
