"""A run in time: what all protocols but gates and impedance have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import (
    BySweep,
    Connection,
    Experiment,
    SpikeDetector,
    Stimulus,
    Variable,
    Waveform,
    in_sweep,
)
from modlens_sim.experiment.traces import Traces
from modlens_sim.preview.measures.spikes import action_potentials
from modlens_sim.preview.measures.window import window_after
from modlens_sim.preview.outcome import Array, Axis, Outcome, Problem, SpikeTrain, Sweep, Trace
from modlens_sim.preview.problems.ranges import RangeCheck
from modlens_sim.preview.protocols.layout import arrange
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.variables import VOLTAGE, Quantity
from modlens_sim.simulate import simulate

#: Sweeps times samples times recorded variables.
MAX_VALUES = 50_000_000
SPIKE_THRESHOLD = -10.0
_MOST_WATCHED = 24


@dataclass(frozen=True)
class Levels:
    """One sweep for each value; with no values, one sweep that has no label."""

    name: str = ""
    unit: str = ""
    values: tuple[float, ...] = ()

    @property
    def sweeps(self) -> list[Sweep]:
        return [Sweep.at(value, self.unit) for value in self.values] or [Sweep()]


@dataclass(frozen=True)
class RunPlan:
    stimuli: tuple[Stimulus, ...] = ()
    levels: Levels = Levels()
    #: v, if it is the command. Otherwise spikes are looked for in it.
    is_clamped: bool = False
    #: A stimulus to draw, with its waveform in each sweep.
    command: tuple[Quantity, Sequence[Waveform]] | None = None
    #: Recorded for the protocol's own summaries, and not shown.
    needs: tuple[Quantity, ...] = ()
    #: Whether to show the ASSIGNED variables that move, as when there is little else.
    shows_assigned: bool = False
    #: The times of events in each sweep, in place of the options' own.
    trains: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class TimeCourse:
    outcome: Outcome
    recorded: dict[Quantity, Trace]
    bench: Bench

    @cached_property
    def is_random(self) -> bool:
        """Whether other random numbers give other traces, so that sweeps cannot be compared."""
        experiment = self.outcome.experiment
        if experiment is None or not any(p.supplies.may_draw for p in self.bench.subject.parts):
            return False
        again = replace(experiment, seed=experiment.seed + 1)
        others = simulate(again, self.bench.progress, self.bench.kernel).values
        pairs = zip(self.recorded.values(), others, strict=False)
        return not all(np.array_equal(a.values, b, equal_nan=True) for a, b in pairs)

    @property
    def t(self) -> Array:
        return self.outcome.x.values

    def during(self, start: float, stop: float) -> slice:
        """The samples that end a step whose midpoint lies in [start, stop)."""
        midpoints = (self.t[:-1] + self.t[1:]) / 2
        first, last = np.searchsorted(midpoints, (start, stop))
        return slice(int(first) + 1, int(last) + 1)

    def look_at(self, quantities: Sequence[Quantity], onset: float, stop: float) -> None:
        """Open the plot on their response to a stimulus, or without any on that of all shown."""
        watched = [self.recorded[each] for each in quantities] or self.outcome.shown_traces
        self.outcome.window = window_after(self.outcome.x.values, watched, onset, stop)


def run_course(bench: Bench, plan: RunPlan) -> TimeCourse:
    catalogue = bench.catalogue
    asked = [each for name in bench.options.record for each in catalogue.to_record(name)]
    series = list(dict.fromkeys((*catalogue.standard, *asked)))
    watched = [each for each in _watched(bench, plan) if each not in series]
    quantities = list(dict.fromkeys((*series, *watched, *plan.needs)))
    elsewhere = _other_voltages(bench)
    recordings = (*(each.at(bench.recorded) for each in quantities), *elsewhere.values())
    experiment = _experiment(bench, plan, recordings)
    traces = simulate(experiment, bench.progress, bench.kernel)

    rows = np.ascontiguousarray(traces.values)  # all that follows runs along time
    recorded = {
        each: Trace(each.name, each.mechanism, each.unit, values)
        for each, values in zip(quantities, rows, strict=False)
    }
    voltages = [
        Trace(name, None, "mV", values)
        for name, values in zip(elsewhere, rows[len(quantities) :], strict=True)
    ]
    command = _command(plan, traces.t, experiment.dt)
    moving = [each for each in watched if recorded[each].varies]
    moving = [each for each in moving if each.is_range] or moving  # the rest is mostly scratch
    outcome = Outcome(
        x=Axis("t", "ms", traces.t),
        series=[recorded[each] for each in series],
        derived=[*(recorded[each] for each in moving), *voltages, *filter(None, [command])],
        plots=arrange(
            bench.subject,
            {each: recorded[each] for each in (*series, *moving)},
            asked,
            voltages,
            recorded[VOLTAGE] if plan.is_clamped and not command else command,
        ),
        sweeps=plan.levels.sweeps,
        sweep_name=plan.levels.name,
        sweep_unit=plan.levels.unit,
        spikes=list(_spikes(bench, experiment, traces, recorded[VOLTAGE])),
        events=tuple(sorted(bench.options.events)) if experiment.connections else (),
        notes=list(traces.notes),
        problems=[
            *(
                Problem.at("blow-up", each.message, each.span)
                for each in filter(None, [traces.blow_up])
            ),
            *(Problem.at("exp", each.message, each.span) for each in traces.overflows),
        ],
        experiment=experiment,
    )
    if not outcome.has_blown_up:
        check = RangeCheck(bench.subject.parts, outcome.x, outcome.sweeps, outcome.series)
        outcome.add_problems(check.problems(plan.is_clamped))
    is_taken = experiment.connections or any(p.supplies.is_player for p in bench.subject.parts)
    if bench.options.events and not is_taken and "events" in bench.options.given:
        outcome.notes.append("the events are not sent: there is no NET_RECEIVE to take them")
    return TimeCourse(outcome, recorded, bench)


def _watched(bench: Bench, plan: RunPlan) -> list[Quantity]:
    main = bench.subject.main
    if not plan.shows_assigned and (main.currents or main.mechanism.states):
        return []
    assigned = [
        each
        for each in bench.catalogue.owned
        if each.part is main and each.role == "assigned" and each.symbol and not each.symbol.size
    ]
    assigned.sort(key=lambda each: not each.is_range)
    return assigned[:_MOST_WATCHED]


def _other_voltages(bench: Bench) -> dict[str, Variable]:
    """The voltage at the other places that matter in a cable."""
    places = [bench.stimulated, *filter(None, [bench.far_end])]
    return {
        f"v at {place.section}({place.x:g})": Variable("v", place)
        for place in places
        if place != bench.recorded
    }


def _experiment(bench: Bench, plan: RunPlan, recordings: tuple[Variable, ...]) -> Experiment:
    options, points = bench.options, [p for p in bench.subject.parts if not p.is_density]
    detectors = [SpikeDetector(part.name) for part in points if part.emits_events]
    if not (plan.is_clamped or bench.subject.is_artificial or bench.subject.is_point_neuron):
        detectors.insert(0, SpikeDetector(bench.recorded, SPIKE_THRESHOLD))
    times = BySweep(plan.trains) if plan.trains else tuple(sorted(options.events))
    connections = [
        Connection(None, part.name, (options.weight,), times=times)
        for part in points
        if part.receiver and options.events and not part.supplies.vectors(())
    ]
    sweeps = len(plan.levels.sweeps)
    count = sweeps * (options.tstop / options.dt + 1) * len(recordings)
    if count > MAX_VALUES:
        raise SimulationError(
            f"this would record {count:.3g} values, and the limit is {MAX_VALUES:,}: "
            "shorten `tstop`, lengthen `dt` or give fewer `levels`"
        )
    return replace(
        bench.experiment,
        stimuli=(*bench.experiment.stimuli, *plan.stimuli),
        connections=tuple(connections),
        recordings=recordings,
        detectors=tuple(detectors),
        sweeps=sweeps,
    )


def _command(plan: RunPlan, t: Array, dt: float) -> Trace | None:
    if plan.command is None:
        return None
    quantity, waveforms = plan.command
    midpoints = t - dt / 2
    values = np.empty((len(waveforms), len(t)))
    for row, waveform in zip(values, waveforms, strict=True):
        row[:] = waveform.rest
        for piece in waveform.pieces:
            row[(piece.start <= midpoints) & (midpoints < piece.stop)] = piece.value
    return Trace(quantity.name, quantity.mechanism, quantity.unit, values)


def _spikes(bench: Bench, experiment: Experiment, traces: Traces, v: Trace) -> Iterator[SpikeTrain]:
    """A membrane that no gate acts on only follows its stimulus."""
    for detector, sweeps in zip(experiment.detectors, traces.spikes, strict=True):
        for sweep, crossings in enumerate(sweeps):
            times = tuple(crossings.tolist())
            if isinstance(detector.source, str):
                yield SpikeTrain(detector.source, sweep, times)
                continue
            if times and any(part.is_excitable for part in bench.catalogue.parts):
                pieces = (p for s in experiment.stimuli for p in in_sweep(s.waveform, sweep).pieces)
                edges = [edge for piece in pieces for edge in (piece.start, piece.stop)]
                times = action_potentials(traces.t, v.values[sweep], times, edges)
            else:
                times = ()
            yield SpikeTrain("v", sweep, times)
