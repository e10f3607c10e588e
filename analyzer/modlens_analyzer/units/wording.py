"""Write units in the author's words."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache

from modlens_analyzer.units.everyday import EVERYDAY, everyday_unit, read_as_meant
from modlens_analyzer.units.reader import UnitError, look_up, names_in, without_prefixes
from modlens_analyzer.units.table import UnitTable
from modlens_analyzer.units.unit import BASE_UNITS, ONE, Unit, Words, product, same_scale

# The units that mechanisms are written in.
_CUSTOMARY = (
    "ms", "s", "/ms", "/s", "mV", "volt", "/mV", "/volt", "mV/ms", "/ms-mV", "degC", "/degC",
    "mM", "uM", "nM", "M", "/mM", "/uM", "mM/ms", "uM/ms", "/mM-ms", "/uM-ms", "/mM-s",
    "um", "cm", "um2", "cm2", "um3", "liter", "/um", "cm/s", "um/ms", "um2/ms", "cm2/s",
    "nA", "pA", "uA", "mA", "mA/cm2", "uA/cm2", "uS", "nS", "pS", "mS", "S",
    "S/cm2", "mS/cm2", "uS/cm2", "pS/um2", "nF", "pF", "uF", "uF/cm2",
    "ohm", "kilohm", "megohm", "ohm-cm", "ohm-cm2", "coulomb", "kilocoulomb", "joule/degC",
    "millijoule/degC",
)  # fmt: skip
_SPOKEN = {"s": "seconds", "/s": "per second", "volt": "volts"}
_MOST_COMBINATIONS = 3000
_MOST_TEXTS_KEPT = 1000
_DEEPEST_DEFINITION = 5

_Key = tuple[int, float]


def _key(unit: Unit) -> _Key:
    return unit.dimension, round(
        math.log10(unit.scale), 5
    ) if 0 < unit.scale < math.inf else math.nan


@cache
def _customary() -> dict[_Key, str]:
    return {_key(everyday_unit(text)): text for text in _CUSTOMARY}


def number_text(value: float) -> str:
    """Such as 0.001, 10000 or 1e-6, with digits enough for modlunit's tolerance."""
    mantissa, _, exponent = f"{value:.7g}".partition("e")
    if mantissa in ("100000", "1000000"):
        return f"1e{len(mantissa) - 1}"
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


class Wording:
    """`written` are the texts of all units in the file."""

    def __init__(self, table: UnitTable, written: Iterable[str]) -> None:
        self._table, self._written = table, written
        self._texts: dict[Unit, str | None] = {}

    @cached_property
    def _authors(self) -> dict[_Key, str]:
        found: dict[_Key, str] = {}
        for text in sorted({each.strip() for each in self._written}, key=lambda t: (len(t), t)):
            if text.count("/") < 2 and (unit := _unambiguous(self._table, text)):
                found.setdefault(_key(unit), text)
        return found

    def authors_units(self) -> list[tuple[str, Unit]]:
        texts = self._authors.values()
        return [(text, unit) for text in texts if (unit := self.read(text))]

    def read(self, text: str) -> Unit | None:
        """None unless NEURON and a person would read it alike."""
        return _unambiguous(self._table, text)

    def as_ratio(self, scale: Unit, names: Iterable[str]) -> str:
        """A pure number as two of these names, such as `um/cm`; else in digits."""
        units = [unit for name in dict.fromkeys(names) if (unit := self.read(name))]
        for first, second in itertools.permutations(units, 2):
            for unit in (first.over(second), first.times(second), ONE.over(first).over(second)):
                if unit.matches(scale):
                    return _joined(unit.words, "-")
        return _leading_number(scale.scale)

    def familiar(self, unit: Unit) -> str | None:
        """The unit as the author writes it elsewhere, or else as is customary."""
        if unit.is_plain:
            return "1"
        key = _key(unit)
        text = self._authors.get(key) or _customary().get(key)
        return text if text and self._means(text, unit) else None

    def text(self, unit: Unit) -> str | None:
        """Text for a declaration; None if NMODL cannot say it. Everyday names may be undefined."""
        if unit not in self._texts:
            if len(self._texts) > _MOST_TEXTS_KEPT:
                self._texts.clear()
            self._texts[unit] = self.familiar(unit) or self._spelt(unit)
        return self._texts[unit]

    def self_contained(self, text: str) -> str | None:
        """The same unit in built-in names alone, as an INCLUDE needs: others may include it too."""
        unit, standard = self._table.read_defining(text), self._table.standard
        for depth in range(_DEEPEST_DEFINITION):
            if unit is None:
                break
            if all(look_up(name, standard) for name, _ in unit.words):
                return self._spelt(unit) if depth else text
            meanings = ((self._meaning(name), power) for name, power in unit.words)
            unit = unit._replace(words=product(meanings).words)
        return None

    def _meaning(self, word: str) -> Unit:
        """In the names that it is defined by."""
        table, stem = self._table, without_prefixes(word)
        meaning = table.definitions.get(word) or EVERYDAY.get(word)
        if meaning is None and (of_stem := table.definitions.get(stem) or EVERYDAY.get(stem)):
            prefix = table.read(word.removesuffix(stem)) or ONE
            return prefix.times(table.read_defining(of_stem) or ONE)
        return table.read_defining(meaning or word) or ONE

    def respelt(self, unit: Unit) -> str | None:
        """As `text`, but keeping to the unit's own names where NMODL can."""
        text = _joined(unit.words, "-") or "1"
        meant = self._table.read_defining(text)
        return text if meant and meant.matches(unit) else self.text(unit)

    def shown(self, unit: Unit) -> str:
        """For a message: the names that it was made of, such as `pS·mV/um2`."""
        words = self._reduced(unit.words)
        left_over = unit.over(self._product(words))
        if left_over.dimension:
            return in_base_units(unit)
        if left_over.is_plain:
            return _joined(words, "·") or "1"
        return (
            self.familiar(unit) or f"{number_text(left_over.scale)} {_joined(words, '·')}".strip()
        )

    def explained(self, unit: Unit) -> str:
        """As `shown`, with its everyday name if that says more: `nF/nS, which is seconds`."""
        shown, familiar = self.shown(unit), self.familiar(unit)
        if familiar is None or len(names_in(familiar)) >= len(self._reduced(unit.words)):
            return shown
        return (
            shown if familiar == shown else f"{shown}, which is {_SPOKEN.get(familiar, familiar)}"
        )

    def natural(self, unit: Unit) -> Unit:
        """The unit without any scale that hides in its names, as 1000 does in `uM/mM-ms`."""
        words = self._reduced(unit.words, any_scale=True)
        if words == self._reduced(unit.words) and self.familiar(unit):
            return unit
        return self._product(words)

    def undefined_in(self, text: str) -> list[str]:
        """The everyday names in the text that UNITS must define."""
        table = self._table
        names = () if table.read(text) else names_in(text)
        return [
            n for n in names if n in EVERYDAY and n not in table.definitions and not table.read(n)
        ]

    def _means(self, text: str, unit: Unit) -> bool:
        meant = _unambiguous(self._table, text)
        return meant is not None and meant.matches(unit)

    def _spelt(self, unit: Unit) -> str | None:
        if not unit.has_whole_powers or not 0 < unit.scale < math.inf:
            return None
        base_words = tuple((n, e) for n, e in zip(BASE_UNITS, unit.exponents, strict=True) if e)
        for words in (self._reduced(unit.words), base_words):
            left_over = unit.over(self._product(words)).scale
            number = "" if same_scale(left_over, 1) else _leading_number(left_over)
            text = f"{number} {_joined(words, '-')}".strip() or "1"
            meant = self._table.read_defining(text)
            if meant is not None and meant.matches(unit):
                return text
        return None

    def _product(self, words: Words) -> Unit:
        return product((self._table.meant(name) or ONE, power) for name, power in words)

    def _reduced(self, words: Words, any_scale: bool = False) -> Words:
        return _without_cancelling(self._table, words, any_scale) if len(words) > 1 else words


