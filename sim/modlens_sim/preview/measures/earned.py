"""A measure is either earned, or withheld with a reason."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from modlens_sim.preview.outcome import Outcome


class Withheld(Exception):
    """What a measure assumes does not hold. The text says what."""


@contextmanager
def measuring(outcome: Outcome, what: str) -> Iterator[None]:
    """Turn a measure that is withheld into a note, such as `no half point of ik: ...`."""
    try:
        yield
    except Withheld as reason:
        if str(reason):
            outcome.notes.append(f"no {what}: {reason}")
