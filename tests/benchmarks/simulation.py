"""The simulator beside NEURON and Arbor: `python -m tests.benchmarks.simulation`.

Times are nanoseconds of processor time for one compartment and one step, the best of a few runs.
Ours include lowering and the recording of v; the peers' are their stepping alone.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from modlens_analyzer.mechanism.load import load_file
from modlens_sim.builtins import builtin
from modlens_sim.experiment import (
    BySweep,
    CurrentInjection,
    Experiment,
    Piece,
    Place,
    SectionData,
    Variable,
    Waveform,
)
from modlens_sim.simulate import simulate
from tests.benchmarks.rows import Row
from tests.conformance import neuron_runner

MARKOV = Path(__file__).parents[2] / "examples" / "markov_sodium.mod"
DT = 0.025
REPEATS = 5


class Case(NamedTuple):
    name: str
    cells: int
    steps: int
    segments: int = 1
    is_markov: bool = False

    @property
    def size(self):
        return self.cells * self.segments * self.steps


CASES = (
    Case("hh, 1 lane", 1, 1_000_000),
    Case("hh, 16 lanes", 16, 300_000),
    Case("hh, 256 lanes", 256, 40_000),
    Case("Markov channel, 1 lane", 1, 500_000, is_markov=True),
    Case("hh cable, 200 segments", 1, 80_000, segments=200),
)

_NEURON = """
import json, sys, time
from neuron import h

cells, steps, segments, channels, dt, repeats = json.loads(sys.argv[1])
kept = []
for index in range(cells):
    section = h.Section()
    section.L, section.diam, section.nseg = 20 * segments, 20, segments
    for channel in channels:
        section.insert(channel)
    electrode = h.IClamp(section(0.5))
    electrode.dur, electrode.amp = 1e9, 0.2 * segments**0.5 + 0.001 * index
    kept.append((section, electrode))
h.dt = dt
context = h.ParallelContext()
context.set_maxstep(1000)
times = []
for _ in range(repeats):
    h.finitialize(-65)
    start = time.process_time()
    context.psolve(steps * dt)
    times.append(time.process_time() - start)
print(min(times))
"""


def _amplitude(case, cell):
    return 0.2 * case.segments**0.5 + 0.001 * cell


def _mechanisms(case):
    return (builtin("pas"), load_file(MARKOV)) if case.is_markov else (builtin("hh"),)


def experiment_for(case):
    mechanisms, middle = _mechanisms(case), Place("soma")
    inserted = {mechanism.name: {} for mechanism in mechanisms}
    steps = (Waveform((Piece(0, 1e9, _amplitude(case, cell)),)) for cell in range(case.cells))
    return Experiment(
        mechanisms,
        (SectionData("soma", 20 * case.segments, nseg=case.segments, mechanisms=inserted),),
        stimuli=(CurrentInjection(middle, BySweep(tuple(steps))),),
        recordings=(Variable("v", middle),),
        sweeps=case.cells,
        dt=DT,
        tstop=case.steps * DT,
    )


def _best(work, clock=time.process_time):
    times = []
    for _ in range(REPEATS):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def _ours(case, kernel, threads=1, clock=time.process_time):
    experiment = experiment_for(case)
    with mock.patch.dict(os.environ, MODLENS_THREADS=str(threads)):
        return _best(lambda: simulate(experiment, kernel=kernel), clock)


def _neuron(case, folder):
    channels = [mechanism.name for mechanism in _mechanisms(case)]
    settings = json.dumps([case.cells, case.steps, case.segments, channels, DT, REPEATS])
    return float(neuron_runner.run_python(_NEURON, folder, settings).split()[-1])


def _arbor(case):
    import arbor
    from arbor import units

    def cell(index):
        tree = arbor.segment_tree()
        tree.append(arbor.mnpos, arbor.mpoint(0, 0, 0, 10), arbor.mpoint(20, 0, 0, 10), tag=1)
        decor = arbor.decor().paint("(all)", arbor.density("hh"))
        decor.place("(location 0 0.5)", arbor.i_clamp(_amplitude(case, index) * units.nA))
        return arbor.cable_cell(tree, decor, discretization=arbor.cv_policy_single())

    class Recipe(arbor.recipe):
        def num_cells(self):
            return case.cells

        def cell_kind(self, index):
            return arbor.cell_kind.cable

        def cell_description(self, index):
            return cell(index)

        def global_properties(self, kind):
            return arbor.neuron_cable_properties()

    recipe, context = Recipe(), arbor.context(threads=1)
    together = {arbor.cell_kind.cable: arbor.partition_hint(cpu_group_size=case.cells)}
    model = arbor.simulation(
        recipe, context, arbor.partition_load_balance(recipe, context, together)
    )

    def run():
        model.reset()
        model.run(case.steps * DT * units.ms, DT * units.ms)

    return _best(run)


def _faster(what, case, ours, peer, times):
    scale = 1e9 / case.size
    return Row(f"{case.name}: {what} (ns)", ours * scale, peer * scale, peer / ours, f">= {times}")


def _against_peers():
    with tempfile.TemporaryDirectory() as folder:
        # Users build with nrnivmodl, which optimises; the tests' quick build does not.
        shutil.copy(MARKOV, folder)
        nrnivmodl = Path(sys.executable).with_name("nrnivmodl")
        subprocess.run([nrnivmodl], cwd=folder, check=True, capture_output=True)
        for case in CASES:
            neuron, compiled = _neuron(case, folder), _ours(case, "compiled")
            yield _faster("tape machine against NEURON", case, _ours(case, "machine"), neuron, 1)
            yield _faster("compiled tape against NEURON", case, compiled, neuron, 5)
            if case.segments == 1 and not case.is_markov:
                yield _faster("compiled tape against Arbor", case, compiled, _arbor(case), 1)


def _peak_megabytes(case):
    experiment = experiment_for(case)
    tracemalloc.start()
    simulate(experiment, kernel="machine")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _scaling():
    """Ten times the job against the job."""
    sweeps, cable = Case("sweeps", 128, 4_000), Case("cable", 1, 4_000, segments=200)
    for what, small, large in (
        ("run length", sweeps, sweeps._replace(steps=40_000)),
        ("lanes", sweeps, sweeps._replace(cells=1_280)),
        ("segments", cable, cable._replace(segments=2_000)),
    ):
        for measure, ours, peer in (
            ("time (ms)", 1e3 * _ours(large, "machine"), 1e3 * _ours(small, "machine")),
            ("memory (MB)", _peak_megabytes(large), _peak_megabytes(small)),
        ):
            yield Row(f"ten times the {what}: {measure}", ours, peer, ours / peer, "<= 10")


def _two_threads():
    case = CASES[2]
    two, one = (_ours(case, "compiled", threads, time.perf_counter) for threads in (2, 1))
    return _faster("two threads against one, by the clock", case, two, one, 1)


def run():
    return [*_against_peers(), _two_threads(), *_scaling()]
