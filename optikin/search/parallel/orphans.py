"""Ends a worker process when its parent ends, even if the parent was killed."""

import ctypes
import os
import signal
import sys
import threading
import time

_POLL = 0.2  # seconds
_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h

# From Windows's winnt.h.
_EXTENDED_LIMIT_INFORMATION = 9
_KILL_ON_JOB_CLOSE = 0x2000
_PROCESS_DUP_HANDLE = 0x40
_CLOSE_SOURCE_AND_KEEP_ACCESS = 0x3


class _JobLimits(ctypes.Structure):
    """Windows's JOBOBJECT_EXTENDED_LIMIT_INFORMATION on 64 bits, of which only the flags matter."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("other_limits", ctypes.c_uint64 * 15),
    )


def end_with(parent: int) -> None:
    """Arrange for this process to end when `parent` does.

    The operating system does that where it can, because a Python thread that watches the parent
    cannot act while the worker is in a compiled call that holds the GIL.
    """
    if sys.platform == "win32":
        _join_a_job_of(parent)
        return
    if sys.platform == "linux":  # the signal comes when the thread that started this process ends
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL)
    os._exit(1)


def _join_a_job_of(parent: int) -> None:
    """Put this process in a Windows job object, and give the only handle of it to the parent.
    Windows ends a job's processes when its last handle is closed."""
    kernel, handle = vars(ctypes)["WinDLL"]("kernel32"), ctypes.c_void_p
    for call in (kernel.CreateJobObjectW, kernel.OpenProcess, kernel.GetCurrentProcess):
        call.restype = handle
    owner = handle(kernel.OpenProcess(_PROCESS_DUP_HANDLE, False, parent))
    job, own = handle(kernel.CreateJobObjectW(None, None)), handle(kernel.GetCurrentProcess())
    limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
    size, copy = ctypes.sizeof(limits), ctypes.byref(handle())
    if owner and job and kernel.AssignProcessToJobObject(job, own):
        kernel.SetInformationJobObject(job, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), size)
        kernel.DuplicateHandle(own, job, owner, copy, 0, False, _CLOSE_SOURCE_AND_KEEP_ACCESS)
