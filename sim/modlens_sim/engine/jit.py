"""Typed forms of Numba's decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compiled with C's arithmetic, and without reference counts: no kernel allocates."""
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, **options))


def entry(function: _Function) -> _Function:
    """A kernel that Python calls. Other threads run meanwhile."""
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(function, nogil=True, **options))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels, written in LLVM IR."""
    return cast(Callable[..., Any], extending.intrinsic(definition))
