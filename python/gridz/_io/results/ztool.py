"""Z-tool's scans: admittance as complex numbers in text, with q lagging d."""

import re
import warnings
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile, islice
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from gridz._errors import InputError
from gridz._io.files import check_readable
from gridz._io.formats.text.layout import HEAD_BYTES, HEAD_LINES, detect_encoding, holds_no_data
from gridz._ports.multiport import AXES, Multiport, indices
from gridz._response import FrequencyResponse, first_out_of_order, usable_rows
from gridz._transfer import Complex, Real, invert

_PORT_IN_NAME = re.compile(r"#Y_AC#(.+)#\.txt$", re.DOTALL | re.IGNORECASE)
_PORT = "PCC-1"
# Its analysis writes these with the header of a scan: a product, and sums that may be in per unit.
_LOOP_GAIN = re.compile(r"minor[\s_-]*loop[\s_-]*gain(?!.*#Y_)", re.IGNORECASE)
_ASSEMBLED = re.compile(r"_Y_(?:edge|node)$", re.IGNORECASE)
_FIELD = re.compile(r'[^\s;,|"]+')
_SIDE = re.compile(r"(?<=.)-[12]$")
# What would split a name in the header or in the file's name, or make the header a comment.
_UNFIT_NAME = re.compile(r'[\s;,|"#\N{MINUS SIGN}]')
_NAME_ADVICE = 'use one without spaces, commas or any of ; | " #'
_MAX_LINE = 2**16
_MAX_FIELD = 64
_MAX_VARIABLES = 256

_Lines = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Scan:
    f: Real
    y: Complex  # (K, n, n), with q leading d
    blocks: list[tuple[str, str]]  # the name without its side, and the kind, of each port
    unit: str | None

    def multiport(self) -> Multiport:
        """The two sides of a block are one node, should a subsystem reach both."""
        ports = dict(self.blocks)
        rows = indices(ports, [name for name, _ in self.blocks])
        y = np.zeros((len(self.f), rows.max() + 1, rows.max() + 1), complex)
        for row, column in np.ndindex(len(rows), len(rows)):
            y[:, rows[row], rows[column]] += self.y[:, row, column]
        return Multiport(self.f, y, ports, unit=self.unit)


def write(response: FrequencyResponse, stream: BinaryIO, path: Path) -> None:
    rows = usable_rows(response, "Z-tool text", response.y)
    if (port := _port_to_write(path)) != _port_for(path):
        warnings.warn(
            f"{path}: Z-tool text cannot hold the port name {_port_for(path)!r}, so the header "
            f"says {port}; {_NAME_ADVICE}",
            stacklevel=1,
        )
    _write(response.f[rows], response.y[rows], [(port, "ac")], stream)


def write_multiport(part: Multiport, stream: BinaryIO, path: Path) -> None:
    """Each port is on the side that the file's name gives it, or else on side 1."""
    if part.unit == "pu":
        raise InputError("this part is in per unit, and Z-tool text holds only siemens")
    if not part.valid.any():
        raise InputError("no frequency is valid, and Z-tool text cannot mark a value as not valid")
    if unfit := [name for name in part.ports if _UNFIT_NAME.search(name)]:
        raise InputError(f"Z-tool text cannot hold the port name {unfit[0]!r}; {_NAME_ADVICE}")
    sides = [(f"{n}-{2 if f'#{n}-2#' in path.name else 1}", kind) for n, kind in part.ports.items()]
    _write(part.f[part.valid], part.y[part.valid], sides, stream)


def _write(f: Real, y: Complex, ports: list[tuple[str, str]], stream: BinaryIO) -> None:
    names = [f"{name}_{axis}" for name, kind in ports for axis in AXES[kind]]
    stream.write("\t".join(["f", *names]).encode() + b"\n")
    np.savetxt(stream, np.column_stack([f, _flip_q(y, ports).reshape(len(f), -1)]), delimiter="\t")


def _flip_q(y: Complex, ports: list[tuple[str, str]]) -> Complex:
    """Turning the q axes round negates their rows and columns, whichever way one converts."""
    signs = np.array([-1 if axis == "q" else 1 for _, kind in ports for axis in AXES[kind]])
    with np.errstate(invalid="ignore"):
        return np.asarray(y * np.outer(signs, signs))


def file_name(stem: str) -> str:
    """Z-tool finds a scan by its case and port, which # separates."""
    return f"{stem.replace('#', '_')}#Y_AC#{_PORT}#.txt"


def read(path: Path) -> FrequencyResponse | Multiport:
    scan = read_scan(path)
    if [kind for _, kind in scan.blocks] != ["ac"]:
        return scan.multiport()
    return FrequencyResponse(scan.f, invert(scan.y), unit=scan.unit)


