"""Frequency responses to and from files, in the format that the extension names."""

import hashlib
import importlib
import io
import os
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from gridz import _convert
from gridz._errors import InputError
from gridz._io.files import write_atomically
from gridz._io.formats.text.table import read_text_table
from gridz._io.inputs import check_not_input, same_file
from gridz._io.results import columns as result_columns
from gridz._io.results import csv as result_csv
from gridz._io.results import imtb as result_imtb
from gridz._response import FrequencyResponse, check_dq

if TYPE_CHECKING:
    from gridz._ports.multiport import Multiport

# The first format with an extension is its default.
EXTENSIONS = {"csv": ".csv", "npz": ".npz", "mat": ".mat", "ztool": ".txt", "imtb": ".csv"}
FORMATS = tuple(EXTENSIONS)


def load(path: str | os.PathLike[str], *, side: str | None = None) -> FrequencyResponse | Any:  # noqa: ANN401
    """Open a saved result or another tool's scan, in the conventions of gridz.

    Args:
        path: A `.npz` or `.mat` file written by `save`, a `.csv` table of gridz or IMTB, or a
            `.txt` scan of Z-tool.
        side: "dut" or "net", for an IMTB scan that holds both the device and the network.

    Returns:
        An `Estimate` if one was saved as `.npz` or `.mat`, and otherwise a `FrequencyResponse`.
        A `Multiport` if one was saved so, or for a Z-tool scan of anything but one AC port.

    Raises:
        InputError: The file is damaged, is not a result, or needs a later release.
        OSError: The file cannot be opened.
    """
    file = _convert.file_path(path)
    if side is not None and _convert.word("side", side) not in result_imtb.SIDES:
        raise InputError(f"side must be 'dut' or 'net', not {side!r}")
    name, response = _read(file, side)
    if side is not None and name != "imtb":
        raise InputError(f"{file}: side is only for IMTB scans, and this file holds one response")
    response._loaded_from = file.resolve()
    return response


def save(response: FrequencyResponse, path: Path, *, format: str | None = None) -> str:
    """Returns the SHA-256 of the bytes that the file must now hold."""
    for source in (response._source, *response._further_sources):
        check_destination(path, source=source, format=format)
    name = _format(path, format)
    origin = response._loaded_from
    if origin is not None and same_file(path, origin) and not _keeps_all(response, path, name):
        raise InputError(
            f"{path}: the response was loaded from this file, and saving over it would lose some "
            "of what it holds; save the result under another name"
        )
    try:
        _write(response, contents := io.BytesIO(), path, name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    with write_atomically(path) as stream:
        stream.write(contents.getbuffer())
    return hashlib.sha256(contents.getbuffer()).hexdigest()


def save_multiport(part: "Multiport", path: Path, *, format: str | None = None) -> None:
    for source in part._sources:
        check_not_input(path, source)
    name, contents = multiport_format(path, format), io.BytesIO()
    try:
        if name == "ztool":
            _module(name).write_multiport(part, contents, path)
        else:
            _module(name).write(part, contents)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if part._loaded_from is not None and same_file(path, part._loaded_from):
        dated = _module(name).HEADER_BYTES if name == "mat" else 0
        if path.read_bytes()[dated:] != contents.getbuffer()[dated:]:
            raise InputError(
                f"{path}: the part was loaded from this file, and saving over it would change "
                "what it holds; save the result under another name"
            )
    with write_atomically(path) as stream:
        stream.write(contents.getbuffer())


def multiport_format(path: Path, format: str | None = None) -> str:
    if path.suffix.lower() not in (".npz", ".mat", ".txt"):
        raise InputError(f"{path}: the name of a result with ports must end in .npz, .mat or .txt")
    return _format(path, format)


def file_name(stem: str, format: str) -> str:
    """The name under which the tool that reads `format` finds a result."""
    if format in ("ztool", "imtb"):
        return str(_module(format).file_name(stem))
    return stem + EXTENSIONS[format]


def check_destination(path: Path, *, source: Path | None, format: str | None = None) -> None:
    """Refuse an unknown format, one that belies the extension, and any way to the input files."""
    check_not_input(path, source)
    _format(path, format)


def _module(format: str) -> ModuleType:
    """A format is imported only once a file needs it."""
    return importlib.import_module(f"gridz._io.results.{format}")


def _format(path: Path, format: str | None) -> str:
    suffix = path.suffix.lower()
    if format is None:
        for name, extension in EXTENSIONS.items():
            if suffix == extension:
                return name
        raise InputError(f"{path}: the name of a result must end in .csv, .npz, .mat or .txt")
    if not isinstance(format, str) or format not in EXTENSIONS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if suffix != EXTENSIONS[format]:
        raise InputError(f"{path}: a file of format {format!r} must end in {EXTENSIONS[format]}")
    return format


def _read(path: Path, side: str | None) -> tuple[str, "FrequencyResponse | Multiport"]:
    if (name := _format(path, None)) != "csv":
        return name, _module(name).read(path)
    table = read_text_table(path)
    if result_imtb.recognises(table) and not result_columns.named(table, "zdd_re"):
        return "imtb", result_imtb.read(table, side)
    return "csv", result_csv.read(table)


def _write(response: FrequencyResponse, stream: BinaryIO, path: Path, name: str) -> None:
    if name in ("ztool", "imtb"):
        check_dq(response, f"the format {name!r}")
    if response.unit == "pu" and name in ("ztool", "imtb"):
        raise InputError(
            f"this response is in per unit, and the format {name!r} holds only ohms or siemens; "
            "save the response in ohms"
        )
    if name == "ztool":
        _module(name).write(response, stream, path)
    else:
        _module(name).write(response, stream)


def _keeps_all(response: FrequencyResponse, path: Path, name: str) -> bool:
    """Whether the file would hold all that it does now, once `response` is written over it."""
    try:
        stored_as, stored = _read(path, None)
    except InputError:
        return False
    if not isinstance(stored, FrequencyResponse):
        return False
    if stored_as != name or (stored.unit, stored._base) != (response.unit, response._base):
        return False
    if not np.array_equal(stored.z, response.z, equal_nan=True):
        return False
    match name:
        case "npz" | "mat":
            return not _module(name).holds_more(path)
        case "ztool":
            return bool(stored.valid.all()) and not _module(name).holds_more(path)
        case "imtb" if not stored.valid.all():
            return False
    own = (*result_csv.COLUMNS[stored.frame], result_csv.BASE)
    columns = result_imtb.COLUMNS if name == "imtb" else own
    return not result_columns.holds_more(read_text_table(path), columns)
