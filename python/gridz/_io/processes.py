"""Keeps a child process from outliving a parent that was killed."""

import os
import sys
import threading
import time


def end_with(parent: int) -> None:
    """End this process soon after the process `parent`, which started it."""
    threading.Thread(target=_watch, args=(parent,), daemon=True).start()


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
