"""What a protocol is, and what it is given to work with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from modlens_sim.experiment import Experiment, Place
    from modlens_sim.preview.options import Options
    from modlens_sim.preview.outcome import Outcome
    from modlens_sim.preview.subject import Subject
    from modlens_sim.preview.variables import Catalogue
    from modlens_sim.simulate import Kernel, Progress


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


@dataclass(frozen=True)
class Protocol:
    name: str
    label: str
    #: The fields of `Options` that a panel should offer. Those of the cell are added to them.
    settings: tuple[str, ...]
    #: Whether to offer it. A user may still ask for a protocol that does not suit.
    suits: Callable[[Subject], bool]
    #: Fills in what the user left open, by `Options.with_defaults`. It must not simulate.
    defaults: Callable[[Subject, Options], Options]
    run: Callable[[Bench], Outcome]
    #: The units of `levels`.
    level_unit: str = "mV"
    #: Whether it changes nothing unasked, even where the result would be a flat line.
    is_literal: bool = False
    #: What `against` may name.
    targets: Callable[[Subject], list[str]] | None = None
    #: Whether a channel that needs calcium gets some, as nothing in the protocol lets any in.
    supplies_calcium: bool = False
