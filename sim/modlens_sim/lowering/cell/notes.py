"""What the user should know about a run."""

from __future__ import annotations

from typing import NamedTuple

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

    def add(self, message: str) -> None:
        self.certain[message] = None

    def add_if(self, builder: Builder, message: str, condition: Op) -> None:
        if condition is not builder.false:
            if message not in self.conditional:
                self.conditional[message] = Flag(builder.domain.field(), builder.domain.lanes)
            flag = self.conditional[message].field
            flag.observed = True
            builder.write(flag, builder.read(flag) | condition)
