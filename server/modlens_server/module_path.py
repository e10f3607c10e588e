"""Keep a modeller's own numpy.py or random.py from being imported in place of the real one."""

from collections.abc import Sequence
from pathlib import Path


def without_working_folder(entries: Sequence[str]) -> list[str]:
    """The entries of a module path less the working folder, unless ModLens itself lies there."""
    try:
        here = Path.cwd().resolve()
    except OSError:  # it has been deleted
        return [entry for entry in entries if Path(entry).is_absolute()]
    if Path(__file__).resolve().parent.parent == here:
        return list(entries)
    return [entry for entry in entries if Path(entry).resolve() != here]
