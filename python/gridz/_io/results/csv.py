"""A result as a plain table: the frequency, each entry's two parts, their std, and validity."""

import math
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridz._io import units
from gridz._io.channels import ChannelSet
from gridz._io.results import columns
from gridz._response import FrequencyResponse

# The names of the columns say which frame the table is in.
_ENTRIES = {
    "dq": ("zdd", "zdq", "zqd", "zqq"),
    "stationary": ("zalphaalpha", "zalphabeta", "zbetaalpha", "zbetabeta"),
}
_Z_COLUMNS = {
    frame: [f"{entry}_{part}" for entry in entries for part in ("re", "im")]
    for frame, entries in _ENTRIES.items()
}
_STD_COLUMNS = {frame: [f"{name}_std" for name in names] for frame, names in _ENTRIES.items()}
COLUMNS = {frame: ("f_hz", *_Z_COLUMNS[frame], *_STD_COLUMNS[frame], "valid") for frame in _ENTRIES}
BASE = "pubase_ohm"  # Only a result in per unit has this column. NaN if it is not known


def write(response: FrequencyResponse, stream: BinaryIO) -> None:
    per_unit = response.unit == "pu"
    stream.write(f"{','.join(COLUMNS[response.frame] + (BASE,) * per_unit)}\n".encode())
    base = f",{response._base or math.nan!r}" * per_unit
    parts = response.z.reshape(-1, 4).view(np.float64)
    table = np.column_stack([response.f, parts, response.std.reshape(-1, 4)])
    # repr gives the shortest digits that read back exactly.
    stream.writelines(
        f"{','.join(map(repr, row.tolist()))},{int(valid)}{base}\n".encode()
        for row, valid in zip(table, response.valid, strict=True)
    )


def read(source: ChannelSet) -> FrequencyResponse:
    f = columns.frequencies(source, "f_hz", _expected(source))
    frame = _frame(source)
    names = _Z_COLUMNS[frame]
    stated = {units.symbol_of(c.unit) for name in names for c in columns.named(source, name)}
    marked = bool(columns.named(source, BASE))
    symbol = "pu" if marked or "pu" in stated else "ohm"
    parts = np.column_stack([_column(source, name, symbol) for name in names])
    z = parts.view(np.complex128).reshape(-1, 2, 2)
    # A plain table says nothing, and earlier releases wrote per unit into it too.
    unit = symbol if marked or symbol in stated else None
    response = FrequencyResponse(
        f, z, std=_std(source, symbol), valid=_valid(source), unit=unit, frame=frame
    )
    if marked:
        base = np.unique(_column(source, BASE, "ohm"))
        if len(base) > 1 or base[0] <= 0 or base[0] == math.inf:
            raise source.error(f"{BASE!r} must be one positive number, or nan, in every row")
        response._base = None if np.isnan(base[0]) else float(base[0])
    return response


def _frame(source: ChannelSet) -> str:
    held = [f for f, names in _Z_COLUMNS.items() if any(columns.named(source, n) for n in names)]
    return held[0] if held else "dq"


def _expected(source: ChannelSet) -> str:
    frame = _frame(source)
    return (
        f"a result has the columns f_hz,{','.join(_Z_COLUMNS[frame])}, "
        f"with or without all of {','.join(_STD_COLUMNS[frame])}"
    )


def _std(source: ChannelSet, symbol: str) -> NDArray[np.float64] | None:
    names = _STD_COLUMNS[_frame(source)]
    if not any(columns.named(source, name) for name in names):
        return None
    std = np.column_stack([_column(source, name, symbol) for name in names])
    if (negative := np.argwhere(std < 0)).size:
        row, column = negative[0]
        raise source.error(f"{names[column]!r} is negative", int(row))
    return std.reshape(-1, 2, 2)


def _valid(source: ChannelSet) -> NDArray[np.bool_] | None:
    if not columns.named(source, "valid"):
        return None
    marks = _column(source, "valid", "no unit")
    if (other := np.flatnonzero((marks != 0) & (marks != 1))).size:
        raise source.error(f"'valid' must be 0 or 1, not {marks[other[0]]:g}", int(other[0]))
    return marks.astype(np.bool_)


def _column(source: ChannelSet, name: str, symbol: str) -> NDArray[np.float64]:
    return columns.column(source, name, symbol, _expected(source))
