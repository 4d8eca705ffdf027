"""A result as a plain table: the frequency, each entry's two parts, their std, and validity."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridz._io import units
from gridz._io.channels import Channel, ChannelSet, list_labels
from gridz._io.text_table import read_text_table
from gridz._response import FrequencyResponse, first_out_of_order

_ENTRIES = ("zdd", "zdq", "zqd", "zqq")
_Z_COLUMNS = [f"{entry}_{part}" for entry in _ENTRIES for part in ("re", "im")]
_STD_COLUMNS = [f"{entry}_std" for entry in _ENTRIES]
_REQUIRED = ",".join(["f_hz", *_Z_COLUMNS])
_HEADER = ",".join([_REQUIRED, *_STD_COLUMNS, "valid"])


def write(response: FrequencyResponse, stream: BinaryIO) -> None:
    stream.write(f"{_HEADER}\n".encode())
    parts = response.z.reshape(-1, 4).view(np.float64)
    table = np.column_stack([response.f, parts, response.std.reshape(-1, 4)])
    # repr gives the shortest digits that read back exactly.
    stream.writelines(
        f"{','.join(map(repr, row.tolist()))},{int(valid)}\n".encode()
        for row, valid in zip(table, response.valid, strict=True)
    )


def read(path: Path) -> FrequencyResponse:
    source = read_text_table(path)
    f = _column(source, "f_hz", "Hz")
    if (k := first_out_of_order(f)) is not None:
        raise source.error(f"frequencies must be finite and strictly ascending, not {f[k]:g} Hz", k)
    parts = np.column_stack([_column(source, name, "ohm") for name in _Z_COLUMNS])
    z = parts.view(np.complex128).reshape(-1, 2, 2)
    return FrequencyResponse(f, z, std=_std(source), valid=_valid(source))


def _std(source: ChannelSet) -> NDArray[np.float64] | None:
    if not any(_named(source, name) for name in _STD_COLUMNS):
        return None
    std = np.column_stack([_column(source, name, "ohm") for name in _STD_COLUMNS])
    if (negative := np.argwhere(std < 0)).size:
        row, column = negative[0]
        raise source.error(f"{_STD_COLUMNS[column]!r} is negative", int(row))
    return std.reshape(-1, 2, 2)


def _valid(source: ChannelSet) -> NDArray[np.bool_] | None:
    if not _named(source, "valid"):
        return None
    marks = _column(source, "valid", "no unit")
    if (other := np.flatnonzero((marks != 0) & (marks != 1))).size:
        raise source.error(f"'valid' must be 0 or 1, not {marks[other[0]]:g}", int(other[0]))
    return marks.astype(np.bool_)


def _named(source: ChannelSet, name: str) -> list[Channel]:
    return [
        c
        for c in source.channels
        if name in (text.lower().replace(" ", "_").replace("-", "_") for text in (c.label, c.name))
    ]


def _column(source: ChannelSet, name: str, symbol: str) -> NDArray[np.float64]:
    found = _named(source, name)
    if len(found) != 1:
        raise source.error(
            f"{'several columns are' if found else 'no column is'} named {name!r}; a result has "
            f"the columns {_REQUIRED}, with or without all of {','.join(_STD_COLUMNS)}, "
            f"and this file has {list_labels(source.channels)}"
        )
    channel = found[0]
    factor = units.factor_to(symbol, channel.unit)
    if factor is None:
        raise source.error(f"{channel.label!r} has the unit {channel.unit!r}; expected {symbol}")
    return source.values(channel, finite=False) * factor
