"""Check and load .mod files."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from modlens_analyzer.checking import analyse
from modlens_analyzer.mechanism import model
from modlens_analyzer.mechanism.load import load_file
from modlens_analyzer.settings_file import find_settings
from modlens_analyzer.syntax.reading import read_source
from modlens_sim.errors import SimulationError

if TYPE_CHECKING:
    from modlens.api.quantities import Quantity


@dataclass(frozen=True)
class Finding:
    """One thing that `modlens check` reports. Lines and columns count from 1."""

    path: Path
    line: int
    column: int
    code: str
    severity: str
    message: str

    def __str__(self) -> str:
        return (
            f"{self.path}:{self.line}:{self.column}: {self.severity}: {self.message} [{self.code}]"
        )


def check(path: str | os.PathLike[str]) -> list[Finding]:
    """The findings of a file and its INCLUDEs, hints too, under the settings of its folder."""
    path = Path(path)
    findings = []
    for each in analyse(read_source(path), find_settings(path.parent)).findings:
        source = each.span.source
        line, column = source.position(each.span.start)
        where = (source.path or path, line + 1, column + 1)
        findings.append(Finding(*where, each.code, each.severity.value, each.message))
    return findings


class Mechanism:
    """A loaded .mod file, to insert into a section or add to a model. Made by `load`."""

    def __init__(self, resolved: model.Mechanism) -> None:
        self._resolved = resolved

    @property
    def name(self) -> str:
        """Its SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL name."""
        return self._resolved.name or ""

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self._resolved.states)

    @property
    def parameters(self) -> dict[str, Quantity]:
        """The default of each PARAMETER that is its own, and not NEURON's or an ion's."""
        from modlens.api.quantities import quantity
        from modlens_sim.preview.setup.subject import plain_units

        return {
            each.name: quantity(
                [0.0] * each.size if each.size else each.value or 0.0,
                plain_units(each.units),
                self._resolved,
            )
            for each in self._resolved.of_kind(model.Kind.PARAMETER)
            if not (each.ion or each.is_neurons)
        }

    def __repr__(self) -> str:
        return f"<{self._resolved.kind.value} {self.name}>"


def load(path: str | os.PathLike[str]) -> Mechanism:
    """Raises OSError if it cannot be read, and SimulationError if it is not a whole mechanism."""
    resolved = load_file(path)
    if not resolved.is_whole:
        problem = next((each for each in check(path) if each.severity == "error"), None)
        raise SimulationError(str(problem or f"{path} has a syntax error or a missing INCLUDE"))
    if resolved.name in (None, "nothing"):
        raise SimulationError(f"{path} has no SUFFIX, POINT_PROCESS or ARTIFICIAL_CELL to simulate")
    return Mechanism(resolved)
