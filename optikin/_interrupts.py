"""Keeps Ctrl-C from being lost, or from breaking off work that must be done whole."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_RETRY_SECONDS = 0.01


class _Deferral:
    """A signal handler that holds the first signal back for the `usual` handler."""

    def __init__(self, usual: Callable[[int, Any], Any]) -> None:
        self._usual = usual
        self._held: int | None = None

    def __call__(self, number: int, frame: Any) -> None:
        is_second, self._held = self._held is not None, number
        if is_second:
            self._usual(number, frame)

    def release(self) -> None:
        number, self._held = self._held, None
        if number is not None:
            self._usual(number, None)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Ctrl-C takes effect when this block, or one inside it, ends. A second one acts at once.

    Python raises KeyboardInterrupt wherever it happens to be. If that is in a callback from LLVM,
    the exception is dropped, and the compiler is left in a broken state.
    """
    before: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():  # the only one that gets signals
        before = {x: signal.getsignal(x) for x in _STOP_SIGNALS if callable(signal.getsignal(x))}
    deferrals = {k: x if isinstance(x, _Deferral) else _Deferral(x) for k, x in before.items()}
    try:
        for number, deferral in deferrals.items():
            signal.signal(number, deferral)
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for deferral in deferrals.values():
            deferral.release()


def repeat_dropped_interrupts() -> None:
    """Python drops an exception that is raised in a finaliser. If that was Ctrl-C, send it again.

    This changes a hook of the whole process, so it is for the command line alone.
    """

    def on_dropped(dropped: Any) -> None:
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            again = threading.Timer(_RETRY_SECONDS, signal.raise_signal, [signal.SIGTERM])
            again.daemon = True
            again.start()
        else:
            sys.__unraisablehook__(dropped)

    sys.unraisablehook = on_dropped
