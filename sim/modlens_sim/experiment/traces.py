"""What a run gives back, and how a caller follows it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from modlens_analyzer.neuron.functions import LARGEST_EXPONENT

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
class Overflow:
    """A call of exp whose argument was too large for NEURON, with the largest that it had."""

    mechanism: str
    argument: float
    span: Span

    @property
    def message(self) -> str:
        return (
            f"exp({self.argument:.5g}) in {self.mechanism} is out of range: NEURON prints a"
            f" warning and uses exp({LARGEST_EXPONENT:g}) (line {self.span.line})"
        )


@dataclass(frozen=True)
class Traces:
    """What an experiment recorded.

    `values[r, s, k]` is recording r in sweep s at `t[k]`: what NEURON's `Vector.record` holds.
    `spikes[d][s]` are the times of detector d in sweep s. A run goes on after a `blow_up`, as
    NEURON's does. Its message, and those of the `overflows`, are among the `notes`.
    """

    t: Floats
    values: Floats
    spikes: tuple[tuple[Floats, ...], ...]
    notes: tuple[str, ...]
    blow_up: BlowUp | None
    overflows: tuple[Overflow, ...] = ()
