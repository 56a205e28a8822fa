"""How the loops round the compiled equations are themselves compiled, by numba."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc

# Never "nnan" or "ninf" by default: NaN marks a position that does not assemble.
_KEEP_NAN = frozenset({"contract"})
# numba's cache watches a kernel's own file alone, though it holds the kernels that it calls too.
_EDITION = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


class _MendingCache(FunctionCache):
    """A cache whose faults cost only time.

    numba does not sync its files, so a power cut may leave one empty or cut short. And a full disk
    is no reason to stop: the kernel is then compiled again in each process.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own way first loads all that compiling needs, which takes half a second. Stored
        # code needs only its runtime. These names are private, so any fault leads to the usual way.
        with suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return self._load_overload(signature, context)
        try:
            return super().load_overload(signature, context)
        except Exception:  # whatever unpickling raises
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def _for_any_constant(compiled: Any) -> Any:
    """numba would compile it again, with all that it calls, for each constant that it is given."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template_for(
        tuple(map(numba.types.unliteral, args)), named
    )
    return compiled


def kernel(function: Callable[..., Any], flags: frozenset[str] = _KEEP_NAN) -> Any:
    """Compile `function` on first use, and cache it on disk wherever that can be written."""
    options = {"error_model": "numpy", "fastmath": set(flags), "nogil": True}
    function.__qualname__ += f"_{_EDITION:08x}"
    compiled = _for_any_constant(numba.njit(**options)(function))
    with suppress(RuntimeError):  # a read-only install, no writable home: compile in each process
        compiled._cache = _MendingCache(function)
    return compiled


def helper(function: Callable[..., Any], flags: frozenset[str] = _KEEP_NAN) -> Any:
    """A kernel that only kernels call. It makes no arrays, so it need not count references."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return _for_any_constant(
        numba.njit(error_model="numpy", fastmath=set(flags), **options)(function)
    )


def callback(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """A kernel that a program calls by its `address`. It is compiled, or loaded, at once."""

    def compiled(function: Callable[..., Any]) -> Any:
        options = {"error_model": "numpy", "fastmath": set(_KEEP_NAN)}
        function.__qualname__ += f"_{_EDITION:08x}"
        made = CFunc(function, (signature.args, signature.return_type), {}, options)
        with suppress(RuntimeError):  # as for a kernel
            made._cache = _MendingCache(function)
        made.compile()
        return made

    return compiled


def fused(function: Callable[..., Any]) -> Any:
    """A helper that LLVM makes part of its caller, which compiles faster than numba's own way."""
    return numba.njit(
        error_model="numpy",
        forceinline=True,
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that becomes part of the kernel that calls it."""
    return numba.njit(inline="always")(function)


class _Notice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("optikin."):
            self.said = True
            logging.getLogger("optikin").warning(
                "Compiling the solver. This takes some seconds, and is kept for later runs."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())
