"""The exception by which the simulator refuses something."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from modlens_analyzer.syntax.source import Span


class SimulationError(Exception):
    """A run that cannot be done. `span` is the code at fault, when the cause lies in a file."""

    def __init__(self, message: str, span: Span | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.span = span


class VerbatimError(SimulationError):
    """The run ends in a VERBATIM block, and might go on if that were skipped."""
