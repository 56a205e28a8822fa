"""How the loops round the compiled equations are themselves compiled, by numba."""

import logging
import multiprocessing
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.ccallback import CFunc
from numba.core.cpu import CPUTargetOptions

from optikin._interrupts import interrupts_deferred
from optikin.symbolic._kernel_cache import KernelCache

# Never "nnan" or "ninf" by default: NaN marks a position that does not assemble.
_KEEP_NAN = frozenset({"contract"})
# For functions that only kernels call: these options save time, where this numba has them.
_SAVINGS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_INNER: dict[str, Any] = {k: x for k, x in _SAVINGS.items() if hasattr(CPUTargetOptions, k)}
# numba's cache watches a kernel's own file alone, though the kernel holds the helpers that it calls
# and the constants that it imports. So its name gets a checksum of every folder that has those.
KERNEL_FOLDERS = ("symbolic", "geometry", "cycle", "components", "synthesis/kernels")
_SOURCES = (x for name in KERNEL_FOLDERS for x in Path(__file__).parents[1].glob(f"{name}/**/*.py"))
_EDITION = zlib.crc32(b"".join(map(Path.read_bytes, sorted(_SOURCES))))


def _for_any_constant(compiled: Any) -> Any:
    """Stop numba from compiling a function, and all that it calls, again for each literal given."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template_for(
        tuple(map(numba.types.unliteral, args)), named
    )
    return compiled


def _interruptible(compiled: Any) -> Any:
    """Defer Ctrl-C during compilation until this function, or a helper that it calls, is done."""
    compiled.compile = interrupts_deferred()(compiled.compile)
    return compiled


def kernel(function: Callable[..., Any], flags: frozenset[str] = _KEEP_NAN) -> Any:
    """Compile `function` on first use, and cache it on disk wherever that can be written."""
    options = {"error_model": "numpy", "fastmath": set(flags), "nogil": True}
    function.__qualname__ += f"_{_EDITION:08x}"
    compiled = _interruptible(_for_any_constant(numba.njit(**options)(function)))
    with suppress(RuntimeError):  # a read-only install, no writable home: compile in each process
        compiled._cache = KernelCache(function)
    return compiled


def helper(function: Callable[..., Any], flags: frozenset[str] = _KEEP_NAN) -> Any:
    """A kernel that only kernels call. It makes no arrays, so it need not count references."""
    compiled = numba.njit(error_model="numpy", fastmath=set(flags), **_INNER)(function)
    return _interruptible(_for_any_constant(compiled))


def callback(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """A kernel that a program calls by its `address`. It is compiled, or loaded, at once."""

    def compiled(function: Callable[..., Any]) -> Any:
        options = {"error_model": "numpy", "fastmath": set(_KEEP_NAN)}
        function.__qualname__ += f"_{_EDITION:08x}"
        made: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
        with suppress(RuntimeError):  # as for a kernel
            made._cache = KernelCache(function)
        _interruptible(made).compile()
        return made

    return compiled


def fused(function: Callable[..., Any]) -> Any:
    """A helper that LLVM makes part of its caller, which compiles faster than numba's own way."""
    return _interruptible(numba.njit(error_model="numpy", forceinline=True, **_INNER)(function))


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that becomes part of the kernel that calls it."""
    return numba.njit(inline="always")(function)


class _Notice(event.Listener):
    """Says once why the first run is slow."""

    said = multiprocessing.current_process().name != "MainProcess"  # not again in a worker

    def on_start(self, started: Any) -> None:
        # This hears of the user's own functions too, which need not even have a module.
        function = getattr(started.data.get("dispatcher"), "py_func", None)
        if not self.said and str(getattr(function, "__module__", "")).startswith("optikin."):
            self.said = True
            logging.getLogger("optikin").warning(
                "Compiling the solver. This takes some seconds, and is kept for later runs."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
