"""The reader of LabVIEW's measurement files: keyed headers, each above a segment of rows."""

import math
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet
from gridz._io.formats.number_rows import decode, split_lines
from gridz._io.formats.text.layout import Layout, split
from gridz._io.formats.text.table import parse_lines

_X = "X_Value"
_STAMP = 1.5e-6  # Seconds. LabVIEW writes six decimals.


@dataclass
class _Segment:
    keys: dict[str, list[str]]  # The header's rows, each with its key in the first column
    names: list[str]
    line: int  # Of the names
    rows: list[tuple[int, str]] = field(default_factory=list)

    def entry(self, key: str, column: int) -> str:
        """With a time column for each channel, some writers put the entry above that."""
        row = self.keys.get(key, [])[1:] + [""] * len(self.names)
        beside = column > 1 and self.names[column - 1] == _X
        return row[column - 1] or (row[column - 2] if beside else "")


def read(path: Path) -> ChannelSet:
    text = decode(path.read_bytes())
    stated = re.search(r"(?m)^\"?Separator\"?([\t,;])", text[:4096])
    separator = stated[1] if stated else "\t"
    segments, notes = _segments(path, text, separator)
    first = segments[0]
    rows = [row for segment in segments for row in segment.rows]
    comma = separator != "," and any("," in line for _, line in rows[:100])
    units = ["" if k == 0 else first.entry("Y_Unit_Label", k) for k in range(len(first.names))]
    table = parse_lines(path, Layout(separator, comma, first.names, units, first.line), rows)
    table = replace(table, format="LabVIEW measurement", notes=notes)

    columns = [k for k, name in enumerate(first.names) if name != _X]
    for segment in segments:
        _check(table, first, segment, columns)
    stamps = table.channels[0].values
    if np.isnan(stamps).all():
        return _without_stamps(table, segments, columns)
    x_unit = first.entry("X_Unit_Label", columns[0])
    channels = [replace(table.channels[0], name="time", unit=x_unit or "s", alias=_X)]
    for k in columns:
        if k > 1 and first.names[k - 1] == _X:
            lags = stamps - table.channels[k - 1].values
            channels.append(_lagging(table.channels[k], lags, exact=x_unit in ("", "s", "Seconds")))
        else:
            channels.append(_by_header(table, first, k, columns[0]))
    return replace(table, channels=channels)


def _segments(
    path: Path, text: str, separator: str
) -> tuple[list[_Segment], list[tuple[str, str]]]:
    segments: list[_Segment] = []
    notes: list[tuple[str, str]] = []
    keys: dict[str, list[str]] = {}
    in_data = special = False
    lines = split_lines(text)
    for number, line in zip(lines.numbers, lines.texts, strict=True):
        key = line.partition(separator)[0].strip('" ')
        special = key == "***Start_Special***" or (special and key != "***End_Special***")
        if special or key == "***End_Special***":
            notes.append((f"line {number}", line))
        elif in_data and key not in ("Channels", "Notes", "Test_Name", "LabVIEW Measurement", _X):
            width = len(segments[-1].names)
            # Rows leave the last column out unless they have a comment.
            fields = line.split(separator, width)
            if comment := "".join(fields[width:]).strip(separator):
                notes.append((f"line {number}", comment))
            segments[-1].rows.append((number, separator.join(fields[:width])))
        elif key == _X:
            names = [name.strip() for name in split(line, separator)]
            while names[-1] in ("", "Comment"):
                names.pop()
            segments.append(_Segment(keys, names, number))
            keys, in_data = dict(keys), True
        else:
            keys[key], in_data = [entry.strip() for entry in split(line, separator)], False
            if key != "Y_Unit_Label":
                notes.append((f"line {number}", line))
    if not segments or set(segments[0].names) == {_X}:
        raise InputError(f"{path}: found no row of names that starts with {_X}; it is truncated")
    if lines.open_ended and len(last := segments[-1].rows) > 1:
        # Rows have a fixed count of decimals, so one with fewer was cut.
        above, end = (len(re.split("[.,]", row.rstrip())[-1]) for _, row in last[-2:])
        if end < above or not re.search("[.,]", last[-1][1].rpartition(separator)[2]):
            raise InputError(
                f"{path}, line {last[-1][0]}: the row is short and has no line end, so the file "
                "looks truncated; delete this line, or add a line end if it is whole"
            )
    return segments, notes


def _check(table: ChannelSet, first: _Segment, segment: _Segment, columns: list[int]) -> None:
    place = f"{table.path}, line {segment.line}"
    same = (
        segment.entry(key, k) == first.entry(key, k)
        for key in ("Y_Unit_Label", "Delta_X")
        for k in columns
    )
    if segment.names != first.names or not all(same):
        raise InputError(
            f"{place}: this segment's channels, units or step differ from those of the first; "
            "save each in a file of its own"
        )
    if (dimension := segment.entry("X_Dimension", columns[0])).lower() not in ("", "time"):
        raise InputError(f"{place}: the X axis is {dimension[:40]!r}, and a recording needs time")
    announced = _number(segment.entry("Samples", columns[0]))
    if len(segment.rows) < announced:
        raise InputError(
            f"{place}: the header announces {announced:.15g} samples, but {len(segment.rows)} "
            "follow; the file is truncated. If only a part was saved on purpose, correct the header"
        )


def _without_stamps(table: ChannelSet, segments: list[_Segment], columns: list[int]) -> ChannelSet:
    first, k = segments[0], columns[0]
    channels = [_by_header(table, first, column, k) for column in columns]
    written = first.entry("Delta_X", k).replace(",", ".")
    step = _number(written)
    # LabVIEW writes a step of 1 for plain arrays, which have no time.
    if not 0 < step < 1 or first.entry("X_Unit_Label", k) not in ("", "s", "Seconds"):
        return replace(table, channels=channels)
    rounding = 0.5 * 10.0 ** int(Decimal(written).as_tuple().exponent) / step
    for before, after in pairwise(segments):
        expected = len(before.rows) * step
        slack = 0.5 * step + min(rounding, 0.01) * expected * (not _rate(step).is_integer())
        moved = (_number(after.entry("X0", k)) - _number(before.entry("X0", k))) or (
            _clock(after.entry("Time", k)) - _clock(before.entry("Time", k))
        ) % 86400
        if not abs(moved - expected) <= slack:
            raise InputError(
                f"{table.path}, line {after.line}: this segment starts {moved:.6g} s after the one "
                f"before, which lasts {expected:.6g} s; save each in a file of its own"
            )
    start = np.nan_to_num(_number(first.entry("X0", k)))
    return replace(table, channels=channels, fs=_rate(step), fs_rounding=rounding, start=start)


def _by_header(table: ChannelSet, segment: _Segment, column: int, first: int) -> Channel:
    step, start = (
        _number(segment.entry(key, first)) - _number(segment.entry(key, column))
        for key in ("Delta_X", "X0")
    )
    return _lagging(
        table.channels[column], np.nan_to_num([start, math.inf if abs(step) > 0 else start])
    )


def _lagging(channel: Channel, lags: NDArray[np.float64], *, exact: bool = True) -> Channel:
    """`lags` is by how much earlier than the first channel its samples were taken."""
    if not np.ptp(lags) <= 2 * _STAMP or (lags.any() and not exact):
        return replace(channel, fault=(0, "is not sampled at the instants of the first channel"))
    return replace(channel, skew=float(lags.mean()))


def _rate(step: float) -> float:
    return float(f"{1 / step:.14g}")


def _clock(text: str) -> float:
    return sum(_number(part) * 60**k for k, part in enumerate(reversed(text.split(":")[:3])))


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
