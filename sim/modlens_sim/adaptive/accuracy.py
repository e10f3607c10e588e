"""Say how far a run with fixed steps is from the equations it stands for."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from modlens_analyzer.mechanism.model import IonRole
from modlens_sim.adaptive.integrate import AdaptiveRun, integrate, random_draw_in_step
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, Variable
from modlens_sim.experiment.traces import Floats, Progress, Traces
from modlens_sim.simulate import simulate

#: Errors below this share of a trace's size do not show in a plot.
VISIBLE_ERROR = 0.01
_STEP_DIVISOR = 4
#: A first-order error falls to a quarter, once the step is small enough to resolve the change.
_EXPECTED_ERROR_RATIO = 0.7


@dataclass(frozen=True)
class Deviation:
    """The largest error of a recording; `relative` is a share of its largest magnitude."""

    recording: int
    variable: Variable
    absolute: float
    relative: float


@dataclass(frozen=True)
class AccuracyReport:
    message: str
    #: Largest relative error first.
    errors: tuple[Deviation, ...]


def check_accuracy(experiment: Experiment, progress: Progress | None = None) -> AccuracyReport:
    """Compare v, STATEs and concentrations. A recorded current lags by a step in any case."""
    integrated = _integrated_names(experiment)
    chosen = [
        i for i, each in enumerate(experiment.recordings) if each.name.split("[")[0] in integrated
    ]
    if not chosen:
        return AccuracyReport("Nothing that is recorded depends on the time step.", ())
    experiment = replace(experiment, recordings=tuple(experiment.recordings[i] for i in chosen))
    fixed = simulate(experiment)
    _refuse_noise(experiment, fixed)
    exact = integrate(experiment, progress=progress)
    absolute, relative = _errors(fixed.values, exact, experiment.dt)
    order = np.argsort(-relative, kind="stable")
    errors = tuple(
        Deviation(chosen[i], experiment.recordings[i], float(absolute[i]), float(relative[i]))
        for i in order
    )
    return AccuracyReport(_conclusion(experiment, errors[0], int(order[0]), fixed, exact), errors)


def _refuse_noise(experiment: Experiment, fixed: Traces) -> None:
    """A draw that is switched off, or multiplied by 0, does no harm: another seed tells."""
    if draw := random_draw_in_step(experiment):
        other = simulate(replace(experiment, seed=experiment.seed + 1))
        if not np.array_equal(fixed.values, other.values, equal_nan=True):
            raise SimulationError(f"{draw}, so there is no one solution to compare with")


def _integrated_names(experiment: Experiment) -> set[str]:
    names = {"v"}
    for mechanism in experiment.mechanisms:
        names.update(state.name for state in mechanism.states)
        for ion in mechanism.ions.values():
            names.update(s.name for role, s in ion.writes.items() if role is not IonRole.CURRENT)
    return names


def _errors(values: Floats, exact: AdaptiveRun, dt: float) -> tuple[Floats, Floats]:
    """A jump between two samples may fall on either side of them, so those are left out."""
    counted = np.ones(len(exact.traces.t), dtype=bool)
    for stop in exact.stops:
        position = stop / dt
        if abs(position - round(position)) > 1e-6:
            counted[int(position) : int(position) + 2] = False
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.abs(values - exact.traces.values)[:, :, counted]
        absolute = np.where(np.isnan(gaps), np.inf, gaps).max(axis=(1, 2), initial=0)
        return absolute, absolute / np.maximum(np.abs(exact.traces.values).max(axis=(1, 2)), 1e-12)


def _conclusion(
    experiment: Experiment, worst: Deviation, row: int, fixed: Traces, exact: AdaptiveRun
) -> str:
    name, step = worst.variable.name, f"With dt = {experiment.dt:g} ms,"
    if worst.relative < VISIBLE_ERROR:
        return f"{step} every trace is within {_percent(worst.relative)} of the adaptive solution."
    if np.isfinite(worst.relative):
        finding = f"{name} is off by up to {_percent(worst.relative)} of its size"
    else:
        finding = f"{name} is not finite, though the equations have a finite solution"
    dt = experiment.dt
    refined = simulate(replace(experiment, dt=dt / _STEP_DIVISOR, tstop=experiment.steps * dt))
    # A displaced spike is wrong by its whole height, which says nothing about convergence.
    if shift := _spike_shift(fixed, exact.traces):
        after = _spike_shift(refined, exact.traces) or "there are no spikes either"
        return f"{step} {shift}, and {finding}. With a quarter of the step, {after}."
    remaining = _errors(refined.values[:, :, ::_STEP_DIVISOR], exact, dt)[1][row]
    if remaining < _EXPECTED_ERROR_RATIO * worst.relative:
        return f"{step} {finding}. A quarter of the step leaves {_percent(remaining)}."
    return (
        f"{step} {finding}. A quarter of the step does not help: "
        "the METHOD may not be solving the equations as they are written."
    )


def _spike_shift(fixed: Traces, exact: Traces) -> str:
    pairs = [
        pair
        for ours, theirs in zip(fixed.spikes, exact.spikes, strict=True)
        for pair in zip(ours, theirs, strict=True)
    ]
    for ours, theirs in pairs:
        if len(ours) != len(theirs):
            return f"the spike count is {len(ours)} in place of {len(theirs)}"
    shifts = [np.abs(ours - theirs).max() for ours, theirs in pairs if len(ours)]
    return f"spikes move by up to {max(shifts):.2g} ms" if shifts else ""


def _percent(share: float) -> str:
    rounded = float(f"{100 * share:.2g}")
    return f"{max(rounded, 0.001):g}%"
