"""The command line: parse, call the library, print."""

import atexit
import gc
import logging
import os
import signal
import sys
import warnings
from contextlib import nullcontext
from typing import Any

from optikin._errors import OptikinError, OptikinWarning
from optikin._interrupts import repeat_dropped_interrupts
from optikin.cli.output import only_json_on_stdout, tell

_INTERRUPTED = 130  # the exit status after Ctrl-C
_GO_ON = " Run the same command again to continue."


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")


def main() -> None:
    from optikin.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        # A character that the console cannot show is printed as its escape code.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The matrices here are tiny, and threads for them only take memory and time from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a million objects, and repeated garbage collection of them takes
    # seconds.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    repeat_dropped_interrupts()
    log = logging.getLogger("optikin")
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    warnings.simplefilter("always", OptikinWarning)
    warnings.showwarning = _show_warning
    try:
        with only_json_on_stdout() if "--json" in sys.argv else nullcontext():
            app(prog_name="optikin")
    except (KeyboardInterrupt, SystemExit) as stop:  # Typer turns Ctrl-C into SystemExit
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:
            raise
        tell("Interrupted." + (_GO_ON if sys.argv[1:2] == ["run"] else ""))
        sys.exit(_INTERRUPTED)
    except OptikinError as error:
        tell(f"error: {error}")
        sys.exit(error.exit_status)
    except MemoryError:
        tell("error: out of memory; close other programs, or use fewer --workers")
        sys.exit(1)
    except OSError as error:
        tell(f"error: {error}; check the disk and the folder's permissions, then try again")
        sys.exit(1)
