"""The reader of CSV and its relatives."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gridz._errors import InputError
from gridz._io import labels
from gridz._io.channels import Channel, ChannelSet
from gridz._io.files import check_readable
from gridz._io.formats.text import body
from gridz._io.formats.text.layout import Layout, detect_layout, holds_no_data, split

_Line = tuple[int, str]  # With its number

_TAIL_BYTES = 2**15  # A multiple of 4, so that wide encodings stay in step.
_MOST_TEXTS = 10_000


@dataclass
class _UnusualLines:
    """Reads the lines that the core refers, and keeps what they show."""

    path: Path
    layout: Layout
    # Column -> its first unreadable sample, and the cause
    faults: dict[int, tuple[int, str]] = field(default_factory=dict)
    # Comments and cells of text, which may state a unit. Of those that differ only in their
    # digits, such as dates, the first is kept.
    texts: dict[str, _Line] = field(default_factory=dict)

    def read(self, line: str, number: int, sample: int) -> list[float] | None:
        if holds_no_data(line):
            self._note(line, number)
            return None
        fields, width = split(line, self.layout.separator), len(self.layout.labels)
        if len(fields) < width or any(text.strip() for text in fields[width:]):
            cause = (
                "the row is truncated, or is not data"
                if len(fields) < width
                else "a column has no name, or a number contains the separator"
            )
            raise InputError(
                f"{self.path}, line {number}: found {len(fields)} fields where the table has "
                f"{width}; {cause}: {line.strip()[:60]!r}"
            )
        row = []
        for column, text in enumerate(fields[:width]):
            value = _number(text, self.layout.decimal_comma)
            row.append(math.nan if value is None else value)
            if value is None:
                self._note(text, number)
                if column not in self.faults:
                    self.faults[column] = (sample, _why_unreadable(text.strip(), self.layout))
        return row

    def _note(self, text: str, line: int) -> None:
        if len(self.texts) < _MOST_TEXTS:
            self.texts.setdefault(re.sub(r"\d+", "0", text), (line, text))


def read_text_table(path: Path) -> ChannelSet:
    check_readable(path)
    return labels.split(parse_table(path, detect_layout(path)))


def parse_table(path: Path, layout: Layout) -> ChannelSet:
    found = _UnusualLines(path, layout)
    rows = body.from_file(path, layout, found.read)
    if len(table := rows.table) and (cut := _cut_last_number(path, layout)):
        cause = (
            f"ends in {cut!r} with no line end, so the file looks truncated; "
            "delete this line, or add a line end if the number is whole"
        )
        found.faults.setdefault(len(layout.labels) - 1, (len(table) - 1, cause))
        table[-1, -1] = math.nan
    return _channels(rows, found)


def parse_lines(path: Path, layout: Layout, lines: Sequence[_Line]) -> ChannelSet:
    """The same for the rows of a table that another format holds."""
    found = _UnusualLines(path, layout)
    numbers, texts = [number for number, _ in lines], [text for _, text in lines]
    return _channels(body.from_lines(texts, numbers, layout, found.read, allows_text=True), found)


def _channels(rows: body.Body, found: _UnusualLines) -> ChannelSet:
    path, layout, (table, line_of) = found.path, found.layout, rows
    if not len(table):
        raise InputError(f"{path}: found no rows of numbers below the header")

    def locate(sample: int) -> str:
        return f"line {line_of(sample)}" if sample < len(table) else f"sample {sample}"

    channels = [
        Channel(label, label, unit, table[:, column], found.faults.get(column))
        for column, (label, unit) in enumerate(zip(layout.labels, layout.units, strict=True))
    ]
    notes = [*layout.notes, *((f"line {number}", text) for number, text in found.texts.values())]
    # A remark may stand in the header, above a column without numbers.
    notes += [("the header", c.label) for c in channels if c.fault and np.isnan(c.values).all()]
    return ChannelSet(path, channels, locate, notes=notes)


def _number(field: str, decimal_comma: bool) -> float | None:
    if "_" in field:  # Python would read 1_0 as 10.
        return None
    if decimal_comma:
        # Beside decimal commas a point may group thousands, so it must not pass as a decimal point.
        field = field.replace(".", "?").replace(",", ".")
    try:
        return float(field.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None


def _why_unreadable(field: str, layout: Layout) -> str:
    if not field:
        return "has no value"
    cause = f"holds {field[:40]!r}, which is not a number"
    mark, other = ("commas", ".") if layout.decimal_comma else ("points", ",")
    if other in field:
        cause += f" in a file with decimal {mark}; use one mark and no thousands separators"
    return cause


def _cut_last_number(path: Path, layout: Layout) -> str | None:
    """The last field, if no line end follows it and it is shorter than all those above it."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - _TAIL_BYTES) // 4 * 4)
        tail = stream.read().decode(layout.encoding, errors="replace")
    if tail != tail.rstrip():
        return None
    lines = [line for line in tail.splitlines()[1:] if not holds_no_data(line)]
    ends = [fields[-1].strip() for line in lines if (fields := split(line, layout.separator))]
    lengths = [len(end.lstrip("+-")) for end in ends[layout.header_lines :]]
    if len(lengths) > 2 and lengths[-1] and not any(lengths[:-1]):
        return ends[-1]  # Every other row ends in a separator.
    # Among a few rows, the last may be the shortest by chance.
    return ends[-1] if len(lengths) > 20 and lengths[-1] < min(lengths[:-1]) else None
