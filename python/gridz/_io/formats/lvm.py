"""The reader of LabVIEW's measurement files: keyed headers, each above a segment of rows."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridz import _instant
from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet, Segment, rate_of, rounding_of
from gridz._io.formats.number_rows import decode, split_lines
from gridz._io.formats.text.layout import Layout, split
from gridz._io.formats.text.table import parse_lines

_X = "X_Value"
_SAMPLES = re.compile(r"[\t,;]?(?:-?\d+[.,]\d+(?:E[-+]?\d+)?[\t,;]+){3}")
_DIGIT = 1e-6  # Seconds. LabVIEW writes six decimals.
_STAMP = 1.5 * _DIGIT
_ABSOLUTE = 1e9  # Beyond this, the X axis counts seconds since 1904, and needs no date.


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

    def date(self, column: int) -> _instant.Instant | None:
        return _instant.parse(f"{self.entry('Date', column)} {self.entry('Time', column)}")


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
    x_unit = first.entry("X_Unit_Label", columns[0])
    in_seconds = x_unit in ("", "s", "Seconds")
    restarts = _restarts(stamps, segments, columns[0]) if in_seconds else []
    channels = [_timed(table, segments, restarts, k, columns[0], in_seconds) for k in columns]
    if restarts:
        return _from_blocks(replace(table, channels=channels), stamps, restarts)
    if not np.isnan(stamps).all():
        time = replace(table.channels[0], name="time", unit=x_unit or "s", alias=_X)
        return replace(table, channels=[time, *channels])
    table, written = replace(table, channels=channels), first.entry("Delta_X", columns[0])
    # LabVIEW writes a step of 1 for plain arrays, which have no time.
    if not (0 < (step := _number(written)) < 1 and in_seconds):
        return table
    start = np.nan_to_num(_number(first.entry("X0", columns[0])))
    return replace(table, fs=rate_of(step), fs_rounding=rounding_of(written), start=start)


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
        elif _SAMPLES.match(line):
            raise InputError(
                f"{path}, line {number}: these samples have no row of names above them"
            )
        else:
            if key == "Channels":  # The date above it is the file's, or the last segment's.
                keys.pop("Time", None)
            keys[key], in_data = [entry.strip() for entry in split(line, separator)], False
            if key != "Y_Unit_Label":
                notes.append((f"line {number}", line))
    if not segments or set(segments[0].names) == {_X}:
        raise InputError(f"{path}: found no row of names that starts with {_X}; it is truncated")
    if lines.open_ended and len(last := segments[-1].rows) > 1:
        # Rows have a fixed count of decimals, so one with fewer was cut.
        above, end = (len(re.split("[.,]", row.rstrip())[-1].split("E")[0]) for _, row in last[-2:])
        if end < above or not re.search("[.,]", last[-1][1].rpartition(separator)[2]):
            raise InputError(
                f"{path}, line {last[-1][0]}: the row is short and has no line end, so the file "
                "looks truncated; delete this line, or add a line end if it is whole"
            )
    return segments, notes


def _check(table: ChannelSet, first: _Segment, segment: _Segment, columns: list[int]) -> None:
    place = f"{table.path}, line {segment.line}"
    same = (segment.entry("Y_Unit_Label", k) == first.entry("Y_Unit_Label", k) for k in columns)
    if segment.names != first.names or not all(same):
        raise InputError(
            f"{place}: this segment's channels or units differ from those of the first; "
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


def _restarts(stamps: NDArray[np.float64], segments: list[_Segment], column: int) -> list[int]:
    """The first row of each later block, if all blocks repeat the even stamps of the longest."""
    firsts = np.flatnonzero(stamps == stamps[0])
    sizes = np.diff(firsts, append=len(stamps))
    # Without a header for each block, the one header gives their size.
    announced = {len(s.rows) for s in segments} | {_number(segments[0].entry("Samples", column))}
    if len(firsts) < 2 or sizes.max() < 2 or not set(sizes[:-1].tolist()) <= announced:
        return []
    step = (stamps.max() - stamps[0]) / (sizes.max() - 1)
    even = stamps[0] + step * (np.arange(len(stamps)) - np.repeat(firsts, sizes))
    return firsts[1:].tolist() if step > 0 and np.abs(stamps - even).max() <= _STAMP else []


def _from_blocks(table: ChannelSet, stamps: NDArray[np.float64], restarts: list[int]) -> ChannelSet:
    """The longest block gives the step more finely than the header does."""
    span, longest = float(np.ptp(stamps)), int(np.diff([0, *restarts, len(stamps)]).max())
    if (fs := rate_of(span / (longest - 1))) <= 1:  # The stamps only count.
        return table
    return replace(table, fs=fs, fs_rounding=_DIGIT / span, start=float(stamps[0]))


def _timed(
    table: ChannelSet,
    segments: list[_Segment],
    restarts: list[int],
    column: int,
    reference: int,
    in_seconds: bool,
) -> Channel:
    """With its lag behind the column `reference`, and with what each header says of its time."""
    channel, first = table.channels[column], segments[0]
    step, start = (
        _number(first.entry(key, reference)) - _number(first.entry(key, column))
        for key in ("Delta_X", "X0")
    )
    lags = np.nan_to_num([start, math.inf if abs(step) > 0 else start])
    stamps = table.channels[0].values
    if column > 1 and first.names[column - 1] == _X and not np.isnan(stamps).all():
        lags = stamps - table.channels[column - 1].values
    if not np.ptp(lags) <= 2 * _STAMP or (lags.any() and not in_seconds):
        return replace(channel, fault=(0, "is not sampled at the instants of the first channel"))
    # A lag on the X axis may be in the time of day too, and must count once.
    date = first.date(reference if lags.any() else column)
    zero = first.date(column)
    stated = {row: Segment(row, math.nan, (math.nan, math.nan)) for row in restarts}
    row = 0
    for segment in segments:
        clock = own.since(zero) if (own := segment.date(column)) and zero else math.nan
        x0, step = (_number(segment.entry(key, column)) for key in ("X0", "Delta_X"))
        if segment.rows:
            stated[row] = Segment(row, step, (x0, clock) if step < 1 and in_seconds else ())
        row += len(segment.rows)
    return replace(
        channel,
        skew=float(lags.mean()),
        date=None if _number(first.entry("X0", reference)) > _ABSOLUTE else date,
        segments=sorted(stated.values()) if len(stated) > 1 else (),
    )


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
