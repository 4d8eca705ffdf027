"""Opening and replacing files safely, whatever their format."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gridz._errors import InputError

MAX_FILE_BYTES = 4 * 2**30


def check_readable(path: Path) -> None:
    status = path.stat()
    # Readers pass over a file more than once, which a pipe does not allow.
    if not stat.S_ISREG(status.st_mode):
        kind = "a directory" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: this is {kind}, not a regular file")
    if status.st_size == 0:
        raise InputError(f"{path}: the file is empty")
    if status.st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: {status.st_size} bytes is over the limit of {MAX_FILE_BYTES}")


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """A stream whose contents replace `path` only once all of them are on disk."""
    target = Path(os.path.realpath(path))  # Write through a symbolic link, not over it.
    partial = target.with_name(f".gridz-{uuid.uuid4().hex}.part")
    try:
        with partial.open("xb") as stream:
            with suppress(OSError):  # There may be no earlier file, or no modes to keep.
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()
