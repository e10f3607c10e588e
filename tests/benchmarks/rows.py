"""A line of the table of results."""

from typing import NamedTuple


class Row(NamedTuple):
    """Where there is no peer, `peer` is the limit. `target` bounds the ratio, as in `<= 2`."""

    what: str
    ours: float
    peer: float
    ratio: float
    target: str
