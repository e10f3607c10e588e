"""What a protocol produces, in terms that a plot can draw without knowing the protocol."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from modlens_analyzer.findings import Finding
    from modlens_analyzer.syntax.source import Span
    from modlens_sim.experiment import Experiment

Array: TypeAlias = NDArray[np.float64]
#: A name, a value and its units. Text carries its own.
Constant: TypeAlias = tuple[str, float | str, str]
#: A NaN or a runaway, exp out of range, a value that no cell has, or C that was left out.
ProblemKind: TypeAlias = Literal[
    "blow-up", "exp", "gate", "concentration", "voltage", "current", "skipped"
]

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

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value; NaN if there are only NaNs."""
        return float(np.fmin.reduce(self._bounds[0])), float(np.fmax.reduce(self._bounds[1]))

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
class Fit:
    """The function that was fitted to the line of this name."""

    name: str
    x: Axis
    values: Array


@dataclass(frozen=True, eq=False)
class Curve:
    """A summary with an axis of its own, such as peak current against voltage."""

    title: str
    x: Axis
    name: str
    unit: str
    lines: dict[str, Array]
    fits: tuple[Fit, ...] = ()
    #: For the y axis.
    log: bool = False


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
    #: The start of the label that it shares with its neighbours, which is shown once.
    group: str = ""


@dataclass(frozen=True)
class LikelyCause:
    """A finding of the checker."""

    code: str
    message: str
    path: str | None
    line: int

    @staticmethod
    def of(finding: Finding) -> LikelyCause:
        return LikelyCause(finding.code, finding.message, _path_of(finding.span), finding.span.line)


def _path_of(span: Span) -> str | None:
    return str(span.source.path) if span.source.path else None


@dataclass(frozen=True)
class Problem:
    """Something that went wrong in a run that still finished. `line` counts from 1."""

    message: str
    path: str | None = None
    line: int | None = None
    kind: ProblemKind = "blow-up"
    cause: LikelyCause | None = None
    span: Span | None = None

    @staticmethod
    def at(kind: ProblemKind, message: str, span: Span | None) -> Problem:
        if span is None:
            return Problem(message, kind=kind)
        return Problem(message, _path_of(span), span.line, kind, span=span)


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
    #: The stretch of `x` on which to open the plot; None for all of it.
    window: tuple[float, float] | None = None
    #: What the protocol adds to the line under the title.
    conditions: list[str] = field(default_factory=list)
    #: The run in time behind it, which can be exported and checked for accuracy.
    experiment: Experiment | None = None
    #: Writes the NEURON script, where there is no `experiment`.
    script: Callable[[], str] | None = None

    @property
    def has_blown_up(self) -> bool:
        return any(each.kind == "blow-up" for each in self.problems)

    @property
    def shown_traces(self) -> list[Trace]:
        return [t for plot in self.plots if plot.shown and not plot.command for t in plot.traces]

    def add_problems(self, problems: Sequence[Problem]) -> None:
        """Their messages are notes too, for programs that read only those."""
        self.problems += problems
        self.notes += (each.message for each in problems if each.message not in self.notes)
