"""Read the text of a unit as NEURON does, in the syntax of the old Unix `units` program.

A number may come first, with `1.5-3` for 1.5e-3 and `|` for a fraction. Names follow, parted by
`-` or spaces. One digit after a name is its power. Everything after the first `/` divides.
"""

import math
import re
from collections.abc import Iterator, Mapping

from modlens_analyzer.units.unit import ONE, Unit

# In the order in which NEURON tries them: `mega` before `meg`.
PREFIXES = {
    "atto": 1e-18, "femto": 1e-15, "pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3,
    "centi": 1e-2, "deci": 1e-1, "deka": 1e1, "hecta": 1e2, "hecto": 1e2, "kilo": 1e3,
    "mega": 1e6, "meg": 1e6, "giga": 1e9, "tera": 1e12,
}  # fmt: skip

_PREFIX = re.compile("|".join(PREFIXES))
_NUMBER = re.compile(r"[ \t]*([0-9.]*)(?:([+-])([0-9]*))?(\|)?")
_MANTISSA = re.compile(r"[0-9]*(?:\.[0-9]*)?")
# A zero does not end a name, and a digit that follows no name means nothing.
_WORD = re.compile(r"([^-/ \t1-9]+)([2-9]?)|/")


class UnitError(ValueError):
    """Text that is no unit, or a unit that does not fit. The message is for the user."""


class UnknownUnitError(UnitError):
    def __init__(self, names: tuple[str, ...]) -> None:
        super().__init__(f"unknown unit {', '.join(names)}")
        self.names = names


def read_unit(text: str, names: Mapping[str, Unit]) -> Unit:
    """The unit that `text` means, given the defined names. Raises UnknownUnitError."""
    scale, start = _leading_number(text)
    unit = Unit(scale or 1.0)
    unknown = []
    for name, exponent in _words(text, start):
        meaning = look_up(name, names)
        if meaning is None:
            unknown.append(name)
            continue
        # One at a time, to round as NEURON does.
        for _ in range(abs(exponent)):
            unit = unit.times(meaning) if exponent > 0 else unit.over(meaning)
    if unknown:
        raise UnknownUnitError(tuple(dict.fromkeys(unknown)))
    return unit


def names_in(text: str) -> list[str]:
    """The words of a unit's text, as NEURON parts them."""
    return [name for name, _ in _words(text, _leading_number(text)[1])]


def look_up(word: str, names: Mapping[str, Unit]) -> Unit | None:
    """One word, with any long prefixes and plural s."""
    scale, name = 1.0, word
    while name and name not in names:
        if prefix := _PREFIX.match(name):
            scale *= PREFIXES[prefix.group()]
            name = name[prefix.end() :]
        elif len(name) > 1 and name.endswith("s"):
            name = name[:-1]
        else:
            return None
    return (names[name] if name else ONE).scaled(scale).named(word)


def without_prefixes(word: str) -> str:
    while prefix := _PREFIX.match(word):
        word = word[prefix.end() :]
    return word


def _words(text: str, start: int) -> Iterator[tuple[str, int]]:
    sign = 1
    for match in _WORD.finditer(text, start):
        if match[1] is None:
            sign = -1
        else:
            yield match[1], sign * int(match[2] or 1)


def _leading_number(text: str) -> tuple[float, int]:
    """The number, 0 if there is none, and where the names start."""
    parts, position = [], 0
    while match := _NUMBER.match(text, position):
        parts.append(_value(match[1], (match[2] or "") + (match[3] or "")))
        position = match.end()
        if not match[4]:
            break
    value = parts.pop()
    for numerator in reversed(parts):
        value = numerator / value if value else math.inf
    return value, position


def _value(digits: str, exponent: str) -> float:
    """What C's atof makes of it: the longest beginning that is a number."""
    match = _MANTISSA.match(digits)
    mantissa = match.group() if match else ""
    if not mantissa.strip("."):
        return 0.0
    if mantissa != digits or len(exponent) < 2:
        return float(mantissa)
    return float(f"{mantissa}e{exponent}")
