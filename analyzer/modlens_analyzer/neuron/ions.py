"""Ions: the variables of each, their units, and the values that NEURON starts them with."""

import math
from enum import Enum
from typing import NamedTuple


class IonRole(Enum):
    CURRENT = "current"
    INSIDE = "inside concentration"
    OUTSIDE = "outside concentration"
    REVERSAL = "reversal potential"
    CURRENT_SLOPE = "slope of the current"


CONCENTRATIONS = (IonRole.INSIDE, IonRole.OUTSIDE)
#: The units in which NEURON keeps an ion's variables.
ION_UNITS = {
    IonRole.CURRENT: "mA/cm2",
    IonRole.INSIDE: "mM",
    IonRole.OUTSIDE: "mM",
    IonRole.REVERSAL: "mV",
}


class IonDefaults(NamedTuple):
    """In ION_UNITS. `valence` is None where a file has to give it."""

    valence: float | None
    inside: float
    outside: float
    reversal: float

    def of(self, role: IonRole) -> float | None:
        """None for the current and its slope, which mechanisms compute."""
        if role is IonRole.REVERSAL:
            return self.reversal
        return {IonRole.INSIDE: self.inside, IonRole.OUTSIDE: self.outside}.get(role)


KNOWN_IONS = {
    "na": IonDefaults(1.0, inside=10.0, outside=140.0, reversal=50.0),
    "k": IonDefaults(1.0, inside=54.4, outside=2.5, reversal=-77.0),
    "ca": IonDefaults(2.0, inside=5e-5, outside=2.0, reversal=12.5 * math.log(2 / 5e-5)),
}
_ANY_OTHER_ION = IonDefaults(None, inside=1.0, outside=1.0, reversal=0.0)
#: The charges that these ions have in nature, by their names in lower case.
CHARGES = {
    **dict.fromkeys(("cl", "hco3"), -1),
    **dict.fromkeys(("na", "k", "li", "cs", "rb"), 1),
    **dict.fromkeys(("ca", "mg", "ba", "zn", "sr"), 2),
}


def ion_defaults(ion: str) -> IonDefaults:
    return KNOWN_IONS.get(ion, _ANY_OTHER_ION)


def ion_variables(ion: str) -> dict[str, IonRole]:
    """The names that USEION accepts for an ion."""
    return {
        f"i{ion}": IonRole.CURRENT,
        f"{ion}i": IonRole.INSIDE,
        f"{ion}o": IonRole.OUTSIDE,
        f"e{ion}": IonRole.REVERSAL,
        f"di{ion}_dv_": IonRole.CURRENT_SLOPE,
    }


def current_units(*, is_density: bool) -> str:
    """Of a current that a mechanism computes: a point process gives a whole current."""
    return ION_UNITS[IonRole.CURRENT] if is_density else "nA"
