"""What a protocol is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from modlens_sim.preview.outcome import Outcome
from modlens_sim.preview.setup.bench import Bench
from modlens_sim.preview.setup.options import Options
from modlens_sim.preview.setup.subject import Subject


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
    #: Replaces the defaults by values that fit the mechanism's kinetics. None if it cannot.
    fit: Callable[[Bench], Options | None] | None = None
    #: Given a run that shows too little, the options for a better one. None if it is good.
    refit: Callable[[Bench, Outcome], Options | None] | None = None
