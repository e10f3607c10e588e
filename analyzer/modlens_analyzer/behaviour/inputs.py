"""What a variable is before any statement assigns it, and its usual value."""

import re

from modlens_analyzer.behaviour.formula import UNKNOWN, Formula, named_input
from modlens_analyzer.mechanism.flow import Flow
from modlens_analyzer.mechanism.model import Ion, Kind, Symbol
from modlens_analyzer.neuron.defaults import V_INIT
from modlens_analyzer.neuron.ions import KNOWN_IONS, IonRole, ion_defaults

#: In degC, unless the file names a temperature. A formula that was fitted to mammals can be absurd
#: at NEURON's 6.3, while one for the cold only gets faster.
WARM = 35.0
#: In ms: so short that one step of a hand-written integration gives the derivative.
SHORT_STEP = 1e-5

_OF_NEURON = {"v": V_INIT, "celsius": WARM, "dt": SHORT_STEP, "diam": 2.0, "area": 100.0}
_CONSTANTS = (Kind.PARAMETER, Kind.CONSTANT, Kind.DEFINE, Kind.UNIT_CONSTANT)
# A shift without a default is meant to be 0. Any other such PARAMETER is left to a script.
_SHIFT = re.compile(r"shift|shft|^v?sh$|off", re.IGNORECASE)


def species_of(ion: Ion) -> str:
    """Authors keep a second pool of an ion under a name such as `Ca`, `cal` or `nca`."""
    name = ion.name.lower()
    if name in KNOWN_IONS:
        return name
    return "ca" if "ca" in name and ion.valence in (2, 0, None) else ion.name


class Inputs:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._made: dict[str, Formula] = {}
        self._changed = {each for run in flow.passes for each in (*run.writes, *run.advances)}

    def varies(self, symbol: Symbol) -> bool:
        return symbol in self._changed or symbol.ion is not None or symbol.is_pointer

    def of(self, key: str) -> Formula:
        """`key` is a variable's name, with an index for an element of an array."""
        made = self._made.get(key)
        if made is None:
            symbol = self._flow.mechanism.symbols.get(key.partition("[")[0])
            made = self._made[key] = self._input(key, symbol) if symbol else UNKNOWN
        return made

    def _input(self, key: str, symbol: Symbol) -> Formula:
        if symbol.is_neurons and key == "celsius" and 0 < (symbol.value or 0) < 45:
            return named_input(key, symbol.value, False)
        if symbol.is_neurons:
            return named_input(key, _OF_NEURON.get(key), False)
        if symbol.ion and symbol.ion_role:
            usual = ion_defaults(species_of(symbol.ion)).of(symbol.ion_role)
            return named_input(key, 0.0 if symbol.ion_role is IonRole.CURRENT else usual, False)
        if symbol.kind not in _CONSTANTS or self.varies(symbol):
            return named_input(key, None, False)
        value = symbol.value
        if value is None and symbol.kind is Kind.UNIT_CONSTANT:
            value = self._flow.unit_constants.get(key)
        elif value is None and _SHIFT.search(key):
            value = 0.0
        return named_input(key, value, True)
