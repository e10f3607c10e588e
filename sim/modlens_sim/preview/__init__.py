"""Previews: options in, traces and summaries out. Importing this loads neither NumPy nor Numba."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from modlens_analyzer.mechanism.model import Mechanism
    from modlens_sim.experiment.traces import Kernel, Progress
    from modlens_sim.preview.result import Preview


def run_preview(
    mechanisms: Iterable[Mechanism],
    options: Mapping[str, object],
    progress: Progress | None = None,
    kernel: Kernel = "auto",
) -> Preview:
    """Put the mechanisms into one cell and run a protocol on it; the first is the one in focus.

    `options` are keyed by the flags' names. Raises SimulationError for what cannot be run.
    """
    from modlens_sim.preview.runner import run

    return run(mechanisms, options, progress, kernel)
