"""Values that users type, such as `0.02s` or `5 mS/cm2`, in the units that a file declares."""

import math
import re

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.units.dimensions import measures
from modlens_analyzer.units.everyday import read_as_meant
from modlens_analyzer.units.reader import UnitError
from modlens_analyzer.units.standard import builtin_names
from modlens_analyzer.units.table import UnitTable, table_of
from modlens_analyzer.units.unit import Unit

_VALUE = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL)


def convert(text: str, declared: str | None, mechanism: Mechanism | None = None) -> float:
    """The number in `text`, in the `declared` units. Without units it is taken as it is.

    Everyday names such as mV are known, and so are those that the mechanism defines.
    Raises UnitError with a message for the user.
    """
    match = _VALUE.fullmatch(text.replace("−", "-"))
    if match is None:
        raise UnitError(f"{text!r} is not a number, or a number with units")
    value, typed = float(match[1]), match[2].strip()
    if typed:
        value *= conversion_factor(typed, declared, mechanism)
        # Scales are products of powers of ten, whose rounding must not reach the user.
        value = float(f"{value:.15g}")
    if not math.isfinite(value):
        raise UnitError(f"{text.strip()} is too large")
    return value


def conversion_factor(
    typed: str, declared: str | None, mechanism: Mechanism | None = None
) -> float:
    """What a value in the `typed` units must be multiplied by. Raises UnitError."""
    table = table_of(mechanism) if mechanism else UnitTable(builtin_names(), ())
    given = read_as_meant(typed, table.names)
    if declared is None:
        if given.dimension:
            raise UnitError(f"no units are declared to convert {typed} into: give a bare number")
        return given.scale
    wanted = table.meant(declared)
    if wanted is None:
        raise UnitError(f"the declared units ({declared}) are unknown: give a bare number")
    if given.dimension != wanted.dimension:
        raise UnitError(
            f"{_described(typed, given)} cannot be converted to {_described(declared, wanted)}"
        )
    return float(f"{given.over(wanted).scale:.14g}")


def _described(text: str, unit: Unit) -> str:
    kind = measures(unit)
    return f"{text} ({kind})" if kind else text
