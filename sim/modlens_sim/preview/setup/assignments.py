"""Apply `--set` to an experiment: parameters, ion values, POINTERs and FUNCTION_TABLEs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, FunctionTable, Hold, Piece, Variable, Waveform
from modlens_sim.preview.setup.option_reading import read_number
from modlens_sim.preview.setup.subject import plain_units
from modlens_sim.preview.setup.variables import Catalogue, Quantity

T = TypeVar("T")

_FORM = re.compile(r"(pulse|table)\s*\((.*)\)", re.DOTALL)
_OWN_OPTION = {"v": "v-init", "dt": "dt", "t": "tstop"}


def apply_assignments(
    experiment: Experiment, catalogue: Catalogue, assignments: Mapping[str, str | float]
) -> tuple[Experiment, list[str]]:
    """The experiment with these values, and notes on those that are held."""
    notes: list[str] = []
    for name, value in assignments.items():
        if name in _OWN_OPTION:
            raise SimulationError(f"cannot set `{name}`: use the option `{_OWN_OPTION[name]}`")
        for quantity in catalogue.find(name, "set"):
            experiment = _apply(experiment, quantity, name, value, notes)
    return experiment, notes


def everywhere(quantity: Quantity) -> Variable:
    """The variable to hold so that every instance of it is held."""
    if quantity.part and not quantity.part.is_density:
        return Variable(quantity.name, point=quantity.part.name)
    return Variable(quantity.name, mechanism=quantity.mechanism)


def _apply(
    experiment: Experiment, quantity: Quantity, name: str, value: str | float, notes: list[str]
) -> Experiment:
    if quantity.role == "table":
        tables = _with(experiment.function_tables, quantity, read_table(quantity, name, value))
        return replace(experiment, function_tables=tables)
    symbol = quantity.symbol
    is_pulse = bool(_arguments("pulse", value))
    if quantity.role == "current":
        raise SimulationError(f"cannot set `{name}`: {quantity.mechanism} computes it")
    if symbol and symbol.ion:  # a concentration that is a STATE starts from the ion's value
        quantity = Quantity(quantity.name, quantity.unit, "ion")
    elif quantity.role == "state" and not is_pulse:
        raise SimulationError(
            f"cannot set the STATE `{name}`: it starts from what INITIAL gives it"
        )
    is_pointer = quantity.is_pointer
    if is_pulse or is_pointer or (quantity.role == "ion" and quantity.unit == "mA/cm2"):
        waveform = read_waveform(quantity, name, value)
        notes.append(
            f"{'POINTER ' * is_pointer}{quantity.name} {_described(waveform, quantity.unit)}"
        )
        hold = Hold(everywhere(quantity), waveform)
        return replace(experiment, stimuli=(*experiment.stimuli, hold))
    number = _number(value, quantity, name)
    if quantity.role == "ion":
        if quantity.unit == "mM" and number < 0:
            raise SimulationError(f"the concentration `{name}` cannot be negative")
        return replace(experiment, ions={**experiment.ions, quantity.name: number})
    return replace(experiment, parameters=_with(experiment.parameters, quantity, number))


def _number(value: str | float, quantity: Quantity, name: str) -> float:
    mechanism = quantity.part.mechanism if quantity.part else None
    return read_number(value, quantity.unit, name, mechanism)


def _with(
    by_mechanism: Mapping[str, Mapping[str, T]], quantity: Quantity, value: T
) -> dict[str, Mapping[str, T]]:
    mechanism = quantity.mechanism or ""
    return {**by_mechanism, mechanism: {**by_mechanism.get(mechanism, {}), quantity.name: value}}


def _arguments(form: str, value: str | float) -> list[str]:
    """What stands in the parentheses of `form(...)`; empty for any other value."""
    match = _FORM.fullmatch(value) if isinstance(value, str) else None
    return [each.strip() for each in match[2].split(",")] if match and match[1] == form else []


def read_waveform(quantity: Quantity, name: str, value: str | float) -> Waveform:
    """From a number, or from `pulse(REST, LEVEL, DELAY, DURATION)`."""
    arguments = _arguments("pulse", value)
    if not arguments:
        return Waveform(rest=_number(value, quantity, name))
    if len(arguments) != 4:
        raise SimulationError(f"`{name}` takes pulse(REST, LEVEL, DELAY, DURATION), not {value}")
    rest, level = (_number(each, quantity, name) for each in arguments[:2])
    delay, duration = (read_number(each, "ms", f"the pulse of {name}") for each in arguments[2:])
    if delay < 0 or duration < 0:
        raise SimulationError(f"the pulse of `{name}` cannot have a negative delay or duration")
    return Waveform((Piece(delay, delay + duration, level),), rest)


def _described(waveform: Waveform, unit: str) -> str:
    rest = f"{waveform.rest:g} {unit}".strip()
    for piece in waveform.pieces:
        level = f"{piece.value:g} {unit}".strip()
        return f"is {level} from {piece.start:g} to {piece.stop:g} ms, and otherwise {rest}"
    return f"is held at {rest}"


def read_table(quantity: Quantity, name: str, value: str | float) -> FunctionTable:
    """From a number, or from `table(X1, Y1, X2, Y2, ...)`."""
    pairs = _arguments("table", value)
    if not pairs:
        return FunctionTable((_number(value, quantity, name),))
    unit = argument_unit(quantity, name)
    if len(pairs) % 2:
        raise SimulationError(f"`{name}` takes table(X1, Y1, X2, Y2, ...), in whole pairs")
    arguments = [read_number(each, unit, f"the argument of {name}") for each in pairs[::2]]
    return table_of(name, arguments, [_number(each, quantity, name) for each in pairs[1::2]])


def argument_unit(table: Quantity, name: str) -> str:
    block = table.symbol.block if table.symbol else None
    if block is None or len(block.arguments) != 1:
        raise SimulationError(f"`{name}` does not take one argument, so it can only be a constant")
    return plain_units(block.arguments[0].units)


def table_of(name: str, arguments: Sequence[float], values: Sequence[float]) -> FunctionTable:
    if any(before >= after for before, after in pairwise(arguments)):
        raise SimulationError(f"the arguments in the table of `{name}` must rise")
    return FunctionTable(tuple(values), tuple(arguments))
