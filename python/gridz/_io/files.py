"""Opening and replacing files safely, whatever their format."""

import errno
import os
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gridz._errors import InputError

MAX_FILE_BYTES = 4 * 2**30

_WINDOWS = sys.platform == "win32"
# Seconds before each try. A virus scanner or an indexer holds a new file for a moment.
_PAUSES = (0, 0.05, 0.15, 0.3, 0.5)


def check_readable(path: Path) -> None:
    try:
        status = path.stat()
    except FileNotFoundError:  # Windows has words of its own for this.
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path)) from None
    # Readers pass over a file more than once, which a pipe does not allow.
    if not stat.S_ISREG(status.st_mode):
        kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: this is {kind}, not a regular file")
    if status.st_size == 0:
        raise InputError(f"{path}: the file is empty")
    if status.st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: {status.st_size} bytes is over the limit of {MAX_FILE_BYTES}")
    if _WINDOWS and _is_refused(path, "rb"):
        cause = "another program holds this file open, or you may not read it"
        raise PermissionError(errno.EACCES, cause, str(path))


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """A stream whose contents replace `path` only once all of them are on disk."""
    target = Path(os.path.realpath(path))  # Write through a symbolic link, not over it.
    partial = target.with_name(f".gridz-{uuid.uuid4().hex}.part")
    try:
        with partial.open("xb") as stream:
            if not _WINDOWS:  # Its one mode, read-only, would keep the part from being removed.
                with suppress(OSError):  # There may be no earlier file, or no modes to keep.
                    partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        move(partial, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def move(source: Path, target: Path) -> None:
    """Rename `source` over `target`. Windows refuses that while a program has either open."""
    if not _WINDOWS:
        source.replace(target)
        return
    # Windows says "Access is denied" for each of these.
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "this file is read-only, and is unchanged", str(target))
    for pause in _PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            source.replace(target)
            return
    held = target if target.exists() and not _is_refused(source, "r+b") else source
    cause = (
        "another program, such as Excel, holds this file open, or you may not change it; "
        "it is unchanged, so close it there and try again"
    )
    raise PermissionError(errno.EACCES, cause, str(held))


def _is_refused(path: Path, mode: str) -> bool:
    try:
        path.open(mode).close()
    except PermissionError:
        return True
    return False
