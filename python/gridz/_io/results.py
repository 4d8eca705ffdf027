"""Frequency responses to and from files, in the format that the extension names."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gridz import _convert
from gridz._errors import InputError
from gridz._io import result_csv, result_npz
from gridz._io.files import write_atomically
from gridz._response import FrequencyResponse


class _Format(NamedTuple):
    read: Callable[[Path], FrequencyResponse]
    write: Callable[[FrequencyResponse, BinaryIO], None]


_FORMATS = {
    ".csv": _Format(result_csv.read, result_csv.write),
    ".npz": _Format(result_npz.read, result_npz.write),
}


def load(path: str | os.PathLike[str]) -> FrequencyResponse:
    """Open a saved result.

    Args:
        path: A `.npz` or `.csv` file, as written by `save`.

    Returns:
        An `Estimate` if one was saved as `.npz`, and otherwise a `FrequencyResponse`.

    Raises:
        InputError: The file is damaged, is not a result, or needs a later release.
        OSError: The file cannot be opened.
    """
    file = _convert.file_path(path)
    return _format(file).read(file)


def save(response: FrequencyResponse, path: Path, *, source: Path | None) -> None:
    check_destination(path, source=source)
    with write_atomically(path) as stream:
        _format(path).write(response, stream)


def check_destination(path: Path, *, source: Path | None) -> None:
    """Refuse an unknown format, and any name or link that leads to the input file."""
    if source is not None and source.exists() and path.exists() and path.samefile(source):
        raise InputError(f"{path}: this is the input recording; save the result under another name")
    _format(path)


def _format(path: Path) -> _Format:
    try:
        return _FORMATS[path.suffix.lower()]
    except KeyError:
        raise InputError(
            f"{path}: the name of a result must end in {' or '.join(_FORMATS)}"
        ) from None
