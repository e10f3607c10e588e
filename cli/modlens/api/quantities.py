"""Between Pint's quantities and plain numbers in the units that NEURON or a file declares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pint
from numpy.typing import ArrayLike

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.reader import UnitError
from modlens_analyzer.units.standard import builtin_names
from modlens_analyzer.units.table import UnitTable, table_of
from modlens_analyzer.units.unit import Unit, same_scale
from modlens_sim.experiment.traces import Floats

Quantity: TypeAlias = "pint.Quantity[Any]"
Number: TypeAlias = "float | Quantity"
Numbers: TypeAlias = "ArrayLike | Quantity | Sequence[Number]"

#: Pint's shared registry, so that results mix with the quantities of other libraries.
units: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]

_SI = {
    "[length]": "meter",
    "[mass]": "kilogram",
    "[time]": "second",
    "[current]": "ampere",
    "[temperature]": "kelvin",
    "[substance]": "mole",
}
_PINT_SPELLING = {"megohm": "megaohm", "mho": "S", "mmho": "mS", "umho": "uS", "micron": "um"}


def numbers(value: Numbers, declared: str, what: str, mechanism: Mechanism | None = None) -> Floats:
    """The value in the declared units, which a plain number is taken to have already."""
    if isinstance(value, list | tuple):
        return np.array([number(each, declared, what, mechanism) for each in value], dtype=float)
    plain = _magnitude(value, declared, what, mechanism) if hasattr(value, "to") else value
    if (
        hasattr(plain, "units")
        or hasattr(plain, "unit")
        or np.asarray(plain).dtype.kind not in "biuf"
    ):
        raise TypeError(f"`{what}` must be a number or a Pint quantity, not {value!r}")
    array = np.asarray(plain, dtype=np.float64)
    if np.isnan(array).any():
        raise ValueError(f"`{what}` is NaN")
    return array


def number(value: Number, declared: str, what: str, mechanism: Mechanism | None = None) -> float:
    array = numbers(value, declared, what, mechanism)
    if array.ndim:
        raise TypeError(f"`{what}` must be one number, not {array.size}")
    return float(array)


def positive(value: Number, declared: str, what: str) -> float:
    found = number(value, declared, what)
    if not 0 < found < math.inf:
        raise ValueError(f"`{what}` must be above 0 and finite, not {found:g}")
    return found


def _magnitude(value: Any, declared: str, what: str, mechanism: Mechanism | None) -> Any:
    if not isinstance(value, pint.Quantity):
        return value
    if declared == "degC" and value.check("[temperature]"):
        return value.magnitude if "delta" in str(value.units) else value.m_as("degC")
    given, wanted = _as_neuron_sees(value), _meaning(declared, mechanism)
    target = wanted or Unit()
    if given and given.dimension == target.dimension:
        # Scales are powers of ten, whose rounding must not turn 500 um into 499.99999999999994.
        return value.magnitude * float(f"{given.scale / target.scale:.14g}")
    if np.all((value.magnitude == 0) | np.isinf(value.magnitude)):
        return value.magnitude
    if not declared or wanted is None:
        state = f"has the unknown units ({declared})" if declared else "is declared without units"
        raise UnitError(f"`{what}` {state}: give a plain number, not one in {value.units:~P}")
    raise UnitError(
        f"`{what}` is {_described(declared, wanted)}, "
        f"but was given {_described(f'{value.units:~P}', given)}"
    )


def _described(text: str, unit: Unit | None) -> str:
    kind = measures(unit) if unit else None
    return f"{kind or 'a value'} in {text}" if text else "a pure number"


def _meaning(declared: str, mechanism: Mechanism | None) -> Unit | None:
    table = table_of(mechanism) if mechanism else UnitTable(builtin_names(), ())
    return table.meant(declared) if declared else Unit()


def _as_neuron_sees(value: Any) -> Unit | None:
    """The units of a quantity. NEURON leaves out the mole: its mM is milli/liter."""
    powers = dict(value.dimensionality)
    if not powers.keys() <= _SI.keys():
        return None
    si = " * ".join(f"{_SI[name]} ** {power}" for name, power in powers.items())
    one, zero = (type(value)(each, value.units).m_as(si) for each in (1.0, 0.0))
    length, mass, time, current, temperature, _ = (powers.get(name, 0) for name in _SI)
    exponents = (length, mass, time - current, current, 0, 0, 0, 0, 0, temperature)
    return Unit.from_exponents(one - zero, exponents)


def quantity(values: ArrayLike, declared: str, mechanism: Mechanism | None = None) -> Quantity:
    """Values that are in the declared units. Those that nobody can read give pure numbers."""
    unit, scale = _pint_unit(_meaning(declared, mechanism) or Unit())
    found: Quantity = units.Quantity(np.asarray(values)[()] * scale, unit)
    return found


def _pint_unit(unit: Unit) -> tuple[str, float]:
    """The author's own words where Pint means the same by them, or else SI units and a scale."""
    words = " * ".join(f"{_PINT_SPELLING.get(name, name)} ** {p:g}" for name, p in unit.words)
    try:
        meant = _as_neuron_sees(units.Quantity(1.0, words))
    except (pint.PintError, ValueError, AttributeError):
        meant = None
    if meant and meant.dimension == unit.dimension and same_scale(meant.scale, unit.scale):
        return words, 1.0
    length, mass, time, charge, *_, temperature = unit.exponents
    is_concentration = (length, mass, charge) == (-3, 0, 0)
    powers = (length, mass, time + charge, charge, temperature, int(is_concentration))
    si = zip(_SI.values(), powers, strict=True)
    return " * ".join(f"{name} ** {power:g}" for name, power in si if power), unit.scale
