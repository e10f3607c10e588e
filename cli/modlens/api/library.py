"""The mechanisms of one model, and the names and units of their variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from modlens.api import files
from modlens.api.quantities import Number, number
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.spelling import closest
from modlens_sim.builtins import BUILTIN_NAMES, builtin, is_builtin
from modlens_sim.errors import SimulationError
from modlens_sim.preview.setup.subject import Part
from modlens_sim.preview.setup.variables import Catalogue, Quantity


def unknown(what: str, name: str, known: Iterable[str]) -> SimulationError:
    guess = closest(name, known)
    return SimulationError(f"{what} `{name}`" + (f": did you mean `{guess}`?" if guess else ""))


class Library:
    def __init__(self) -> None:
        self._by_name: dict[str, Mechanism] = {}
        self._catalogues: dict[Mechanism, Catalogue] = {}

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

    def catalogue(self, mechanism: Mechanism) -> Catalogue:
        if mechanism not in self._catalogues:
            self._catalogues[mechanism] = Catalogue([Part(mechanism)])
        return self._catalogues[mechanism]

    def variable(self, mechanism: Mechanism, name: str) -> Quantity:
        catalogue = self.catalogue(mechanism)
        # `del` is one of Python's keywords. NEURON calls it `delay` there.
        for spelling in (name, name.removesuffix("_"), "del" if name == "delay" else name):
            if found := catalogue.variable(spelling):
                return found
        known = [each.name for each in catalogue.variables]
        raise unknown(f"{mechanism.name} has no variable", name, known)

    @property
    def ion_variables(self) -> dict[str, Quantity]:
        catalogues = map(self.catalogue, self._by_name.values())
        return {name: each for catalogue in catalogues for name, each in catalogue.shared.items()}

    def ion_values(self, given: Mapping[str, Number]) -> dict[str, float]:
        known = self.ion_variables
        for name in given:
            if name not in known:
                raise unknown("no mechanism uses an ion with the variable", name, known)
        return {name: number(value, known[name].unit, name) for name, value in given.items()}
