"""Values that the preview chooses so that there is something to see. Each has its note."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from modlens_analyzer.mechanism.model import IonRole
from modlens_analyzer.neuron.ions import ion_defaults
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.subject import is_calcium
from modlens_sim.preview.setup.unset import UnsetParameters
from modlens_sim.preview.setup.variables import Quantity

#: Calcium in an active cell, in mM.
_RAISED_CALCIUM = 0.001
_TIME_CONSTANT = 5.0


@dataclass(frozen=True)
class Choice:
    name: str
    value: float
    unit: str
    reason: str

    @property
    def advice(self) -> str:
        return f"{self.name} is 0, so there is no current: set it, to {self.value:g} for example"


def notes_on(chosen: Iterable[Choice]) -> list[str]:
    """One note for each reason."""
    by_reason: dict[str, list[str]] = {}
    for each in chosen:
        value = f"{each.name} = {each.value:g} {each.unit}".strip()
        by_reason.setdefault(each.reason, []).append(value)
    return [f"the preview chose {', '.join(values)}: {why}" for why, values in by_reason.items()]


def for_a_current(bench: Bench) -> list[Choice]:
    return list(
        _for_unset(bench, UnsetParameters.zeroing_currents, "the file's 0 would give no current")
    )


def for_divisors(bench: Bench) -> list[Choice]:
    return list(
        _for_unset(
            bench, UnsetParameters.dividing, "the file divides by a variable that has no value"
        )
    )


def for_missing_values(bench: Bench) -> list[Choice]:
    return list(_for_unset(bench, UnsetParameters.missing, "the file gives no value"))


def for_zeros(bench: Bench) -> list[Choice]:
    return list(_for_unset(bench, UnsetParameters.zero, "with the file's 0 nothing happens"))


def for_time_constants(bench: Bench) -> list[Choice]:
    """FUNCTION_TABLEs of time constants, on which no steady state depends."""
    reason = "a FUNCTION_TABLE has no values in the file, so the time course is not the model's"
    return [
        Choice(_name_of(bench, each), _TIME_CONSTANT, each.unit, reason)
        for each in bench.catalogue.owned
        if each.role == "table"
        and (each.unit == "ms" or "tau" in each.name.lower())
        and each not in _assigned(bench)
    ]


def for_calcium(bench: Bench) -> list[Choice]:
    """Only for channels that calcium opens, not for calcium's own, which it shuts."""
    reason = "calcium acts on the channel, and nothing here lets it in"
    return [
        Choice(symbol.name, _RAISED_CALCIUM, "mM", reason)
        for symbol in bench.subject.sensed
        if is_calcium(symbol.name)
        and not any("ca" in each.name for each in bench.subject.main.written(IonRole.CURRENT))
        and bench.catalogue.shared[symbol.name] not in _assigned(bench)
    ]


def for_other_pools(bench: Bench) -> list[Choice]:
    """While one pool of calcium is stepped, the others must not swamp it."""
    reason = "NEURON starts an ion that it does not know at 1 mM, far above calcium at rest"
    return [
        Choice(symbol.name, ion_defaults("ca").inside, "mM", reason)
        for symbol in bench.subject.sensed
        if is_calcium(symbol.name)
        and symbol.name not in ("cai", bench.options.against)
        and bench.catalogue.shared[symbol.name] not in _assigned(bench)
    ]


def _assigned(bench: Bench) -> set[Quantity]:
    return {each for name in bench.options.assignments for each in bench.catalogue.matches(name)}


def _name_of(bench: Bench, quantity: Quantity) -> str:
    name = quantity.name.partition("[")[0]
    return name if quantity.part is bench.subject.main else f"{quantity.mechanism}.{name}"


def _for_unset(
    bench: Bench, find: Callable[[UnsetParameters], dict[str, float]], reason: str
) -> Iterator[Choice]:
    fixed = {each.symbol for each in _assigned(bench) if each.symbol}
    for part in bench.subject.parts:
        own = {q.symbol.name: q for q in bench.catalogue.owned if q.symbol and q.part is part}
        for name, value in find(UnsetParameters(part, fixed)).items():
            if name in own:
                yield Choice(_name_of(bench, own[name]), value, own[name].unit, reason)
