"""The variables of a cell, under the names and units that a user knows them by."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from modlens_analyzer.mechanism.model import IonRole, Kind, Symbol
from modlens_analyzer.neuron.ions import CONCENTRATIONS, ION_UNITS, current_units, ion_variables
from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place, Variable
from modlens_sim.preview.setup.option_reading import did_you_mean
from modlens_sim.preview.setup.subject import Part, plain_units

#: A preview does not offer the "other" ones: constants, and copies of what NEURON keeps.
Role = Literal["state", "current", "assigned", "parameter", "ion", "table", "switch", "other"]

#: The elements of a longer array cannot be recorded or set.
MAX_ELEMENTS = 10_000

_ONLY_SET = ("table", "switch")
_ROLES: dict[Kind, Role] = {
    Kind.STATE: "state",
    Kind.ASSIGNED: "assigned",
    Kind.LISTED: "assigned",
    Kind.FILE_LOCAL: "assigned",
    Kind.PARAMETER: "parameter",
}


@dataclass(frozen=True)
class Quantity:
    """A variable, or one element of an array. v and an ion's variables belong to no `part`."""

    name: str
    unit: str
    role: Role
    part: Part | None = None
    symbol: Symbol | None = None

    @property
    def mechanism(self) -> str | None:
        return self.part.name if self.part else None

    @property
    def is_range(self) -> bool:
        return self.symbol is not None and "RANGE" in self.symbol.listed

    @property
    def is_pointer(self) -> bool:
        return self.symbol is not None and self.symbol.is_pointer

    def check_recordable(self, asked_as: str) -> None:
        if self.role in _ONLY_SET:
            raise SimulationError(f"cannot record `{asked_as}`: it can only be set")

    def at(self, place: Place) -> Variable:
        if self.part is None or self.part.is_density:
            return Variable(self.name, place, self.mechanism)
        return Variable(self.name, point=self.part.name)


VOLTAGE = Quantity("v", "mV", "ion")


class Catalogue:
    """Everything in a cell that can be recorded or set. Earlier parts win a shared name."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        ions = dict.fromkeys(name for part in parts for name in part.mechanism.ions)
        self.shared = {
            name: Quantity(name, ION_UNITS[role], "ion")
            for ion in ions
            for name, role in ion_variables(ion).items()
            if role in ION_UNITS
        }
        self.variables = [each for part in parts for each in _variables(part)]

    @cached_property
    def owned(self) -> list[Quantity]:
        """What a preview offers of the mechanisms' own variables, element by element."""
        offered = (each for each in self.variables if each.role != "other")
        return [element for each in offered for element in _elements(each)]

    def variable(self, name: str) -> Quantity | None:
        """The whole variable that `gbar`, `kdr.gbar` or `gbar_kdr` means, offered or not."""
        for part, bare in self._readings(name):
            for each in self.variables:
                if each.part is part and each.name == bare:
                    return each
        return None

    @property
    def standard(self) -> list[Quantity]:
        """What every run in time records."""
        written = (each.name for part in self.parts for each in part.written(*CONCENTRATIONS))
        own = (each for each in self.owned if each.role in ("state", "current"))
        return [VOLTAGE, *(self.shared[name] for name in dict.fromkeys(written)), *own]

    @property
    def recordable(self) -> list[Quantity]:
        ions = (each for name, each in self.shared.items() if self.to_record(name) == [each])
        return [VOLTAGE, *(each for each in self.owned if each.role not in _ONLY_SET), *ions]

    def to_record(self, name: str) -> list[Quantity]:
        """The bare name of an ion's current is the total, if several mechanisms add to it."""
        writers = (s for part in self.parts for s in part.written(IonRole.CURRENT))
        if sum(symbol.name == name for symbol in writers) > 1:
            return [self.shared[name]]
        found = [VOLTAGE] if name == "v" else self.find(name, "record")
        found[0].check_recordable(name)
        return found

    def find(self, name: str, verb: str) -> list[Quantity]:
        if found := self.matches(name):
            return found
        raise SimulationError(f"cannot {verb} `{name}`: {self._why_not(name)}")

    def matches(self, name: str) -> list[Quantity]:
        """What `gbar`, `kdr.gbar` or `gbar_kdr` means; all its elements, for a whole array."""
        for part, bare in self._readings(name):
            if found := [
                each
                for each in self.owned
                if each.part is part and bare in (each.name, each.name.partition("[")[0])
            ]:
                return found
            if bare in self.shared and bare in part.mechanism.symbols:
                return [self.shared[bare]]
        return [self.shared[name]] if name in self.shared else []

    def _readings(self, name: str) -> Iterator[tuple[Part, str]]:
        for part in self.parts:
            yield part, name
        stem, bracket, index = name.partition("[")
        for part in self.parts:
            if name.startswith(f"{part.name}."):
                yield part, name.removeprefix(f"{part.name}.")
            elif stem.endswith(f"_{part.name}"):
                yield part, stem.removesuffix(f"_{part.name}") + bracket + index

    def _why_not(self, name: str) -> str:
        for part, bare in self._readings(name):
            symbol = part.mechanism.symbols.get(bare.partition("[")[0])
            if symbol and (symbol.size or 0) > MAX_ELEMENTS:
                return f"it has more than {MAX_ELEMENTS:,} elements"
            if symbol and symbol.size and "[" in bare:
                return f"its elements are numbered 0 to {symbol.size - 1}"
            if symbol and symbol.kind in (Kind.CONSTANT, Kind.UNIT_CONSTANT, Kind.DEFINE):
                return "it is a constant"
            if symbol and symbol.block and symbol.kind is Kind.BLOCK:
                return f"it is a {symbol.block.keyword}"
            for block, symbols in part.mechanism.block_symbols.items():
                if any(each.name == bare for each in symbols):
                    return f"it lives only inside {block.name.id if block.name else block.keyword}"
        known = [*(each.name for each in self.owned), *self.shared]
        names = " or ".join(part.name for part in self.parts)
        return f"it is not a variable of {names}{did_you_mean(name, known)}"


