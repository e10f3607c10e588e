"""The sections and point processes of a model."""

from __future__ import annotations

from dataclasses import replace

from modlens.api.files import Mechanism
from modlens.api.library import Library, density_values, parameter_values
from modlens.api.quantities import Number, Numbers, Quantity, quantity
from modlens_analyzer.mechanism.model import MechanismKind
from modlens_sim import experiment
from modlens_sim.errors import SimulationError
from modlens_sim.morphology.geometry import length_of


class Section:
    """An unbranched cable, made by `Model.section`. `section(x)` is a place on it, from 0 to 1."""

    def __init__(self, library: Library, data: experiment.Section) -> None:
        self._library, self._data = library, data

    @property
    def name(self) -> str:
        return self._data.name

    @property
    def length(self) -> Quantity:
        return quantity(length_of(self._data), "um")

    @property
    def nseg(self) -> int:
        return self._data.nseg

    def __call__(self, x: float = 0.5) -> experiment.Place:
        if not 0 <= x <= 1:
            raise ValueError(f"a place on `{self.name}` lies between 0 and 1, not at {x}")
        return experiment.Place(self.name, float(x))

    def insert(self, mechanism: str | Mechanism, /, **values: Numbers) -> None:
        """Insert a density mechanism, or change its values here.

        A value is one number, or one for each segment.
        """
        resolved = self._library.find(mechanism)
        if resolved.kind is not MechanismKind.DENSITY:
            raise SimulationError(f"{resolved.name} is not a density mechanism: use Model.add")
        converted = density_values(resolved, values, self.nseg)
        name, inserted = self._library.use(resolved), self._data.mechanisms
        own = {**inserted.get(name, {}), **converted}
        self._data = replace(self._data, mechanisms={**inserted, name: own})

    def set_ions(self, **values: Number) -> None:
        """Give values such as `ek` or `cao` to this section alone."""
        ions = {**self._data.ions, **self._library.ion_values(values)}
        self._data = replace(self._data, ions=ions)

    def __repr__(self) -> str:
        return f"<Section {self.name}>"


class PointProcess:
    """A synapse, an electrode or an artificial cell, made by `Model.add`."""

    def __init__(self, library: Library, data: experiment.PointProcess) -> None:
        self._library, self._data = library, data

    @property
    def name(self) -> str:
        return self._data.label

    def set(self, /, **values: Numbers) -> None:
        """Change its values for later runs."""
        mechanism = self._library.find(self._data.mechanism)
        converted = parameter_values(mechanism, values, is_instance=True)
        self._data = replace(self._data, parameters={**self._data.parameters, **converted})

    def __repr__(self) -> str:
        return f"<PointProcess {self.name}>"
