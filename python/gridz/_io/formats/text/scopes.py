"""The headers that oscilloscopes write, where they are more than names above units."""

import math
from dataclasses import dataclass
from pathlib import Path

from gridz._errors import InputError
from gridz._io import units
from gridz._io.channels import rounding_of

Row = tuple[int, list[str]]  # A line's number and its fields


@dataclass(frozen=True)
class ScopeHeader:
    maker: str
    last_line: int
    labels: list[str]  # The first is empty where that column holds nothing
    units: list[str]
    # Where there are no time stamps: sample n lies at origin + n * step seconds.
    step: float | None = None
    rounding: float = 0.0  # The share by which the step's digits may be off
    origin: float = 0.0
    samples: float | None = None  # As announced


def scope_header(path: Path, rows: list[Row]) -> ScopeHeader | None:
    """None for the plain tables of Keysight, PicoScope, older Rigol models and all the rest."""
    keyed = {fields[0].casefold(): (line, _trimmed(fields)) for line, fields in reversed(rows)}
    ending = [field.casefold() for field in keyed.get("x", (0, []))[1][-2:]]
    if "sequence" in keyed and ending == ["start", "increment"]:
        return _rigol(path, keyed["x"], keyed["sequence"])
    if "tracename" in keyed and "hresolution" in keyed:
        return _yokogawa(path, rows, keyed)
    if "sample interval" in keyed and "time" in keyed and keyed.keys() & {"model", "record length"}:
        return _tektronix(path, rows, keyed)
    return None


def _rigol(path: Path, names: Row, sequence: Row) -> ScopeHeader:
    labels, (line, fields) = names[1][:-2], sequence
    if len(fields) != len(labels) + 2:
        raise InputError(
            f"{path}, line {line}: expected a unit for each channel, the start and the increment"
        )
    return ScopeHeader(
        "Rigol",
        line,
        labels,
        ["", *fields[1:-2]],
        step=_number(path, (line, ["Increment", fields[-1]]), positive=True),
        rounding=rounding_of(fields[-1]),
        origin=_number(path, (line, ["Start", fields[-2]])),
    )


def _tektronix(path: Path, rows: list[Row], keyed: dict[str, Row]) -> ScopeHeader | None:
    # The last such row: a title block may also give the time of day.
    line, fields = next(row for row in reversed(rows) if row[1][0].casefold() == "time")
    labels = _trimmed(fields)
    below = next((fields for number, fields in rows if number > line), ["0"])
    if math.isnan(_parsed(below[0])):
        return None
    length = keyed.get("record length")
    seconds = units.merge(*_values(keyed.get("horizontal units", (0, [""]))))
    return ScopeHeader(
        "Tektronix",
        line,
        labels,
        [seconds, *_units(path, keyed.get("vertical units"), len(labels) - 1)],
        samples=_number(path, length, positive=True) if length else None,
    )


def _yokogawa(path: Path, rows: list[Row], keyed: dict[str, Row]) -> ScopeHeader:
    names, resolution = keyed["tracename"][1][1:], keyed["hresolution"]
    last_line, keyless = resolution[0], False
    for line, fields in rows:
        if line > resolution[0]:
            if not fields[0] or not math.isnan(_parsed(fields[0])):
                keyless = bool(fields[0]) and len(_trimmed(fields)) == len(names)
                break
            last_line = line
    seconds = units.factor_to("s", _units(path, keyed.get("hunit"), max(1, len(names)))[0])
    if seconds is None or not names:
        raise InputError(f"{path}, line {resolution[0]}: this holds no traces over time")
    offset, length = keyed.get("hoffset"), keyed.get("blocksize")
    lead = [] if keyless else [""]
    return ScopeHeader(
        "Yokogawa",
        last_line,
        lead + names,
        lead + _units(path, keyed.get("vunit"), len(names)),
        step=seconds * _number(path, resolution, positive=True),
        rounding=rounding_of(_values(resolution)[0]),
        origin=seconds * _number(path, offset) if offset else 0.0,
        samples=_number(path, length, positive=True) if length else None,
    )


def _units(path: Path, row: Row | None, count: int) -> list[str]:
    given = _values(row) if row else []
    if row is None or not given:
        return [""] * count
    if len(given) not in (1, count):
        raise InputError(f"{path}, line {row[0]}: found {len(given)} units for {count} channels")
    return given * (count // len(given))


def _number(path: Path, row: Row, *, positive: bool = False) -> float:
    """The one number that a keyed row gives, once or for each channel."""
    numbers = {_parsed(field) for field in _values(row)}
    value = numbers.pop() if len(numbers) == 1 else math.nan
    if not math.isfinite(value) or (positive and value <= 0):
        raise InputError(
            f"{path}, line {row[0]}: {row[1][0]} must be one {'positive ' * positive}number, the "
            f"same for all channels, not {' '.join(_values(row))[:80]!r}"
        )
    return value


def _values(row: Row) -> list[str]:
    """Some models repeat the key before each channel's value."""
    key, *fields = row[1]
    return [field for field in fields if field and field != key]


def _parsed(field: str) -> float:
    try:
        return float(field.replace(",", "."))
    except ValueError:
        return math.nan


def _trimmed(fields: list[str]) -> list[str]:
    return fields[: max(column for column, field in enumerate(fields, start=1) if field)]
