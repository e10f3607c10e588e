"""A mechanism that draws random numbers: one experiment several times, and the mean."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from modlens_analyzer.syntax import nodes
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Piece, Waveform
from modlens_sim.preview.outcome import Measure, Outcome, Plot, Sweep, Trace
from modlens_sim.preview.protocols.course import Levels, RunPlan, run_course
from modlens_sim.preview.protocols.events import typical_weight
from modlens_sim.preview.protocols.families import Family, family_of
from modlens_sim.preview.protocols.plain import RUN, SPIKES
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import clamp
from modlens_sim.preview.protocols.synapse import hold, is_driven
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject

_EVENT_TIMES = (10.0, 60.0, 110.0, 160.0, 210.0)
_AFTER_EVENTS = 50.0
#: A step that opens a channel: mV and ms.
_STEPS = {Family.SLOW: (0.0, 100.0), Family.SODIUM: (-20.0, 10.0), Family.INWARD: (-120.0, 400.0)}
_BINS = 20
_MOST_TRIALS = 1000


def _is_channel(subject: Subject) -> bool:
    main = subject.main
    return main.is_density and main.is_voltage_gated and not main.is_electrode


def _is_held(subject: Subject) -> bool:
    """A synapse or a noisy conductance, which is seen best at one steady potential."""
    main = subject.main
    if main.emits_events or main.is_electrode:
        return False
    return is_driven(subject) or (bool(main.currents) and not _is_channel(subject))


def _defaults(subject: Subject, options: Options) -> Options:
    if _is_held(subject):
        options = options.with_defaults(
            events=_EVENT_TIMES if is_driven(subject) else (),
            weight=typical_weight(subject),
            levels=(options.v_init,),
            delay=0.0,
        )
        last = max(options.events or _EVENT_TIMES)
        options = options.with_defaults(tstop=last + _AFTER_EVENTS)
        return options.with_defaults(duration=options.tstop + options.dt)
    if _is_channel(subject):
        family = family_of(subject)
        level, duration = _STEPS[family]
        options = options.with_defaults(
            levels=(level,), v_init=family.holding, delay=duration / 5, duration=duration
        )
        return options.with_defaults(tstop=options.delay + 1.3 * options.duration)
    if not SPIKES.suits(subject):
        return RUN.defaults(subject, options)
    options = SPIKES.defaults(subject, options)
    is_generator = subject.is_artificial and _starts_itself(subject)
    return options.with_defaults(events=()) if is_generator else options


def _starts_itself(subject: Subject) -> bool:
    blocks = subject.main.mechanism.blocks("INITIAL")
    sends = any(call.name.id == "net_send" for each in blocks for call in each.find(nodes.Call))
    return sends and not subject.main.supplies.is_player


def _run(bench: Bench) -> Outcome:
    options, subject = bench.options, bench.subject
    if not float(options.trials).is_integer() or options.trials > _MOST_TRIALS:
        raise SimulationError(f"`trials` must be a whole number up to {_MOST_TRIALS}")
    if len(options.levels) > 1:
        raise SimulationError("trials repeats one sweep: give one of `levels`")
    count = int(options.trials)
    trials = Levels("trial", "", tuple(map(float, range(1, count + 1))))
    if options.levels and _is_held(subject):
        course = hold(replace(bench, options=replace(options, levels=options.levels * count)))
    elif options.levels:
        step = Piece(options.delay, options.delay + options.duration, options.levels[0])
        course = clamp(bench, [Waveform((step,), options.v_init)] * count, trials)
    else:
        shows_assigned = not subject.main.mechanism.states or subject.is_artificial
        course = run_course(bench, RunPlan(levels=trials, shows_assigned=shows_assigned))
    outcome = course.outcome
    outcome.sweeps = [Sweep(f"#{number:g}", number) for number in trials.values]
    outcome.sweep_name, outcome.sweep_unit = trials.name, trials.unit
    outcome.plots = [_with_mean(outcome, plot) for plot in outcome.plots]
    _add_rate(outcome, subject.main.name)
    return outcome


def _differs(trace: Trace) -> bool:
    return not all(np.array_equal(row, trace.values[0], equal_nan=True) for row in trace.values)


def trials_differ(outcome: Outcome) -> bool:
    trains = {(each.name, each.times) for each in outcome.spikes}
    return len(trains) > len({name for name, _ in trains}) or any(
        _differs(trace) for plot in outcome.plots if plot.shown for trace in plot.traces
    )


def _with_mean(outcome: Outcome, plot: Plot) -> Plot:
    with np.errstate(all="ignore"):
        means = [
            replace(each, name=f"mean {each.name}", values=each.values.mean(axis=0, keepdims=True))
            for each in plot.traces
            if _differs(each)
        ]
    outcome.derived += means
    return replace(plot, traces=(*plot.traces, *means))


def _add_rate(outcome: Outcome, name: str) -> None:
    """The mean of trains of events is a rate, which says more than the generator's counters."""
    t, count = outcome.x.values, len(outcome.sweeps)
    times = [time for train in outcome.spikes if train.name == name for time in train.times]
    if not times or len(t) < 2:
        return
    counts, edges = np.histogram(times, _BINS, (0, t[-1]))
    rates = 1000 * counts / count / edges[1]
    bins = np.minimum((t / edges[1]).astype(int), _BINS - 1)
    rate = Trace("mean rate", name, "Hz", rates[None, bins])
    outcome.derived.append(rate)
    others = [
        replace(plot, shown=plot.title == "v" and plot.traces[0].varies) for plot in outcome.plots
    ]
    outcome.plots = [Plot(rate.name, rate.unit, (rate,)), *others]
    outcome.measures.append(Measure("events emitted, mean", len(times) / count, ""))


TRIALS = Protocol(
    "trials",
    "Random trials",
    ("trials", "levels", "events", "weight", "v_init", "tstop", "dt", "celsius"),
    lambda subject: any(part.supplies.may_draw for part in subject.parts),
    _defaults,
    _run,
    supplies_calcium=True,
)
