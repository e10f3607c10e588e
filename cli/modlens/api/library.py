"""The mechanisms of one model, and the names and units of their variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from modlens.api import files
from modlens.api.quantities import Number, Numbers, number, numbers
from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, MechanismKind, Symbol
from modlens_analyzer.neuron.ions import ion_variables
from modlens_analyzer.spelling import closest
from modlens_sim.builtins import BUILTIN_NAMES, builtin, is_builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySegment
from modlens_sim.preview.setup.subject import plain_units

_ION_UNITS = {
    IonRole.CURRENT: "mA/cm2",
    IonRole.INSIDE: "mM",
    IonRole.OUTSIDE: "mM",
    IonRole.REVERSAL: "mV",
}


def unknown(what: str, name: str, known: Iterable[str]) -> SimulationError:
    guess = closest(name, known)
    return SimulationError(f"{what} `{name}`" + (f": did you mean `{guess}`?" if guess else ""))


class Library:
    def __init__(self) -> None:
        self._by_name: dict[str, Mechanism] = {}

    def find(self, mechanism: str | files.Mechanism) -> Mechanism:
        """A loaded file, or by name a built-in or a file that the model already uses."""
        if isinstance(mechanism, files.Mechanism):
            known = self._by_name.get(mechanism.name, mechanism._resolved)
            if known.source.text != mechanism._resolved.source.text:
                raise SimulationError(f"the model already has another mechanism `{mechanism.name}`")
            return known
        if not isinstance(mechanism, str):
            raise TypeError(f"a mechanism is a name or comes from modlens.load, not {mechanism!r}")
        if mechanism.lower().endswith(".mod"):
            raise SimulationError(f"load a file first: modlens.load({mechanism!r})")
        if mechanism not in self._by_name and mechanism not in BUILTIN_NAMES:
            raise unknown("there is no mechanism", mechanism, [*self._by_name, *BUILTIN_NAMES])
        return self._by_name.get(mechanism) or builtin(mechanism)

    def use(self, mechanism: Mechanism) -> str:
        name = mechanism.name or ""
        self._by_name[name] = mechanism
        return name

    def in_loading_order(self) -> tuple[Mechanism, ...]:
        """NEURON's built-ins, and then files by name, as nrnivmodl takes them."""

        def rank(each: Mechanism) -> tuple[int, str]:
            if is_builtin(each):
                return BUILTIN_NAMES.index(each.name), ""
            return len(BUILTIN_NAMES), each.source.path.name if each.source.path else ""

        return tuple(sorted(self._by_name.values(), key=rank))

    def ion_unit(self, name: str, what: str = "no mechanism uses an ion with the variable") -> str:
        known = {
            variable: _ION_UNITS[role]
            for mechanism in self._by_name.values()
            for ion in mechanism.ions
            for variable, role in ion_variables(ion).items()
            if role in _ION_UNITS
        }
        if name not in known:
            raise unknown(what, name, known)
        return known[name]

    def ion_values(self, given: Mapping[str, Number]) -> dict[str, float]:
        return {name: number(value, self.ion_unit(name), name) for name, value in given.items()}


def variable_unit(mechanism: Mechanism, name: str) -> str:
    """The units of something that can be recorded."""
    symbol = _symbol(mechanism, name.partition("[")[0])
    if symbol.is_neurons and name == "v":
        return "mV"
    if symbol in mechanism.currents:  # NEURON takes it in these, whatever the file declares
        return "mA/cm2" if mechanism.kind is MechanismKind.DENSITY else "nA"
    return _ION_UNITS.get(symbol.ion_role, "") if symbol.ion_role else plain_units(symbol.units)


def _symbol(mechanism: Mechanism, name: str) -> Symbol:
    variables = {
        key: symbol
        for key, symbol in mechanism.symbols.items()
        if symbol.kind not in (Kind.BLOCK, Kind.BUILTIN_FUNCTION)
    }
    # `del` is one of Python's keywords. NEURON calls it `delay` there.
    for spelling in (name, name.removesuffix("_"), "del" if name == "delay" else name):
        if spelling in variables:
            return variables[spelling]
    raise unknown(f"{mechanism.name} has no variable", name, variables)


def _settable(mechanism: Mechanism, name: str, is_instance: bool) -> Symbol:
    symbol = _symbol(mechanism, name)
    if symbol.ion:
        raise SimulationError(f"`{name}` belongs to the ion {symbol.ion.name}: use set_ions")
    if symbol.is_neurons or symbol.kind is Kind.STATE or symbol.is_pointer:
        raise SimulationError(f"`{name}` is not a parameter of {mechanism.name}")
    if is_instance and not symbol.is_per_instance:
        raise SimulationError(
            f"`{name}` is not RANGE, so it has one value for all of {mechanism.name}: use Model.set"
        )
    return symbol


def parameter_values(
    mechanism: Mechanism, given: Mapping[str, Numbers], is_instance: bool
) -> dict[str, float]:
    """In the declared units, with an entry for each element of an array."""
    values = {}
    for name, value in given.items():
        what = f"{mechanism.name}.{name}"
        if name == "usetable" and not is_instance:
            values[name] = float(numbers(value, "", what))
            continue
        symbol = _settable(mechanism, name, is_instance)
        array = numbers(value, plain_units(symbol.units), what, mechanism)
        if symbol.size is None and array.ndim == 0:
            values[symbol.name] = float(array)
        elif symbol.size and array.ndim == 1 and len(array) <= symbol.size:
            values |= {f"{symbol.name}[{index}]": float(each) for index, each in enumerate(array)}
        else:
            wanted = f"a list of up to {symbol.size} numbers" if symbol.size else "one number"
            raise TypeError(f"`{what}` takes {wanted}")
    return values


def density_values(
    mechanism: Mechanism, given: Mapping[str, Numbers], nseg: int
) -> dict[str, float | BySegment]:
    """As `parameter_values`, and what is not an array may have a value for each segment."""
    values: dict[str, float | BySegment] = {}
    for name, value in given.items():
        symbol, what = _settable(mechanism, name, is_instance=True), f"{mechanism.name}.{name}"
        array = numbers(value, plain_units(symbol.units), what, mechanism)
        if symbol.size or array.ndim == 0:
            values.update(parameter_values(mechanism, {name: array}, is_instance=True))
        elif array.shape == (nseg,):
            values[symbol.name] = BySegment(tuple(array.tolist()))
        else:
            raise TypeError(f"`{what}` takes one number, or one for each of {nseg} segments")
    return values
