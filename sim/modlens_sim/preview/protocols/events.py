"""How to stimulate a synapse: by events of a fitting weight, or through its POINTER."""

from __future__ import annotations

import re

from modlens_analyzer.mechanism.model import Symbol
from modlens_sim.preview.setup.option_reading import first_that_fits
from modlens_sim.preview.setup.subject import Part, Subject, plain_units

_PARTNER_VOLTAGE = re.compile(r"gap|other|couple|nb|neigh|post", re.IGNORECASE)


def typical_weight(subject: Subject) -> float:
    if subject.is_artificial:
        return 0.5
    return first_that_fits(("1 nS", "0.1 nA"), subject.weight_unit, subject.main.mechanism) or 1.0


def presynaptic_pointers(part: Part) -> dict[Symbol, tuple[float, float]]:
    """The POINTERs that stand in for events, each with its value at rest and during a release."""
    if part.receiver:
        return {}
    found = {}
    for symbol in part.pointers:
        unit = plain_units(symbol.units).lower()
        if symbol not in part.used_in_step or _PARTNER_VOLTAGE.search(symbol.name):
            continue
        is_voltage = unit in ("mv", "millivolt") or (not unit and "pre" in symbol.name.lower())
        found[symbol] = (-70.0, 30.0) if is_voltage else (0.0, 1.0)
    return found
