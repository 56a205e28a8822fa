"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Never "nnan" or "ninf" by default: NaN marks a position that does not assemble.
_KEEP_NAN = frozenset({"contract"})


def kernel(function: Callable[..., Any], flags: frozenset[str] = _KEEP_NAN) -> Any:
    """Compile `function` on first use, and cache it on disk wherever that can be written."""
    options = {"error_model": "numpy", "fastmath": set(flags), "nogil": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install and no writable home: compile in each process
        return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that becomes part of the kernel that calls it."""
    return numba.njit(inline="always")(function)
