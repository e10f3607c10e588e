"""The values of the constants in UNITS."""

from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax import nodes
from modlens_analyzer.units.standard import UnitTableError
from modlens_analyzer.units.table import table_of, unit_entries


def constant_values(mechanism: Mechanism) -> dict[str, float]:
    """Each constant as NEURON 9 computes it. One whose units are unknown is left out.

    nocmodl divides the two scales and never asks whether the dimensions agree.
    """
    table = table_of(mechanism)
    values = {}
    for entry in unit_entries(mechanism):
        if not isinstance(entry, nodes.UnitConstant):
            continue
        if entry.quantity is None:
            value = mechanism.constant(entry.value)
        else:
            quantity, unit = table.read(entry.quantity.written), table.read(entry.units.written)
            value = None if quantity is None or unit is None else quantity.over(unit).scale
        if value is not None:
            values[entry.name.id] = value
    return values


def known_constant_values(mechanism: Mechanism) -> dict[str, float]:
    """`constant_values`, or none if MODLUNIT names a table that cannot be used."""
    try:
        return constant_values(mechanism)
    except UnitTableError:
        return {}
