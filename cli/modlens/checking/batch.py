"""Run a job over many files, on every core, with a progress bar."""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from functools import partial

from modlens.checking.inputs import Input
from modlens.checking.job import CheckJob, FileOutcome
from modlens_analyzer.limits import MAX_FILE_BYTES

# Below this, starting a process costs more than it saves.
_FILES_PER_PROCESS = 40
_MOST_PROCESSES = 16


def run_batch(job: CheckJob, inputs: list[Input]) -> list[FileOutcome]:
    """The outcomes, in the order of the inputs."""
    running = _run(job, inputs)
    if len(inputs) >= _FILES_PER_PROCESS and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        console = Console(stderr=True)
        running = iter(track(running, "Checking", len(inputs), console=console, transient=True))
    by_name = {outcome.name: outcome for outcome in running}
    return [by_name[each.name] for each in inputs]


def _run(job: CheckJob, inputs: list[Input]) -> Iterator[FileOutcome]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processes = min(cores or 1, len(inputs) // _FILES_PER_PROCESS, _MOST_PROCESSES)
    run_one = partial(_run_then_collect, job)
    if processes < 2:
        yield from map(run_one, inputs)
        return
    from concurrent.futures import ProcessPoolExecutor

    is_alone = [each.path is None or (job.writes and _may_include(each)) for each in inputs]
    together = [each for each, alone in zip(inputs, is_alone, strict=True) if not alone]
    pool = ProcessPoolExecutor(processes, initializer=_prepare_worker)
    try:
        yield from pool.map(run_one, together, chunksize=16)
    finally:
        pool.shutdown(cancel_futures=True)
    yield from (run_one(each) for each, alone in zip(inputs, is_alone, strict=True) if alone)


def _may_include(given: Input) -> bool:
    """Two processes must not fix one INCLUDEd file at once."""
    try:
        with open(given.name, "rb") as stream:
            return b"INCLUDE" in stream.read(MAX_FILE_BYTES).replace(b"\0", b"")
    except OSError:
        return False


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_then_collect(job: CheckJob, given: Input) -> FileOutcome:
    """A file's many small objects all live until it is done: look for garbage only then."""
    gc.disable()
    try:
        return job(given)
    finally:
        gc.collect(0)
        gc.freeze()
        gc.enable()
