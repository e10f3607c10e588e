"""Names, numbers and strings as Python source. Nothing that passes through here can become code."""

from __future__ import annotations

import builtins
import keyword
import math
import re
import textwrap
from collections.abc import Iterable

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySweep, Value

WIDTH = 92
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_ELEMENT = re.compile(r"(.*)\[([0-9]+)\]")


def string(text: str) -> str:
    literal = ascii(str(text))
    return literal if '"' in literal else f'"{literal[1:-1]}"'


def comment(text: str) -> str:
    return "# " + re.sub(r"[^ -~]", "?", text)


def number(value: float) -> str:
    value = float(value)
    return repr(value).removesuffix(".0") if math.isfinite(value) else f'float("{value}")'


def numbers(values: Iterable[float]) -> str:
    return "[" + ", ".join(map(number, values)) + "]"


def value(item: Value) -> str:
    """A number, or in the script's `run` the one for its sweep."""
    return f"{numbers(item.values)}[sweep]" if isinstance(item, BySweep) else number(item)


def checked(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise SimulationError(f"{name!r} is not a name that NEURON accepts")
    return name


def split_element(name: str) -> tuple[str, str]:
    """`ca[2]` as `ca` and `[2]`."""
    element = _ELEMENT.fullmatch(name)
    return (element[1], f"[{int(element[2])}]") if element else (name, "")


def attribute(owner: str, name: str) -> str:
    """`owner.name`, also where the name is one of Python's keywords, such as IClamp's `del`."""
    if keyword.iskeyword(checked(name)):
        return f"getattr({owner}, {string(name)})"
    return f"{owner}.{name}"


def assignment(owner: str, name: str, index: str, expression: str) -> str:
    if keyword.iskeyword(name) and not index:
        return f"setattr({owner}, {string(name)}, {expression})"
    return f"{attribute(owner, name)}{index} = {expression}"


def indented(lines: Iterable[str]) -> list[str]:
    return ["    " + line if line else "" for line in lines]


def listing(start: str, items: Iterable[str], end: str) -> list[str]:
    """Items between brackets: on one line if they fit, else a line each."""
    items = list(items)
    line = start + ", ".join(items) + end
    return [line] if len(line) <= WIDTH else [start, *indented(f"{each}," for each in items), end]


def number_listing(start: str, values: Iterable[float], end: str) -> list[str]:
    """Numbers between brackets, filling as many lines as they need."""
    text = ", ".join(map(number, values))
    if len(start + text + end) <= WIDTH:
        return [start + text + end]
    return [start, *indented(textwrap.wrap(text, WIDTH - 4, break_on_hyphens=False)), end]


class Namespace:
    """Hands out variable names that resemble what they stand for and hide nothing."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken = {*reserved, *keyword.kwlist, *vars(builtins)}
        self._repeats: dict[str, int] = {}

    def new(self, wish: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wish).strip("_")
        name = stem = stem if _NAME.fullmatch(stem) else f"item_{stem}"
        while name in self._taken:
            self._repeats[stem] = self._repeats.get(stem, 1) + 1
            name = f"{stem}_{self._repeats[stem]}"
        self._taken.add(name)
        return name
