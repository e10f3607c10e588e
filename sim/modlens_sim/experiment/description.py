"""What to simulate, as plain frozen data.

Every number is in NEURON's units: ms, mV, um, nA, mM, ohm cm, uF/cm2, and for a mechanism's own
variables the units it declares. Every class has a direct counterpart in a NEURON script. Nothing
here imports Numba, and nothing is validated before `simulate`, which raises `SimulationError`.

Mechanisms are referred to by their SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL name, and their
variables as the file spells them (`gbar`, not `gbar_kdr`); an element of an array is `"ca[2]"`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Literal, TypeAlias, TypeVar

from modlens_analyzer.neuron import defaults

if TYPE_CHECKING:
    from modlens_analyzer.mechanism.model import Mechanism
    from modlens_analyzer.syntax.source import Span

T = TypeVar("T")


@dataclass(frozen=True)
class BySweep(Generic[T]):
    """One item for each of the experiment's sweeps."""

    values: tuple[T, ...]


@dataclass(frozen=True)
class BySegment:
    """One value for each segment of a section, from its 0 end."""

    values: tuple[float, ...]


Value: TypeAlias = float | BySweep[float]


def in_sweep(item: T | BySweep[T], sweep: int) -> T:
    """What something that may differ by sweep is in one of them."""
    return item.values[sweep] if isinstance(item, BySweep) else item


@dataclass(frozen=True)
class Place:
    """NEURON's `section(x)`: the segment that holds x, or at 0 and 1 the node at that end."""

    section: str
    x: float = 0.5


