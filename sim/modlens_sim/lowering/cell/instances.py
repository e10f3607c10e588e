"""All instances of one mechanism: where their variables live, and what they start as."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from modlens_analyzer.mechanism.model import Kind, Symbol
from modlens_analyzer.spelling import closest
from modlens_analyzer.syntax import nodes
from modlens_sim import limits
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySweep, Experiment, Value
from modlens_sim.experiment.streams import StreamNumbers
from modlens_sim.lowering.cell.c_memory import CMemory
from modlens_sim.lowering.cell.facts import Facts
from modlens_sim.lowering.cell.membrane import Membrane
from modlens_sim.lowering.cell.notes import Notes
from modlens_sim.lowering.cell.receiver import Receiver
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.operations import Field, Op

_ELEMENT = re.compile(r"(\w+)\[(\d{1,9})\]")
CONSTANTS = (Kind.CONSTANT, Kind.UNIT_CONSTANT, Kind.DEFINE)


def array_length(symbol: Symbol) -> int:
    """1 for a scalar."""
    if symbol.size is not None and not 1 <= symbol.size <= limits.ARRAY_LENGTH:
        raise SimulationError(
            f"{symbol.name} has {symbol.size:,} elements;"
            f" a preview takes from 1 to {limits.ARRAY_LENGTH:,}",
            symbol.definition.span if symbol.definition else None,
        )
    return symbol.size or 1


def rows_for(symbol: Symbol) -> int:
    """An array has one row to spare: see `Frame.element`."""
    return array_length(symbol) + (symbol.size is not None)


class Surroundings(NamedTuple):
    """What all the mechanisms of a run share."""

    experiment: Experiment
    membrane: Membrane
    notes: Notes
    #: By the mechanism's name.
    instances: Mapping[str, Instances]
    #: Whether the caller may change any variable at any time.
    is_probed: bool
    streams: StreamNumbers
    #: Every file whose functions the others may call.
    linked: Sequence[Facts]


class Instances:
    """Each lane has its own copy of every variable, GLOBALs too: see `Schedule.share_globals`."""

    def __init__(
        self,
        around: Surroundings,
        facts: Facts,
        at: Sequence[int],
        homes: Sequence[tuple[str, int]],
    ) -> None:
        self.experiment = around.experiment
        self.membrane = around.membrane
        self.layout = around.membrane.layout
        self.notes = around.notes
        self.is_probed = around.is_probed
        self.streams = around.streams
        #: For each instance, its label and 0, or its section and which segment it is there.
        self.homes = homes
        self.c_memory = CMemory()
        self._around, self._others = around, around.instances
        self._stand_ins: dict[Facts, Instances] = {}
        self.facts = facts
        self.mechanism = facts.mechanism
        self.name = facts.name
        self.domain = self.layout.domain(at)
        self.fields: dict[Symbol, Field] = {}
        #: Variables that something outside the file changes during a run.
        self.driven: set[Symbol] = set()
        #: Tables that are already made when any code lowered from now on runs.
        self.finished_tables: set[nodes.CodeBlock] = set()
        self.receiver: Receiver | None = None
        self._hidden: dict[object, Field] = {}
        self._given: dict[Symbol, dict[int, Sequence[Value]]] = {}
        self._use_table: Sequence[Value] = [1.0] * len(at)

    def set_values(self, common: Mapping[str, Value], own: Sequence[Mapping[str, Value]]) -> None:
        """Give values to variables in all instances, and in each."""
        for name in dict.fromkeys(name for values in (common, *own) for name in values):
            if name == "usetable" and self.facts.tables:
                self._use_table = [common.get(name, 1.0)] * len(own)
                continue
            symbol, element = self.named(name)
            self._check_settable(symbol, any(name in values for values in own))
            default = common.get(name, self._default(symbol))
            self._given.setdefault(symbol, {})[element] = [each.get(name, default) for each in own]

    def _check_settable(self, symbol: Symbol, individually: bool) -> None:
        if symbol.ion or symbol.is_neurons:
            reason = "its value comes from NEURON, not from the mechanism"
        elif symbol.kind in CONSTANTS:
            reason = f"it is a {symbol.kind.value}"
        elif individually and not symbol.is_per_instance:
            reason = "it is not RANGE, so it has one value everywhere"
        else:
            return
        raise SimulationError(f"{symbol.name} of {self.name} cannot be set here: {reason}")

    def named(self, name: str) -> tuple[Symbol, int]:
        """The variable, and its element, that a user's `m` or `ca[2]` means."""
        indexed = _ELEMENT.fullmatch(name)
        word, element = (indexed[1], int(indexed[2])) if indexed else (name, 0)
        symbol = self.mechanism.symbols.get(word)
        if symbol is None or symbol.kind in (Kind.BLOCK, Kind.BUILTIN_FUNCTION):
            hint = closest(word, self.mechanism.symbols) if symbol is None else None
            advice = f": did you mean {hint}?" if hint else ""
            raise SimulationError(f"{self.name} has no variable named {word}{advice}")
        if symbol.size is None and indexed:
            raise SimulationError(f"{word} of {self.name} is not an array")
        if symbol.size is not None and (not indexed or element >= symbol.size):
            raise SimulationError(
                f"{word} of {self.name} is an array: name one of {word}[0]"
                f" to {word}[{symbol.size - 1}]"
            )
        return symbol, element

    def field(self, symbol: Symbol) -> Field:
        field = self.fields.get(symbol)
        if field is None:
            default = self._default(symbol)
            field = self.fields[symbol] = self.domain.field(default or None, rows_for(symbol))
            for element, values in self._given.get(symbol, {}).items():
                field.initial[element] = self.layout.initial(values)
        return field

    def external(self, symbol: Symbol) -> Field:
        """The GLOBAL of another mechanism that an EXTERNAL `name_suffix` stands for."""
        for name, owner in self._others.items():
            theirs = owner.mechanism.symbols.get(symbol.name.removesuffix(f"_{name}"))
            if symbol.name.endswith(f"_{name}") and theirs and theirs.kind is not Kind.BLOCK:
                return owner.field(theirs)
        raise SimulationError(
            f"{symbol.name} is EXTERNAL: preview this file together with the one that defines it",
            symbol.definition.span if symbol.definition else None,
        )

    def definer_of(self, function: str) -> Instances | None:
        """Another file that defines a function, with its variables in the same lanes as these."""
        for facts in self._around.linked:
            if facts is not self.facts and function in facts.c_code.exported:
                other = self._others.get(facts.name)
                if other and other.facts is facts and other.domain is self.domain:
                    return other
                if facts not in self._stand_ins:
                    stand_in = Instances(self._around, facts, self.domain.nodes, self.homes)
                    self._stand_ins[facts] = stand_in
                return self._stand_ins[facts]
        return None

    def all_variables(self) -> list[Field]:
        skipped = (Kind.BLOCK, Kind.BUILTIN_FUNCTION)
        symbols = (each for each in self.mechanism.symbols.values() if each.kind not in skipped)
        return [*map(self.field, symbols), *map(self.share_of_current, self.facts.currents)]

    def skips(self, block: nodes.Verbatim) -> bool:
        places = (each for each in self.experiment.skipped_c if each.source is block.source)
        return any(block.start <= each.start < block.end for each in places)

    def hidden(self, key: object, size: int = 1) -> Field:
        """A variable that the file does not name."""
        if key not in self._hidden:
            self._hidden[key] = self.domain.field(size=size)
        return self._hidden[key]

    def hidden_table(self, key: object, rows: int, length: int) -> Field:
        if key not in self._hidden:
            self._hidden[key] = Field(length, rows)
        return self._hidden[key]

    @cached_property
    def instance_at(self) -> dict[int, int]:
        return {node: index for index, node in enumerate(self.domain.nodes)}

    @cached_property
    def voltage(self) -> Field:
        """The private copy of v."""
        symbol = self.mechanism.symbols.get("v")
        return self.field(symbol) if symbol and symbol.is_neurons else self.hidden("v")

    def derivative(self, state: Symbol) -> Field:
        symbol = self.mechanism.symbols.get(f"D{state.name}")
        if symbol and symbol.derivative_of is state and symbol.size == state.size:
            return self.field(symbol)
        return self.hidden(("derivative", state), rows_for(state))

    def share_of_current(self, current: Symbol) -> Field:
        """What the mechanism gave the ion, whatever becomes of its own copy afterwards."""
        return self.hidden(("share", current))

    def start_value(self, builder: Builder, state: Symbol) -> Op:
        symbol = self.mechanism.symbols.get(f"{state.name}0")
        if symbol and symbol.start_of is state:
            return builder.read(self.field(symbol))
        return builder.constant(_six_digits(state.value or 0.0))

    def uses_tables(self, builder: Builder) -> Op:
        symbol = self.mechanism.symbols.get("usetable")
        if symbol and symbol in self.facts.assigned:
            return builder.read(self.field(symbol))
        initial = self.layout.initial(self._use_table)
        if isinstance(initial, float):
            return builder.constant(initial)
        field = self.hidden("usetable")
        field.initial[0] = initial
        return builder.read(field)

    @cached_property
    def differs_by_sweep(self) -> bool:
        """Whether sweeps may differ in anything that can be read before initialisation."""
        given = (values for elements in self._given.values() for values in elements.values())
        values = chain([self.experiment.celsius], self._use_table, *given)
        external = any("EXTERNAL" in each.listed for each in self.mechanism.symbols.values())
        return external or bool(self.driven) or any(isinstance(each, BySweep) for each in values)

    def is_steady(self, symbol: Symbol) -> bool:
        """Whether nothing can change it once the run is set up."""
        if symbol.is_neurons:
            return symbol.name in ("celsius", "diam", "area")
        changes = symbol in self.facts.assigned or symbol in self.driven or symbol.ion
        return not changes and symbol.kind is not Kind.STATE and "EXTERNAL" not in symbol.listed

    def literal(self, symbol: Symbol, parameters_too: bool = False) -> float | None:
        """Its value, if it is a constant. With `parameters_too`, if no lane differs."""
        if symbol.size is not None or not self.is_steady(symbol) or symbol.is_neurons:
            return None
        if symbol.kind in CONSTANTS:
            return self._default(symbol)
        initial = self.field(symbol).initial.get(0, 0.0) if parameters_too else None
        return initial if isinstance(initial, float) else None

    def _default(self, symbol: Symbol) -> float:
        if symbol.kind is Kind.UNIT_CONSTANT and symbol.value is None:
            return self._unit_constant(symbol)
        if symbol.kind in CONSTANTS:
            return symbol.value or 0.0
        if symbol.name == "usetable":
            return 1.0
        if symbol.kind is Kind.STATE or symbol.is_neurons or symbol.is_pointer:
            return 0.0
        if symbol.ion and not {"RANGE", "GLOBAL"} & symbol.listed:
            return 0.0
        return _six_digits(symbol.value or 0.0)

    def _unit_constant(self, symbol: Symbol) -> float:
        if symbol.name not in self._unit_constants:
            raise SimulationError(
                f"{symbol.name} has no value, because NEURON does not know its units",
                symbol.declaration.span if symbol.declaration else None,
            )
        return self._unit_constants[symbol.name]

    @cached_property
    def _unit_constants(self) -> dict[str, float]:
        # The table of units is loaded only for the files that need it.
        from modlens_analyzer.units.constants import constant_values

        return constant_values(self.mechanism)


def _six_digits(value: float) -> float:
    """nocmodl writes defaults with C's %g."""
    return float(f"{value:g}")
