"""Where NEURON keeps each variable of an experiment."""

from __future__ import annotations

from dataclasses import dataclass

from modlens_analyzer.mechanism.model import IonRole, Kind, Mechanism, Symbol
from modlens_analyzer.neuron.ions import ion_variables
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Hold, Place, Variable
from modlens_sim.export import python_text as py

_RESERVED_NAMES = (
    *("h", "sys", "csv", "run", "sweep", "segment", "section", "sections", "step", "time"),
    *("traces", "spikes", "midpoint", "level", "keep", "require", "show", "new_random"),
    *("save", "x", "y", "z", "diameter", "impedance", "frequency", "rows", "names", "FREQUENCIES"),
)


@dataclass(frozen=True)
class Slot:
    """An attribute of one of the script's objects, or an element of it."""

    owner: str
    name: str
    index: str = ""

    def assign(self, expression: str) -> str:
        return py.assignment(self.owner, self.name, self.index, expression)

    @property
    def pointer(self) -> str:
        return f"{self.owner}._ref_{py.checked(self.name)}{self.index}"


def is_range(symbol: Symbol) -> bool:
    visible = {"RANGE", "NONSPECIFIC_CURRENT", "ELECTRODE_CURRENT", "POINTER", "BBCOREPOINTER"}
    return bool(symbol.listed & visible) or (symbol.kind is Kind.STATE and not symbol.ion)


def _is_global(symbol: Symbol) -> bool:
    return not symbol.ion and ("GLOBAL" in symbol.listed or symbol.kind is Kind.PARAMETER)


class Variables:
    """The script's names for sections and point processes, and the slots of their variables."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.namespace = py.Namespace(_RESERVED_NAMES)
        self._mechanisms = {each.name: each for each in experiment.mechanisms}
        self._sections = {each.name: self.namespace.new(each.name) for each in experiment.sections}
        self._points = {
            each.label: (self.namespace.new(each.label), each) for each in experiment.points
        }

    def mechanism(self, name: str) -> Mechanism:
        if name not in self._mechanisms:
            raise SimulationError(f"the experiment has no mechanism `{name}`")
        return self._mechanisms[name]

    def section(self, name: str) -> str:
        if name not in self._sections:
            raise SimulationError(f"the experiment has no section `{name}`")
        return self._sections[name]

    def point(self, label: str) -> str:
        if label not in self._points:
            raise SimulationError(f"the experiment has no point process `{label}`")
        return self._points[label][0]

    def segment(self, place: Place | None) -> str:
        if place is None:
            raise SimulationError("a variable of the membrane needs a place")
        return f"{self.section(place.section)}({py.number(place.x)})"

    def ion_of(self, name: str) -> tuple[str, IonRole] | None:
        """The ion that `ek` or `cai` belongs to, and what it is to that ion."""
        for mechanism in self.experiment.mechanisms:
            for ion in mechanism.ions:
                if role := ion_variables(ion).get(name):
                    return ion, role
        return None

    def shared(self, mechanism: str, name: str) -> Slot | None:
        """The slot of a GLOBAL; None for any other variable."""
        name, index = py.split_element(name)
        symbol = self.mechanism(mechanism).symbols.get(name)
        if symbol and symbol.is_neurons:
            return Slot("h", name) if name in ("t", "dt", "celsius") else None
        if name == "usetable" or (symbol and _is_global(symbol) and not is_range(symbol)):
            return Slot("h", f"{name}_{mechanism}", index)
        return None

    def within(self, owner: str, mechanism: str, name: str) -> Slot | None:
        """A mechanism's variable in a segment or point process; None if NEURON hides it."""
        stem, index = py.split_element(name)
        model = self.mechanism(mechanism)
        symbol = model.symbols.get(stem)
        if symbol and is_range(symbol):
            return Slot(owner, f"{stem}_{mechanism}" if model.is_density else stem, index)
        return self.shared(mechanism, name)

    def owner_and_place(self, variable: Variable) -> tuple[str | None, Place | None]:
        """The name of the mechanism that a variable belongs to, and where that is."""
        if variable.point is None:
            return variable.mechanism, variable.place
        self.point(variable.point)
        point = self._points[variable.point][1]
        return point.mechanism, point.place

    def slot(self, variable: Variable) -> Slot | None:
        """For an ion variable this is the ion's own, which for a current is the total."""
        mechanism, place = self.owner_and_place(variable)
        symbol = self.mechanism(mechanism).symbols.get(variable.name) if mechanism else None
        if mechanism is None or variable.name in ("v", "diam") or (symbol and symbol.ion):
            return Slot(self.segment(place), variable.name)
        owner = self.point(variable.point) if variable.point else self.segment(place)
        return self.within(owner, mechanism, variable.name)

    def writers(self, current: str, place: Place) -> int:
        """How many mechanisms and holds add to an ion's current in the section."""
        sections, points = self.experiment.sections, self.experiment.points
        names = [
            name for each in sections if each.name == place.section for name in each.mechanisms
        ]
        names += [p.mechanism for p in points if p.place and p.place.section == place.section]
        holds = [each.variable for each in self.experiment.stimuli if isinstance(each, Hold)]
        return sum(each.name == current for each in holds) + sum(
            any(symbol.name == current for symbol in self.mechanism(name).currents)
            for name in names
        )
