"""Draws a sweep's picture in a second process, which loads Matplotlib while the first evaluates.

Loading Matplotlib and its fonts is about a quarter of a short sweep's time.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


def _png(*arguments: Any) -> bytes:
    from optikin.report.figures.style import rendered
    from optikin.sweeping.figure import sweep_figure

    return rendered(sweep_figure(*arguments), "png")


@contextmanager
def drawing_process() -> Iterator[Callable[..., bytes]]:
    """Provides a function of `sweep_figure`'s arguments that gives the picture as a PNG file.

    With one core, or if the other process fails, this process draws it, and so reports any error.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if (cores or 1) == 1 or not sys.executable:
        yield _png
        return
    # -P keeps the working folder off the path, where a user's file might stand for a library.
    words, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as other:

        def draw(*arguments: Any) -> bytes:
            picture = b""
            with suppress(OSError):
                picture = other.communicate(pickle.dumps(arguments))[0]
            return picture if other.returncode == 0 else _png(*arguments)

        try:
            yield draw
        finally:
            other.kill()


def _serve() -> None:
    """Ends without drawing if the first process ends, since that closes the standard input."""
    import gc

    gc.disable()
    from optikin.report.figures.style import load_fonts
    from optikin.sweeping import figure  # noqa: F401

    load_fonts()
    sys.stdout.buffer.write(_png(*pickle.load(sys.stdin.buffer)))
    sys.stdout.buffer.flush()
    os._exit(0)  # without the tenth of a second that unloading the libraries takes


if __name__ == "__main__":
    _serve()
