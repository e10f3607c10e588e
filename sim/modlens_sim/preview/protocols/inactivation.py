"""Steady-state inactivation: prepulses, and the peak that each leaves to a test pulse."""

from __future__ import annotations

from functools import partial

import numpy as np

from modlens_analyzer.behaviour import curves
from modlens_analyzer.behaviour.formula import UNKNOWN
from modlens_analyzer.behaviour.gates import Gate
from modlens_sim.preview.kinetics.availability import LEAST_INACTIVATION, Prepulses, prepulses
from modlens_sim.preview.kinetics.finding import along_voltage
from modlens_sim.preview.measures.time_courses import has_settled, peaks
from modlens_sim.preview.measures.window import around
from modlens_sim.preview.outcome import Array, Axis, Curve, Outcome
from modlens_sim.preview.protocols import summaries
from modlens_sim.preview.protocols.course import TimeCourse
from modlens_sim.preview.protocols.families import (
    Family,
    family_of,
    fitted_time_step,
    longest_run,
)
from modlens_sim.preview.protocols.protocol import Protocol
from modlens_sim.preview.protocols.steps import SETTINGS, has_tail, standard_steps, step, with_tail
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.variables import Quantity

_LABEL = "{} half available at"
#: How much a STATE may still move in the last quarter of a prepulse.
_MOST_LATE_MOVE = 0.04
#: Of the largest peak: by how much a prepulse may raise the peak, through opening the channel.
_MOST_RAISED = 0.05
#: In ms: the hold before a prepulse, and the prepulse that is left where none is needed.
_BRIEF = 10.0


def _prepulses(bench: Bench) -> Prepulses | None:
    with np.errstate(all="ignore"):
        kinetics = along_voltage(bench)
        return prepulses(kinetics, family_of(bench.subject) is Family.INWARD) if kinetics else None


def _fit(bench: Bench) -> Options | None:
    subject, found = bench.subject, _prepulses(bench)
    if found is None:
        return None
    longest = longest_run(subject, found.quickest)
    is_open = not bench.options.given & {"duration", "v_init"}
    options = bench.options.with_defaults(
        levels=tuple(sorted(found.levels)),
        v_init=found.levels[0],
        fixed_step=(found.test_level, found.test_length),
        start_at_levels=is_open and found.can_be_skipped and found.length > longest / 5,
        delay=_BRIEF,
    )
    length = max(_BRIEF, found.test_length / 5) if options.start_at_levels else found.length
    options = with_tail(options.with_defaults(duration=min(length, longest)), found.test_length / 5)
    return options.with_defaults(dt=fitted_time_step(subject, found.quickest, options.tstop))


class _Availability:
    """What the prepulses leave of one current."""

    def __init__(self, bench: Bench, course: TimeCourse, current: Quantity, peak: Array) -> None:
        options = bench.options
        self._bench, self._course, self._current = bench, course, current
        self._prepulse = course.during(options.delay, options.delay + options.duration)
        #: 1 if depolarisation opens it, and so inactivates it; else -1.
        self._opening = -1 if family_of(bench.subject) is Family.INWARD else 1
        self._order = np.argsort(self._opening * np.array(options.levels))
        self._gates = self._find_gates()
        self.shares: Array = peak / np.fmax.reduce(peak)

    def _find_gates(self) -> list[Gate] | None:
        """None unless plain gates are all the states in it."""
        if self._current.part is None:
            return None
        behaviour = self._current.part.analysis.behaviour
        for each in behaviour.currents:
            if each.name == self._current.name:
                gates = [gate for path in each.paths for gate in behaviour.gates_of(path)]
                states = each.formula.inputs & {*behaviour.equations.derivatives, UNKNOWN.name}
                is_whole = states <= {gate.name for gate in gates if gate.is_plain}
                return gates if is_whole and not behaviour.schemes else None
        return None

    def _moving(self, way: int) -> list[str]:
        gates = (each for each in self._gates or () if each.is_plain)
        return [each.name for each in gates if curves.direction(each.by_voltage.steady) == way]

    @property
    def inactivates(self) -> bool:
        """Whether prepulses that open it leave less. A channel that they shut only deactivates."""
        shares = self._ordered
        if self._gates is not None and not self._moving(-self._opening):
            return False
        if self._gates and not self._moving(self._opening) and not _prepulses(self._bench):
            return False
        return bool((np.maximum.accumulate(shares) - shares).max() > LEAST_INACTIVATION)

    @property
    def _ordered(self) -> Array:
        shares = self.shares[self._order]
        return shares[np.isfinite(shares)]

    @property
    def is_raised(self) -> bool:
        """Whether prepulses leave it open, which a slow activation gate carries into the test."""
        for ends in self.gate.values():
            if np.fmax.reduce(_stretched(self.shares) - _stretched(ends)) > 2.5 * _MOST_RAISED:
                return True
        return bool(self._ordered[0] < 1 - _MOST_RAISED)

    def _states(self) -> dict[str, Array]:
        """[sweep, sample] in the prepulse."""
        names = self._gates and {each.name for each in self._gates}
        return {
            each.name: trace.values[:, self._prepulse]
            for each, trace in self._course.recorded.items()
            if each.role == "state" and each.part is self._current.part
            if not names or each.name in names
        }

    @property
    def unsettled(self) -> str:
        """Why the prepulses do not show the steady state; empty if they do."""
        for name, values in self._states().items():
            most = _MOST_LATE_MOVE * max(float(np.fmax.reduce(np.abs(values[:, -1]))), 1)
            if not has_settled(values[self.shares > 0.15], most).all():
                return f"{name} has not settled when the prepulse ends; give a longer duration"
        return ""

    @property
    def gate(self) -> dict[str, Array]:
        """Its inactivation gate at the end of each prepulse, if it has just one."""
        names = set(self._moving(-self._opening))
        states = self._states() if len(names) == 1 else {}
        return {name: values[:, -1] for name, values in states.items() if name in names}


