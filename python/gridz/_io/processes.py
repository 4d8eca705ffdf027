"""Bounds that a child process sets itself: on its life, and on its memory."""

import os
import struct
import sys
import threading
import time
from contextlib import suppress
from functools import cache


def end_with(parent: int) -> None:
    """End this process soon after the process `parent`, which started it."""
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def limit_memory(size: int) -> None:
    """Make allocations fail beyond `size` bytes in all, where the system allows it."""
    if sys.platform == "linux":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        with suppress(ValueError, OSError):  # A tighter limit may be in force.
            resource.setrlimit(resource.RLIMIT_DATA, (size, hard))
    elif sys.platform == "win32":
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with LimitFlags and ProcessMemoryLimit
        extended_limits, process_memory = 9, 0x100
        limits = struct.pack("<16xI92xQ24x", process_memory, size)
        _kernel.SetInformationJobObject(_own_job(), extended_limits, limits, len(limits))


if sys.platform == "win32":
    import ctypes

    _kernel = ctypes.WinDLL("kernel32")

    @cache
    def _own_job() -> ctypes.c_void_p:
        job = ctypes.c_void_p(_kernel.CreateJobObjectW(None, None))
        _kernel.AssignProcessToJobObject(job, ctypes.c_void_p(_kernel.GetCurrentProcess()))
        return job


def _watch(parent: int) -> None:
    if sys.platform == "win32":  # An orphan keeps its parent's number there.
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        except PermissionError:
            return  # It runs, but cannot be watched.
        except OSError:
            os._exit(1)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)
