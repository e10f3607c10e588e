"""A preview's options, read from flags or from JSON. Importing this needs no NumPy."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.neuron import defaults
from modlens_analyzer.neuron.constants import ZERO_CELSIUS
from modlens_analyzer.spelling import closest
from modlens_sim.errors import SimulationError


@dataclass(frozen=True)
class Options:
    """Numbers are in NEURON's units. `given` names the fields that the user set."""

    protocol: str = "auto"
    dt: float = defaults.DT
    tstop: float = 100.0
    celsius: float = defaults.CELSIUS
    v_init: float = defaults.V_INIT
    levels: tuple[float, ...] = ()
    delay: float = 10.0
    duration: float = 50.0
    events: tuple[float, ...] = ()
    weight: float = 1.0
    companions: tuple[str, ...] = ()
    assignments: Mapping[str, str | float] = field(default_factory=dict)
    record: tuple[str, ...] = ()
    against: str = "v"
    dendrite: tuple[float, ...] = ()
    morphology: str = ""
    stimulate_at: str = ""
    record_at: str = ""
    frequencies: tuple[float, ...] = ()
    gating: bool = True
    difference_factor: float = 1.0
    check_accuracy: bool = False
    given: frozenset[str] = frozenset()

    def with_defaults(self, **values: Any) -> Options:
        """These values, for each field that the user left alone."""
        return replace(self, **{k: v for k, v in values.items() if k not in self.given})


@dataclass(frozen=True)
class Option:
    """How a field of `Options` is named, typed and described."""

    name: str
    field: str
    type: Literal["number", "numbers", "boolean", "choice", "names", "text", "assignments"]
    label: str
    unit: str = ""


OPTIONS = (
    Option("protocol", "protocol", "choice", "Protocol"),
    Option("dt", "dt", "number", "Time step", "ms"),
    Option("tstop", "tstop", "number", "Run length", "ms"),
    Option("celsius", "celsius", "number", "Temperature", "degC"),
    Option("v-init", "v_init", "number", "Starting potential", "mV"),
    Option("levels", "levels", "numbers", "Levels"),
    Option("delay", "delay", "number", "Delay", "ms"),
    Option("duration", "duration", "number", "Duration", "ms"),
    Option("events", "events", "numbers", "Event times", "ms"),
    Option("weight", "weight", "number", "Weight"),
    Option("with", "companions", "names", "Companions"),
    Option("set", "assignments", "assignments", "Values"),
    Option("record", "record", "names", "Record"),
    Option("against", "against", "choice", "Against"),
    Option("dendrite", "dendrite", "numbers", "Dendrite"),
    Option("morphology", "morphology", "text", "Morphology"),
    Option("stimulate-at", "stimulate_at", "text", "Stimulate at"),
    Option("record-at", "record_at", "text", "Record at"),
    Option("frequencies", "frequencies", "numbers", "Frequencies", "Hz"),
    Option("gating", "gating", "boolean", "Include gating"),
    Option("difference-factor", "difference_factor", "number", "Finite-difference factor"),
    Option("check-accuracy", "check_accuracy", "boolean", "Check accuracy"),
)
BY_NAME = {option.name: option for option in OPTIONS}
BY_FIELD = {option.field: option for option in OPTIONS}


def read_options(raw: Mapping[str, object], units: Mapping[str, str] | None = None) -> Options:
    """Check and convert options that are keyed by the flags' names.

    `units` has those of `levels` and `weight`, which depend on the protocol and the mechanism.
    Without it these two are passed over.
    """
    values: dict[str, Any] = {}
    for name, value in raw.items():
        if name == "no-gating" and value is not None:
            if _boolean(value, name):
                values["gating"] = False
            continue
        option = BY_NAME.get(name.replace("_", "-"))
        if option is None:
            raise SimulationError(f"there is no option `{name}`{did_you_mean(name, BY_NAME)}")
        if option.name in ("levels", "weight"):
            if units is None:
                continue
            option = replace(option, unit=units[option.name])
        if value is not None:
            values[option.field] = _read(option, value)
    if "celsius" in values.get("assignments", ()):  # files declare it like any PARAMETER
        values["celsius"] = read_number(values["assignments"].pop("celsius"), "degC", "celsius")
    options = Options(**values, given=frozenset(values))
    _check_ranges(options)
    return options


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name; empty if nothing is close."""
    close = closest(name, known)
    return f"; did you mean `{close}`?" if close else ""


def read_number(value: object, unit: str, what: str, mechanism: Mechanism | None = None) -> float:
    """A finite number in `unit`, from a number or from text that may carry units."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise SimulationError(f"`{what}` must be a number, not {value!r}")
    try:
        number = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except OverflowError:
        number = math.inf
    except ValueError:
        number = _convert(str(value), unit, what, mechanism)
    if not math.isfinite(number):
        raise SimulationError(f"`{what}` must be a finite number, not {value}")
    return number


