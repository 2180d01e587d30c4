"""Compiled kernels, and how they are spread over the cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

_numba: Any = numba


def compiled(function: F, **options: Any) -> F:
    """Compile on first use. The kernel lets go of the interpreter's lock, so plain threads run it side by side."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return _numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the installation nor the home folder can be written to.
        return _numba.njit(**options)(function)


def inlined(function: F) -> F:
    """Compile a kernel's helper into its callers, which spares counting references to its arrays."""
    return _numba.njit(inline="always", error_model="numpy")(function)


def allocating_nothing(function: F) -> F:
    """Compile a kernel that makes no array. Counting references to its arguments would take most of its time."""
    return compiled(function, _nrt=False, forceinline=True)


def vectorised(function: F) -> F:
    """Compile a kernel whose sums may be reordered."""
    return compiled(function, fastmath=True)


def on_all_cores(work: Callable[[T], R], items: Iterable[T], cores: int | None = None) -> list[R]:
    """Return the results in the items' order. NUMBA_NUM_THREADS limits the cores."""
    with ThreadPoolExecutor(cores or _numba.config.NUMBA_NUM_THREADS) as pool:
        return list(pool.map(work, items))
