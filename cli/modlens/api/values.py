"""The values that a script gives to a mechanism's variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias, cast

from modlens.api.library import Library
from modlens.api.quantities import Numbers, numbers
from modlens_analyzer.mechanism.model import Kind, Mechanism
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySegment, FunctionTable, Waveform
from modlens_sim.preview.setup import assignments
from modlens_sim.preview.setup.variables import Quantity

#: Text is `pulse(...)` for a POINTER or `table(...)`; a pair is a table's arguments and values.
Given: TypeAlias = "Numbers | str | tuple[Numbers, Numbers]"


@dataclass
class Values:
    """In the declared units, with an entry for each element of an array."""

    parameters: dict[str, float] = field(default_factory=dict)
    by_segment: dict[str, BySegment] = field(default_factory=dict)
    #: One waveform, or one for each segment.
    pointers: dict[str, tuple[Waveform, ...]] = field(default_factory=dict)
    tables: dict[str, FunctionTable] = field(default_factory=dict)


def read_values(
    library: Library,
    mechanism: Mechanism,
    given: Mapping[str, Given],
    *,
    is_instance: bool,
    nseg: int | None = None,
) -> Values:
    """With `nseg`, what is not an array may have a value for each segment."""
    values = Values()
    for name, value in given.items():
        variable, what = library.variable(mechanism, name), f"{mechanism.name}.{name}"
        _check_settable(variable, name, is_instance)
        if variable.role == "table":
            values.tables[variable.name] = _table(variable, value, what, mechanism)
        elif variable.is_pointer and isinstance(value, str):
            waveform = assignments.read_waveform(variable, what, value)
            for each in library.catalogue(mechanism).find(variable.name, "set"):
                values.pointers[each.name] = (waveform,)
        else:
            for element, levels in _by_element(variable, value, what, mechanism, nseg).items():
                if variable.is_pointer:
                    values.pointers[element] = tuple(Waveform(rest=level) for level in levels)
                elif len(levels) > 1:
                    values.by_segment[element] = BySegment(tuple(levels))
                else:
                    values.parameters[element] = levels[0]
    return values


def _check_settable(variable: Quantity, name: str, is_instance: bool) -> None:
    symbol, owner = variable.symbol, variable.mechanism
    if symbol and symbol.ion:
        raise SimulationError(f"`{name}` belongs to the ion {symbol.ion.name}: use set_ions")
    if symbol and (symbol.is_neurons or symbol.kind is Kind.STATE):
        raise SimulationError(f"`{name}` is not a parameter of {owner}")
    if is_instance and not (symbol and symbol.is_per_instance):
        what = "a FUNCTION_TABLE" if variable.role == "table" else "not RANGE"
        raise SimulationError(
            f"`{name}` is {what}, so it has one value for all of {owner}: use Model.set"
        )


def _by_element(
    variable: Quantity, value: Given, what: str, mechanism: Mechanism, nseg: int | None
) -> dict[str, list[float]]:
    """For each element one number, or one for each segment."""
    array = numbers(cast(Numbers, value), variable.unit, what, mechanism)
    if size := variable.symbol and variable.symbol.size:
        if array.ndim != 1 or len(array) > size:
            raise TypeError(f"`{what}` takes a list of up to {size} numbers")
        return {f"{variable.name}[{index}]": [each] for index, each in enumerate(array.tolist())}
    if array.ndim == 0 or array.shape == (nseg,):
        return {variable.name: array.ravel().tolist()}
    each = f", or one for each of {nseg} segments" if nseg else ""
    raise TypeError(f"`{what}` takes one number{each}")


def _table(variable: Quantity, value: Given, what: str, mechanism: Mechanism) -> FunctionTable:
    if isinstance(value, str):
        return assignments.read_table(variable, what, value)
    mistake = TypeError(f"`{what}` takes one number, or (arguments, values) of the same length")
    if not isinstance(value, tuple | list):
        constant = numbers(value, variable.unit, what, mechanism)
        if constant.ndim:
            raise mistake
        return FunctionTable((float(constant),))
    if len(value) != 2:
        raise mistake
    unit = assignments.argument_unit(variable, what)
    arguments = numbers(value[0], unit, f"the argument of {what}", mechanism)
    results = numbers(value[1], variable.unit, what, mechanism)
    if arguments.ndim != 1 or arguments.shape != results.shape or not arguments.size:
        raise mistake
    return assignments.table_of(what, arguments.tolist(), results.tolist())
