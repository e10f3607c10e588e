"""Where the events and weights of a NET_RECEIVE live."""

from __future__ import annotations

from dataclasses import dataclass, field

from modlens_sim.tape.operations import Field


@dataclass
class Receiver:
    """The instances of a mechanism with NET_RECEIVE, and the connections to them.

    Argument k of connection c is in row c*arguments + k of `weights`. Each instance has the
    connections from `first` up to `end`; connection 0 stands in where an event has none.
    """

    number: int
    arguments: int
    mailbox: Field
    weights: Field
    first: Field
    end: Field
    #: The number under which each instance's net_event is known, or -1.
    source: Field
    #: True once the running NET_RECEIVE has met a WATCH.
    has_watched: Field | None = field(default=None, init=False)
