"""Machine code kept on disk, in the user's cache folder.

A file starts with the SHA-256 of the rest, so one that is damaged is made anew and never run.
Without a cache folder everything still works, and is compiled once in each process.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import shutil
import sys
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding

from modlens_analyzer.files import cache_folder, write_atomically
from modlens_sim.engine.jit import entry, numba_set

_MOST_FILES = 200
_MACHINE = b"machine"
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
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        try:
            found = binding.get_host_cpu_features()
        except RuntimeError:  # LLVM cannot tell on every system
            return name or binding.get_host_cpu_name(), ""
        if not numba.config.ENABLE_AVX:
            found.update({each: False for each in found if each.startswith("avx")})
        features = found.flatten()
    return name or binding.get_host_cpu_name(), features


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


def compile_machine(function: Any, *example: object) -> Callable[..., int]:
    """The machine code of an `entry` for arguments like these, from disk if it is there."""
    signature = tuple(map(numba.typeof, example))
    folder = cache_folder()
    public = folder / "numba" / _fingerprint().hex()[:16] if folder else None
    with numba_set(DISABLE_JIT=False):
        if not (public and public.exists()):
            # A later Numba may fail in any way. A fault of our own is raised again below.
            with contextlib.suppress(Exception):
                return _with_own_cache(function, signature)
        if public:
            try:
                with numba_set(CACHE_DIR=str(public)):
                    return _compiled(entry(function.py_func, cache=True), signature)
            except Exception:  # its files are damaged, or cannot be written
                shutil.rmtree(public, ignore_errors=True)
        return _compiled(entry(function.py_func), signature)


def _compiled(function: Any, signature: tuple[Any, ...]) -> Callable[..., int]:
    machine: Callable[..., int] = function.compile(signature)
    return machine


def _with_own_cache(function: Any, signature: tuple[Any, ...]) -> Callable[..., int]:
    """Through Numba's private hooks. Its public cache trusts what it reads, and is slower: it
    loads all of Numba's library, which this code makes no use of."""
    from numba.core import serialize
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult

    rebuild, reduce = CompileResult._rebuild, CompileResult._reduce

    class MachineCache(NullCache):  # type: ignore[misc]
        def load_overload(self, signature: Any, context: Any) -> Any:
            data = load(_MACHINE)
            return data and rebuild(context, *pickle.loads(data))

        def save_overload(self, signature: Any, result: Any) -> None:
            save(_MACHINE, serialize.dumps(reduce(result)))

    if not isinstance(function._cache, NullCache):
        raise TypeError("Numba keeps its cache elsewhere")
    function._cache = MachineCache()
    return _compiled(function, signature)
