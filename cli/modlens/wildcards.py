"""cmd and PowerShell pass `*.mod` and `~` on as they were typed."""

import glob
import os
from collections.abc import Iterable, Iterator

from modlens.errors import CommandError


def expanded(arguments: Iterable[str]) -> Iterator[str]:
    """As a Unix shell would give them. A name that exists is never a pattern."""
    for argument in arguments:
        path = argument if os.path.lexists(argument) else os.path.expanduser(argument)
        if os.path.lexists(path) or not {"*", "?"} & set(path):
            yield path
        # On Windows a bracket is an ordinary character, as in `model [2]`.
        elif matches := glob.glob(path.replace("[", "[[]"), recursive=True):
            yield from sorted(matches)
        else:
            raise CommandError(f"no file matches {argument!r}")
