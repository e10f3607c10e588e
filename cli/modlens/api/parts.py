"""The sections and point processes of a model."""

from __future__ import annotations

from dataclasses import replace

from modlens.api.files import Mechanism
from modlens.api.library import Library
from modlens.api.quantities import Number, Quantity, quantity
from modlens.api.values import Given, Values, read_values
from modlens_sim import experiment
from modlens_sim.errors import SimulationError
from modlens_sim.morphology.geometry import length_of


class Section:
    """An unbranched cable, made by `Model.section`. `section(x)` is a place on it, from 0 to 1."""

    def __init__(self, library: Library, data: experiment.SectionData) -> None:
        self._library, self._data = library, data
        self._held: dict[experiment.Variable, experiment.Waveform] = {}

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

    def insert(self, mechanism: str | Mechanism, /, **values: Given) -> None:
        """Insert a density mechanism, or change its values here.

        A value is one number, or one for each segment.
        """
        resolved = self._library.find(mechanism)
        if not resolved.is_density:
            raise SimulationError(f"{resolved.name} is not a density mechanism: use Model.add")
        given = read_values(self._library, resolved, values, is_instance=True, nseg=self.nseg)
        name, inserted = self._library.use(resolved), self._data.mechanisms
        own = {**inserted.get(name, {}), **given.parameters, **given.by_segment}
        self._data = replace(self._data, mechanisms={**inserted, name: own})
        for pointer, waveforms in given.pointers.items():
            for index in range(self.nseg):
                variable = experiment.Variable(pointer, self((index + 0.5) / self.nseg), name)
                self._held[variable] = waveforms[index % len(waveforms)]

    def set_ions(self, **values: Number) -> None:
        """Give values such as `ek` or `cao` to this section alone."""
        ions = {**self._data.ions, **self._library.ion_values(values)}
        self._data = replace(self._data, ions=ions)

    def __repr__(self) -> str:
        return f"<Section {self.name}>"


class PointProcess:
    """A synapse, an electrode or an artificial cell, made by `Model.add`."""

    def __init__(self, library: Library, data: experiment.PointProcessData) -> None:
        self._library, self._data = library, data
        self._held: dict[experiment.Variable, experiment.Waveform] = {}

    @property
    def name(self) -> str:
        return self._data.label

    def set(self, /, **values: Given) -> None:
        """Change its values for later runs."""
        mechanism = self._library.find(self._data.mechanism)
        self._take(read_values(self._library, mechanism, values, is_instance=True))

    def _take(self, given: Values) -> None:
        self._data = replace(self._data, parameters={**self._data.parameters, **given.parameters})
        for pointer, (waveform,) in given.pointers.items():
            self._held[experiment.Variable(pointer, point=self.name)] = waveform

    def __repr__(self) -> str:
        return f"<PointProcess {self.name}>"
