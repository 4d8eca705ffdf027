"""A whole result as a NumPy archive, with no pickle."""

from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gridz._io.formats.npz_archive import open_archive, read_array
from gridz._io.results import entries as result_entries
from gridz._io.results import ports
from gridz._ports.multiport import Multiport
from gridz._response import FrequencyResponse


def write(result: FrequencyResponse | Multiport, stream: BinaryIO) -> None:
    np.savez(stream, **ports.from_result(result))


def read(path: Path) -> FrequencyResponse | Multiport:
    with open_archive(path) as archive:
        names = {name[:-4] for name in archive.namelist() if name.endswith(".npy")}
        return ports.to_result(names, partial(read_array, archive))


def holds_more(path: Path) -> bool:
    with open_archive(path) as archive:
        return any(n.removesuffix(".npy") not in result_entries.NAMES for n in archive.namelist())
