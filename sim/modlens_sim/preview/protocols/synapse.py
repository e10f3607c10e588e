"""A synapse under one event or a train, with the cell clamped at several potentials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from modlens_sim.experiment import BySweep, Hold, Piece, VoltageClamp, Waveform
from modlens_sim.preview.measures.earned import Withheld, measuring
from modlens_sim.preview.measures.time_courses import peak_of, peaks, time_to_fall
from modlens_sim.preview.measures.window import first_move, window_after
from modlens_sim.preview.outcome import Axis, Measure, Outcome, Trace
from modlens_sim.preview.physiology import LARGEST_CURRENT
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import Levels, RunPlan, TimeCourse, run_course
from modlens_sim.preview.protocols.cropping import cropped, longer_run
from modlens_sim.preview.protocols.events import presynaptic_pointers, typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.assignments import everywhere
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Quantity

#: How long a POINTER stays at its active value for one event, in ms.
_RELEASE_DURATION = 1.0
_LONGEST_DECAY = 400.0
_MOST_EVENTS_COMPARED = 50
#: Of the response: how much the current may move before the event.
_MOST_DRIFT = 0.02


def is_synapse(subject: Subject) -> bool:
    return any(
        part.currents and not part.is_density and not part.is_electrode for part in subject.parts
    ) or is_driven(subject)


def is_driven(subject: Subject) -> bool:
    """Whether there is a current that events can act on."""
    return any(
        part.currents and ((part.receiver and not part.is_density) or presynaptic_pointers(part))
        for part in subject.parts
    )


def _defaults(
    subject: Subject, options: Options, events: tuple[float, ...], levels: tuple[float, ...]
) -> Options:
    options = options.with_defaults(
        events=events if is_driven(subject) or subject.receives_events else (),
        weight=typical_weight(subject),
        levels=(options.v_init,) if "v_init" in options.given else levels,
        delay=0.0,
    )
    options = options.with_defaults(tstop=max(options.events, default=0) + _LONGEST_DECAY)
    return options.with_defaults(duration=options.tstop + options.dt)


def _single_defaults(subject: Subject, options: Options) -> Options:
    return _defaults(subject, options, (5.0,), tuple(map(float, range(-100, 41, 20))))


def _train_defaults(subject: Subject, options: Options) -> Options:
    events = (*map(float, range(10, 151, 20)), 450.0)
    return _defaults(subject, options, events, (-80.0, -40.0, 40.0))


def _releases(bench: Bench, trains: Sequence[Sequence[float]]) -> Iterator[tuple[Hold, str]]:
    """Pulses at the events' times on the POINTERs that the user has not set."""
    held = {each.variable for each in bench.experiment.stimuli if isinstance(each, Hold)}
    pointers = {s: v for part in bench.subject.parts for s, v in presynaptic_pointers(part).items()}
    for each in bench.catalogue.owned:
        if any(trains) and each.symbol in pointers and everywhere(each) not in held:
            rest, active = pointers[each.symbol]
            waveforms = tuple(_pulses(times, rest, active) for times in trains)
            note = (
                f"POINTER {each.name} goes from {rest:g} to {f'{active:g} {each.unit}'.strip()} "
                f"for {_RELEASE_DURATION:g} ms at each event"
            )
            yield Hold(everywhere(each), BySweep(waveforms) if trains[1:] else waveforms[0]), note


def _pulses(times: Sequence[float], rest: float, active: float) -> Waveform:
    spans = pairwise([*sorted(set(times)), np.inf])
    return Waveform(tuple(Piece(a, min(a + _RELEASE_DURATION, b), active) for a, b in spans), rest)


def hold(bench: Bench, trains: tuple[tuple[float, ...], ...] = ()) -> TimeCourse:
    """`trains` has the events of each sweep, where they differ."""
    options = bench.options
    releases = dict(_releases(bench, trains or [options.events]))
    if releases:
        stimuli = (*bench.experiment.stimuli, *releases)
        bench = replace(bench, experiment=replace(bench.experiment, stimuli=stimuli))
        if not bench.subject.receives_events:
            bench = replace(bench, options=replace(options, events=()))
    stop = options.delay + options.duration
    waveforms = tuple(
        Waveform((Piece(options.delay, stop, level),), options.v_init)
        for level in options.levels or (options.v_init,)
    )
    clamp = VoltageClamp(bench.recorded, BySweep(waveforms))
    levels = Levels("holding", "mV", options.levels)
    course = run_course(bench, RunPlan((clamp,), levels, is_clamped=True, trains=trains))
    outcome = course.outcome
    if releases:
        outcome.events = tuple(sorted(options.events))
        outcome.notes += releases.values()
    if not {"delay", "duration"} & options.given:  # the key already tells the constant levels
        outcome.plots = [replace(p, shown=False) if p.command else p for p in outcome.plots]
    return course


def _watched(bench: Bench, outcome: Outcome) -> list[Trace]:
    own = {(each.name, each.mechanism) for each in summaries.own_currents(bench)}
    return [each for each in outcome.series if (each.name, each.mechanism) in own]


def _finish(bench: Bench, outcome: Outcome) -> Outcome:
    if "tstop" in bench.options.given:
        return outcome
    return cropped(outcome, _watched(bench, outcome), after=max(bench.options.events, default=0))


