"""Where a curve crosses a level, and the Boltzmann or Hill function that fits it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from modlens_sim.preview.measures.earned import Withheld
from modlens_sim.preview.outcome import Array, Axis, Measure

_FEWEST_POINTS = 5
#: Of a curve's largest value: a smaller change is no sigmoid.
_SMALLEST_CHANGE = 0.2
#: Of its change: what may still be to come beyond either end.
_MOST_TO_COME = 0.1
#: A peak conductance creeps on for ever, and an experimenter still calls that its plateau.
_SLOWEST_FADING = 0.7
_LEAST_R2 = 0.99


@dataclass(frozen=True)
class Sigmoid:
    """low + size/(1 + exp((half - u)/slope)), where u is x, or its logarithm on such an axis."""

    low: float
    size: float
    half: float
    slope: float
    r2: float
    is_log: bool

    def at(self, x: Array) -> Array:
        u = np.log(x) if self.is_log else x
        return self.low + self.size * _logistic((u - self.half) / self.slope)

    def measures(self, name: str, unit: str) -> list[Measure]:
        if self.is_log:
            group = f"{name} Hill"
            half, steepness = float(np.exp(self.half)), ("coefficient", 1 / self.slope, "")
        else:
            group = f"{name} Boltzmann"
            half, steepness = self.half, ("slope", self.slope, unit)
        figures = (("half point", half, unit), steepness, ("R2", self.r2, ""))
        return [Measure(f"{group} {label}", value, its, group) for label, value, its in figures]


def crossings(x: Array, y: Array, level: float) -> list[float]:
    """Each place where y passes through a level, by linear interpolation."""
    known = np.isfinite(y)
    x, above = x[known], y[known] - level
    at = np.flatnonzero((above[:-1] > 0) != (above[1:] > 0))
    return list(map(float, x[at] + above[at] / (above[at] - above[at + 1]) * (x[at + 1] - x[at])))


def zero_of(x: Axis, y: Array) -> float:
    """Where y changes sign. A cubic through the nearest points follows a bent I-V curve."""
    known = np.isfinite(y)
    points, y = x.values[known], y[known]
    visible = np.flatnonzero(np.abs(y) > 1e-9 * np.abs(y).max(initial=0))
    turns = np.flatnonzero(np.diff(np.sign(y[visible])))
    if not turns.size:
        raise Withheld()  # the curve shows that it does not
    if turns.size > 1:
        raise Withheld("it changes sign more than once")
    before, after = visible[turns[0]], visible[turns[0] + 1]
    if after - before > 2:
        raise Withheld(f"it is 0 all the way from {_told(x, points[before + 1 : after])}")
    if after - before == 2:
        return float(points[before + 1])
    near = slice(max(before - 1, 0), after + 2)
    cubic = np.polynomial.Polynomial.fit(points[near], y[near], len(set(points[near])) - 1)
    fine = np.linspace(points[before], points[after], 101)
    found = crossings(fine, cubic(fine), 0) or crossings(points, y, 0)
    return round(found[0], 9) + 0.0


def _told(x: Axis, points: Array) -> str:
    return f"{points[0]:g} to {points[-1]:g} {x.unit}"


def check_sigmoid(x: Axis, y: Array) -> None:
    """That a curve, in rising order of x, goes from one plateau to another in several steps."""
    points, u, y = _known(x, y)
    if len(y) < _FEWEST_POINTS:
        raise Withheld("too few sweeps give a value" if len(x.values) >= _FEWEST_POINTS else "")
    change, size = float(np.ptp(y)), float(np.abs(y).max())
    if not change > _SMALLEST_CHANGE * size:
        raise Withheld(f"it changes by only {change / (size or 1):.0%} from {_told(x, points)}")
    share = (y - y.min()) / change
    if len(crossings(u, share, 0.5)) > 1:
        raise Withheld("the curve both rises and falls")
    for end, inward in ((0, 1), (-1, -1)):
        if _still_to_come(u, share, end, inward, abs(y[end]) / change) > _MOST_TO_COME:
            raise Withheld(f"the curve has not levelled off at {points[end]:g} {x.unit}")
    if not ((share > 0.1) & (share < 0.9)).any():
        raise Withheld("the curve is too steep for these steps")


def _known(x: Axis, y: Array) -> tuple[Array, Array, Array]:
    known = np.isfinite(y)
    return x.values[known], np.log(x.values[known]) if x.log else x.values[known], y[known]


def _still_to_come(u: Array, share: Array, end: int, inward: int, above_zero: float) -> float:
    """Beyond one end, if each further stretch changes less by the same factor as the last did."""
    stride = max((u[-1] - u[0]) / 12, abs(u[end + inward] - u[end]))
    at_end, near, far = np.interp(u[end] + inward * stride * np.arange(3), u, share)
    outward = 1 if at_end > 0.5 else -1
    last, before = outward * (at_end - near), outward * (near - far)
    factor = min(last / before, _SLOWEST_FADING) if before > 0 else _SLOWEST_FADING
    to_come = float(max(last, 0) * factor / (1 - factor))
    return to_come if outward > 0 else min(to_come, above_zero)


def fit_sigmoid(x: Axis, y: Array) -> Sigmoid:
    """For a curve that `check_sigmoid` has passed."""
    _, u, y = _known(x, y)
    low, size = float(y.min()), float(np.ptp(y))
    share = (y - low) / size
    if ((share > 0.05) & (share < 0.95)).sum() < 2:
        raise Withheld("the curve is too steep for these steps")
    steepness = np.diff(share) / np.maximum(np.diff(u), 1e-12)
    guess = [0.0, 1.0, crossings(u, share, 0.5)[0], 4 * steepness[np.abs(steepness).argmax()]]
    (floor, height, half, gain), error = _least_squares(u, share, np.array(guess))
    r2 = 1 - error / float(((share - share.mean()) ** 2).sum())
    if not r2 >= _LEAST_R2:
        raise Withheld(f"the curve has another shape (R2 would be {r2:.3g})")
    if height > 1 + 2 * _MOST_TO_COME:
        raise Withheld("the plateaus of the fit lie far beyond the curve's ends")
    return Sigmoid(low + size * floor, size * height, half, 1 / gain, r2, x.log)


def _logistic(z: Array) -> Array:
    return np.asarray((1 + np.tanh(z / 2)) / 2)


def _least_squares(u: Array, y: Array, guess: Array) -> tuple[list[float], float]:
    """Levenberg and Marquardt's method. Importing SciPy's takes longer than ten previews."""

    def residuals(floor: float, height: float, half: float, gain: float) -> Array:
        return y - floor - height * _logistic(gain * (u - half))

    best, left, damping = guess, residuals(*guess), 1e-3
    for _ in range(60):
        _, height, half, gain = best
        shape = _logistic(gain * (u - half))
        bend = height * shape * (1 - shape)
        slopes = np.array([np.ones(len(u)), shape, -gain * bend, (u - half) * bend])
        normal = slopes @ slopes.T
        damped = normal + damping * np.diag(normal.diagonal() + 1e-12)
        tried = best + np.linalg.solve(damped, slopes @ left)
        now = residuals(*tried)
        gained = left @ left - now @ now
        if gained > 0:
            best, left = tried, now
        if abs(gained) <= 1e-6 * (left @ left) + 1e-16:
            break
        damping *= 0.1 if gained > 0 else 10
    return best.tolist(), float(left @ left)
