"""The small immutable value that the checker multiplies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

#: In the order of `*a*` to `*j*` in a table of NEURON's format, which leaves the seventh unnamed.
BASE_UNITS = ("m", "kg", "sec", "coul", "candela", "dollar", "*g*", "bit", "erlang", "K")
#: Scales that differ by less than this part are the same to modlunit.
TOLERANCE = 1e-5

# All exponents are the signed digits of one integer, so that a product is one addition.
# Each counts in steps of 1/_STEPS, which holds roots and Hill exponents exactly.
_STEPS = 60_000
_DIGIT = 1 << 40

Words = tuple[tuple[str, float], ...]


class Unit(NamedTuple):
    """`scale` times a product of base units. `words` are the names it was made of, with powers.

    Compare with `matches`: `==` also compares the words.
    """

    scale: float = 1.0
    dimension: int = 0
    words: Words = ()

    @classmethod
    def from_exponents(cls, scale: float, exponents: Sequence[float]) -> Unit:
        """The unit with these powers of BASE_UNITS."""
        return cls(scale, _pack(exponents))

    @property
    def exponents(self) -> tuple[float, ...]:
        """The power of each of BASE_UNITS."""
        rest, found = self.dimension, []
        for _ in BASE_UNITS:
            rest, digit = divmod(rest + _DIGIT // 2, _DIGIT)
            found.append((digit - _DIGIT // 2) / _STEPS)
        return tuple(found)

    @property
    def is_plain(self) -> bool:
        """Whether it is a pure number, with no scale either."""
        return not self.dimension and same_scale(self.scale, 1.0)

    @property
    def has_whole_powers(self) -> bool:
        return all(exponent.is_integer() for exponent in self.exponents)

    def matches(self, other: Unit) -> bool:
        return self.dimension == other.dimension and same_scale(self.scale, other.scale)

    def times(self, other: Unit) -> Unit:
        words = _joined(self.words, other.words, 1) if other.words else self.words
        return Unit(self.scale * other.scale, self.dimension + other.dimension, words)

    def over(self, other: Unit) -> Unit:
        words = _joined(self.words, other.words, -1) if other.words else self.words
        scale = self.scale / other.scale if other.scale else math.inf
        return Unit(scale, self.dimension - other.dimension, words)

    def power(self, exponent: float) -> Unit:
        if exponent == 1:
            return self
        if exponent == int(exponent):
            dimension = self.dimension * int(exponent)
        else:
            dimension = _pack([each * exponent for each in self.exponents])
        return Unit(raised(self.scale, exponent), dimension, _joined((), self.words, exponent))

    def scaled(self, factor: float) -> Unit:
        return Unit(self.scale * factor, self.dimension, self.words)

    def named(self, name: str) -> Unit:
        return Unit(self.scale, self.dimension, ((name, 1),))


ONE = Unit()


def same_scale(first: float, second: float) -> bool:
    return first == second or (first != 0 and abs(second / first - 1) <= TOLERANCE)


def raised(scale: float, exponent: float) -> float:
    """A power that is infinite where Python's would raise."""
    try:
        return math.pow(scale, exponent)
    except (OverflowError, ValueError):
        return math.inf


def product(powers: Iterable[tuple[Unit, float]]) -> Unit:
    return _product(tuple([each for each in powers if each[0] is not ONE]))


@lru_cache(maxsize=4096)
def _product(powers: tuple[tuple[Unit, float], ...]) -> Unit:
    result = ONE
    for unit, exponent in powers:
        result = result.over(unit) if exponent == -1 else result.times(unit.power(exponent))
    return result


def _pack(exponents: Sequence[float]) -> int:
    packed = 0
    for exponent in reversed(exponents):
        packed = packed * _DIGIT + round(exponent * _STEPS)
    return packed


def _joined(first: Words, second: Words, exponent: float) -> Words:
    powers = dict(first)
    for name, power in second:
        powers[name] = powers.get(name, 0) + power * exponent
    return tuple(item for item in powers.items() if abs(item[1]) > 1e-9)
