"""Run an experiment with NEURON's fixed step, or open it for inspection.

Importing this module does not import Numba; the first call does.
"""

from __future__ import annotations

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import Experiment
from modlens_sim.experiment.probe import Probe
from modlens_sim.experiment.traces import Kernel, Progress, Traces


def simulate(
    experiment: Experiment, progress: Progress | None = None, kernel: Kernel = "auto"
) -> Traces:
    """Initialise as `finitialize` does, and take `experiment.steps` fixed steps.

    `progress` is called several times a second with the fraction done; an exception from it ends
    the run and passes through. `kernel` chooses between the tape machine and the compiled tape:
    "auto" by expected cost, while "live", for a key press, never waits for a compiler.
    """
    from modlens_sim.engine.run import run

    try:
        return run(experiment, progress, kernel)
    except MemoryError:
        raise SimulationError("there is not enough memory for this run: shorten it") from None


def open_probe(experiment: Experiment) -> Probe:
    """Initialise the experiment as `finitialize` does, and stop at time 0."""
    from modlens_sim.engine.probe import MachineProbe

    return MachineProbe(experiment)
