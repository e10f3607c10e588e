"""Typed forms of Numba's decorators."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba import extending

_Function = TypeVar("_Function", bound=Callable[..., Any])


@contextmanager
def numba_set(**settings: object) -> Iterator[None]:
    """For a while only: the settings are also those of the user's own Numba code."""
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


def _jit(function: _Function, **options: bool) -> _Function:
    """Compiled with C's arithmetic, and without reference counts: no kernel allocates."""
    with numba_set(DISABLE_JIT=False):  # intrinsics have no form that Python could run
        jit = numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)
        return cast(_Function, jit(function))


def kernel(function: _Function) -> _Function:
    """A function that only other kernels call."""
    return _jit(function, no_cpython_wrapper=True)


def entry(function: _Function, cache: bool = False) -> _Function:
    """A kernel that Python calls. Other threads run meanwhile."""
    return _jit(function, nogil=True, cache=cache)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels, written in LLVM IR."""
    return cast(Callable[..., Any], extending.intrinsic(definition))
