"""Run an experiment with steps chosen for accuracy, stopping at every event and jump."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import BDF, LSODA

from modlens_analyzer.mechanism.flow import analyse_flow
from modlens_analyzer.syntax import nodes
from modlens_sim.adaptive.system import JUMP_MARGIN, OdeSystem
from modlens_sim.builtins import is_builtin
from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment, in_sweep
from modlens_sim.experiment.traces import Floats, Progress, Traces
from modlens_sim.lowering.language.randomness import RANDOM_DRAWS, SCOP_DRAWS

MAX_STEPS = 2_000_000
MAX_SAMPLES = 50_000_000
#: A pulse that is made by comparing t announces itself to no solver, so no step is longer than this
#: many samples.
_LONGEST_STEP = 10
#: LSODA is compiled and dense; BDF is Python and sparse.
_LARGEST_DENSE = 200
_CROSSING_PRECISION = 1e-8  # ms
_STEPS_BETWEEN_CHECKS = 100
_Interpolant = Callable[[float], Floats]


@dataclass(frozen=True)
class AdaptiveRun:
    """`traces` are sampled every dt, and hold the value before a jump that falls on a sample."""

    traces: Traces
    steps: int
    #: The times of events and of jumps in a stimulus.
    stops: tuple[float, ...]


def integrate(
    experiment: Experiment,
    atol: float = 1e-8,
    rtol: float = 1e-6,
    progress: Progress | None = None,
) -> AdaptiveRun:
    """Solve the equations that the files state, whatever METHOD they name."""
    if not (0 < atol < math.inf and 1e-13 <= rtol < 1):
        raise SimulationError("atol must be above 0, and rtol between 1e-13 and 1")
    with np.errstate(all="ignore"):
        return _Integrator(experiment, atol, rtol, progress).run()


def random_draw_in_step(experiment: Experiment) -> str:
    """In words, the first call that can draw a random number in a step; empty if there is none."""
    for mechanism in experiment.mechanisms:
        flow = analyse_flow(mechanism)
        blocks = (block for run in flow.passes if run is not flow.events for block in run.blocks)
        for call in (each for block in blocks for each in block.find(nodes.Call)):
            name = call.name.id
            if name in (*SCOP_DRAWS, *RANDOM_DRAWS) and "set" not in name:
                return (
                    f"{mechanism.name} draws random numbers at every step (line {call.span.line})"
                )
    return ""


class _Integrator:
    def __init__(
        self, experiment: Experiment, atol: float, rtol: float, progress: Progress | None
    ) -> None:
        self.experiment, self.progress = experiment, progress
        self.system = OdeSystem(experiment)
        self.probe = self.system.equations.probe
        self._refuse_fixed_step_mechanisms()
        # The solvers bound a mean over all unknowns, in which one sweep's error could hide.
        dilution = math.sqrt(experiment.sweeps)
        self.tolerances = {"atol": atol / dilution, "rtol": max(rtol / dilution, 1e-13)}
        shape = (len(experiment.recordings), experiment.sweeps, experiment.steps + 1)
        if max(math.prod(shape), shape[2]) > MAX_SAMPLES:
            raise SimulationError(f"the run would record more than {MAX_SAMPLES:,} samples")
        self.times = experiment.dt * np.arange(experiment.steps + 1, dtype=np.float64)
        self.values = np.empty(shape)
        self.sampled = self.steps = 0
        self.edges = sorted(
            {float(self.times[-1])}
            | {
                edge
                for stimulus in experiment.stimuli
                for sweep in range(experiment.sweeps)
                for piece in in_sweep(stimulus.waveform, sweep).pieces
                for edge in (piece.start, piece.stop)
            }
        )

    def _refuse_fixed_step_mechanisms(self) -> None:
        fixed = [*self.probe.stepwise]
        fixed += [
            m.name for m in self.experiment.mechanisms if m.name == "VClamp" and is_builtin(m)
        ]
        if fixed:
            raise SimulationError(
                f"adaptive steps need derivatives, and {fixed[0]} takes fixed steps of its own"
            )

    def run(self) -> AdaptiveRun:
        self._record()
        t, stops = 0.0, []
        self._move_to(t, self.system.pack(self.system.equations.values()))
        while t < self.times[-1] - 2 * JUMP_MARGIN:
            self.probe.deliver()
            stops.append(t)
            t = self._integrate_to_next_stop(t, self.system.pack(self.system.equations.values()))
        traces = Traces(self.times, self.values, self.probe.spikes(), self.probe.notes, None)
        return AdaptiveRun(traces, self.steps, tuple(stops[1:]))

    def _integrate_to_next_stop(self, start: float, x: Floats) -> float:
        """Integrate up to the next jump, event or crossing, and leave the probe there."""
        system = self.system
        system.start, system.stop = start, math.inf
        system.derivative(start, x)  # lets at_time announce itself
        edge = self.edges[bisect_right(self.edges, start + 2 * JUMP_MARGIN)]
        stop = system.stop = max(start, min(edge, self.probe.next_event_time()))
        self._count_step(start)
        if stop - start <= 2 * JUMP_MARGIN:
            self._move_to(stop, x)
            return stop
        solver, t = self._solver(start, x, stop), start
        before = self._conditions(start, x)
        while True:
            previous, interpolant = t, self._step(solver)
            t, x = solver.t, interpolant(solver.t)
            after = self._conditions(t, x)
            is_crossed = ((before <= 0) & (after > 0)).any()
            if is_crossed:
                t = self._first_crossing(previous, t, interpolant, before <= 0)
                x = interpolant(t)
            self._sample(t, interpolant)
            self._move_to(t, x)
            if is_crossed or t >= stop or self.probe.deliver():
                return t
            if self.probe.next_event_time() < stop:
                return t
            before = after

    def _solver(self, start: float, x: Floats, stop: float) -> Any:
        system = self.system
        options = {"max_step": _LONGEST_STEP * self.experiment.dt, **self.tolerances}
        if not len(x):  # only events and clamps: the solver is just a clock
            return LSODA(lambda t, x: np.zeros(1), start, np.zeros(1), stop, **options)
        if not np.isfinite(system.derivative(start, x)).all():
            raise SimulationError(f"a derivative is not finite at {start:g} ms")
        if len(x) > _LARGEST_DENSE:
            return BDF(system.derivative, start, x, stop, jac=system.jacobian, **options)

        def dense_jacobian(t: float, x: Floats) -> Any:
            return system.jacobian(t, x).toarray()

        return LSODA(system.derivative, start, x, stop, jac=dense_jacobian, **options)

    def _step(self, solver: Any) -> _Interpolant:
        start = solver.t
        self._count_step(start)
        try:
            solver.step()
            failed = solver.status == "failed" or not np.isfinite(solver.y).all()
        except (RuntimeError, ValueError):  # a Jacobian that is singular or not finite
            failed = True
        if failed or solver.t <= start:
            raise SimulationError(
                f"adaptive steps cannot get past {start:g} ms, where the equations blow up or jump"
            )
        interpolant, size = solver.dense_output(), len(self.system.free) * self.experiment.sweeps
        return lambda t: interpolant(t)[:size]

    def _count_step(self, t: float) -> None:
        self.steps += 1
        if self.steps % _STEPS_BETWEEN_CHECKS == 1:
            self._refuse_noise(t)
        if self.steps > MAX_STEPS:
            raise SimulationError(f"the run takes more than {MAX_STEPS:,} steps to reach {t:g} ms")
        if self.progress and self.steps % _STEPS_BETWEEN_CHECKS == 0:
            self.progress(t / self.times[-1])

    def _refuse_noise(self, t: float) -> None:
        """The solver would shorten its steps without end. The first evaluations may set flags."""
        equations = self.system.equations
        y, t = equations.values(), self.system.inside(t)
        *_, first, second = (equations.membrane(t, y) for _ in range(4))
        if not np.allclose(first, second, rtol=1e-6, atol=1e-12, equal_nan=True):
            cause = random_draw_in_step(self.experiment) or (
                "a current or a rate changes each time it is computed"
            )
            raise SimulationError(f"adaptive steps need smooth equations, and {cause}")

    def _move_to(self, t: float, x: Floats) -> None:
        self.system.equations.move_to(t, self.system.unpack(self.system.inside(t), x))

    def _evaluate(self, t: float, x: Floats) -> None:
        t = self.system.inside(t)
        self.system.equations.membrane(t, self.system.unpack(t, x))

    def _conditions(self, t: float, x: Floats) -> Floats:
        self._evaluate(t, x)
        return self.probe.conditions().copy()

    def _first_crossing(
        self, low: float, high: float, interpolant: _Interpolant, armed: Any
    ) -> float:
        """Bisection, because the condition must be true at the time found."""
        while high - low > _CROSSING_PRECISION * max(1.0, 1e-6 * high):
            middle = (low + high) / 2
            if (self._conditions(middle, interpolant(middle))[armed] > 0).any():
                high = middle
            else:
                low = middle
        return high

    def _sample(self, until: float, interpolant: _Interpolant) -> None:
        while (
            self.sampled < len(self.times) and self.times[self.sampled] <= until + 2 * JUMP_MARGIN
        ):
            t = min(float(self.times[self.sampled]), until)
            self._evaluate(t, interpolant(t))
            self._record()

    def _record(self) -> None:
        for row, variable in zip(self.values, self.experiment.recordings, strict=True):
            row[:, self.sampled] = self.probe.read(variable)
        self.sampled += 1