@dataclass(frozen=True)
class SectionData:
    """An unbranched cable. A section without a parent is the root of a cell.

    `diameter` may be a pair, for the 0 and the 1 end: each segment is then a cylinder with the
    diameter at its centre, as after NEURON's `diam(0:1) = a:b`. `points` are (x, y, z, diameter),
    as for `pt3dadd`; two or more replace `length` and `diameter`. The 0 end joins `parent`.

    `mechanisms` maps each inserted density mechanism to values for its RANGE variables here.
    `ions` holds values such as `ek` or `cao` for this section alone. They are set before
    initialisation, which overwrites those that NEURON's `ion_style` says it should.
    """

    name: str
    length: float = 20.0
    diameter: float | tuple[float, float] = 20.0
    points: tuple[tuple[float, float, float, float], ...] = ()
    ra: float = defaults.RA
    cm: float = 1.0
    nseg: int = 1
    parent: Place | None = None
    mechanisms: Mapping[str, Mapping[str, Value | BySegment]] = field(default_factory=dict)
    ions: Mapping[str, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class PointProcessData:
    """An instance of a POINT_PROCESS, or of an ARTIFICIAL_CELL, which needs no place."""

    label: str
    mechanism: str
    place: Place | None = None
    parameters: Mapping[str, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """Something that can be recorded, held or probed.

    - `Variable("v", place)`; an ion's `Variable("cai", place)`, `"ek"` or total current `"ik"`
    - `Variable("m", place, mechanism="hh")`: any variable of a density mechanism, RANGE or not.
      A current that it writes is its own share, not the ion's total.
    - `Variable("g", point="synapse")`: any variable of the point process with that label
    """

    name: str
    place: Place | None = None
    mechanism: str | None = None
    point: str | None = None


@dataclass(frozen=True)
class Piece:
    """`value` during [start, stop); with `final`, a ramp from `value` to `final`."""

    start: float
    stop: float
    value: float
    final: float | None = None


@dataclass(frozen=True)
class Waveform:
    """Pieces that do not overlap, and `rest` outside them. A step takes its midpoint's value."""

    pieces: tuple[Piece, ...] = ()
    rest: float = 0.0

    def at(self, time: float) -> float:
        for piece in self.pieces:
            if piece.start <= time < piece.stop:
                if piece.final is None:
                    return piece.value
                slope = (piece.final - piece.value) / (piece.stop - piece.start)
                return piece.value + slope * (time - piece.start)
        return self.rest


@dataclass(frozen=True)
class VoltageClamp:
    """The ideal clamp: v is set before each step, and the segment's capacitance is infinite."""

    place: Place
    waveform: Waveform | BySweep[Waveform]


@dataclass(frozen=True)
class CurrentInjection:
    """An electrode current in nA; a positive one depolarises."""

    place: Place
    waveform: Waveform | BySweep[Waveform]


@dataclass(frozen=True)
class Hold:
    """Sets an ion variable, a POINTER or a mechanism's variable before each step.

    It is also set before initialisation, to the waveform's value at time 0. A variable with
    neither place nor point is held wherever it exists. A POINTER that nothing holds stays at 0,
    with a note. A held ion current, such as `ica`, is added to what the mechanisms write, so that
    pumps read it; it does not charge the membrane.
    """

    variable: Variable
    waveform: Waveform | BySweep[Waveform]


Stimulus: TypeAlias = VoltageClamp | CurrentInjection | Hold


@dataclass(frozen=True)
class Connection:
    """NEURON's NetCon, to the NET_RECEIVE of the point process labelled `target`.

    `source` is a place whose voltage is watched for rising through `threshold`, the label of a
    point process that calls net_event, or None. `times` are further events, delivered at exactly
    those times, as by `NetCon.event`. Missing `weights` are 0. As in NEURON, a place has one
    threshold: the last one given for it, counting connections before detectors.
    """

    source: Place | str | None
    target: str
    weights: tuple[Value, ...] = ()
    delay: float = 1.0
    threshold: float = 10.0
    times: tuple[float, ...] | BySweep[tuple[float, ...]] = ()


@dataclass(frozen=True)
class SpikeDetector:
    """Records when a place's voltage rises through `threshold`, or a labelled point fires."""

    source: Place | str
    threshold: float = 10.0


@dataclass(frozen=True)
class FunctionTable:
    """Values for a FUNCTION_TABLE, interpolated linearly and clamped at the ends.

    One value and no `arguments` make a constant, whatever the function takes. Otherwise
    `arguments` rise, one for each value, and the function takes one argument.
    """

    values: tuple[float, ...]
    arguments: tuple[float, ...] = ()


Distribution: TypeAlias = Literal["uniform", "negexp", "normal"]


@dataclass(frozen=True)
class StreamIds:
    """From 1 to 3 numbers, which name a Random123 stream of its own in each instance and sweep."""

    count: int = 3


@dataclass(frozen=True)
class RandomObject:
    """hoc's Random, on a Random123 stream of its own in each instance and sweep."""

    distribution: Distribution

    @property
    def settings(self) -> str:
        return "1" if self.distribution == "negexp" else "0, 1"


@dataclass(frozen=True)
class ScriptCall:
    """Calls a PROCEDURE of each instance before initialisation. A tuple is a Vector."""

    mechanism: str
    procedure: str
    arguments: tuple[float | tuple[float, ...] | StreamIds | RandomObject, ...] = ()


@dataclass(frozen=True)
class Experiment:
    """Cells, what is done to them and what is recorded, run `sweeps` times independently.

    `mechanisms` are in the order NEURON would load them (its built-ins first, then files by name),
    which decides the order they run in. `parameters` maps a mechanism to values for its GLOBALs
    (`usetable` too) and for RANGE variables in all its instances; a section's or point's own value
    wins. `ions` holds values such as `ek` or `cai` for every section; a concentration is also the
    ion's initial one (`cai0_ca_ion`). Values for ions that no mechanism uses are refused.
    """

    mechanisms: tuple[Mechanism, ...]
    sections: tuple[SectionData, ...] = ()
    points: tuple[PointProcessData, ...] = ()
    parameters: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    ions: Mapping[str, Value] = field(default_factory=dict)
    function_tables: Mapping[str, Mapping[str, FunctionTable]] = field(default_factory=dict)
    stimuli: tuple[Stimulus, ...] = ()
    connections: tuple[Connection, ...] = ()
    recordings: tuple[Variable, ...] = ()
    detectors: tuple[SpikeDetector, ...] = ()
    sweeps: int = 1
    dt: float = defaults.DT
    tstop: float = 5.0
    celsius: Value = defaults.CELSIUS
    v_init: Value = defaults.V_INIT
    secondorder: int = 0
    seed: int = 0
    calls: tuple[ScriptCall, ...] = ()
    #: Files that are built with the mechanisms only for the functions that they define.
    libraries: tuple[Mechanism, ...] = ()
    #: The VERBATIM blocks that hold these places are left out, which no NEURON script can do.
    skipped_c: tuple[Span, ...] = ()

    @property
    def steps(self) -> int:
        """A trace has one sample more than this."""
        return round(self.tstop / self.dt)
