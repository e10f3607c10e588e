"""What the user should know about a run."""

from __future__ import annotations

from typing import NamedTuple

from modlens_analyzer.neuron.functions import LARGEST_EXPONENT
from modlens_analyzer.syntax import nodes
from modlens_sim.tape.builder import Builder
from modlens_sim.tape.operations import Field, Op


class Flag(NamedTuple):
    field: Field
    lanes: int


class Notes:
    def __init__(self) -> None:
        self.certain: dict[str, None] = {}
        #: Notes that apply if their field is true anywhere after the run.
        self.conditional: dict[str, Flag] = {}
        #: For each call of exp, by its mechanism: its largest argument, or 0 if that is less.
        self.exponents: dict[tuple[str, nodes.Call], Flag] = {}

    @property
    def fields(self) -> list[Field]:
        return [flag.field for flag in (*self.conditional.values(), *self.exponents.values())]

    def add(self, message: str) -> None:
        self.certain[message] = None

    def add_if(self, builder: Builder, message: str, condition: Op) -> None:
        if condition is not builder.false:
            if message not in self.conditional:
                self.conditional[message] = Flag(builder.domain.field(), builder.domain.lanes)
            flag = self.conditional[message].field
            flag.observed = True
            builder.write(flag, builder.read(flag) | condition)

    def watch_exp(self, builder: Builder, mechanism: str, call: nodes.Call, argument: Op) -> None:
        if argument.known is None or argument.known > LARGEST_EXPONENT:
            if (mechanism, call) not in self.exponents:
                self.exponents[mechanism, call] = Flag(builder.domain.field(), builder.domain.lanes)
            largest = self.exponents[mechanism, call].field
            largest.observed = True
            so_far = builder.read(largest)
            builder.write(largest, (argument > so_far).select(argument, so_far))
