"""The units that a modeller would write, and how rare each is. No other is ever written."""

from __future__ import annotations

import re
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from modlens_analyzer.units.everyday import everyday_unit
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    code_of_text,
    dimension_of,
    is_plain,
    rounded,
)
from modlens_analyzer.units.unit import Unit
from modlens_analyzer.units.wording import Wording

#: In NEURON's own scales, and in every other file.
COMMON = 0.05
#: The author's, and whatever is customary.
CUSTOMARY = 1.5
_AUTHORS = 0.4
_PRODUCT_OF_TWO = 3.5
_BY_RARITY = {
    0.0: "1 ms /ms mV mM degC S/cm2 mA/cm2 uS nA um",
    0.03: "/mV /ms-mV /mM-ms mM/ms /mM /degC um2",
    1.0: "mV/ms ms/mV um3 cm/s um2/ms uF/cm2 nF megohm coulomb joule/degC mV/degC degC/mV ohm-cm "
    "mM2 mM3 mM4 /mM2-ms /mM3-ms /mM4-ms /um /um2 nA/ms uS/ms mC/cm3 mM-um2/ms um2/ms-mM "
    "mM-um3 /mM-um3",
    CUSTOMARY: "s /s Hz volt /volt uM nM M /uM uM/ms /uM-ms /mM-s cm cm2 liter um/ms cm2/s pA uA "
    "mA uA/cm2 nS pS mS S mS/cm2 uS/cm2 pS/um2 pF uF ohm kilohm ohm-cm2 kilocoulomb "
    "millijoule/degC coulomb/cm3",
    2.5: "mV2 mV3 /mV2 /mV3 ms2 /ms2 ms-mV ms/mV2 ms/mV3 /ms-mV2 /ms-mV3 ms-mM ms/mM mV/mM mM/mV "
    "/mM2 /mM3 /mM4 /um3 /ms-degC coulomb-mM ms-mV2",
}
_NEURONS = ("ms", "mV", "mM", "um", "nA", "uS")
_SIZES = ("ms", "um", "um2", "um3")
_DRIVING = (*_SIZES, "mV", "mM", "degC", "nA", "mA/cm2", "uS")
_NAME = re.compile(r"[A-Za-z]+")


class Spelling(NamedTuple):
    text: str
    rarity: float


@cache
def _usual() -> dict[Code, Spelling]:
    found: dict[Code, Spelling] = {}
    for rarity, texts in _BY_RARITY.items():
        for text in texts.split():
            found.setdefault(rounded(code_of_text(text)), Spelling(text, rarity))
    return found


@cache
def _by_dimension() -> dict[int, Code]:
    return {dimension_of(code): code for code in reversed(_usual())}


def commonest_like(code: Code) -> Code | None:
    """The commonest unit that measures the same."""
    return _by_dimension().get(dimension_of(code))


def is_customary(code: Code) -> bool:
    return rounded(code) in _usual()


def is_mere_scale(code: Code) -> bool:
    """An amount such as mM-um3 is none, though to NEURON it is a pure number."""
    return not dimension_of(code) and (is_plain(code) or not is_customary(code))


def is_specific(code: Code) -> bool:
    """Whether an author must have thought about this label: it is in few files to copy from."""
    usual = _usual().get(rounded(code))
    return bool(usual and usual.rarity > COMMON and commonest_like(code) == rounded(code))


class Vocabulary:
    def __init__(self, wording: Wording) -> None:
        self.wording = wording
        self._found: dict[Code, Spelling | None] = {}

    def spelling(self, code: Code) -> Spelling | None:
        code = rounded(code)
        if code not in self._found:
            if len(self._found) > 2000:
                self._found.clear()
            self._found[code] = self._spell(code)
        return self._found[code]

    def _spell(self, code: Code) -> Spelling | None:
        usual, own = _usual().get(code), self._authors.get(code)
        if usual and usual.rarity < COMMON:
            return Spelling(own.text, usual.rarity) if own and code else usual
        if found := own or self._in_authors_scales.get(code):
            return Spelling(found.text, min(found.rarity, usual.rarity if usual else found.rarity))
        # A product that measures something usual would only hide a scale.
        return usual if commonest_like(code) is not None else self._product(code)

    @cached_property
    def _authors(self) -> dict[Code, Spelling]:
        return {
            code: Spelling(text, _AUTHORS if code in _usual() else CUSTOMARY)
            for text, unit in self.wording.authors_units()
            if dimension_of(code := rounded(code_of(unit)))
        }

    @cached_property
    def _in_authors_scales(self) -> dict[Code, Spelling]:
        """Whoever writes uM also writes /uM-ms."""
        found: dict[Code, Spelling] = {}
        for text, unit in self.wording.authors_units():
            for usual in _NEURONS if _NAME.fullmatch(text) else ():
                if everyday_unit(usual).dimension == unit.dimension:
                    found = _with_name(usual, text, code_of(unit)) | found
        return found

    def _product(self, code: Code) -> Spelling | None:
        """Something per what drives it, as mM/ms per mA/cm2, or times a time or a size."""
        parts = self._parts
        for second, unit in parts.items():
            for sign, kinds in ((-1, _DRIVING), (1, _SIZES)):
                first = parts.get(code - sign * second)
                if first and any(everyday_unit(each).dimension == unit.dimension for each in kinds):
                    text = self.wording.text(first.times(unit.power(sign)))
                    if text and not text[0].isdigit():
                        return Spelling(text, _PRODUCT_OF_TWO)
        return None

    @cached_property
    def _parts(self) -> dict[Code, Unit]:
        common = {code: e.text for code, e in _usual().items() if code and e.rarity < COMMON}
        found = {code: everyday_unit(text) for code, text in common.items()}
        return {rounded(code_of(unit)): unit for _, unit in self.wording.authors_units()} | found


@lru_cache(maxsize=256)
def _with_name(usual: str, name: str, code: Code) -> dict[Code, Spelling]:
    ratio, found = code - code_of_text(usual), {}
    for old, (text, rarity) in _usual().items() if rounded(ratio) else ():
        power = int(dict(everyday_unit(text).words).get(usual, 0))
        if power and rarity != CUSTOMARY:
            text = re.sub(rf"(?<![A-Za-z]){usual}(?![A-Za-z])", name, text)
            found[rounded(old + power * ratio)] = Spelling(text, rarity + _AUTHORS)
    return found


@lru_cache(maxsize=64)
def vocabulary_of(wording: Wording) -> Vocabulary:
    return Vocabulary(wording)
