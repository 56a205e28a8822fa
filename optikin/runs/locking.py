"""The lock that keeps two programs from writing to one run folder."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

from optikin._errors import InputError, OptikinError, warn

LOCK = ".optikin.lock"
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as some network drives answer
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold the folder for this thread, which may claim it again inside the block.

    The system frees the lock however the process ends.
    """
    with nullcontext() if folder.resolve() in _held.get() else _locked(folder):
        before = _held.set(_held.get() | {folder.resolve()})
        try:
            yield
        finally:
            _held.reset(before)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if _has_locks(folder):
            lock.acquire(timeout=0)
        else:
            warn(
                f"the file system of {folder} does not support locks, so run only one command at a "
                "time there"
            )
    except Timeout:
        raise InputError(
            f"another optikin is writing to {folder}; wait for it, or name another folder with "
            "--out"
        ) from None
    except OSError as error:
        raise OptikinError(
            f"cannot write to {folder}: {error.strerror}; make room, or name another folder with "
            "--out"
        ) from None
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    """Whether the folder's file system supports locks.

    The system is asked directly, because some versions of filelock report an unsupported lock as
    one that is taken.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with (folder / LOCK).open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True
