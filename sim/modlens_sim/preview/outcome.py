"""What a protocol produces, in terms that a plot can draw without knowing the protocol."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from modlens_analyzer.syntax.source import Span
    from modlens_sim.experiment import Experiment

Array: TypeAlias = NDArray[np.float64]

#: A change below this fraction of a trace's size is rounding, or too small to see.
_VISIBLE = 1e-6


def listed(values: Array) -> list[float | None]:
    """Plain numbers, with None for those that are not finite."""
    numbers: list[float | None] = values.tolist()
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        numbers[index] = None
    return numbers


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    unit: str
    values: Array
    log: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """One variable on the shared axis; `values` has a row for each sweep."""

    name: str
    mechanism: str | None
    unit: str
    values: Array

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        return np.fmin.reduce(self.values, axis=1), np.fmax.reduce(self.values, axis=1)

    @cached_property
    def size(self) -> float:
        """The largest magnitude; NaN if there are only NaNs."""
        return float(np.fmax.reduce(np.abs(self._bounds), axis=None))

    def resembles(self, other: Trace) -> bool:
        """Whether both span the same values in every sweep, as a copy of a variable does."""
        with np.errstate(all="ignore"):
            gap = np.abs(np.subtract(self._bounds, other._bounds)).max()
        return bool(gap < _VISIBLE * self.size < np.inf)

    @cached_property
    def varies(self) -> bool:
        """Whether it moves visibly along the axis, in any sweep. To end in NaN is to move."""
        return not np.isfinite(self.values[:, -1]).all() or self.moves_by(_VISIBLE)

    def moves_by(self, fraction: float) -> bool:
        """Whether its range in some sweep is more than this fraction of its size there."""
        low, high = self._bounds
        with np.errstate(all="ignore"):
            return bool((high - low > fraction * np.maximum(high, -low)).any())


@dataclass(frozen=True)
class Sweep:
    label: str = ""
    value: float | None = None

    @staticmethod
    def at(value: float, unit: str) -> Sweep:
        return Sweep(f"{value + 0.0:g} {unit}", value)


@dataclass(frozen=True)
class Plot:
    """Traces that share a y axis. Each is among the outcome's `series` or `derived`."""

    title: str
    unit: str
    traces: tuple[Trace, ...]
    log: bool = False
    shown: bool = True
    command: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """A summary with an axis of its own, such as peak current against voltage."""

    title: str
    x: Axis
    name: str
    unit: str
    lines: dict[str, Array]


@dataclass(frozen=True)
class SpikeTrain:
    name: str
    sweep: int
    times: tuple[float, ...]


@dataclass(frozen=True)
class Measure:
    label: str
    value: float
    unit: str


@dataclass(frozen=True)
class Problem:
    """Something that went wrong in a run that still finished. `line` counts from 1."""

    message: str
    path: str | None = None
    line: int | None = None
    #: Whether it is a NaN or a blow-up, after which the traces mean nothing.
    is_fatal: bool = True

    @staticmethod
    def at(message: str, span: Span | None, is_fatal: bool = True) -> Problem:
        path = str(span.source.path) if span and span.source.path else None
        return Problem(message, path, span.line if span else None, is_fatal)


@dataclass
class Outcome:
    x: Axis
    series: list[Trace]
    plots: list[Plot]
    derived: list[Trace] = field(default_factory=list)
    sweeps: list[Sweep] = field(default_factory=lambda: [Sweep()])
    sweep_name: str = ""
    sweep_unit: str = ""
    curves: list[Curve] = field(default_factory=list)
    spikes: list[SpikeTrain] = field(default_factory=list)
    events: tuple[float, ...] = ()
    measures: list[Measure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    #: The run in time behind it, which can be exported and checked for accuracy.
    experiment: Experiment | None = None
    #: Writes the NEURON script, where there is no `experiment`.
    script: Callable[[], str] | None = None

    @property
    def has_blown_up(self) -> bool:
        return any(each.is_fatal for each in self.problems)
