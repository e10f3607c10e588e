"""Machine code kept on disk, in the user's cache folder.

A file starts with the SHA-256 of the rest, so one that is damaged is made anew and never run.
Without a cache folder everything still works, and is compiled once in each process.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from modlens_analyzer.files import cache_folder, write_atomically

_MOST_FILES = 200
_DIGEST = hashlib.sha256().digest_size
#: The modules whose code or constants end up in machine code.
_SOURCES = {
    ".": "limits",
    "engine": "arithmetic compiler driver jit machine queue solvers workspace",
    "tape": "encoding operations",
}


@cache
def _fingerprint() -> bytes:
    """Changes with anything that machine code depends on."""
    versions = (sys.version, sys.platform, numba.__version__, llvmlite.__version__)
    digest = hashlib.sha256(repr((versions, binding.get_process_triple(), *processor())).encode())
    for folder, names in _SOURCES.items():
        for name in names.split():
            digest.update((files("modlens_sim") / folder / f"{name}.py").read_bytes())
    return digest.digest()


@cache
def processor() -> tuple[str, str]:
    """Its name and features, for LLVM. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES apply."""
    _, name, features = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    return name, features


def _path(key: bytes) -> Path | None:
    folder = cache_folder()
    name = hashlib.sha256(_fingerprint() + key).hexdigest()[:32]
    return folder / "kernels" / f"{name}.bin" if folder else None


def load(key: bytes) -> bytes | None:
    path = _path(key)
    try:
        data = path.read_bytes() if path else b""
    except OSError:
        return None
    if not path or hashlib.sha256(data[_DIGEST:]).digest() != data[:_DIGEST]:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return data[_DIGEST:]


def save(key: bytes, data: bytes) -> None:
    """Keep the data if that is possible, and drop the files that were used longest ago."""
    path = _path(key)
    with contextlib.suppress(OSError):
        if path:
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, hashlib.sha256(data).digest() + data)
            kept = sorted(path.parent.glob("*.bin"), key=os.path.getmtime)
            for stale in kept[:-_MOST_FILES]:
                stale.unlink()


class _MachineCache(NullCache):  # type: ignore[misc]
    """Numba's own cache misses changes to the files a function calls, and trusts what it reads."""

    _KEY = b"machine"

    def load_overload(self, signature: Any, context: Any) -> Any:
        data = load(self._KEY)
        if data is None:
            return None
        # Numba's cache would now load all of Numba's library, which this code makes no use of.
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        save(self._KEY, serialize.dumps(result._reduce()))


def compile_machine(function: Any, *example: object) -> Callable[..., int]:
    """The machine code of a Numba function for arguments like these, from disk if it is there."""
    function._cache = _MachineCache()
    entry: Callable[..., int] = function.compile(tuple(map(numba.typeof, example)))
    return entry
