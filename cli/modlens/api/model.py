"""Build cells and small circuits, and run them."""

from __future__ import annotations

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from modlens.api.files import Mechanism
from modlens.api.library import Library, unknown
from modlens.api.parts import PointProcess, Section
from modlens.api.quantities import Number, Numbers, number, numbers, positive, quantity
from modlens.api.results import Accuracy, Impedance, Recording, Result
from modlens.api.values import Given, read_values
from modlens_analyzer.neuron import defaults
from modlens_sim import experiment as data
from modlens_sim import export
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Place
from modlens_sim.export.recordings import label, source_label
from modlens_sim.morphology.geometry import MAX_SEGMENTS, d_lambda_segments
from modlens_sim.morphology.swc import read_swc
from modlens_sim.preview.protocols.impedance import FREQUENCIES, measure
from modlens_sim.preview.setup.subject import plain_units
from modlens_sim.preview.setup.variables import VOLTAGE
from modlens_sim.simulate import simulate
from modlens_sim.supplies import Supplies

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Method: TypeAlias = Literal["backward-euler", "crank-nicolson", "adaptive"]
_SECOND_ORDER = {"backward-euler": 0, "crank-nicolson": 2, "adaptive": 0}


class Model:
    """Sections, point processes, connections and recordings. It can be changed between runs.

    Every number may be a Pint quantity. A plain one is in NEURON's units, or for a mechanism's
    variable in the units that its file declares.
    """

    def __init__(
        self, *, celsius: Number = defaults.CELSIUS, v_init: Number = defaults.V_INIT, seed: int = 0
    ) -> None:
        self.celsius, self.v_init, self.seed = celsius, v_init, seed
        self._library = Library()
        self._sections: dict[str, Section] = {}
        self._points: dict[str, PointProcess] = {}
        self._instances: Counter[str] = Counter()
        self._parameters: dict[str, dict[str, float]] = {}
        self._tables: dict[str, dict[str, data.FunctionTable]] = {}
        self._held: dict[data.Variable, data.Waveform] = {}
        self._ions: dict[str, float] = {}
        self._connections: list[data.Connection] = []
        self._recordings: dict[str, Recording] = {}
        self._detectors: dict[str, data.SpikeDetector] = {}
        self._conditions()

    def section(
        self,
        name: str,
        *,
        length: Number = 20.0,
        diameter: Numbers = 20.0,
        nseg: int | Literal["d_lambda"] = 1,
        ra: Number = defaults.RA,
        cm: Number = 1.0,
        parent: Place | None = None,
    ) -> Section:
        """A cable whose 0 end joins `parent`. A pair of diameters tapers it."""
        if not isinstance(name, str):
            raise TypeError(f"a section's name is text, not {name!r}")
        given = numbers(diameter, "um", "diameter").ravel()
        if len(given) not in (1, 2):
            raise TypeError("`diameter` is one number, or one for each end")
        ends = (positive(given[0], "um", "diameter"), positive(given[-1], "um", "diameter"))
        section = data.SectionData(
            name,
            positive(length, "um", "length"),
            ends[0] if ends[0] == ends[1] else ends,
            ra=positive(ra, "ohm cm", "ra"),
            cm=positive(cm, "uF/cm2", "cm"),
            parent=None if parent is None else self._own(parent),
        )
        if nseg == "d_lambda":
            nseg = d_lambda_segments(section)
        if nseg not in range(1, MAX_SEGMENTS + 1):
            raise ValueError(f'`nseg` is "d_lambda" or a whole number from 1 to {MAX_SEGMENTS}')
        return self._adopt([replace(section, nseg=int(nseg))])[0]

    def read_swc(
        self,
        path: str | os.PathLike[str],
        *,
        ra: Number = defaults.RA,
        cm: Number = 1.0,
        d_lambda: float = 0.1,
        prefix: str = "",
    ) -> list[Section]:
        """A cell as NEURON's Import3d makes it, soma first. `prefix` tells several cells apart."""
        resistivity, capacitance = positive(ra, "ohm cm", "ra"), positive(cm, "uF/cm2", "cm")
        fraction = positive(d_lambda, "", "d_lambda")
        morphology, sections = read_swc(Path(path)), []
        for note in morphology.notes:
            warnings.warn(note, stacklevel=2)
        for each in morphology.sections:
            parent = each.parent and Place(prefix + each.parent.section, each.parent.x)
            each = replace(
                each, name=prefix + each.name, parent=parent, ra=resistivity, cm=capacitance
            )
            sections.append(replace(each, nseg=d_lambda_segments(each, fraction)))
        return sorted(self._adopt(sections), key=lambda each: each.name != f"{prefix}soma")

    def add(
        self, mechanism: str | Mechanism, place: Place | None = None, /, **values: Given
    ) -> PointProcess:
        """A point process at a place, or an artificial cell, named as in NEURON: `ExpSyn[0]`."""
        resolved = self._library.find(mechanism)
        if resolved.is_density:
            raise SimulationError(f"{resolved.name} is a density mechanism: use Section.insert")
        if place is None and not resolved.is_artificial:
            raise SimulationError(f"{resolved.name} needs a place, such as soma(0.5)")
        place = None if place is None else self._own(place)
        given = read_values(self._library, resolved, values, is_instance=True)
        kind = self._library.use(resolved)
        name = f"{kind}[{self._instances[kind]}]"
        self._instances[kind] += 1
        self._points[name] = PointProcess(self._library, data.PointProcessData(name, kind, place))
        self._points[name]._take(given)
        return self._points[name]

    def set(self, mechanism: str | Mechanism, /, **values: Given) -> None:
        """Set GLOBALs and FUNCTION_TABLEs, and what instances have no value of their own for."""
        resolved = self._library.find(mechanism)
        given = read_values(self._library, resolved, values, is_instance=False)
        name = self._library.use(resolved)
        self._parameters.setdefault(name, {}).update(given.parameters)
        self._tables.setdefault(name, {}).update(given.tables)
        for pointer, (waveform,) in given.pointers.items():
            self._held[data.Variable(pointer, mechanism=name)] = waveform

    def set_ions(self, **values: Number) -> None:
        """Give values such as `ek` or `cao` to every section that has the ion."""
        self._ions |= self._library.ion_values(values)

    def connect(
        self,
        source: Place | PointProcess,
        target: PointProcess,
        *,
        weight: Number | list[Number],
        delay: Number = 1.0,
        threshold: Number = 10.0,
    ) -> None:
        """Send an event when a place's voltage rises through `threshold`, or a point fires."""
        lag, level = number(delay, "ms", "delay"), number(threshold, "mV", "threshold")
        if lag < 0:
            raise ValueError(f"`delay` cannot be negative, as {lag:g} ms is")
        weights = self._weights(target, weight)
        self._connections.append(
            data.Connection(self._source(source), target.name, weights, lag, level)
        )

    def send(self, target: PointProcess, times: Numbers, *, weight: Number | list[Number]) -> None:
        """Deliver events at these times."""
        due = tuple(numbers(times, "ms", "times").ravel().tolist())
        if not all(0 <= each < math.inf for each in due):
            raise ValueError("`times` must be finite and not negative")
        weights = self._weights(target, weight)
        self._connections.append(data.Connection(None, target.name, weights, times=due))

    def record(self, where: Place | PointProcess, variable: str = "v") -> str:
        """Record `v`, `cai` or `hh.m` at a place, or a point's variable. Returns its key."""
        if isinstance(where, PointProcess):
            owner = self._own_point(where)._data.mechanism
            recording = self._recording(owner, variable, data.Variable("", point=where.name))
        else:
            recording = self._recording_at(self._own(where), variable)
        self._recordings[label(recording.variable)] = recording
        return label(recording.variable)

    def record_spikes(self, source: Place | PointProcess, *, threshold: Number = 10.0) -> str:
        """Record when a place's voltage rises through `threshold`, or a point fires."""
        detector = data.SpikeDetector(self._source(source), number(threshold, "mV", "threshold"))
        self._detectors[source_label(detector.source)] = detector
        return source_label(detector.source)

    def run(
        self,
        tstop: Number,
        *,
        dt: Number = defaults.DT,
        method: Method = "backward-euler",
        atol: float = 1e-8,
        rtol: float = 1e-6,
    ) -> Result:
        """Initialise and run. Adaptive steps follow `atol` and `rtol`, and are sampled every dt."""
        experiment = self._experiment(tstop, dt, method)
        with _naming_the_line():
            if method == "adaptive":
                from modlens_sim.adaptive.integrate import integrate

                traces = integrate(experiment, atol, rtol).traces
            else:
                traces = simulate(experiment)
        return Result(experiment, traces, self._recordings, list(self._detectors))

    def check_accuracy(self, tstop: Number, *, dt: Number = defaults.DT) -> Accuracy:
        """How far backward Euler with this step is from the adaptive solution."""
        from modlens_sim.adaptive.accuracy import check_accuracy

        with _naming_the_line():
            found = check_accuracy(self._experiment(tstop, dt))
        errors = {}
        for each in found.errors:
            recording = self._recordings[key := label(each.variable)]
            errors[key] = quantity(each.absolute, recording.unit, recording.mechanism)
        return Accuracy(found.message, errors)

    def impedance(
        self,
        stimulated: Place,
        recorded: Place | None = None,
        *,
        frequencies: Numbers = FREQUENCIES,
        gating: bool = True,
        difference_factor: float = 1.0,
    ) -> Impedance:
        """The response to a small current at `stimulated`, just after initialisation."""
        from modlens_sim.adaptive.impedance import SmallSignal

        hertz = numbers(frequencies, "Hz", "frequencies").ravel().tolist()
        if not all(0 <= each < math.inf for each in hertz):
            raise ValueError("`frequencies` must be finite and not negative")
        places = self._own(stimulated), self._own(recorded or stimulated)
        with _naming_the_line():
            cell = SmallSignal(self._experiment(), gating, difference_factor)
            return Impedance(cell.experiment, measure(cell, *places, hertz))

    def neuron_script(
        self, tstop: Number, *, dt: Number = defaults.DT, method: Method = "backward-euler"
    ) -> str:
        """The text of a Python script that makes the same run in NEURON, with fixed steps."""
        if method == "adaptive":
            raise ValueError("a NEURON script takes fixed steps")
        return export.neuron_script(self._experiment(tstop, dt, method))

    def plot(self) -> Figure:
        """A picture of the cells, with their point processes and the places that are recorded."""
        from modlens.api.figures import cell_figure

        if not self._sections:
            raise SimulationError("the model has no sections to draw")
        return cell_figure(self._experiment())

    def _conditions(self) -> tuple[float, float]:
        return number(self.celsius, "degC", "celsius"), number(self.v_init, "mV", "v_init")

    def _experiment(
        self, tstop: Number = 1.0, dt: Number = defaults.DT, method: Method = "backward-euler"
    ) -> data.Experiment:
        if method not in _SECOND_ORDER:
            raise ValueError(f"`method` is one of {', '.join(_SECOND_ORDER)}, not {method!r}")
        celsius, v_init = self._conditions()
        mechanisms = self._library.in_loading_order()
        supplies = list(map(Supplies, mechanisms))
        return data.Experiment(
            mechanisms=mechanisms,
            sections=tuple(each._data for each in self._sections.values()),
            points=tuple(each._data for each in self._points.values()),
            parameters={name: dict(values) for name, values in self._parameters.items()},
            ions=dict(self._ions),
            function_tables={name: dict(tables) for name, tables in self._tables.items()},
            stimuli=self._holds(),
            connections=tuple(self._connections),
            recordings=tuple(each.variable for each in self._recordings.values()),
            detectors=tuple(self._detectors.values()),
            dt=positive(dt, "ms", "dt"),
            tstop=positive(tstop, "ms", "tstop"),
            celsius=celsius,
            v_init=v_init,
            secondorder=_SECOND_ORDER[method],
            seed=self.seed,
            calls=tuple(call for each in supplies for call in each.streams),
            libraries=tuple(library for each in supplies for library in each.libraries),
        )

    def _holds(self) -> tuple[data.Hold, ...]:
        """The POINTERs. An instance's own value comes last, and so wins."""
        inserted = {name for each in self._sections.values() for name in each._data.mechanisms}
        present = {*inserted, *self._instances}
        held = [(key, each) for key, each in self._held.items() if key.mechanism in present]
        held += (item for each in self._sections.values() for item in each._held.items())
        held += (item for each in self._points.values() for item in each._held.items())
        return tuple(data.Hold(variable, waveform) for variable, waveform in held)

    def _recording_at(self, place: Place, variable: str) -> Recording:
        library, inserted = self._library, self._sections[place.section]._data.mechanisms
        shared = {"v": VOLTAGE, **library.ion_variables}
        if variable in shared:
            return Recording(data.Variable(variable, place), shared[variable].unit, None)
        owner, _, name = variable.rpartition(".")
        if not owner:
            stem = name.partition("[")[0]
            owners = [n for n in inserted if library.catalogue(library.find(n)).variable(stem)]
            if len(owners) > 1:
                choices = " or ".join(f"`{each}.{name}`" for each in owners)
                raise SimulationError(f"several mechanisms have `{name}`: write {choices}")
            if not owners:
                raise unknown(
                    "a place has v, ion variables and MECHANISM.NAME, but no", name, shared
                )
            owner = owners[0]
        if owner not in inserted:
            raise unknown(f"`{place.section}` has no mechanism", owner, inserted)
        return self._recording(owner, name, data.Variable("", place, owner))

    def _recording(self, owner: str, name: str, where: data.Variable) -> Recording:
        mechanism = self._library.find(owner)
        stem, bracket, index = name.partition("[")
        found = self._library.variable(mechanism, stem)
        found.check_recordable(name)
        return Recording(replace(where, name=found.name + bracket + index), found.unit, mechanism)

    def _adopt(self, sections: list[data.SectionData]) -> list[Section]:
        for each in sections:
            if each.name in self._sections:
                raise SimulationError(f"the model already has a section `{each.name}`")
        self._sections |= {each.name: Section(self._library, each) for each in sections}
        return [self._sections[each.name] for each in sections]

    def _own(self, place: Place) -> Place:
        if not isinstance(place, Place):
            raise TypeError(
                f"a place is a section and a position, such as soma(0.5), not {place!r}"
            )
        if place.section not in self._sections:
            raise unknown("the model has no section", place.section, self._sections)
        return place

    def _own_point(self, point: PointProcess) -> PointProcess:
        if not isinstance(point, PointProcess) or self._points.get(point.name) is not point:
            raise SimulationError(f"{point!r} is not a point process of this model")
        return point

    def _source(self, source: Place | PointProcess) -> Place | str:
        return (
            self._own_point(source).name if isinstance(source, PointProcess) else self._own(source)
        )

    def _weights(self, target: PointProcess, weight: Number | list[Number]) -> tuple[float, ...]:
        """NET_RECEIVE's first arguments, in the units that it declares."""
        mechanism = self._library.find(self._own_point(target)._data.mechanism)
        if mechanism.receiver is None:
            raise SimulationError(f"{mechanism.name} takes no events: it has no NET_RECEIVE")
        given = weight if isinstance(weight, list) else [weight]
        arguments = mechanism.receiver.arguments
        if len(given) > len(arguments):
            raise SimulationError(f"{mechanism.name} takes at most {len(arguments)} weights")
        return tuple(
            number(value, plain_units(argument.units), "weight", mechanism)
            for value, argument in zip(given, arguments, strict=False)
        )


@contextmanager
def _naming_the_line() -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        if error.span is None:
            raise
        where = f"{error.span.source.path}:{error.span.line}"
        raise SimulationError(f"{where}: {error.message}", error.span) from None
