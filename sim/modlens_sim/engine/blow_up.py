"""Say where a NaN or a runaway began, by running its sweep again with `Tracer`'s shadows."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from modlens_sim.engine.batch import Batch, encode_schedule
from modlens_sim.experiment import Experiment, Variable, VoltageClamp, in_sweep
from modlens_sim.experiment.traces import BlowUp, Floats
from modlens_sim.lowering.program import Program
from modlens_sim.lowering.tracing import Origin, Tracer

#: A trace that ends above the first size, having started below the second, has run away.
_RUNAWAY, _ORDINARY = 1e15, 1e6


def find(experiment: Experiment, t: Floats, samples: Floats) -> BlowUp | None:
    """`samples` is [sample, recording, sweep]."""
    with np.errstate(all="ignore"):
        is_finite = math.isfinite(samples.sum())
        runs_away = (abs(samples[0]) < _ORDINARY) & (abs(samples[-1]) >= _RUNAWAY)
        if is_finite and not runs_away.any():
            return None
        bad = (abs(samples) >= _RUNAWAY) & runs_away if is_finite else ~np.isfinite(samples)
    if not bad.any():
        return None
    sample, recording, sweep = map(int, np.unravel_index(bad.argmax(), bad.shape))
    variable, value = experiment.recordings[recording], samples[sample, recording, sweep]
    origin, voltage = _trace(
        experiment, variable, sweep, sample, _RUNAWAY if is_finite else math.inf
    )
    site, time = origin.site, float(t[origin.sample])
    name, mechanism = site.variable or variable.name, site.mechanism or variable.mechanism
    fate = "is not a number" if math.isnan(value) else "blows up"
    when = f"at t = {time:g} ms" if origin.sample else "during initialisation"
    parts = [f"{name} of {mechanism}" if mechanism else name, f" {fate} {when}"]
    if experiment.sections:
        parts.append(f", v = {voltage:g} mV")
    if experiment.sweeps > 1:
        parts.append(f", in sweep {sweep}")
    if site.node:
        parts.append(f" (line {site.node.span.line})")
    return BlowUp("".join(parts), name, mechanism, sweep, time, voltage, site.span)


def _trace(
    experiment: Experiment, variable: Variable, sweep: int, sample: int, bound: float
) -> tuple[Origin, float]:
    program = Program(experiment, [sweep], 1)
    tracer = Tracer(program, bound)
    program.recorded = [tracer.shadow(program.recorded[experiment.recordings.index(variable)])]
    origin = tracer.origin(_rerun(program, sample)[-1])
    if not origin.site.node:
        origin = origin._replace(sample=sample)
    if not experiment.sections:
        return origin, math.nan
    place = program.model.geometry.nodes[origin.node].place
    for each in experiment.stimuli:
        if isinstance(each, VoltageClamp) and each.place == place and origin.sample:
            return origin, in_sweep(each.waveform, sweep).at((origin.sample - 0.5) * experiment.dt)
    watched = replace(experiment, recordings=(Variable("v", place), *experiment.recordings))
    voltages = _rerun(Program(watched, [sweep], 1), origin.sample)
    last = voltages[-1] if abs(voltages[-1]) < bound else voltages[max(origin.sample - 1, 0)]
    return origin, float(last)


def _rerun(program: Program, until_sample: int) -> Floats:
    """The first recording."""
    program.recorded = program.recorded[:1]
    tape, samples = program.encode(), np.empty((until_sample + 1, 1, 1))
    batch = Batch(program, tape, 0, samples)
    batch.drive(encode_schedule(tape, program.start))
    batch.advance(encode_schedule(tape, program.step), until_sample)
    return samples[:, 0, 0]
