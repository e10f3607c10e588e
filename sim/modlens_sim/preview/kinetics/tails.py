"""The opening pulse and the steps that show how a channel shuts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from modlens_sim.preview.kinetics.description import TIMES, Kinetics, fastest_change, time_to_settle
from modlens_sim.preview.outcome import Array
from modlens_sim.preview.rounding import ladder, round_up, steps

#: In mV, in order of preference.
_HOLDING = (-80.0, -100.0, -120.0, -40.0, 0.0)


class Opening(NamedTuple):
    holding: float
    level: float
    length: float
    #: The states that it leaves, and the current that it opens.
    states: Array
    current: int


def opening_pulse(kinetics: Kinetics) -> Opening | None:
    """The mildest pulse that opens nearly as many channels as any, ended when most are open."""
    v = kinetics.points.round()
    tried = np.flatnonzero((v % 20 == 0) & (v >= -140) & (v <= 60))
    holds = [kinetics.nearest(each) for each in _HOLDING]
    rested = kinetics.steady[holds]
    # The current at one voltage measures how open the states are, whatever drives it.
    gauges = [kinetics.nearest(-25), kinetics.nearest(25)]
    scale = np.abs([kinetics.currents(each, kinetics.steady) for each in gauges])
    gauge = gauges[int(np.ptp(scale, axis=1).max(axis=1).argmax())]
    courses = kinetics.after(rested[:, None], tried)
    gains = np.abs(kinetics.currents(gauge, courses))
    largest = gains.max()
    gains = gains - np.abs(kinetics.currents(gauge, rested))[:, None]
    if not tried.size or not gains.max() > 0.05 * largest:
        return None
    current = int(gains.max(axis=(0, 1, 2)).argmax())
    gains = gains[..., current]  # [time, holding, level]
    hold = int((gains.max(axis=(0, 2)) >= 0.85 * gains.max()).argmax())
    tops = gains[:, hold].max(axis=0)
    level = int(
        np.where(tops >= 0.85 * tops.max(), np.abs(v[tried] - _HOLDING[hold]), 1e3).argmin()
    )
    course = gains[:, hold, level]
    until = float(TIMES[(course >= 0.97 * course.max()).argmax()])
    is_transient = course[-1] < 0.9 * course.max()
    length = ladder(until, until, (1, 1.5, 2, 3, 4, 5, 7))[-1] if is_transient else round_up(until)
    length = min(max(length, 0.1), 5000)
    states = kinetics.after(rested[hold], int(tried[level]), np.array([length]))[0]
    return Opening(float(v[holds[hold]]), float(v[tried[level]]), length, states, current)


def tail_levels(kinetics: Kinetics, opening: Opening) -> tuple[float, ...]:
    """From well shut to near the opening pulse, and past the reversal potential if it is near."""
    v = kinetics.points.round()
    opened = np.broadcast_to(opening.states, kinetics.steady.shape)
    tails = kinetics.currents(np.arange(len(v)), opened)[:, opening.current]
    ends = [-120, max(opening.level - 30, -50)]
    if opening.level < opening.holding:
        ends = [opening.level + 10, opening.holding]
    for before in np.flatnonzero(tails[:-1] * tails[1:] < 0)[:1]:
        ends += [v[before] - 5, v[before + 1] + 5]
    low, high = max(min(ends), v[0]), min(max(ends), v[-1])
    return steps(low, high, 10 if high - low <= 140 else 20)


def tail_times(
    kinetics: Kinetics, opening: Opening, levels: Sequence[float]
) -> tuple[float, float]:
    """In ms: the quickest thing worth seeing, and how long the tails last."""
    ordered = sorted(levels or [opening.holding], key=lambda each: -abs(each - opening.level))
    at = np.array([kinetics.nearest(each) for each in ordered])
    tails = kinetics.currents(at, kinetics.after(opening.states, at))[..., opening.current]
    # The steps nearer to the pulse keep it open, and show its inactivation, which is far slower.
    shutting = tails[:, : (len(at) + 2) // 3]
    return min(fastest_change(tails), opening.length), time_to_settle(shutting, 0.03)
