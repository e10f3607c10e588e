"""A unit as one integer, so that a product is a sum. The search tries thousands of products."""

import math
from fractions import Fraction
from functools import cache, lru_cache

from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.unit import TOLERANCE, Unit, raised

#: The dimension, and below it the logarithm of the scale. 0 is a plain number.
Code = int

_DIMENSION = 1 << 80
# Every logarithm is a multiple of _STEP, so that roots are exact.
_STEP, _DECADE = 3600, 3600 * 10**8
_NEGLIGIBLE = math.log10(1 + TOLERANCE) * _DECADE
_MOST_DECADES = 300


@lru_cache(maxsize=4096)
def code_of(unit: Unit) -> Code:
    decades = math.log10(unit.scale) if 0 < unit.scale < math.inf else _MOST_DECADES
    return unit.dimension * _DIMENSION + round(decades * _DECADE / _STEP) * _STEP


@cache
def code_of_text(text: str) -> Code:
    return code_of(everyday_unit(text))


def dimension_of(code: Code) -> int:
    return (code + _DIMENSION // 2) // _DIMENSION


def decades_of(code: Code) -> float:
    """The logarithm of its scale."""
    return (code - dimension_of(code) * _DIMENSION) / _DECADE


def unit_of_code(code: Code) -> Unit:
    return Unit(raised(10, decades_of(code)), dimension_of(code))


def is_plain(code: Code) -> bool:
    return -_NEGLIGIBLE <= code <= _NEGLIGIBLE


def rounded(code: Code) -> Code:
    """The same for units that modlunit cannot tell apart, to look them up by."""
    step = _DECADE // 10**5
    return code - (rest := code - dimension_of(code) * _DIMENSION) + round(rest / step) * step


def to_power(code: Code, power: float) -> Code:
    if power == 1:
        return code
    if power == -1:
        return -code
    above, below = _as_fraction(power)
    return code * above // below


@lru_cache(maxsize=256)
def _as_fraction(power: float) -> tuple[int, int]:
    return Fraction(power).limit_denominator(10_000).as_integer_ratio()