def first_that_fits(values: Iterable[str], unit: str, mechanism: Mechanism) -> float | None:
    """The first of some values with units that can be given in `unit`, converted."""
    for value in values if unit else ():
        with contextlib.suppress(SimulationError):
            return _convert(value, unit, value, mechanism)
    return None


def _convert(text: str, unit: str, what: str, mechanism: Mechanism | None) -> float:
    from modlens_analyzer.units.reader import UnitError
    from modlens_analyzer.units.typed import convert

    try:
        return convert(text, unit or None, mechanism)
    except UnitError as error:
        raise SimulationError(f"`{what}`: {error}") from None


def _read(option: Option, value: object) -> object:
    match option.type:
        case "number":
            return read_number(value, option.unit, option.name)
        case "numbers":
            return tuple(read_number(each, option.unit, option.name) for each in _items(value))
        case "boolean":
            return _boolean(value, option.name)
        case "names":
            return tuple(dict.fromkeys(_text(each, option.name) for each in _items(value)))
        case "assignments":
            return _assignments(value)
        case "choice" | "text":
            return _text(value, option.name)


def _items(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return [item for each in value for item in _split(each)]
    return _split(value)


def _split(value: object) -> list[object]:
    """Commas inside parentheses, as in `pulse(0, 1, 5, 1)`, do not separate items."""
    if not isinstance(value, str):
        return [value]
    return [part.strip() for part in re.split(r",(?![^()]*\))", value) if part.strip()]


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise SimulationError(f"`{what}` must be text, not {value!r}")
    return value.strip()


def _boolean(value: object, what: str) -> bool:
    if isinstance(value, bool | int | str):
        word = str(value).lower()
        if word in ("true", "yes", "1", "false", "no", "0"):
            return word in ("true", "yes", "1")
    raise SimulationError(f"`{what}` must be true or false, not {value!r}")


def _assignments(value: object) -> dict[str, str | float]:
    pairs: list[tuple[object, object]] = []
    if isinstance(value, Mapping):
        pairs += value.items()
    else:
        for item in _items(value):
            name, equals, text = _text(item, "set").partition("=")
            if not (name.strip() and equals and text.strip()):
                raise SimulationError(f"`set` takes NAME=VALUE, not {item!r}")
            pairs.append((name, text))
    return {
        _text(name, "set"): each.strip()
        if isinstance(each, str)
        else read_number(each, "", str(name))
        for name, each in pairs
    }


def _check_ranges(options: Options) -> None:
    for name, value in (("dt", options.dt), ("difference-factor", options.difference_factor)):
        if value <= 0:
            raise SimulationError(f"`{name}` must be above 0, not {value:g}")
    never_negative = {
        "tstop": (options.tstop,),
        "delay": (options.delay,),
        "duration": (options.duration,),
        "events": options.events,
        "frequencies": options.frequencies,
    }
    for name, values in never_negative.items():
        if values and min(values) < 0:
            raise SimulationError(f"`{name}` cannot be negative, as {min(values):g} is")
    if options.celsius <= -ZERO_CELSIUS:
        raise SimulationError(f"`celsius` must be above absolute zero, not {options.celsius:g}")
    if options.dendrite:
        _check_dendrite(options)


def _check_dendrite(options: Options) -> None:
    dendrite = options.dendrite
    if len(dendrite) != 3 or min(dendrite) <= 0 or not dendrite[2].is_integer():
        raise SimulationError(
            "`dendrite` takes a length and a diameter above 0 um and a whole number of segments, "
            "such as 500,2,23"
        )
    if options.morphology:
        raise SimulationError("give `dendrite` or `morphology`, not both")
