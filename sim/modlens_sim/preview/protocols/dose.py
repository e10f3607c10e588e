"""Steps of a concentration, for channels and pumps that sense it."""

from __future__ import annotations

import numpy as np

from modlens_sim.errors import SimulationError
from modlens_sim.preview.kinetics.description import Kinetics, fastest_change, time_to_settle
from modlens_sim.preview.kinetics.finding import along_concentration
from modlens_sim.preview.measures.time_courses import has_settled
from modlens_sim.preview.outcome import Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.families import fitted_time_step, longest_run, time_step
from modlens_sim.preview.protocols.ions import (
    SETTINGS,
    chosen_target,
    concentration_steps,
    hold_steps,
    target,
)
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import ending
from modlens_sim.preview.rounding import ladder, round_up
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject

_MOST_LEVELS = 12
#: The leading digits of levels, from the finest spacing to the coarsest.
_SPACINGS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
#: Of the largest response: by how much one may still move in the last quarter of a step.
_MOST_LATE_MOVE = 0.02


def senses_a_concentration(subject: Subject) -> bool:
    return bool(subject.sensed)


def _dose_defaults(subject: Subject, options: Options) -> Options:
    name = chosen_target(options, [symbol.name for symbol in subject.sensed])
    options = options.with_defaults(
        against=name,
        levels=concentration_steps(name)[1],
        v_init=0.0 if subject.main.is_voltage_gated else -40.0,
        delay=20.0,
        duration=200.0,
        dt=time_step(subject, 0.05),
    )
    return options.with_defaults(tstop=options.delay + options.duration + 180)


def _at_rest(bench: Bench) -> float:
    given = bench.experiment.ions.get(bench.options.against)
    return given if isinstance(given, float) else concentration_steps(bench.options.against)[0]


def _levels(kinetics: Kinetics, current: int) -> tuple[float, ...]:
    """From one plateau of the steady current to the next. Empty if it has no two."""
    change = np.abs(kinetics.steady_currents[:, current] - kinetics.steady_currents[0, current])
    share = change / change.max()
    top = int((share > 0.98).argmax())
    foot = int(np.flatnonzero(share[: top + 1] < 0.02).max())
    if foot < 2 or top > len(share) - 4:
        return ()
    ladders = [ladder(kinetics.points[foot - 1], kinetics.points[top + 1], s) for s in _SPACINGS]
    return tuple(next((each for each in ladders if len(each) <= _MOST_LEVELS), ladders[-1]))


def _fit(bench: Bench) -> Options | None:
    subject, options = bench.subject, bench.options
    kinetics = along_concentration(bench, options.against) if options.against else None
    if kinetics is None:
        return None
    spans = np.ptp(kinetics.steady_currents, axis=0)
    current = int(spans.argmax())
    if not spans[current] > 1e-3 * np.abs(kinetics.steady_currents[:, current]).max():
        return None
    options = options.with_defaults(levels=_levels(kinetics, current) or options.levels)
    logs = np.log(kinetics.points)
    rest, *at = (
        int(np.abs(logs - np.log(max(each, 1e-30))).argmin())
        for each in (_at_rest(bench), *options.levels)
    )
    steps = np.array(at or [rest])
    on = kinetics.currents(steps, kinetics.after(kinetics.steady[rest], steps))[..., current]
    off = kinetics.currents(rest, kinetics.after(kinetics.steady[steps], rest))[..., current]
    settling = time_to_settle(on, 0.005)
    is_instant = not np.ptp(on, axis=0).max() > 1e-3 * spans[current]
    if is_instant or options.duration / 5 < settling <= options.duration:
        return options  # the usual lengths will do
    quickest = fastest_change(on)
    longest = longest_run(subject, quickest) / 2
    options = options.with_defaults(duration=round_up(settling, 2, longest))
    options = options.with_defaults(delay=round_up(options.duration / 10))
    options = ending(options, round_up(time_to_settle(off, 0.05), options.duration / 2, longest))
    return options.with_defaults(dt=fitted_time_step(subject, quickest, options.tstop))


def _dose(bench: Bench) -> Outcome:
    options = bench.options
    sensed = target(bench, "READs a concentration which no other file writes")
    if min(options.levels, default=0) < 0:
        raise SimulationError("`levels` are concentrations here, and cannot be negative")
    course, x = hold_steps(bench, sensed, _at_rest(bench))
    window = course.during(options.delay, options.delay + options.duration)
    currents = summaries.responses(bench, course, window) if window.stop > window.start else {}
    ends = {name: values[:, -1] for name, values in currents.items()}
    doubts = {
        name: "it is still changing when the step ends; give a longer duration"
        for name, values in currents.items()
        for known in [values[np.isfinite(ends[name])]]
        if known.size and not has_settled(known, _MOST_LATE_MOVE * np.abs(known).max()).all()
    }
    curves = summaries.current_curve(bench, "Dose-response", x, ends)
    summaries.add_half_points(course, curves, "{} half maximal at", doubts)
    return course.outcome


DOSE = Protocol(
    "dose",
    "Concentration steps",
    (*SETTINGS, "standard_steps"),
    senses_a_concentration,
    _dose_defaults,
    _dose,
    level_unit="mM",
    targets=lambda subject: [symbol.name for symbol in subject.sensed],
    fit=_fit,
)