def read_scan(path: Path) -> Scan:
    if _LOOP_GAIN.search(path.stem):
        raise InputError(
            f"{path}: by its name, this is the minor loop gain from Z-tool's analysis, and no "
            "admittance; open the scans, whose names end in #.txt"
        )
    parts, places = array("d"), array("q")
    with _open(path) as stream:
        header, ports = _header(path, _lines(path, stream))
        size = sum(len(AXES[kind]) for _, kind in ports)
        for number, fields in _lines(path, stream, header + 1, _MAX_FIELD * size**2):
            places.append(number)
            for value in _row(f"{path}, line {number}", fields, size):
                parts.extend((value.real, value.imag))
    table = np.frombuffer(parts, dtype=np.complex128).reshape(-1, 1 + size**2)
    f = _ascending(path, table[:, 0].real, places)
    y = _flip_q(table[:, 1:].reshape(-1, size, size), ports)
    blocks = [(_SIDE.sub("", name or _port_for(path)), kind) for name, kind in ports]
    if len(dict(blocks)) < len(set(blocks)):
        raise InputError(f"{path}, line {header}: a block is AC on one side and DC on the other")
    return Scan(f, y, blocks, None if _ASSEMBLED.search(path.stem) else "ohm")


def frequencies(path: Path) -> Real:
    """Those of a scan with any ports."""
    with _open(path) as stream:
        rows = dropwhile(lambda line: not line[1][0].startswith("("), _lines(path, stream))
        found = {number: _number(f"{path}, line {number}", row[0]).real for number, row in rows}
    return _ascending(path, np.array(list(found.values())), list(found))


def _ascending(path: Path, f: Real, places: Sequence[int]) -> Real:
    if not places:
        raise InputError(f"{path}: found no rows of numbers below the header")
    if (k := first_out_of_order(f)) is not None:
        raise InputError(
            f"{path}, line {places[k]}: frequencies must be finite and strictly ascending, "
            f"not {f[k]:g} Hz"
        )
    return f


def holds_more(path: Path) -> bool:
    """Whether writing the file anew would drop a title or change the name of the port."""
    with _open(path) as stream:
        return _header(path, _lines(path, stream)) != (1, [(_port_to_write(path), "ac")])


def _port_for(path: Path) -> str:
    # Z-tool finds a scan by the port in its file name, and then reads the port from the header.
    match = _PORT_IN_NAME.search(path.name)
    return match[1] if match else _PORT


def _port_to_write(path: Path) -> str:
    name = _port_for(path)
    return name if name.isprintable() and not _UNFIT_NAME.search(name) else _PORT


def _open(path: Path) -> TextIO:
    check_readable(path)
    with path.open("rb") as stream:
        encoding = detect_encoding(stream.read(HEAD_BYTES))
    return path.open(encoding=encoding, errors="replace")


def _lines(path: Path, stream: TextIO, first: int = 1, longest: int = 0) -> _Lines:
    longest = max(longest, _MAX_LINE)
    for number, line in enumerate(iter(partial(stream.readline, longest), ""), start=first):
        if len(line) == longest:
            raise InputError(f"{path}, line {number}: the line is too long for a Z-tool scan")
        text = line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").replace("\N{MINUS SIGN}", "-")
        if not holds_no_data(text) and (fields := _FIELD.findall(text)):
            yield number, fields


def _header(path: Path, lines: _Lines) -> tuple[int, list[tuple[str, str]]]:
    """The line of the header, and the name and kind of each port."""
    for number, fields in islice(lines, HEAD_LINES):
        if fields[0].lower() == "f":
            return number, _ports(f"{path}, line {number}", fields[1:])
        if fields[0].startswith("("):
            break
    raise InputError(
        f"{path}: found no header 'f NAME_d NAME_q' above the numbers; a result that ends in .txt "
        "is read as a Z-tool scan, and a plain table must end in .csv"
    )


def _ports(place: str, variables: list[str]) -> list[tuple[str, str]]:
    if len(variables) > _MAX_VARIABLES:
        raise InputError(f"{place}: the header is over the limit of {_MAX_VARIABLES} variables")
    split = [(name, axis.lower()) for name, _, axis in (v.rpartition("_") for v in variables)]
    ports = [(name, "dc" if axis == "dc" else "ac") for name, axis in split if axis != "q"]
    expected = [(name.lower(), axis) for name, kind in ports for axis in AXES[kind]]
    whole = expected == [(name.lower(), axis) for name, axis in split]
    if not (
        ports and whole and len(dict(ports)) == len(ports) and "".join(variables).isprintable()
    ):
        raise InputError(
            f"{place}: the header names {' '.join(variables)[:120]!r}, but needs NAME_d and then "
            "NAME_q for one AC port, and NAME_dc for one DC port, each port once"
        )
    return ports


def _row(place: str, fields: list[str], size: int) -> list[complex]:
    values = [_number(place, field) for field in fields]
    if len(values) != 1 + size**2:
        raise InputError(
            f"{place}: found {len(values)} numbers, not the {1 + size**2} of f and the {size} by "
            f"{size} matrix that the header names"
        )
    if values[0].imag != 0:
        raise InputError(f"{place}: the frequency {fields[0][:60]} is not real")
    return values


def _number(place: str, field: str) -> complex:
    # The closing bracket shows that the number is whole. Python would read 1_0 as 10.
    if field.endswith(")") and "_" not in field:
        with suppress(ValueError):
            return complex(field)
    raise InputError(f"{place}: {field[:60]!r} is cut short, or is not a number such as (1.5-2.0j)")
