"""What a protocol produces, in terms that a plot can draw without knowing the protocol."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from modlens_sim.experiment import Experiment

    Array = NDArray[np.float64]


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


@dataclass(frozen=True)
class Sweep:
    label: str = ""
    value: float | None = None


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
    experiment: Experiment | None = None
    """The run in time behind it, which can be exported and checked for accuracy."""
