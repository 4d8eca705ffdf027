"""A designed signal as a table, or as a C header for a controller."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridz._errors import InputError
from gridz._io.files import write_atomically
from gridz._io.inputs import check_not_input
from gridz._io.recordings.write import EXCITATION_COLUMNS
from gridz._transfer import Complex


def check_destination(path: Path, source: Path | None) -> None:
    check_not_input(path, source)
    if path.suffix.lower() not in (".csv", ".h"):
        raise InputError(f"{path}: the name of a plan must end in .csv or .h")


def save(signal: Complex, fs: float, path: Path, source: Path | None) -> None:
    check_destination(path, source)
    lines = _header(signal, fs, path.stem) if path.suffix.lower() == ".h" else _table(signal, fs)
    with write_atomically(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)


def _table(signal: Complex, fs: float) -> Iterator[str]:
    yield ",".join(("t", *EXCITATION_COLUMNS))
    for n, value in enumerate(signal.tolist()):
        yield f"{n / fs!r},{value.real!r},{value.imag!r}"


def _header(signal: Complex, fs: float, stem: str) -> Iterator[str]:
    name = "_".join(re.findall(r"[a-z0-9]+", stem.lower()))
    name = name if name[:1].isalpha() else f"plan_{name}".rstrip("_")
    macro = name.upper()
    yield "/* One period of an excitation that gridz designed, in the unit of the pilot's. */"
    yield f"#ifndef GRIDZ_PLAN_{macro}_H\n#define GRIDZ_PLAN_{macro}_H\n"
    yield f"#define {macro}_SAMPLES {len(signal)}\n#define {macro}_RATE_HZ {fs!r}\n"
    for axis, values in (("d", signal.real), ("q", signal.imag)):
        yield f"static const float {name}_{axis}[{macro}_SAMPLES] = {{"
        rows = np.array_split(values, -(-len(values) // 5))
        yield textwrap.indent("\n".join(" ".join(f"{x:.8e}f," for x in row) for row in rows), "  ")
        yield "};\n"
    yield "#endif"