def _stretched(values: Array) -> Array:
    """From 0 to 1."""
    above = values - np.fmin.reduce(values)
    return np.asarray(above / max(np.fmax.reduce(above), 1e-12))


def _run(bench: Bench) -> Outcome:
    options = bench.options
    (level, length), (course, x, start) = options.fixed_step, step(bench, "after")
    outcome, test = course.outcome, start + options.duration
    outcome.window = around(course.t, test, 1.2 * length)
    before = f"prepulses of {options.duration:g} ms from {options.v_init:g} mV"
    outcome.conditions = [
        "each starts at its prepulse" if options.start_at_levels else before,
        f"test pulse to {level:g} mV",
    ]
    prepulse, window = course.during(start, test), course.during(test, test + length)
    if len(x.values) < 2 or prepulse.stop == prepulse.start or window.stop - window.start < 2:
        return outcome
    currents = summaries.responses(bench, course, slice(window.start - 1, window.stop))
    for name, values in currents.items():
        # A current that is computed after the states has the prepulse's v for one step more.
        is_late = np.allclose(values[:, 0], values[:, 1], rtol=0.01, atol=0, equal_nan=True)
        currents[name] = values[:, 1 + is_late :]
    found = {
        name: _Availability(bench, course, current, peak)
        for current, (name, values) in zip(
            summaries.own_currents(bench), currents.items(), strict=True
        )
        if np.fmax.reduce(peak := np.abs(peaks(values))) > 0
    }
    inactivating = {name: each for name, each in found.items() if each.inactivates}
    if inactivating:
        _add_half_points(course, x, inactivating)
    elif found:
        outcome.curves = _peak_curve(x, found)
        outcome.notes.append(
            f"no half point: these prepulses do not inactivate {' or '.join(found)}"
        )
    return outcome


def _peak_curve(x: Axis, found: dict[str, _Availability]) -> list[Curve]:
    lines = {name: each.shares for name, each in found.items()}
    return summaries.curve("Peak in the test pulse", x, "I / Imax", "", lines)


def _add_half_points(course: TimeCourse, x: Axis, found: dict[str, _Availability]) -> None:
    """From the peaks, or from the gate itself where the peaks cannot tell."""
    raised = "the prepulses also open it, which raises the peak"
    doubts = {name: each.unsettled or raised * each.is_raised for name, each in found.items()}
    summaries.add_half_points(course, _peak_curve(x, found), _LABEL, doubts)
    for name, each in found.items():
        is_told = any(measure.label == _LABEL.format(name) for measure in course.outcome.measures)
        for gate, ends in ({} if is_told or each.unsettled else each.gate).items():
            title = f"{gate} when the prepulse ends"
            curve = summaries.curve(title, x, gate, "", {f"gate {gate}": ends})
            summaries.add_half_points(course, curve, _LABEL, {})


INACTIVATION = Protocol(
    "inactivation",
    "Inactivation",
    (*SETTINGS, "fixed_step", "start_at_levels", "standard_steps"),
    has_tail,
    partial(standard_steps, "inactivation"),
    _run,
    supplies_calcium=True,
    fit=_fit,
)
