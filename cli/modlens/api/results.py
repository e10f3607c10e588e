"""What a model gives back: arrays with units, which can plot themselves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from modlens.api.library import unknown
from modlens.api.quantities import Quantity, quantity, units
from modlens_analyzer.mechanism.model import Mechanism
from modlens_sim.builtins import is_builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Variable, in_sweep
from modlens_sim.experiment.traces import Traces
from modlens_sim.preview.outcome import Axis, Outcome, Plot, Sweep, Trace
from modlens_sim.preview.problems.ranges import RangeCheck
from modlens_sim.preview.setup.subject import Part

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Recording:
    variable: Variable
    unit: str
    #: The file in whose terms `unit` is written.
    mechanism: Mechanism | None


def _owner(recording: Recording) -> str | None:
    return recording.mechanism.name if recording.mechanism else None


def _temperature(experiment: Experiment) -> str:
    return f"{in_sweep(experiment.celsius, 0):g} degC"


def _picture(figure: Figure) -> bytes:
    """What a notebook shows."""
    from modlens_sim.preview.output.plots.figure import image_bytes

    return image_bytes(figure, "png")


class Result(Mapping[str, Quantity]):
    """The traces of a run, by the keys that `Model.record` returned."""

    def __init__(
        self,
        experiment: Experiment,
        traces: Traces,
        recordings: Mapping[str, Recording],
        sources: Sequence[str],
    ) -> None:
        self._conditions = _temperature(experiment)
        self._recordings = dict(recordings)
        self._values = dict(zip(recordings, traces.values, strict=True))
        self._time = Axis("t", "ms", traces.t)
        self.t = quantity(traces.t, "ms")
        #: Spike times, by the keys that `Model.record_spikes` returned.
        self.spikes = {
            source: quantity(sweeps[0], "ms")
            for source, sweeps in zip(sources, traces.spikes, strict=True)
        }
        #: What the simulator has to say, such as where a NaN began.
        self.notes = traces.notes
        if not traces.blow_up:
            self.notes += tuple(self._outside_physiology(experiment))

    def _outside_physiology(self, experiment: Experiment) -> Iterator[str]:
        traces = [
            Trace(each.variable.name, _owner(each), each.unit, values)
            for each, values in zip(self._recordings.values(), self._values.values(), strict=True)
        ]
        parts = [Part(each) for each in experiment.mechanisms if not is_builtin(each)]
        check = RangeCheck(parts, self._time, [Sweep()], traces)
        return (each.message for each in check.problems(is_clamped=False))

    def _recording(self, key: str) -> Recording:
        if key not in self._recordings:
            raise KeyError(unknown("nothing was recorded as", str(key), self._recordings).message)
        return self._recordings[key]

    def __getitem__(self, key: str) -> Quantity:
        recording = self._recording(key)
        return quantity(self._values[key][0], recording.unit, recording.mechanism)

    def __iter__(self) -> Iterator[str]:
        return iter(self._recordings)

    def __len__(self) -> int:
        return len(self._recordings)

    def plot(self, *keys: str) -> Figure:
        """These traces, or all, with a plot for each unit."""
        from modlens_sim.preview.output.plots.figure import outcome_figure

        if not self._recordings:
            return self.plot_raster()
        by_unit: dict[str, list[str]] = {}
        for key in keys or self:
            by_unit.setdefault(self._recording(key).unit, []).append(key)
        plots = [self._plot(unit, group) for unit, group in by_unit.items()]
        return outcome_figure(Outcome(self._time, [], plots), "", self._conditions, self.notes)

    def plot_raster(self) -> Figure:
        """A row of spikes for each source that was recorded."""
        from modlens.api.figures import raster_figure

        if not self.spikes:
            raise SimulationError("there is nothing to plot: use record or record_spikes first")
        spikes = {key: each.magnitude for key, each in self.spikes.items()}
        return raster_figure(self._time, spikes, self._conditions)

    def _plot(self, unit: str, keys: list[str]) -> Plot:
        names = list(dict.fromkeys(self._recordings[key].variable.name for key in keys))
        traces = tuple(Trace(key, None, unit, self._values[key]) for key in keys)
        return Plot(keys[0] if len(keys) == 1 else ", ".join(names[:3]), unit, traces)

    def _repr_png_(self) -> bytes | None:
        return _picture(self.plot()) if self._recordings or self.spikes else None

    def __repr__(self) -> str:
        return f"<Result of {self.t[-1]:g~P}: {', '.join([*self, *self.spikes])}>"


class Impedance:
    """Amplitudes and phases against frequency. `ratio` is recorded over stimulated voltage."""

    def __init__(self, experiment: Experiment, outcome: Outcome) -> None:
        self._outcome = outcome
        self._conditions = ", ".join([*outcome.conditions, _temperature(experiment)])
        series = {each.name: each.values[0] for each in outcome.series}
        measures = {each.label: each.value for each in outcome.measures}
        self.frequency = quantity(outcome.x.values, "Hz")
        self.input = quantity(series["input"], "megohm")
        self.transfer = quantity(series["transfer"], "megohm")
        self.input_phase: Quantity = series["input_phase"] * units.radian
        self.transfer_phase: Quantity = series["transfer_phase"] * units.radian
        self.ratio = quantity(series["ratio"], "")
        peak = measures.get("resonance frequency")
        #: Where the input impedance peaks; None if it only falls, or the rest is not stable.
        self.resonance_frequency = None if peak is None else quantity(peak, "Hz")
        #: That peak over the amplitude at 0 Hz; 1 if there is none.
        self.resonance_strength = measures.get("resonance strength", 1.0)
        self.notes = tuple(outcome.notes)

    def plot(self) -> Figure:
        """A Bode plot, and the attenuation between the two places."""
        from modlens_sim.preview.output.plots.figure import outcome_figure

        return outcome_figure(self._outcome, "", self._conditions, self.notes)

    def _repr_png_(self) -> bytes:
        return _picture(self.plot())


@dataclass(frozen=True)
class Accuracy:
    message: str
    #: The largest error of each recorded voltage, STATE and concentration, worst first.
    errors: Mapping[str, Quantity]

    def __str__(self) -> str:
        return self.message
