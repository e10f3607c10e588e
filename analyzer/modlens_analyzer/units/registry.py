"""Our definitions in a Pint registry. Importing Pint is slow, so import this only when needed."""

from functools import cache
from importlib import resources
from typing import Any

import pint

from modlens_analyzer.units.unit import BASE_UNITS, Unit


def _definitions() -> list[str]:
    text = resources.files(__package__).joinpath("definitions.txt").read_text(encoding="utf-8")
    return [line for line in text.splitlines() if line and not line.startswith("#")]


@cache
def _registry() -> Any:
    """Not Pint's defaults: NEURON's mole is a pure number, and its degC has no offset."""
    registry: Any = pint.UnitRegistry(None, on_redefinition="raise")
    registry.load_definitions(_definitions())
    return registry


def resolve_definitions() -> dict[str, Unit]:
    """Each name of definitions.txt, in base units."""
    table = {}
    for line in _definitions():
        name, _, *aliases = (part.strip() for part in line.split("="))
        scale, base = _registry().get_root_units(pint.util.UnitsContainer({name: 1}))
        powers: Any = pint.util.to_units_container(base)
        unit = Unit.from_exponents(float(scale), [powers.get(each, 0) for each in BASE_UNITS])
        table.update({each: unit for each in (name, *aliases) if each != "_"})
    return table
