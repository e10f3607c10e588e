"""An initialised experiment, open for inspection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modlens_sim.experiment.description import Place, Variable
from modlens_sim.experiment.traces import Floats, Overflow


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

    @property
    def overflows(self) -> tuple[Overflow, ...]: ...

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
