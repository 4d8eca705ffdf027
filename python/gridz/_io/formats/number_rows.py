"""Rows of numbers whose width another file states, as in COMTRADE and PSCAD data."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.files import check_readable
from gridz._io.formats.text import body
from gridz._io.formats.text.layout import Layout, detect_encoding

MAX_HEADER_BYTES = 2**22

# Fortran drops the E from an exponent of three digits: 0.25-101.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=-[1-3]\d\d$)")


class Lines(NamedTuple):
    """The lines that are not blank."""

    texts: list[str]
    numbers: list[int]
    open_ended: bool  # No line end follows the last one, so it may be cut short.


def decode(data: bytes) -> str:
    return data.decode(detect_encoding(data), errors="replace").lstrip(
        "\N{ZERO WIDTH NO-BREAK SPACE}"
    )


def head(path: Path, size: int = 1024) -> str:
    """The start of a file, for telling its format."""
    check_readable(path)
    with path.open("rb") as stream:
        return decode(stream.read(size))


def split_lines(text: str, first: int = 1) -> Lines:
    # 0x1A is the end-of-file mark of DOS.
    every = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "\n").split("\n")
    numbers = [k for k, line in enumerate(every, start=first) if line.strip(" \t,")]
    return Lines([every[k - first] for k in numbers], numbers, bool(every[-1].strip(" \t,")))


def read_lines(path: Path, *, header: bool = False) -> Lines:
    check_readable(path)
    if header and path.stat().st_size > MAX_HEADER_BYTES:
        raise InputError(f"{path}: this is over the limit of {MAX_HEADER_BYTES} bytes for a header")
    return split_lines(decode(path.read_bytes()))


def parse_rows(
    path: Path, lines: Lines, separator: str | None, width: int, source: str
) -> NDArray[np.float64]:
    """(lines, width), with NaN for empty fields. `source` names what states the width."""
    if not lines.texts:
        raise InputError(f"{path}: found no complete sample; the file is truncated")

    def read_line(line: str, number: int, _: int) -> list[float]:
        fields = [field.strip() for field in line.split(separator)]
        if len(fields) < width or any(fields[width:]):
            raise InputError(
                f"{path}, line {number}: found {len(fields)} fields where {source} calls for "
                f"{width}, separated by {'commas' if separator else 'spaces'}; the file is "
                "truncated or altered, or belongs to another recording"
            )
        return [_number(path, number, field) for field in fields[:width]]

    layout = Layout(separator, False, [""] * width, [], 0)
    return body.from_lines(lines.texts, lines.numbers, layout, read_line, allows_text=False).table


def _number(path: Path, line: int, field: str) -> float:
    text = _BARE_EXPONENT.sub("E", field) if "." in field else field
    try:
        # Python would read 1_0 as 10.
        return float(text.replace("_", "?")) if text else math.nan
    except ValueError:
        raise InputError(f"{path}, line {line}: {field[:40]!r} is not a number") from None
