"""Units as people write them: the short names that NEURON lacks, `cm^2`, `ms*mM`, `1e-3 V`."""

import re
from collections import ChainMap
from collections.abc import Mapping
from functools import cache

from modlens_analyzer.units.reader import UnitError, UnknownUnitError, look_up, read_unit
from modlens_analyzer.units.standard import builtin_names
from modlens_analyzer.units.unit import Unit

_PREFIXES = {
    "": "", "f": "femto", "p": "pico", "n": "nano", "u": "micro", "m": "milli", "k": "kilo",
    "M": "mega", "G": "giga",
}  # fmt: skip
# Each symbol, with its long name and the prefixes that it is used with.
_SYMBOLS = {
    "V": ("volt", "num"),
    "A": ("amp", " fpnum"),
    "S": ("siemens", " fpnum"),
    "mho": ("mho", "pnum"),
    "F": ("farad", " fpnum"),
    "C": ("coulomb", "fpnumk"),
    "J": ("joule", " mk"),
    "W": ("watt", " pnum"),
    "Hz": ("hertz", "kM"),
    "ohm": ("ohm", "kMG"),
    "Ohm": ("ohm", " kMG"),
    "L": ("liter", " fpnum"),
    "l": ("liter", " fpnu"),
    "sec": ("sec", "um"),
    "N": ("newton", "pnum"),
    "Pa": ("pascal", " k"),
    # NEURON counts particles, so that mM is milli/liter and a mole of anything is one.
    "M": ("/liter", " pnum"),
    "mol": ("", "fpnum"),
}

#: What each name that NEURON lacks means, as the right side of a UNITS entry.
EVERYDAY: Mapping[str, str] = {
    **{
        prefix.strip() + symbol: _PREFIXES[prefix.strip()] + name
        for symbol, (name, prefixes) in _SYMBOLS.items()
        for prefix in prefixes
    },
    "M": "1/liter",
    "molar": "1/liter",
    "mol": "1",
    "um": "micron",
    "degK": "kelvin",
    "mmHg": "torr",
}

# What a name in the wrong case most likely stands for.
_USUAL = ("mV", "mA", "nA", "pA", "uA", "mM", "uM", "nM", "uF", "nF", "pF", "degC", "degK", "J")
_MISSPELLINGS = {
    "deg": "degC", "celsius": "degC", "centigrade": "degC", "siemen": "siemens", "moh": "mho",
    "seimens": "siemens", "none": "1", "unitless": "1", "dimensionless": "1",
}  # fmt: skip

_LETTERS = re.compile(r"[A-Za-z]{1,40}")
_PARTED_DEGREES = re.compile(r"(?i)\bdeg(?:rees?)?[ -](?=[CK]\b)")
_LOOK_ALIKES = str.maketrans({"µ": "u", "μ": "u", "²": "2", "³": "3", "−": "-", "⁻": "-", "¹": "1"})
_NUMBER = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
_WORD = re.compile(
    r"[-\s*·.]*(?:(?P<slash>/)|1(?![0-9])|(?P<open>\()|(?P<close>\))"
    r"|(?P<name>[A-Za-z%$_]+)(?:(?:\^|\*\*)?(?P<power>-?[0-9]))?(?![0-9]))"
)


@cache
def everyday_names() -> Mapping[str, Unit]:
    return {name: read_unit(meaning, builtin_names()) for name, meaning in EVERYDAY.items()}


def with_everyday_names(names: Mapping[str, Unit]) -> Mapping[str, Unit]:
    return ChainMap(names, everyday_names())  # type: ignore[arg-type]  # it is never written to


def corrected(text: str, names: Mapping[str, Unit]) -> str:
    """The text with misspellings such as `mv`, `DegC` or `Siemens` corrected, if they are clear."""
    known = with_everyday_names(names)

    def correct(match: re.Match[str]) -> str:
        word = match.group()
        if look_up(word, known):
            return word
        lower = word.lower()
        candidates = [
            _MISSPELLINGS.get(lower, ""),
            re.sub("^mili", "milli", lower) if lower.startswith("mili") else "",
            *(each for each in _USUAL if each.lower() == lower),
        ]
        # Only a long name is safe to put in lower case: ML is not ml.
        candidates += [lower] if len(word) > 3 else []
        return next(
            (each for each in candidates if each == "1" or (each and look_up(each, known))), word
        )

    return _LETTERS.sub(correct, _PARTED_DEGREES.sub("deg", text))


@cache
def everyday_unit(text: str) -> Unit:
    """A unit that our own code names, whatever a file or MODLUNIT defines."""
    return read_unit(text, with_everyday_names(builtin_names()))


def read_as_meant(text: str, names: Mapping[str, Unit]) -> Unit:
    """The unit that a person means by `text`. `names` come before the everyday ones.

    As in NEURON, everything after a `/` divides: `/mM ms` is per mM and per ms.
    """
    known = with_everyday_names(names)
    plain = text.replace("°C", "degC").replace("Ω", "ohm").replace("Ω", "ohm")
    plain = plain.translate(_LOOK_ALIKES).rstrip()
    number = _NUMBER.match(plain)
    unit = Unit(float(number[1]) if number else 1.0)
    position = number.end() if number else 0
    signs = [1]  # of each open parenthesis, outermost first
    sign = 1
    while position < len(plain):
        match = _WORD.match(plain, position)
        if match is None or (match["close"] and len(signs) == 1):
            raise UnitError(f"cannot read {text.strip()!r} as a unit")
        position = match.end()
        if match["slash"]:
            sign = -signs[-1]
        elif match["open"]:
            signs.append(sign)
        elif match["close"]:
            sign = signs.pop()
        elif match["name"]:
            meaning = look_up(match["name"], known)
            if meaning is None:
                raise UnknownUnitError((match["name"],))
            # Whoever writes mA/cm-2 means per cm2.
            power = int(match["power"] or 1)
            unit = unit.times(meaning.power(power if power < 0 else sign * power))
    if len(signs) > 1 or not 0 < unit.scale < float("inf"):
        raise UnitError(f"cannot read {text.strip()!r} as a unit")
    return unit
