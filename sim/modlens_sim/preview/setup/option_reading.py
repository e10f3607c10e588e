"""Read and check a preview's options, from flags or from JSON. Importing this needs no NumPy."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.neuron.constants import ZERO_CELSIUS
from modlens_analyzer.spelling import closest
from modlens_sim.errors import SimulationError
from modlens_sim.preview.setup.options import BY_NAME, OPTIONS, Option, Options


def read_options(raw: Mapping[str, object], units: Mapping[str, str] | None = None) -> Options:
    """Check and convert options that are keyed by the flags' names.

    `units` has those that depend on the protocol or the mechanism, by the option's name. Without
    it such options are passed over.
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
        if option.unit is None:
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


def with_paths_from(folder: Path, raw: Mapping[str, object]) -> dict[str, object]:
    """The options, with each relative path made to start from the folder."""
    found = dict(raw)
    for option in OPTIONS:
        if option.is_path and isinstance(path := raw.get(option.name), str) and path:
            found[option.name] = str(folder / path)
    return found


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
            return _bounded(option, value)
        case "numbers":
            return tuple(_bounded(option, each) for each in _items(value))
        case "boolean":
            return _boolean(value, option.name)
        case "names":
            return tuple(dict.fromkeys(_text(each, option.name) for each in _items(value)))
        case "assignments":
            return _assignments(value)
        case "choice" | "text":
            return _text(value, option.name)


def _bounded(option: Option, value: object) -> float:
    number = read_number(value, option.unit or "", option.name)
    if option.bound == "above 0" and number <= 0:
        raise SimulationError(f"`{option.name}` must be above 0, not {number:g}")
    if option.bound == "not negative" and number < 0:
        raise SimulationError(f"`{option.name}` cannot be negative, as {number:g} is")
    return number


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
    if options.celsius <= -ZERO_CELSIUS:
        raise SimulationError(f"`celsius` must be above absolute zero, not {options.celsius:g}")
    fixed, window = options.fixed_step, options.window
    if "fixed_step" in options.given and (len(fixed) != 2 or fixed[1] <= 0):
        raise SimulationError("`fixed-step` takes mV and a length above 0 ms, such as -10,20")
    if window and (len(window) != 2 or window[0] >= window[1]):
        raise SimulationError("`window` takes a start and a later end in ms, such as 20,30")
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