def _single(bench: Bench) -> Outcome:
    course, options = hold(bench), bench.options
    window = course.during(min(options.events, default=0), np.inf)
    x = Axis("holding", "mV", np.array(options.levels, dtype=float))
    currents, outcome = summaries.responses(bench, course, window), course.outcome
    tops = {name: peaks(values) for name, values in currents.items()}
    summaries.add_reversals(course, summaries.current_curve(bench, "Peak I-V", x, tops))
    if len(outcome.events) == 1 and currents and window.stop > window.start:
        _add_timings(course, _watched(bench, outcome), window)
    outcome = _finish(bench, outcome)
    if len(outcome.events) < 2:
        t, watched = outcome.x.values, _watched(bench, outcome)
        onset = outcome.events[0] if outcome.events else first_move(t, watched)
        outcome.window = window_after(t, watched, onset, np.inf)
    return outcome


def _add_timings(course: TimeCourse, currents: Sequence[Trace], window: slice) -> None:
    """The first current that moves is timed under plain labels, and others under their names."""
    moving = [each for each in currents if each.varies]
    for each in moving:
        prefix = f"{each.name} " * (each is not moving[0])
        with measuring(course.outcome, f"time to peak or decay time of {each.name}"):
            _add_timing(course, each, window, prefix)
    labels = {each.label for each in course.outcome.measures}
    if len(moving) > 1 and labels & {"time to peak", "decay to 1/e"}:
        course.outcome.notes.append(f"the times that name no current are those of {moving[0].name}")


def _add_timing(course: TimeCourse, current: Trace, window: slice, prefix: str) -> None:
    """The rise and decay of the largest response."""
    outcome, values = course.outcome, current.values
    if outcome.has_blown_up:
        raise Withheld("the run blew up")
    if current.size > LARGEST_CURRENT:
        raise Withheld("no cell carries such a current")
    changes = values[:, window] - values[:, window.start - 1, None]
    tops = peaks(changes)
    row = int(np.abs(tops).argmax())
    if not abs(tops[row]) > 1e-6 * current.size:
        raise Withheld()
    before = values[row, min(2, window.start - 1) : window.start]  # from when the clamp has acted
    if np.ptp(before) > _MOST_DRIFT * abs(tops[row]):
        raise Withheld("it is already changing before the event")
    t, response = course.t[window] - outcome.events[0], changes[row] / tops[row]
    peak = peak_of(response)
    if peak > 1:
        outcome.measures.append(Measure(f"{prefix}time to peak", float(t[peak]), "ms"))
    with measuring(outcome, f"decay time of {current.name}"):
        fall = time_to_fall(t[peak:], response[peak:])
        outcome.measures.append(Measure(f"{prefix}decay to 1/e", fall, "ms"))


def _train(bench: Bench) -> Outcome:
    course, currents = hold(bench), summaries.own_currents(bench)
    times = sorted({time for time in bench.options.events if time < bench.options.tstop})
    currents = [each for each in currents if course.recorded[each].varies]
    if currents and len(times) > 1:
        with measuring(course.outcome, "response to each event"):
            _add_responses(bench, course, currents[0], times)
    return _finish(bench, course.outcome)


def _add_responses(bench: Bench, course: TimeCourse, current: Quantity, times: list[float]) -> None:
    """The peak of what each event adds to the run that ends before it, in the largest sweep."""
    options, outcome, whole = bench.options, course.outcome, course.recorded[current]
    if outcome.has_blown_up or whole.size > LARGEST_CURRENT:
        raise Withheld("the run blew up")
    if course.is_random:
        raise Withheld(summaries.RANDOM)
    if len(times) > _MOST_EVENTS_COMPARED:
        raise Withheld(f"there are more than {_MOST_EVENTS_COMPARED} events")
    row = int(np.ptp(whole.values[:, 2:], axis=1).argmax()) if whole.values.shape[1] > 2 else 0
    ends = (-np.inf, *times)
    trains = tuple(tuple(sorted(t for t in options.events if t <= end)) for end in ends)
    level = (options.levels or (options.v_init,))[row]
    partial = replace(bench, options=replace(options, levels=(level,) * len(trains), record=()))
    runs = hold(partial, trains).recorded[current].values
    # Each is followed for as long as the last can be.
    starts = [course.during(time, np.inf).start for time in times]
    length = len(course.t) - starts[-1]
    added = np.array(
        [each[s : s + length] for each, s in zip(np.diff(runs, axis=0), starts, strict=True)]
    )
    first = peaks(added)[0]
    if not abs(first) > 1e-6 * whole.size:
        raise Withheld("the first event has no effect to compare with")
    peak_of(added[0] / first)
    ratios = (added / first).max(axis=1).round(9)
    x = Axis("event at", "ms", np.array(times))
    lines = {current.name: ratios}
    outcome.curves = summaries.curve("Response to each event", x, "peak / first peak", "", lines)
    outcome.measures = [Measure("paired-pulse ratio", float(ratios[1]), "")]


def _longer(bench: Bench, outcome: Outcome) -> Options | None:
    options = longer_run(bench, _watched(bench, outcome), max(bench.options.events, default=0))
    return options and options.with_defaults(duration=options.tstop + options.dt)


_SETTINGS = ("levels", "events", "weight", "tstop", "dt", "celsius")
SYNAPSE = Protocol(
    "synapse", "One event", _SETTINGS, is_synapse, _single_defaults, _single, is_literal=True
)
TRAIN = Protocol("train", "Train", _SETTINGS, is_driven, _train_defaults, _train, refit=_longer)
