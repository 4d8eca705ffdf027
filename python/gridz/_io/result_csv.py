"""A result as a plain table: the frequency, and the real and imaginary part of each entry."""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gridz._io import units
from gridz._io.channels import ChannelSet, list_labels
from gridz._io.text_table import read_text_table
from gridz._response import FrequencyResponse, first_out_of_order

_Z_COLUMNS = [f"z{entry}_{part}" for entry in ("dd", "dq", "qd", "qq") for part in ("re", "im")]
_HEADER = ",".join(["f_hz", *_Z_COLUMNS])


def write(response: FrequencyResponse, stream: BinaryIO) -> None:
    stream.write(f"{_HEADER}\n".encode())
    parts = response.z.reshape(-1, 4).view(np.float64)
    table = np.column_stack([response.f, parts])
    # repr gives the shortest digits that read back exactly.
    stream.writelines(f"{','.join(map(repr, row.tolist()))}\n".encode() for row in table)


def read(path: Path) -> FrequencyResponse:
    source = read_text_table(path)
    f = _column(source, "f_hz", "Hz")
    if (k := first_out_of_order(f)) is not None:
        raise source.error(f"frequencies must be finite and strictly ascending, not {f[k]:g} Hz", k)
    parts = np.column_stack([_column(source, name, "ohm") for name in _Z_COLUMNS])
    return FrequencyResponse(f, parts.view(np.complex128).reshape(-1, 2, 2))


def _column(source: ChannelSet, name: str, symbol: str) -> NDArray[np.float64]:
    found = [
        c
        for c in source.channels
        if name in (text.lower().replace(" ", "_").replace("-", "_") for text in (c.label, c.name))
    ]
    if len(found) != 1:
        raise source.error(
            f"{'several columns are' if found else 'no column is'} named {name!r}; a result has "
            f"the columns {_HEADER}, and this file has {list_labels(source.channels)}"
        )
    channel = found[0]
    factor = units.factor_to(symbol, channel.unit)
    if factor is None:
        raise source.error(f"{channel.label!r} has the unit {channel.unit!r}; expected {symbol}")
    return source.values(channel, finite=False) * factor
