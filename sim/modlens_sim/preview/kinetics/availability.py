"""The prepulses and the test pulse that show how a channel inactivates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from modlens_sim.preview.kinetics.description import TIMES, Kinetics
from modlens_sim.preview.outcome import Array
from modlens_sim.preview.rounding import ladder, round_up, steps

#: Of the peak: a current that falls by less does not inactivate.
LEAST_INACTIVATION = 0.1
_PREPULSES = np.array(ladder(10, 100_000))


class Prepulses(NamedTuple):
    #: In mV, from the one that leaves most available.
    levels: tuple[float, ...]
    #: In ms.
    length: float
    #: Whether a start at each level gives the same, as INITIAL finds the steady state.
    can_be_skipped: bool
    test_level: float
    test_length: float
    #: In ms: the quickest thing worth seeing in the test pulse.
    quickest: float


class _Test(NamedTuple):
    current: int
    at: int
    #: In ms: until the peak, and until most of the transient is over.
    to_peak: float
    to_end: float


def prepulses(kinetics: Kinetics, is_inward: bool) -> Prepulses | None:
    """None if no step from rest gives a current that passes."""
    if is_inward:
        kinetics = kinetics.only(slice(None, None, -1))
    test = _test_pulse(kinetics, is_inward)
    if test is None:
        return None
    v, steady = kinetics.points.round(), _availability(kinetics, test, kinetics.steady)
    first, last = _span(steady)
    if steady.max() > 1.05 * steady[0]:  # prepulses open it too, and hide the gate that shuts it
        for gate in kinetics.steady.T[kinetics.steady[0] > kinetics.steady[-1] + 0.5]:
            first = min(first, _span(gate)[0])
    low, high = sorted((v[first], v[last]))
    levels = steps(low, high, 2 if high - low <= 30 else 5 if high - low <= 75 else 10)
    at = np.arange(first, last + 1)
    courses = _availability(kinetics, test, kinetics.after(kinetics.steady[first], at, _PREPULSES))
    pause = _pause(courses, steady[at])
    is_final = np.abs(courses[pause] - steady[at]).max() < 0.05 * np.ptp(steady[at])
    starts_steady = np.allclose(kinetics.start[at], kinetics.steady[at], atol=0.01, rtol=0.01)
    length = round_up(min(1.5 * test.to_end, max(20 * test.to_peak, 100)), least=2, most=2000)
    return Prepulses(
        levels[:: -1 if is_inward else 1],
        float(_PREPULSES[pause]),
        starts_steady and bool(is_final or pause == len(_PREPULSES) - 1),
        float(v[test.at]),
        length,
        max(test.to_peak, length / 50),
    )


def _test_pulse(kinetics: Kinetics, is_inward: bool) -> _Test | None:
    """Of those that give a large transient current, one in which nearly most of it passes."""
    v = kinetics.points.round()
    rested = kinetics.nearest(0 if is_inward else -130)
    low, high = (-140, -80) if is_inward else (-50, 50)
    tried = np.flatnonzero((v % 10 == 0) & (low <= v) & (v <= high))
    if not tried.size:
        return None
    sizes = np.abs(kinetics.currents(tried, kinetics.after(kinetics.steady[rested], tried)))
    tops = sizes.max(axis=0)  # [level, current]
    transients = tops - np.abs(kinetics.steady_currents[tried])
    # What is open at rest, and shuts in the pulse, has deactivated.
    is_shut = np.abs(kinetics.steady_currents[rested]) < 0.2 * tops.max(axis=0)
    transients *= is_shut & (transients > LEAST_INACTIVATION * tops)
    if not transients.any():
        return None
    current = int(transients.max(axis=0).argmax())
    transients, tops = transients[:, current], tops[:, current]
    passing = np.where(transients > 0.3 * transients.max(), transients / tops, 0)
    best = int((transients * (passing > passing.max() - 0.02)).argmax())
    course = sizes[:, best, current]
    peak = int((course > 0.98 * tops[best]).argmax())
    is_over = course[peak:] <= max(tops[best] - 0.8 * transients[best], course[-1])
    over = peak + int(is_over.argmax())
    return _Test(current, int(tried[best]), float(TIMES[peak]), float(TIMES[over]))


def _availability(kinetics: Kinetics, test: _Test, states: Array) -> Array:
    opened = kinetics.after(states, test.at, np.array([test.to_peak]))[0]
    return np.abs(kinetics.currents(test.at, opened)[..., test.current])


def _span(available: Array) -> tuple[int, int]:
    """The points between which a curve falls from one plateau to the other."""
    top, margin = int(available.argmax()), 0.01 * np.ptp(available)
    full = int((np.abs(available - available[0]) > margin).argmax())
    least = top + int((available[top:] <= available[top:].min() + margin).argmax())
    return max(full - 2, 0), min(max(least, full) + 1, len(available) - 1)


def _pause(courses: Array, steady: Array) -> int:
    """The first prepulse after which availability rests, which leaves out a far slower process."""
    whole = np.ptp(steady)
    for index, (now, later) in enumerate(zip(courses, courses[2:], strict=False)):
        if np.abs(later - now).max() < 0.02 * whole and np.ptp(now) > 0.7 * whole:
            return index
    return len(courses) - 1
