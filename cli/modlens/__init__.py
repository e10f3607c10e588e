"""Check NMODL files and simulate them in cells and small circuits: see docs/python-api.md.

Names are loaded when first used, because the `modlens` command imports this package.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from modlens.api.files import Finding, Mechanism, check, load
    from modlens.api.model import Model
    from modlens.api.parts import PointProcess, Section
    from modlens.api.quantities import units
    from modlens.api.results import Accuracy, Impedance, Result
    from modlens_analyzer.units.reader import UnitError
    from modlens_sim.errors import SimulationError
    from modlens_sim.experiment import Place

__all__ = [
    "Accuracy",
    "Finding",
    "Impedance",
    "Mechanism",
    "Model",
    "Place",
    "PointProcess",
    "Result",
    "Section",
    "SimulationError",
    "UnitError",
    "check",
    "load",
    "units",
]

_HOMES = {
    "modlens.api.files": ("Finding", "Mechanism", "check", "load"),
    "modlens.api.model": ("Model",),
    "modlens.api.parts": ("PointProcess", "Section"),
    "modlens.api.quantities": ("units",),
    "modlens.api.results": ("Accuracy", "Impedance", "Result"),
    "modlens_analyzer.units.reader": ("UnitError",),
    "modlens_sim.errors": ("SimulationError",),
    "modlens_sim.experiment": ("Place",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'modlens' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
