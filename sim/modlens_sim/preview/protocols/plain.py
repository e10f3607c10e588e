"""Runs with no electrode: of a bare ODE or a stimulator, and of a cell that takes events."""

from __future__ import annotations

import math
import re

from modlens_analyzer.mechanism.model import Kind
from modlens_sim.preview.measures.window import first_move, window_after
from modlens_sim.preview.outcome import Measure, Outcome
from modlens_sim.preview.protocols.course import RunPlan, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject

#: A lone input, a pair, and a burst that sums to most thresholds.
_EVENT_TIMES = (10.0, 40.0, 45.0, 90.0, 92.0, 94.0, 96.0, 98.0)
_LEAK_REVERSAL = -70.0
_ONSET = re.compile(r"del(ay)?|onset|(t_?)?start|t1", re.IGNORECASE)
_LATEST_ONSET = 2500.0


def _run_length(subject: Subject, usual: float) -> float:
    """Twice the time at which the file's own stimulus begins, if that is late."""
    parameters = subject.main.mechanism.of_kind(Kind.PARAMETER)
    onsets = (each.value or 0 for each in parameters if _ONSET.fullmatch(each.name))
    return max([usual, *(2 * onset for onset in onsets if onset <= _LATEST_ONSET)])


def _run_defaults(subject: Subject, options: Options) -> Options:
    needs_leak = subject.has_current and not any(
        part.is_density and part.currents and not part.is_electrode for part in subject.parts
    )
    options = options.with_defaults(
        companions=("pas",) if needs_leak and not subject.main.emits_events else (),
        tstop=_run_length(subject, 200.0 if subject.has_current else 100.0),
        weight=typical_weight(subject),
    )
    return (
        options.with_defaults(v_init=_LEAK_REVERSAL) if options.companions == ("pas",) else options
    )


def _spikes_defaults(subject: Subject, options: Options) -> Options:
    return _run_defaults(subject, options).with_defaults(
        events=_EVENT_TIMES, tstop=_run_length(subject, 200.0)
    )


def _run(bench: Bench) -> Outcome:
    main = bench.subject.main
    shows_assigned = not main.mechanism.states or bench.subject.is_artificial
    outcome = run_course(bench, RunPlan(shows_assigned=shows_assigned)).outcome
    outcome.measures = [
        Measure("events emitted", len(train.times), "")
        for train in outcome.spikes
        if train.name == main.name and not outcome.has_blown_up
    ]
    if not outcome.events and not any(train.times for train in outcome.spikes):
        t, traces = outcome.x.values, outcome.shown_traces
        onset = first_move(t, traces)
        if onset > t[min(2, len(t) - 1)] or not bench.subject.has_current:  # else v only settles
            outcome.window = window_after(t, traces, onset, math.inf)
    return outcome


def _takes_input(subject: Subject) -> bool:
    main = subject.main
    return subject.receives_events and (main.emits_events or main.is_electrode or not main.currents)


RUN = Protocol(
    "run",
    "Plain run",
    ("tstop", "dt", "v_init", "celsius", "companions"),
    lambda subject: True,
    _run_defaults,
    _run,
)
SPIKES = Protocol(
    "spikes",
    "Events in and out",
    ("events", "weight", "tstop", "dt"),
    _takes_input,
    _spikes_defaults,
    _run,
)
