"""The compiled libraries that only the simulator needs. Checking works without them."""

import platform
import re
import sys
from importlib.metadata import requires
from importlib.util import find_spec

_NEEDED = ("numba", "llvmlite", "numpy", "scipy", "matplotlib")
_OPTIONAL = ("orjson",)


def checker_requirements() -> list[str]:
    """What the VS Code extension installs first, so that it has diagnostics on any Python."""
    return [
        each
        for each in requires("modlens") or ()
        if "extra ==" not in each and re.split(r"[^\w-]", each)[0] not in (*_NEEDED, *_OPTIONAL)
    ]


def missing() -> list[str]:
    return [name for name in _NEEDED if find_spec(name) is None]


def explain(error: ImportError) -> str:
    """Why the simulator cannot be loaded, and what to do."""
    python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
    if not (names := missing()):
        return f"A library does not load in {python} ({sys.executable}): {error}"
    return (
        f"The simulator needs {', '.join(names)}, which {python} on this {platform.machine()} "
        "computer does not have. Checking still works. For previews, install ModLens again, "
        "with Python 3.13 if you can."
    )
