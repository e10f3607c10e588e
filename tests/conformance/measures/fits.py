"""Fits and time constants by SciPy, on every sample."""

import numpy as np
from scipy.optimize import curve_fit
from scipy.special import expit

from tests.conformance.measures.runs import compare, first_crossing


def sigmoid_checks(run, what, name, x, y):
    """The Boltzmann or Hill fit of a line, if the preview gives one."""
    for kind, steepness in (("Boltzmann", "slope"), ("Hill", "coefficient")):
        yield from run.withheld(f"{what} fit", f"{kind} fit of {name}:")
        if f"{name} {kind} R2" not in run.measures:
            continue
        known = np.isfinite(y)
        u, y = (np.log(x) if kind == "Hill" else x)[known], y[known] / y[np.nanargmax(np.abs(y))]

        def shape(u, first, last, half, slope):
            return first + (last - first) * expit((u - half) / slope)

        # SciPy's differences are relative, so it cannot move a guess that is next to 0.
        middle = first_crossing(u, y, (y.min() + y.max()) / 2)
        guess = (y[0] + 0.01, y[-1] + 0.01, middle + 0.01, np.ptp(u) / 15)
        first, last, half, slope = best = curve_fit(shape, u, y, guess, maxfev=10_000)[0]
        slope *= np.sign(last - first)
        r2 = 1 - np.var(y - shape(u, *best)) / np.var(y)
        ours = [run.measures[f"{name} {kind} {each}"] for each in ("half point", steepness, "R2")]
        if kind == "Hill":
            ours[:2] = np.log(ours[0]), 1 / ours[1]
        yield compare(
            f"{what} fit", ours, (half, slope, r2), np.array([0.01, 0.01, 0]) * abs(slope) + 1e-4
        )


def time_checks(run, what, start, stop):
    _, lines = run.curve("Time constants")
    order, dt = np.argsort(run.options["levels"]), run.options["dt"]
    for label, ours in lines.items():
        name = label.split()[0] if label.split()[0] in run.currents else None
        rows = (run.trace(each, start, stop)[order] for each in ([name] if name else run.currents))
        rows = max(rows, key=lambda each: np.nanmax(np.abs(each[:, 0])))
        measure = _rise if "rise" in label else _decay
        theirs = [
            measure(row, dt) if np.isfinite(y) else np.nan
            for y, row in zip(ours, rows, strict=True)
        ]
        share = 0.02 if measure is _rise else 0.1
        yield compare(
            f"{what}: {' '.join(label.split()[bool(name) :])}", ours, theirs, dt / 2, share
        )


def _rise(row, dt):
    row = row / row[np.abs(row).argmax()]
    return first_crossing(dt * np.arange(len(row)), row, 1 - (1 - row[0]) / np.e)


def _decay(row, dt):
    """From a quarter of the way down, to a twentieth."""
    row = row[np.abs(row).argmax() :]
    left = (row - row[-1]) / (row[0] - row[-1])
    y = left[(left <= 0.75).argmax() : (left <= 0.05).argmax() + 2]
    t = dt * np.arange(len(y))
    guess = (y[0], t[-1] / 2, 0)
    return curve_fit(lambda t, a, tau, c: a * np.exp(-t / tau) + c, t, y, guess, maxfev=10_000)[0][
        1
    ]
