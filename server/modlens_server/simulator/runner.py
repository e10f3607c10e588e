"""Turn a job into its outcome, inside the worker."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from numba.core import event

from modlens_analyzer.mechanism.load import load_mechanism
from modlens_analyzer.syntax.parser import ParseCache
from modlens_analyzer.syntax.source import Source
from modlens_server import disk
from modlens_server.simulator.encoding import TAKES_ARRAYS, finished
from modlens_server.simulator.messages import Answer, File, Job, Refused
from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.preview import run_preview
from modlens_sim.preview.setup.option_reading import with_paths_from

_SAMPLE = """
NEURON { SUFFIX sample USEION k READ ek WRITE ik }
PARAMETER { gbar = 0.01 (S/cm2) }
ASSIGNED { v (mV) ek (mV) ik (mA/cm2) }
STATE { n }
BREAKPOINT { SOLVE gate METHOD cnexp  ik = gbar*n*(v - ek) }
DERIVATIVE gate { n' = 1/(1 + exp(-v/10)) - n }
"""
_WARMING_PROTOCOLS = ("auto", "vclamp", "iclamp", "gates")


class Runner:
    def __init__(self) -> None:
        self._caches: dict[str, ParseCache] = {}

    def warm_up(self) -> None:
        """Load or compile the kernels, and import what the first previews will need."""
        for protocol in _WARMING_PROTOCOLS:
            job = Job((File("", None, _SAMPLE),), (), {"protocol": protocol}, "packed")
            # Whatever fails here will fail in a real run too, and be reported then.
            with contextlib.suppress(Exception):
                self.run(job, lambda fraction: None)

    def run(self, job: Job, progress: Callable[[float], None]) -> Answer:
        sources = {file: Source(file.text, file.path) for file in (*job.files, *job.included)}
        included = {disk.key_of(file.path): sources[file] for file in job.included if file.path}

        def read(path: Path) -> Source:
            return included.get(disk.key_of(path)) or disk.read_saved(path)

        self._caches = {file.uri: self._caches.get(file.uri) or ParseCache() for file in job.files}
        mechanisms = [
            load_mechanism(sources[file], read=read, cache=self._caches[file.uri])
            for file in job.files
        ]
        path = job.files[0].path
        options = with_paths_from(path.parent, job.options) if path else job.options
        try:
            preview = run_preview(mechanisms, options, progress, kernel="live")
            progress(1.0)
            if job.output == "csv":
                return finished({"text": preview.to_csv()})
            if job.output == "py":
                return finished({"text": preview.to_neuron_script()})
            return finished(preview.to_json(packed=job.output == "packed", arrays=TAKES_ARRAYS))
        except SimulationError as error:
            if error.span is None:
                return Refused(error.message)
            can_skip = isinstance(error, VerbatimError)
            return Refused(error.message, error.span.source.path, error.span.line, can_skip)


def watch_compiling(on_change: Callable[[bool], None]) -> None:
    """Call back with True when Numba begins to compile, and with False when it is done."""

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            on_change(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            on_change(self.depth > 0)

    event.register("numba:compile", Listener())
