"""Says once why a study with many equations is slow to start."""

import logging
import multiprocessing
import time
from math import inf

_PATIENCE = 3.0  # seconds of processor time
_PAUSE = 1.0  # after this long without a sign of recording or compiling, that work is over


class Notice:
    """Warns once when recording and compiling equations have gone on for `_PATIENCE` seconds.

    Equations are recorded as they are first needed, so no single call can be timed. Calls of
    `working` that follow each other without a pause count as one spell of work.
    """

    def __init__(self) -> None:
        self._said = False
        self.restart()

    def restart(self) -> None:
        self._since = self._until = -inf

    def working(self, ahead: float = 0.0) -> None:
        """Equations are being recorded or compiled, and will be for about `ahead` seconds more."""
        now = time.process_time()
        if now > self._until + _PAUSE:
            self._since = now
        self._until = now + ahead
        if self._until - self._since > _PATIENCE and not self._said:
            self._said = True
            if multiprocessing.current_process().name == "MainProcess":  # not again in each worker
                logging.getLogger("optikin").warning(
                    "Deriving and compiling this study's equations. With many joints or free laws, "
                    "this takes some seconds."
                )


NOTICE = Notice()
