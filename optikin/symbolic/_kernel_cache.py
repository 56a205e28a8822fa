"""numba's cache of compiled kernels, made so that its faults cost only time.

A power cut may leave one of its files empty or damaged, and numba keeps no checksum of them. A full
disk is no reason to stop either: the kernel is then compiled again in each process.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _CheckedFile:
    """Stores each entry of numba's cache file with a checksum, since damaged code would crash."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def save(self, key: Any, entry: Any) -> None:
        content = dumps(entry)
        self._file.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = self._file.load(key) or (b"", b"")
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None


class KernelCache(FunctionCache):
    """A cache that survives damaged files. It uses numba's private names only where they exist."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        with suppress(AttributeError):
            self._cache_file: Any = _CheckedFile(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own way first loads all that compiling needs, which takes half a second. Stored
        # code needs only its runtime.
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
