"""What a name, a comment and a value suggest about units."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from typing import NamedTuple

from modlens_analyzer.units.everyday import read_as_meant
from modlens_analyzer.units.reader import UnitError
from modlens_analyzer.units.solving.codes import (
    Code,
    code_of,
    code_of_text,
    decades_of,
    dimension_of,
)
from modlens_analyzer.units.standard import builtin_names


class Meaning(NamedTuple):
    """What something is taken for, the units that suit it, and the price of any others."""

    noun: str
    units: tuple[str, ...]
    weight: float

    @property
    def is_sure(self) -> bool:
        return self.weight >= 5

    def suits(self, code: Code) -> bool:
        return dimension_of(code) in _dimensions(self.units)


@cache
def _dimensions(texts: tuple[str, ...]) -> frozenset[int]:
    return frozenset(dimension_of(code_of_text(text)) for text in texts)


_RATES = ("/ms", "/ms-mV", "/mM-ms", "/mM2-ms", "/mM3-ms", "/mM4-ms", "mM/ms")
GATE = Meaning("a gate", ("1",), 9.0)
CONCENTRATION = Meaning("a concentration", ("mM",), 4.0)
CONDUCTANCE = Meaning("a conductance", ("S/cm2", "uS", "cm/s"), 7.4)
_BY_NAME = (
    (r"^(?![cegikqtv])[a-z]\d?_?inf\d?$|^inf$", Meaning("a steady state", ("1",), 7.4)),
    (r"slope", Meaning("a slope", ("mV", "/mV"), 2.0)),
    (r"^q_?10|^qt[a-z]?$|^t_?(adj|corr)|^z$|^frac|valence|^pi$", Meaning("a ratio", ("1",), 5.0)),
    (
        r"q_?10|^phi|frac|ratio|block|^gm[a-z]?$|gate$|fac(t|tor)?\d?$|scale|mult|^zeta|^tf",
        Meaning("a ratio", ("1",), 2.0),
    ),
    (
        r"^tau|tau[a-z]?\d?$|^(t|dt|del|delay|dur|onset|start|interval|period|cdur)$",
        Meaning("a time", ("ms",), 7.4),
    ),
    (r"tau|dur|time|delay|^t_?(\d|on|off|last|peak|rise|decay)", Meaning("a time", ("ms",), 3.0)),
    (
        r"^v[mv_]?$|^v_?(half|shift|rev|rest|th)|^e_?(rev.*|k|na|ca|cl|l|h|leak|pas|syn)?$",
        Meaning("a voltage", ("mV",), 7.4),
    ),
    (
        r"^v(?!max|ol|r?at|el|trap|al|ar)|half|shift|rev$|^th(a|i\d?|inf)$|^e_",
        Meaning("a voltage", ("mV",), 3.0),
    ),
    (r"^g$|^g(?!hk)\w*(bar|max)|^g_?(na|k|ca|l|h|leak|pas|syn|ampa|nmda)$", CONDUCTANCE),
    (r"^g(?!amm?a|at|ain|lu|aba$|hk|et|au)|cond", CONDUCTANCE._replace(weight=2.0)),
    (r"^i(na|k|ca|cl)?$", Meaning("a current", ("mA/cm2", "nA"), 7.4)),
    (r"^i_?(na|k|ca|cl|l|h|syn|ampa|nmda|gaba)", Meaning("a current", ("mA/cm2", "nA"), 3.0)),
    (
        r"^(ca|na|k|cl|mg)_?(i|o)$|^ca_?(inf|rest|i?0)$|^(ca|mg|cmax)$|conc",
        CONCENTRATION,
    ),
    (r"^r_?(in|s|m|a|e|x)$|resist|^res$", Meaning("a resistance", ("megohm", "ohm-cm"), 1.0)),
    (r"depth|diam|radius", Meaning("a length", ("um",), 5.0)),
    (
        r"^(local|exp|orig_?|[mh])?temp$|temperature|celsius",
        Meaning("a temperature", ("degC",), 5.0),
    ),
    (r"^.?(alpha|beta)_?.?$|^(alp|bet).?$", Meaning("a rate", _RATES, 2.0)),
    (r"alpha|beta|rate", Meaning("a rate", _RATES, 1.0)),
)
_BY_COMMENT = (
    (r"time const", Meaning("a time", ("ms",), 2.0)),
    (r"number of|numero di|molecules|fraction of", Meaning("a number", ("1",), 2.0)),
    (r"\brate\b", Meaning("a rate", _RATES, 1.0)),
    (r"concentration", Meaning("a concentration", ("mM",), 1.0)),
    (r"potential", Meaning("a voltage", ("mV",), 1.0)),
)


@lru_cache(maxsize=4096)
def meaning_of(name: str, comment: str = "") -> Meaning | None:
    for text, patterns in ((name, _BY_NAME), (comment, _BY_COMMENT)):
        for pattern, meaning in patterns if text else ():
            if re.search(pattern, text.lower()):
                return meaning
    return None


_NAME = r"(?:m?sec|ms|s|m?V|[mun]?M|[uc]m|[munp]?S|u?mho|[munp]A|degC|Hz|[unp]F)(?:\^?-?[1-4])?"
_UNITS = rf"(?:1?/ ?)?{_NAME}(?:[-/* ]{_NAME})*"
# Units that a comment gives as such: not those of another value, as in `was 5 mV`.
_IN_COMMENT = re.compile(
    rf"^({_UNITS})\s*(?:$|[,;:])|(?<![\d.] )(?<![\d.])[(\[]({_UNITS})[)\]]|\bin ({_UNITS})(?![\w/])"
)


@lru_cache(maxsize=4096)
def units_in(comment: str) -> Code | None:
    match = _IN_COMMENT.search(comment)
    try:
        return (
            code_of(read_as_meant(match[match.lastindex or 0], builtin_names())) if match else None
        )
    except UnitError:
        return None


#: The oddness of a value that no model has.
ABSURD_SIZE = 8.0
# In these units: absurdly small, the least and the most that is ordinary, and absurdly large.
_SIZES = {
    "ms": (1e-4, 0.1, 1e4, 1e7),
    "/ms": (1e-9, 1e-4, 100, 1e5),
    "/ms-mV": (1e-9, 1e-5, 5, 1e3),
    "mV": (0.05, 0.8, 200, 2000),
    "/mV": (1e-5, 2e-3, 0.4, 1.2),
    "mM": (1e-9, 1e-5, 200, 5000),
    "/mM-ms": (1e-7, 1e-3, 1e3, 1e7),
    "S/cm2": (1e-10, 1e-6, 3, 100),
    "uS": (1e-8, 3e-5, 0.1, 30),
    "nA": (1e-7, 1e-3, 50, 1e4),
    "mA/cm2": (1e-9, 1e-5, 5, 1e3),
    "um": (1e-4, 0.01, 1e3, 1e5),
    "um2/ms": (1e-6, 1e-3, 10, 1e3),
    "cm/s": (1e-12, 1e-8, 0.01, 10),
    "uF/cm2": (1e-3, 0.1, 10, 1e3),
    "megohm": (1e-5, 0.01, 1e5, 1e8),
    "degC": (0.01, 1, 400, 4000),
}


@cache
def _limits() -> dict[int, list[float]]:
    return {
        dimension_of(code): [math.log10(each) + decades_of(code) for each in limits]
        for text, limits in _SIZES.items()
        if (code := code_of_text(text))
    }


def oddness(value: float | None, code: Code) -> float:
    """From 0, for a value that is ordinary in these units or says nothing, to ABSURD_SIZE."""
    limits = _limits().get(dimension_of(code))
    if not limits or not value or not math.isfinite(value):
        return 0.0
    size = math.log10(abs(value)) + decades_of(code)
    tiny, least, most, huge = limits
    beyond = max((least - size) / (least - tiny), (size - most) / (huge - most))
    return ABSURD_SIZE * min(max(beyond, 0.0), 1.0)


def is_more_usual(value: float | None, code: Code, other: Code, by_decades: float = 0) -> bool:
    """Whether the first units bring a value nearer to the middle of what is ordinary."""
    limits = _limits().get(dimension_of(code))
    if not limits or not value or not math.isfinite(value):
        return False
    middle = (limits[1] + limits[2]) / 2 - math.log10(abs(value))
    return abs(decades_of(code) - middle) + by_decades < abs(decades_of(other) - middle)