@lru_cache(maxsize=64)
def shared_wording(table: UnitTable, written: frozenset[str]) -> Wording:
    """The same from one key press to the next, so that results that rest on it can be kept."""
    return Wording(table, written)


def in_base_units(unit: Unit) -> str:
    words = tuple((n, e) for n, e in zip(BASE_UNITS, unit.exponents, strict=True) if e)
    scale = "" if same_scale(unit.scale, 1) and words else number_text(unit.scale)
    return f"{scale} {_joined(words, '·')}".strip()


@lru_cache(maxsize=4096)
def _unambiguous(table: UnitTable, text: str) -> Unit | None:
    """The unit, if NEURON and a person would read the text alike: not so `ms-1`."""
    unit = table.read_defining(text)
    try:
        return unit if unit and unit.matches(read_as_meant(text, table.names)) else None
    except UnitError:
        return None


@lru_cache(maxsize=4096)
def _without_cancelling(table: UnitTable, words: Words, any_scale: bool) -> Words:
    """Drop names whose product is a plain number, or with `any_scale` any pure number."""
    if any(power != int(power) for _, power in words):
        return words
    if math.prod(abs(power) + 1 for _, power in words) > _MOST_COMBINATIONS:
        return words
    units = [table.meant(name) or ONE for name, _ in words]
    ranges = [
        range(0, int(power) + (1 if power > 0 else -1), 1 if power > 0 else -1)
        for _, power in words
    ]
    for powers in sorted(itertools.product(*ranges), key=lambda each: sum(map(abs, each)))[1:]:
        if sum(unit.dimension * power for unit, power in zip(units, powers, strict=True)):
            continue
        chosen = [(unit, power) for unit, power in zip(units, powers, strict=True) if power]
        if product(chosen).is_plain or (any_scale and not _counts_particles(chosen)):
            rest = (
                (name, all_of - power) for (name, all_of), power in zip(words, powers, strict=True)
            )
            return _without_cancelling(table, tuple(each for each in rest if each[1]), any_scale)
    return words


def _counts_particles(powers: list[tuple[Unit, int]]) -> bool:
    """mM times um3 is a pure number only because NEURON has no unit for an amount."""
    concentration = everyday_unit("mM").dimension
    return sum(power for unit, power in powers if unit.dimension == concentration) != 0


def _joined(words: Words, times: str) -> str:
    def side(sign: int) -> str:
        powers = ((name, power * sign) for name, power in words if power * sign > 0)
        return times.join(name + _power_text(power) for name, power in powers)

    above, below = side(1), side(-1)
    if times == "·" and "·" in below:
        below = f"({below})"
    return f"{above}/{below}" if below else above


def _power_text(power: float) -> str:
    if power == 1:
        return ""
    return f"{power:g}" if power == int(power) else f"^{power:.3g}"


def _leading_number(value: float) -> str:
    """In a unit, 1e-6 is written 1-6."""
    mantissa, _, exponent = f"{value:.7g}".partition("e")
    return f"{mantissa}{int(exponent):+d}" if exponent else mantissa
