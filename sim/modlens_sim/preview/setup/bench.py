"""What a protocol is given to work with."""

from __future__ import annotations

from dataclasses import dataclass

from modlens_sim.experiment import Experiment, Place
from modlens_sim.experiment.traces import Kernel, Progress
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject
from modlens_sim.preview.setup.variables import Catalogue


@dataclass(frozen=True)
class Bench:
    """A cell that is ready for a protocol.

    `experiment` has the mechanisms, companions, set values, held POINTERs, dt, tstop, celsius and
    v_init. It has one sweep, and no electrode, events or recordings.
    """

    subject: Subject
    options: Options
    experiment: Experiment
    catalogue: Catalogue
    #: `stimulate-at` and `record-at`, each the soma's middle unless given.
    stimulated: Place
    recorded: Place
    #: The end that is furthest from the soma; None if the cell is only a soma.
    far_end: Place | None = None
    progress: Progress | None = None
    kernel: Kernel = "auto"