def _variables(part: Part) -> Iterator[Quantity]:
    """An array is one of them."""
    for key, symbol in part.mechanism.symbols.items():
        role = _role(part, symbol)
        if role and key == symbol.name:
            yield Quantity(symbol.name, _unit(part, symbol, role), role, part, symbol)
    if "usetable" not in part.mechanism.symbols and part.mechanism.find(nodes.Table):
        yield Quantity("usetable", "", "switch", part)


def _elements(variable: Quantity) -> list[Quantity]:
    symbol = variable.symbol
    if symbol is None or not symbol.size:
        return [variable]
    if symbol.size <= MAX_ELEMENTS:
        return [replace(variable, name=f"{symbol.name}[{i}]") for i in range(symbol.size)]
    if variable.role == "state":
        message = f"the preview takes STATE arrays of up to {MAX_ELEMENTS:,} elements"
        raise SimulationError(message, symbol.definition.span if symbol.definition else None)
    return []


def _unit(part: Part, symbol: Symbol, role: Role) -> str:
    """NEURON takes currents, ion variables and v in its own units, whatever the file declares."""
    if role == "current":
        return current_units(is_density=part.is_density)
    if symbol.ion_role:
        return ION_UNITS.get(symbol.ion_role, "")
    return VOLTAGE.unit if symbol.is_neurons and symbol.name == "v" else plain_units(symbol.units)


def _role(part: Part, symbol: Symbol) -> Role | None:
    if symbol in part.currents:
        return "current"
    if symbol.kind in (Kind.BLOCK, Kind.BUILTIN_FUNCTION):
        return "table" if symbol.block and symbol.block.keyword == "FUNCTION_TABLE" else None
    if symbol.kind is Kind.STATE and symbol.ion_role is not IonRole.CURRENT:
        return "other" if symbol.is_neurons else "state"
    if symbol.is_neurons or symbol.ion:
        return "other"
    return "parameter" if symbol.start_of else _ROLES.get(symbol.kind, "other")
