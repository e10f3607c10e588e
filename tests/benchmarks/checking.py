"""`modlens check` from the command line, beside modlunit."""

import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from modlens.checking.batch import run_batch
from modlens.checking.inputs import find_inputs
from modlens.checking.job import CheckJob
from tests.benchmarks.editing import many_gates
from tests.benchmarks.rows import Row
from tests.conformance import oracles

MODLENS = Path(sys.executable).with_name("modlens")


def _seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _check(*paths):
    done = subprocess.run(
        [MODLENS, "check", *paths], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    assert done.returncode in (0, 1), done.stderr


def _one_file():
    hh = oracles.neuron_modfile("hh.mod")
    _check(hh)
    ours = statistics.median(1000 * _seconds(lambda: _check(hh)) for _ in range(9))
    return Row("modlens check hh.mod (ms)", ours, 700, ours / 700, "<= 1")


def _many_files(folders):
    paths = oracles.distinct_files(folders)
    ours = _seconds(lambda: _check(*paths))
    peer = _seconds(lambda: [oracles.modlunit(path) for path in paths])
    what = f"modlens check on {len(paths):,} files, against modlunit file by file (s)"
    return Row(what, ours, peer, ours / peer, "<= 1")


def _cost(lines):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "many.mod"
        path.write_text(many_gates(lines), "utf-8")
        inputs = find_inputs([str(path)])
        seconds = min(_seconds(lambda: run_batch(CheckJob(), inputs)) for _ in range(5))
        tracemalloc.start()
        run_batch(CheckJob(), inputs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return path.stat().st_size, 1000 * seconds, peak / 1e6


def _scaling():
    (short, *small), (long, *large) = _cost(400), _cost(4000)
    for name, ours, peer in zip(("time (ms)", "memory (MB)"), large, small, strict=True):
        what = f"checking a file {long / short:.1f} times as large: {name}"
        yield Row(what, ours, peer, ours / peer, f"<= {long / short:.1f}")


def run(corpus=None):
    return [
        _one_file(),
        _many_files([corpus] if corpus else oracles.packaged_folders()),
        *_scaling(),
    ]
