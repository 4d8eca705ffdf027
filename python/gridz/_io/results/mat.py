"""A whole result as a MAT file, with the entries of the NPZ archive as variables."""

import io
import json
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.formats.mat import file as mat_file
from gridz._io.formats.structures import Node
from gridz._io.results import ports
from gridz._optional import require
from gridz._ports.multiport import Multiport
from gridz._response import FrequencyResponse

HEADER_BYTES = 128  # They include the time of writing.


def write(result: FrequencyResponse | Multiport, stream: BinaryIO) -> None:
    _write_entries(ports.from_result(result), stream)


def _write_entries(entries: dict[str, Any], stream: BinaryIO) -> None:
    scipy_io = require("scipy.io", extra="mat", purpose="Writing MAT files")
    # Last, so that a file cut between two variables cannot pass as whole.
    entries["format_version"] = float(entries.pop("format_version"))
    # Compression gives each variable a checksum.
    scipy_io.savemat(stream, entries, do_compression=True, oned_as="column")


def read(path: Path) -> FrequencyResponse | Multiport:
    variables = mat_file.read_variables(path)
    if "details" in variables and variables.get("ambient_lines") is None:
        variables["ambient_lines"] = np.empty(0)  # Empty arrays are not read.
    try:
        return ports.to_result(variables, partial(_entry, variables))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the result is damaged ({error})") from None


def holds_more(path: Path) -> bool:
    """The reader skips some kinds of variable, so only the bytes show that there are none."""
    entries = ports.from_result(read(path))
    earlier = {name: value for name, value in entries.items() if name not in ("unit", "frame")}
    if "details" in earlier:
        details = json.loads(earlier["details"])
        earlier["details"] = json.dumps({k: v for k, v in details.items() if k != "kinds"})
    for expected in (entries, earlier):
        _write_entries(expected, rewritten := io.BytesIO())
        if rewritten.getvalue()[HEADER_BYTES:] == path.read_bytes()[HEADER_BYTES:]:
            return False
    return True


def _entry(variables: dict[str, Node], name: str) -> NDArray[Any]:
    """A variable as NumPy had it: MATLAB has no vectors or scalars, and counts in doubles."""
    node = variables[name]
    if not isinstance(node, np.ndarray | str):
        raise InputError(f"{name!r} is neither numbers nor text; save it as gridz does, with -v7")
    values = np.asarray(node)
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if name == "format_version" and values.shape == (1,) and values[0] in range(2**10):
        return np.asarray(int(values[0].real))
    if name == "valid" and np.isin(values, (0, 1)).all():
        return values.astype(np.bool_)
    return values
