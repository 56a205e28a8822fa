"""The command line as the live page starts it. It stops, as on Ctrl-C, when its input is closed.

The page's server closes that pipe to stop a search, and the system closes it if the server dies.
Unlike a signal, this works on Windows too.
"""

import _thread
import os
import signal
import threading
import time

from optikin.cli import main

_GRACE_SECONDS = 15  # for writing the front so far


def _stop_at_the_end_of(pipe: int) -> None:
    os.read(pipe, 1)
    _thread.interrupt_main(signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


def _watch_the_input() -> None:
    # On Windows, loading a library hangs while a thread reads the standard input itself.
    pipe = os.dup(0)
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_stop_at_the_end_of, args=(pipe,), daemon=True).start()


if __name__ == "__main__":
    _watch_the_input()
    main()
