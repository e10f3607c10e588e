"""Find the files that define a mechanism's missing functions: nrnivmodl links a whole folder."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

from modlens_analyzer.mechanism.load import load_mechanism
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax.reading import read_source
from modlens_analyzer.syntax.source import Source

_MOST_FILES = 500
_C_FUNCTION = re.compile(
    r"^[ \t]*(?:double|float|int|long|unsigned|void)\b[\w \t*]*?(\w++)\s*\([^()]*\)(?!\s*[;,])",
    re.MULTILINE,
)
_NMODL_FUNCTION = re.compile(r"\b(?:FUNCTION|PROCEDURE)\s+(\w+)")
_NAMING = re.compile(r"\b(?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL)\s+(\w+)")


def files_defining(names: Collection[str], beside: Path) -> Iterator[Mechanism]:
    missing = set(names)
    for path in sorted(islice(beside.parent.glob("*.mod"), _MOST_FILES)) if missing else ():
        with contextlib.suppress(OSError):
            text = read_source(path).text if path.name != beside.name and path.is_file() else ""
            if (found := missing & _defined_in(text)) and _load(path, text).is_whole:
                missing -= found
                yield _load(path, text)


def linked_name(function: str, suffix: str | None) -> str:
    """What other files call a FUNCTION or PROCEDURE."""
    return function if suffix == "nothing" else f"{function}_{suffix}"


def _defined_in(text: str) -> set[str]:
    """A guess from the text alone, since to parse a folder would take seconds."""
    functions, suffixes = _NMODL_FUNCTION.findall(text), _NAMING.findall(text)
    linked = (linked_name(function, suffix) for function in functions for suffix in suffixes)
    return {*_C_FUNCTION.findall(text), *linked}


@lru_cache(maxsize=32)
def _load(path: Path, text: str) -> Mechanism:
    return load_mechanism(Source(text, path))
