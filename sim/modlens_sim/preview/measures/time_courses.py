"""How fast responses rise and decay. Arrays are [sweep, sample], from the stimulus on."""

from __future__ import annotations

import numpy as np

from modlens_sim.preview.measures.earned import Withheld
from modlens_sim.preview.measures.sigmoids import crossings
from modlens_sim.preview.outcome import Array

#: Samples at even ratios of time are enough for a time constant of any length.
_SAMPLES_USED = 200
#: Of the largest response: smaller ones are not timed.
_SMALLEST_TIMED = 0.02
#: With fewer, the time step sets the time constant of an implicit METHOD.
_FEWEST_FITTED = 10
#: A decay is fitted between these shares of the way down, and may miss by the last at any point.
_FIT_FROM, _FIT_TO, _LARGEST_MISFIT = 0.8, 0.03, 0.02


def peaks(values: Array) -> Array:
    """The value of largest magnitude in each row."""
    if not values.size:
        return np.full(len(values), np.nan)
    low, high = values.min(axis=1), values.max(axis=1)
    return np.asarray(np.where(-low > high, low, high))


def has_settled(values: Array, within: Array | float) -> Array:
    """For each row, whether it moves by no more than this in the last quarter."""
    last = values[:, (3 * values.shape[1]) // 4 :]
    return np.asarray(np.ptp(last, axis=1) <= within)


def _thinned(values: Array, dt: float) -> tuple[Array, Array]:
    """Times, and rows that are turned and scaled to peak at 1. NaN for those too small to time."""
    kept = np.unique(np.geomspace(1, values.shape[1], _SAMPLES_USED).round().astype(int)) - 1
    values = values[:, kept]
    top = peaks(values)
    is_timed = np.abs(top) > _SMALLEST_TIMED * np.fmax.reduce(np.abs(top))
    return kept * dt, values / np.where(is_timed, top, np.nan)[:, None]


def rise_times(values: Array, dt: float) -> Array:
    """When each row has made 63% of its rise. NaN if it is too fast, too small or unfinished."""
    if values.shape[1] < 8:
        return np.full(len(values), np.nan)
    t, y = _thinned(values, dt)
    rows, rise = np.arange(len(y)), 1 - y[:, 0]
    level = 1 - rise / np.e
    after = (y >= level[:, None]).argmax(axis=1)
    with np.errstate(all="ignore"):
        share = (level - y[rows, after - 1]) / (y[rows, after] - y[rows, after - 1])
    late = y[:, np.searchsorted(t, 0.75 * t[-1], side="right") - 1]
    is_over = (y[:, -1] - late) < 0.015 * rise
    found = t[after - 1] + share * (t[after] - t[after - 1])
    return np.where((rise > 0.2) & is_over & (after > 2), found, np.nan)


def decay_constants(values: Array, dt: float) -> Array:
    """Of one exponential through each row's fall from its peak. NaN if one does not describe it."""
    found = np.full(len(values), np.nan)
    if values.shape[1] < 8:
        return found
    t, y = _thinned(values, dt)
    for row in np.flatnonzero(y[:, -1] < 0.9):
        peak = int(y[row].argmax())
        left = (y[row, peak:] - y[row, -1]) / (1 - y[row, -1])
        first, last = (int((left <= share).argmax()) for share in (_FIT_FROM, _FIT_TO))
        if last - first >= _FEWEST_FITTED and np.abs(left[last:]).max() < 2 * _FIT_TO:
            found[row] = _time_constant(t[peak:][first : last + 1], left[first : last + 1])
    return found


def _time_constant(t: Array, y: Array) -> float:
    """An exponential is linear in its own integral and in t, so the fit needs no search."""
    t = t - t[0]
    widths = np.diff(t)
    integral = np.concatenate([[0], np.cumsum(widths * (y[1:] + y[:-1]) / 2)])
    weights = np.sqrt(np.gradient(t))

    def fit(*columns: Array) -> tuple[Array, float]:
        terms = np.stack([*columns, np.ones(len(t))], axis=1)
        factors = np.linalg.lstsq(terms * weights[:, None], y * weights, rcond=None)[0]
        return factors, float(np.abs(terms @ factors - y).max())

    rate = -float(fit(integral, t)[0][0])
    if not rate * t[-1] > 1:  # less than one time constant is in view
        return np.nan
    return 1 / rate if fit(np.exp(-rate * t))[1] < _LARGEST_MISFIT else np.nan


def peak_of(response: Array) -> int:
    """The sample at which one response, which starts at 0 and is positive, peaks."""
    peak = int(response.argmax())
    if response[-1] > 0.99 * response[peak]:
        raise Withheld("it has not begun to fall when the run ends")
    return peak


def time_to_fall(t: Array, response: Array) -> float:
    """To 1/e of the first sample, from when the response leaves it."""
    start = int((response < response[0] * (1 - 1e-12)).argmax()) - 1
    t, response = (t[start:], response[start:]) if start > 0 else (t, response)
    found = crossings(t, response, response[0] / np.e)
    if not found:
        raise Withheld(f"it is still at {response[-1] / response[0]:.0%} when the run ends")
    if len(found) > 1 or response.min() < -response[0] / np.e:
        raise Withheld("it does not fall steadily")
    if found[0] < t[min(2, len(t) - 1)] or np.diff(response).min() < -0.5 * response[0]:
        raise Withheld("it drops within one time step")
    return found[0] - float(t[0])
