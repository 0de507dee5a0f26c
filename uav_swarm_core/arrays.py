"""Array types, and the decorator that compiles the arithmetic on them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Position = Floats | tuple[float, ...]  # it begins with x, y and z

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, and keep the result on disk for later runs."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def routine(function: _Function) -> _Function:
    """Compile a `leaf` that is long or has many callers. It is not copied into each, which would slow compiling."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def leaf(function: _Function) -> _Function:
    """Compile a kernel that makes and returns no array. It counts no references, which would take most of its time."""
    return cast(
        _Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)(function)
    )


def pinned(compiled: _Function) -> _Function:
    """Return a kernel for Python to call very often, and always with the types of its first call.

    numba works out the type of every field of a named tuple at each call, which takes longer than most kernels run.
    This does so once. Nothing then checks the arrays, so they must keep their type, dimensions and C order.
    """
    entry: Callable[..., Any] | None = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast(_Function, call)
