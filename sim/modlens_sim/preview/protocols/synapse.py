"""A synapse under one event or a train, with the cell clamped at several potentials."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from modlens_sim.experiment import Hold, Piece, Waveform
from modlens_sim.preview.outcome import Axis, Curve, Measure, Outcome, Trace
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.clamps import clamp
from modlens_sim.preview.protocols.course import Levels, TimeCourse, peaks
from modlens_sim.preview.protocols.cropping import cropped
from modlens_sim.preview.protocols.events import presynaptic_pointers, typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.assignments import everywhere
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject

#: How long a POINTER stays at its active value for one event, in ms.
_RELEASE_DURATION = 1.0
_LONGEST_DECAY = 400.0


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


def _releases(bench: Bench) -> Iterator[tuple[Hold, str]]:
    """Pulses at the events' times on the POINTERs that the user has not set."""
    held = {each.variable for each in bench.experiment.stimuli if isinstance(each, Hold)}
    times = sorted(set(bench.options.events))
    spans = [(a, min(a + _RELEASE_DURATION, b)) for a, b in pairwise([*times, np.inf])]
    pointers = {s: v for part in bench.subject.parts for s, v in presynaptic_pointers(part).items()}
    for each in bench.catalogue.owned:
        if spans and each.symbol in pointers and everywhere(each) not in held:
            rest, active = pointers[each.symbol]
            waveform = Waveform(tuple(Piece(*span, active) for span in spans), rest)
            note = (
                f"POINTER {each.name} goes from {rest:g} to {f'{active:g} {each.unit}'.strip()} "
                f"for {_RELEASE_DURATION:g} ms at each event"
            )
            yield Hold(everywhere(each), waveform), note


def hold(bench: Bench) -> TimeCourse:
    options, releases = bench.options, dict(_releases(bench))
    if releases:
        stimuli = (*bench.experiment.stimuli, *releases)
        bench = replace(bench, experiment=replace(bench.experiment, stimuli=stimuli))
        if not bench.subject.receives_events:
            bench = replace(bench, options=replace(options, events=()))
    stop = options.delay + options.duration
    waveforms = [
        Waveform((Piece(options.delay, stop, level),), options.v_init)
        for level in options.levels or (options.v_init,)
    ]
    course = clamp(bench, waveforms, Levels("holding", "mV", options.levels))
    outcome = course.outcome
    if releases:
        outcome.events = tuple(sorted(options.events))
        outcome.notes += releases.values()
    if not {"delay", "duration"} & options.given:  # the key already tells the constant levels
        outcome.plots = [replace(p, shown=False) if p.command else p for p in outcome.plots]
    return course


def _finish(bench: Bench, course: TimeCourse) -> Outcome:
    if "tstop" in bench.options.given:
        return course.outcome
    watched = [course.recorded[each] for each in summaries.own_currents(bench)]
    return cropped(course.outcome, watched, after=max(bench.options.events, default=0))


def _single(bench: Bench) -> Outcome:
    course, options = hold(bench), bench.options
    window = course.during(min(options.events, default=0), np.inf)
    x = Axis("holding", "mV", np.array(options.levels, dtype=float))
    currents = summaries.peak_currents(bench, course, window)
    outcome = course.outcome
    outcome.curves = summaries.current_curve("Peak I-V", x, currents)
    outcome.measures = summaries.crossings("{} reverses at", outcome.curves, 0.0)
    if len(options.events) == 1 and currents:
        outcome.measures += _timing(course, course.recorded[next(iter(currents))], window)
    return _finish(bench, course)


def _timing(course: TimeCourse, current: Trace, window: slice) -> list[Measure]:
    """The rise and decay of the largest response."""
    values = current.values[:, window]
    if not values.size or not np.isfinite(values).all():
        return []
    response = abs(values - current.values[:, window.start - 1, None])
    row, peak = np.unravel_index(response.argmax(), response.shape)
    if not response[row, peak]:
        return []
    t = course.t[window] - course.outcome.events[0] if course.outcome.events else course.t[window]
    found = [Measure("time to peak", float(t[peak]), "ms")]
    fallen = summaries.crossing(t[peak:], response[row, peak:], response[row, peak] / np.e)
    return found + ([Measure("decay to 1/e", fallen - float(t[peak]), "ms")] if fallen else [])


def _train(bench: Bench) -> Outcome:
    course, currents = hold(bench), summaries.own_currents(bench)
    times = sorted({time for time in bench.options.events if time < bench.options.tstop})
    if currents and len(times) > 1:
        course.outcome.curves = _amplitudes(course, course.recorded[currents[0]], times)
    return _finish(bench, course)


def _amplitudes(course: TimeCourse, current: Trace, times: list[float]) -> list[Curve]:
    """What each event adds to the current it finds, beside the first, in the largest sweep."""
    values = current.values[np.abs(np.nan_to_num(peaks(current.values))).argmax()]
    windows = [course.during(start, stop) for start, stop in pairwise([*times, np.inf])]
    with np.errstate(all="ignore"):
        sign = np.sign(peaks(values[None] - values[windows[0].start - 1])[0])
        rises = np.array(
            [np.max(sign * (values[each] - values[each.start - 1]), initial=0) for each in windows]
        )
        lines = {current.name: rises / rises[0]}
    x = Axis("event at", "ms", np.array(times))
    return summaries.curve("Response to each event", x, "rise / first rise", "", lines)


_SETTINGS = ("levels", "events", "weight", "tstop", "dt", "celsius")
SYNAPSE = Protocol(
    "synapse", "One event", _SETTINGS, is_synapse, _single_defaults, _single, is_literal=True
)
TRAIN = Protocol("train", "Train", _SETTINGS, is_driven, _train_defaults, _train)
