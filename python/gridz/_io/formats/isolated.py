"""Runs a parser in a child process, since damaged bytes may crash it, stall it or fill the memory.

Starting Python takes longer than reading most files, so a child stays for the next one.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gridz._errors import InputError
from gridz._io.files import MAX_FILE_BYTES
from gridz._io.processes import end_with, limit_memory

# The time limit: a fixed part, and a part that grows with the file.
SECONDS = 30.0
BYTES_PER_SECOND = 2**20

_GRACE = 30.0  # Seconds, in which the child also starts.
_MOST_COMPRESSION = 1100  # Deflate cannot do better.
_KEEP_UP_TO = 2**24  # Bytes. After a larger file, the child may hold on to much memory.
_START = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(int(sys.argv[1]))"
)

_Result = TypeVar("_Result")
_idle: list["subprocess.Popen[bytes]"] = []


def room(path: Path) -> int:
    """The most bytes that the file's contents may unpack to."""
    return min(MAX_FILE_BYTES, _MOST_COMPRESSION * path.stat().st_size)


def call(parse: Callable[[Path], _Result], path: Path, kind: str) -> _Result:
    """`parse(path)`. Whatever goes wrong is an InputError that names the file and its `kind`."""
    size = path.stat().st_size
    limit = SECONDS + size / BYTES_PER_SECOND
    child, started, keep = _child(), time.monotonic(), False
    assert child.stdin
    assert child.stdout
    # On Windows a process can hang as it exits, where its own watchdog is of no use.
    last_resort = threading.Timer(limit + _GRACE, child.kill)
    try:
        last_resort.start()
        pickle.dump((parse, path.absolute(), kind, limit, room(path)), child.stdin)
        child.stdin.flush()
        result: _Result | Exception = pickle.load(child.stdout)
        keep = size <= _KEEP_UP_TO
    except (EOFError, OSError, pickle.UnpicklingError):
        late = time.monotonic() - started >= limit
        fate = f"did not finish in {limit:.0f} s" if late else "crashed"
        result = InputError(f"the reader of {kind} files {fate}; the file may be damaged")
    finally:
        last_resort.cancel()
        (_idle.append if keep else _end)(child)
    if isinstance(result, InputError):
        raise InputError(f"{path}: {result}")
    if isinstance(result, Exception):
        raise result
    return result


def serve(parent: int) -> None:
    """The child's loop. It ends when its parent closes the pipe, or dies."""
    end_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not reach the parent as an answer.
    requests = os.fdopen(0, "rb")
    while requests.peek(1):
        parse, path, kind, seconds, unpacked = pickle.load(requests)
        limit_memory(2**30 + 3 * unpacked)
        # This watchdog is a C thread, so it also ends a loop inside a library.
        faulthandler.dump_traceback_later(seconds, exit=True)
        pickle.dump(_attempt(parse, path, kind), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        faulthandler.cancel_dump_traceback_later()


def _attempt(parse: Callable[[Path], object], path: Path, kind: str) -> object:
    try:
        return parse(path)
    except (InputError, ImportError, PermissionError) as error:
        return error
    except MemoryError:
        return InputError(f"the {kind} file is damaged, or its contents are over the size limit")
    except Exception as error:  # noqa: BLE001 (libraries report damage by many types)
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        return InputError(f"the {kind} file is truncated or damaged ({cause})")


def _child() -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (child := _idle.pop()).poll() is not None:
            _end(child)
        return child
    folders = (str(Path(entry).absolute()) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-c", _START, str(os.getpid()), *folders],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=Path(sys.executable).parent,  # Windows cannot remove a process's working folder.
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "HDF5_USE_FILE_LOCKING": "FALSE"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(child: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), child:
        child.kill()


@atexit.register
def _end_all() -> None:
    while _idle:
        _end(_idle.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_idle.clear)  # Two processes must not share a pipe.
