"""Run an experiment with NEURON's fixed step, or open it for inspection.

Importing this module does not import Numba; the first call does.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Place, Variable

if TYPE_CHECKING:
    from modlens_analyzer.syntax.source import Span

Floats: TypeAlias = NDArray[np.float64]
Progress: TypeAlias = Callable[[float], None]
Kernel: TypeAlias = Literal["auto", "live", "machine", "compiled"]


@dataclass(frozen=True)
class BlowUp:
    """Where the first value that is not finite came from. `message` says it all in a sentence."""

    message: str
    variable: str
    mechanism: str | None
    sweep: int
    time: float
    voltage: float
    span: Span | None


@dataclass(frozen=True)
class Traces:
    """What an experiment recorded.

    `values[r, s, k]` is recording r in sweep s at `t[k]`: what NEURON's `Vector.record` holds.
    `spikes[d][s]` are the times of detector d in sweep s. A run goes on after a `blow_up`, as
    NEURON's does, and the blow-up's message is among the `notes`.
    """

    t: Floats
    values: Floats
    spikes: tuple[tuple[Floats, ...], ...]
    notes: tuple[str, ...]
    blow_up: BlowUp | None


def simulate(
    experiment: Experiment, progress: Progress | None = None, kernel: Kernel = "auto"
) -> Traces:
    """Initialise as `finitialize` does, and take `experiment.steps` fixed steps.

    `progress` is called several times a second with the fraction done; an exception from it ends
    the run and passes through. `kernel` chooses between the tape machine and the compiled tape:
    "auto" by expected cost, while "live", for a key press, never waits for a compiler.
    """
    from modlens_sim.engine.run import run

    try:
        return run(experiment, progress, kernel)
    except MemoryError:
        raise SimulationError("there is not enough memory for this run: shorten it") from None


@dataclass(frozen=True)
class Nodes:
    """NEURON's discretisation: a node in each segment, and one without area at each free end.

    A parent comes before its children, and a root's parent is -1.
    """

    parent: NDArray[np.int64]
    area: Floats  # um2
    capacitance: Floats  # nF
    conductance: Floats  # uS, to the parent
    places: tuple[Place, ...]


@dataclass(frozen=True)
class State:
    """One entry of the state vector. An ion concentration has neither mechanism nor point."""

    variable: Variable
    node: int


@dataclass(frozen=True)
class Rates:
    """The right-hand side: capacitance * v' = -currents + the axial currents."""

    derivatives: Floats  # [sweep, state], per ms
    currents: Floats  # [sweep, node], nA, outward; electrodes and injections count as inward


class Probe(Protocol):
    """An initialised experiment, seen as differential equations, the way NEURON's CVODE sees it.

    Sweeps are the lanes: to evaluate many voltages or perturbations at once, ask for that many.
    The states are the variables that a SOLVEd DERIVATIVE or KINETIC block gives a derivative.
    CONSERVE is ignored, so a scheme's Jacobian is singular.
    """

    @property
    def nodes(self) -> Nodes: ...

    @property
    def states(self) -> tuple[State, ...]: ...

    @property
    def stepwise(self) -> tuple[str, ...]:
        """Mechanisms that SOLVE something with no derivatives, which only `advance` runs."""

    @property
    def notes(self) -> tuple[str, ...]: ...

    def node_at(self, place: Place) -> int: ...

    def get(self) -> tuple[Floats, Floats]:
        """Copies of the voltages [sweep, node] and the states [sweep, state]."""

    def set(self, t: float, voltages: ArrayLike, states: ArrayLike) -> None:
        """Move to this time and these values, which broadcast to the shapes of `get`."""

    def evaluate(self) -> Rates:
        """Apply holds and injections, then compute reversal potentials, currents and derivatives.

        Voltage clamps are left to the caller.
        """

    def read(self, variable: Variable) -> Floats:
        """Its value in each sweep; what is computed is as the last `evaluate` left it."""

    def write(self, variable: Variable, values: ArrayLike) -> None:
        """Set it in each sweep."""

    def advance(self, steps: int) -> None:
        """Take fixed steps from the present values, stimuli and events included."""

    def next_event_time(self) -> float:
        """The earliest queued event, or time to come that `evaluate` saw given to at_time.

        Infinity if there is none.
        """

    def conditions(self) -> Floats:
        """[sweep, condition]: thresholds and WATCHes, each of which fires on rising above 0.

        The number of conditions is fixed; a WATCH that is not active is -1.
        """

    def deliver(self) -> bool:
        """Fire conditions that have become true and deliver events due by now; say if any were.

        Call it after every step: it also runs what is solved with METHOD after_cvode.
        NET_RECEIVE may change voltages and states: `get` them afterwards.
        """

    def spikes(self) -> tuple[tuple[Floats, ...], ...]:
        """The detectors' times so far, as in `Traces`."""


def open_probe(experiment: Experiment) -> Probe:
    """Initialise the experiment as `finitialize` does, and stop at time 0."""
    from modlens_sim.engine.probe import MachineProbe

    return MachineProbe(experiment)
