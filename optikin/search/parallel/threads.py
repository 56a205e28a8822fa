"""Limits the linear algebra library (BLAS) to one thread.

With more threads it sums in another order, which changes the rounding. SLSQP then takes another
path, and the same seed gives another front.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    # SciPy has a BLAS of its own, which threadpoolctl finds only once it is loaded.
    import_module("scipy.linalg")
    return ThreadpoolController()


class _Limit:
    """A context manager that several threads may enter. The limit applies to the whole process, so
    it is lifted only when the last of them leaves."""

    def __init__(self) -> None:
        self._lock, self._users, self._restore = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._restore.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


one_thread = _Limit()
