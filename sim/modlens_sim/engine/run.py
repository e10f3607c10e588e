"""Run an experiment: cut it into batches, choose the kernel, and use the cores that pay."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from modlens_sim.engine import blow_up
from modlens_sim.engine.batch import Batch, encode_schedule
from modlens_sim.engine.compiler import Compilation, Compiled
from modlens_sim.engine.driver import driver
from modlens_sim.experiment import Experiment
from modlens_sim.experiment.traces import Floats, Kernel, Overflow, Progress, Traces
from modlens_sim.experiment.validation import validate
from modlens_sim.lowering.program import Program, passes_in
from modlens_sim.tape.encoding import Tape
from modlens_sim.tape.lanes import Pass, padded

#: A batch of about this many lanes keeps its variables in the processor's nearest cache.
_BATCH_LANES = 64
#: Rough costs in seconds, which only need to be right about each other.
_INSTRUCTION, _LANE = 1.5e-9, 0.25e-9
_COMPILER_START, _COMPILING_ONE = 0.02, 0.8e-3
_WORTH_A_LOOK_ON_DISK, _WORTH_A_THREAD = 0.002, 0.02
_BETWEEN_REPORTS = 0.05


def run(experiment: Experiment, progress: Progress | None, kernel: Kernel) -> Traces:
    validate(experiment)
    program = Program(experiment, range(experiment.sweeps), _batch_size(experiment))
    tape = program.encode()
    step = passes_in(program.step)
    compiled = _choose(tape, step, experiment.steps, kernel)
    samples = np.empty((experiment.steps + 1, len(experiment.recordings), experiment.sweeps))
    sweeping = _BatchRunner(program, tape, samples, compiled, progress)
    sweeping.run(_threads() if _cost(tape, step, experiment.steps) > _WORTH_A_THREAD else 1)
    t = sample_times(experiment)
    found = blow_up.find(experiment, t, samples)
    # What has blown up reaches every exp after it, which tells nothing more.
    overflows = () if found else _largest_of_each_line(sweeping.overflows)
    notes = [*program.model.notes.certain, *sweeping.notes]
    notes += [found.message] if found else [each.message for each in overflows]
    spikes = tuple(map(tuple, sweeping.spikes))
    return Traces(t, samples.transpose(1, 2, 0), spikes, tuple(notes), found, overflows)


def _largest_of_each_line(overflows: list[Overflow]) -> tuple[Overflow, ...]:
    ordered = sorted(overflows, key=lambda each: (each.span.line, each.argument))
    return tuple({(each.span.source, each.span.line): each for each in ordered}.values())


def sample_times(experiment: Experiment) -> Floats:
    return np.arange(experiment.steps + 1, dtype=np.float64) * experiment.dt


def _batch_size(experiment: Experiment) -> int:
    segments = max(sum(section.nseg for section in experiment.sections), 1)
    largest = max(_BATCH_LANES // segments, 1)
    if experiment.sweeps <= largest:
        return experiment.sweeps
    batches = -(-experiment.sweeps // largest)
    return min(padded(-(-experiment.sweeps // batches)), largest)


def _threads() -> int:
    """MODLENS_THREADS, or the cores that this process may use."""
    wanted = os.environ.get("MODLENS_THREADS", "")
    if wanted.isdecimal():
        return max(int(wanted), 1)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _cost(tape: Tape, passes: Sequence[Pass], steps: int) -> float:
    """The seconds that the machine would spend in these passes."""
    batches = len(tape.layout.sweeps) // tape.layout.batch
    each = (len(tape.ranges[p]) * (_INSTRUCTION + _LANE * p.domain.lanes) for p in passes)
    return sum(each) * steps * batches


def _choose(tape: Tape, step: list[Pass], steps: int, kernel: Kernel) -> Compiled | None:
    if kernel == "machine" or (
        kernel != "compiled" and _cost(tape, step, steps) < _WORTH_A_LOOK_ON_DISK
    ):
        return None
    compilation = Compilation(tape, step)
    if not compilation.passes:
        return None
    compiled = compilation.from_disk()
    if compiled or kernel == "live":
        return compiled
    compiling = _COMPILER_START + _COMPILING_ONE * sum(len(each.ops) for each in compilation.passes)
    pays = _cost(tape, compilation.passes, steps) > 2 * compiling
    return compilation.compile() if pays or kernel == "compiled" else None


class _BatchRunner:
    """Takes the batches through the run, as many at a time as there are threads."""

    def __init__(
        self,
        program: Program,
        tape: Tape,
        samples: Floats,
        compiled: Compiled | None,
        progress: Progress | None,
    ) -> None:
        self._program, self._tape, self._samples, self._progress = program, tape, samples, progress
        self._start = encode_schedule(tape, program.start)
        self._step = encode_schedule(tape, program.step, compiled.kernels if compiled else None)
        self._firsts = range(0, len(tape.layout.sweeps), tape.layout.batch)
        self._stride = 4
        self.notes: dict[str, None] = {}
        self.overflows: list[Overflow] = []
        self.spikes: list[list[Floats]] = [[] for _ in program.network.detected]

    def run(self, threads: int) -> None:
        driver()
        with ThreadPoolExecutor(threads) as pool:
            for done in range(0, len(self._firsts), threads):
                firsts = self._firsts[done : done + threads]
                batches = [Batch(self._program, self._tape, each, self._samples) for each in firsts]
                self._run_together(batches, done, pool)
                for batch in batches:
                    self._collect(batch)

    def _run_together(self, batches: list[Batch], done: int, pool: ThreadPoolExecutor) -> None:
        """Comes back to Python often enough for progress to be shown and Ctrl-C to work."""
        steps, sample = len(self._samples) - 1, 0
        for batch in batches:
            batch.drive(self._start)
        while sample < steps:
            began, sample = time.perf_counter(), min(sample + self._stride, steps)
            others = [pool.submit(batch.advance, self._step, sample) for batch in batches[1:]]
            batches[0].advance(self._step, sample)
            for other in others:
                other.result()
            speedup = min(_BETWEEN_REPORTS / max(time.perf_counter() - began, 1e-6), 16)
            self._stride = min(max(int(self._stride * speedup), 1), steps)
            if self._progress:
                self._progress((done + len(batches) * sample / steps) / len(self._firsts))

    def _collect(self, batch: Batch) -> None:
        self.notes.update(dict.fromkeys(batch.notes()))
        self.overflows += batch.overflows()
        for times, source in zip(self.spikes, self._program.network.detected, strict=True):
            times += batch.spikes(source)
