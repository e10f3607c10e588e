"""Values that the preview chooses so that there is something to see. Each has its note."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.preview.blanks import Blanks
from modlens_sim.preview.variables import Quantity
from modlens_sim.protocols.ions import is_calcium
from modlens_sim.protocols.protocol import Bench

#: Calcium in an active cell, in mM.
_RAISED_CALCIUM = 0.001


@dataclass(frozen=True)
class Choice:
    name: str
    value: float
    unit: str
    reason: str

    @property
    def note(self) -> str:
        value = f"{self.value:g} {self.unit}".strip()
        return f"{self.name} is set to {value}: {self.reason}"

    @property
    def advice(self) -> str:
        return f"{self.name} is 0, so there is no current: set it, to {self.value:g} for example"


def for_a_current(bench: Bench) -> list[Choice]:
    return list(
        _for_blanks(bench, Blanks.silencing, "the file leaves it at 0, which gives no current")
    )


def for_divisors(bench: Bench) -> list[Choice]:
    return list(_for_blanks(bench, Blanks.dividing, "the file leaves it at 0 and divides by it"))


def for_calcium(bench: Bench) -> list[Choice]:
    """Only for channels that calcium opens, not for calcium's own, which it shuts."""
    reason = "it acts on the channel, and nothing here lets it in"
    return [
        Choice(symbol.name, _RAISED_CALCIUM, "mM", reason)
        for symbol in bench.subject.sensed
        if is_calcium(symbol.name)
        and not any("ca" in each.name for each in bench.subject.main.written(IonRole.CURRENT))
        and bench.catalogue.shared[symbol.name] not in _assigned(bench)
    ]


def _assigned(bench: Bench) -> set[Quantity]:
    return {each for name in bench.options.assignments for each in bench.catalogue.matches(name)}


def _for_blanks(
    bench: Bench, find: Callable[[Blanks], dict[str, float]], reason: str
) -> Iterator[Choice]:
    fixed = {each.symbol for each in _assigned(bench) if each.symbol}
    for part in bench.subject.parts:
        units = {
            each.symbol.name: each.unit
            for each in bench.catalogue.owned
            if each.symbol and each.part is part
        }
        for name, value in find(Blanks(part, fixed)).items():
            if name in units:
                qualified = name if part is bench.subject.main else f"{part.name}.{name}"
                yield Choice(qualified, value, units[name], reason)
