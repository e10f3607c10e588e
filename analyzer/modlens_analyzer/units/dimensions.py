"""What a unit measures, in a modeller's words."""

from functools import cache

from modlens_analyzer.units.reader import read_unit
from modlens_analyzer.units.standard import builtin_names
from modlens_analyzer.units.unit import Unit

_NAMES = {
    "1": "a pure number",
    "volt": "a voltage",
    "sec": "a time",
    "/sec": "a rate",
    "amp": "a current",
    "amp/m2": "a current density",
    "siemens": "a conductance",
    "siemens/m2": "a conductance density",
    "ohm": "a resistance",
    "ohm-m": "a resistivity",
    "ohm-m2": "a specific resistance",
    "farad": "a capacitance",
    "farad/m2": "a specific capacitance",
    "/liter": "a concentration",
    "/liter-sec": "a rate of concentration change",
    "liter/sec": "a binding rate",
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "/m2": "a surface density",
    "/m2-sec": "a flux density",
    "m/sec": "a velocity",
    "m2/sec": "a diffusion coefficient",
    "coul": "a charge",
    "coul/m3": "a charge density",
    "joule": "an energy",
    "joule/K": "an energy per degree",
    "K": "a temperature",
    "kg": "a mass",
    "newton": "a force",
    "watt": "a power",
    "henry": "an inductance",
    "volt/sec": "a rate of voltage change",
    "volt/m": "an electric field",
}


@cache
def _by_dimension() -> dict[int, str]:
    return {read_unit(text, builtin_names()).dimension: name for text, name in _NAMES.items()}


def measures(unit: Unit) -> str | None:
    """Such as "a voltage"; None if the dimension has no common name."""
    return _by_dimension().get(unit.dimension)
