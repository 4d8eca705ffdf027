"""The reader of PSCAD's output: stem.inf names the channels in stem_01.out, stem_02.out, ..."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet
from gridz._io.formats.companions import companion, require_companion
from gridz._io.formats.number_rows import Lines, head, parse_rows, read_lines

_PER_FILE = 10
_PART = re.compile(r"(.+)_\d{2,3}")
_ENTRY = re.compile(r"\s*PGB\(\s*([0-9]{1,6})\s*\)")
_FIELD = re.compile(r'\b(Desc|Group|Units)\s*=\s*"([^"]*)"')
_IMPEDANCE_TABLE = re.compile(r"^[ \t]*F ?\(Hz\)", re.IGNORECASE | re.MULTILINE)
_NUMBERS = re.compile(r"\s*[-+]?[.,]?\d[-+.,\dEe]*\s+[-+]?[.,]?\d[-+.,\dEe\s]*")
# They do so whether or not anyone typed that unit.
_UNIT_DOUBT = "although PSCAD's meters give kV and kA, and other channels are in kV or kA"
_LEGACY = (
    "in the project's runtime settings, save channels to disk as legacy .out files, run it again "
    "and open the .inf file"
)


class _Entry(NamedTuple):
    name: str
    group: str
    unit: str


def is_output(path: Path) -> bool:
    """Whether a .out file is PSCAD's. Other programs give that extension to plain tables."""
    part = _PART.fullmatch(path.stem)
    if part and companion(path, f"{part[1]}.inf"):
        return True
    start = head(path)
    if _IMPEDANCE_TABLE.search(start):
        return True
    # Without its .inf, it is still told apart by having no name for each column.
    title, _, rest = start.partition("\n")
    row = rest.partition("\n")[0]
    return bool(part and _NUMBERS.fullmatch(row)) and len(title.split()) != len(row.split())


def read(path: Path) -> ChannelSet:
    index = path if path.suffix.lower() == ".inf" else _index_of(path)
    entries = _entries(index)
    columns: list[NDArray[np.float64]] = []
    for start in range(0, len(entries), _PER_FILE):
        count = min(_PER_FILE, len(entries) - start)
        part = require_companion(
            index,
            f"{index.stem}_{start // _PER_FILE + 1:02}.out",
            f"channels {start + 1} to {start + count}",
        )
        table, numbers = _table(part, count, index)
        if not start:
            first, time, first_numbers = part, table[:, 0], numbers
        elif len(table) != len(time):
            raise InputError(
                f"{part}: found {len(table)} samples, and {len(time)} in {first.name}; "
                "one is truncated, or they come from different runs"
            )
        elif (differs := table[:, 0] != time).any():
            raise InputError(
                f"{part}, line {numbers[differs.argmax()]}: the time differs from that in "
                f"{first.name}; one is damaged, or they come from different runs"
            )
        columns.extend(table[:, 1:].T)

    channels = [
        Channel(label, entry.name, entry.unit, values)
        for label, entry, values in zip(_labels(entries), entries, columns, strict=True)
    ]
    return ChannelSet(
        path,
        channels,
        lambda sample: f"line {first_numbers[min(sample, len(time) - 1)]} of the .out files",
        format="PSCAD",
        time=Channel("time", "time", "s", time),
        notes=[
            (f"the first line of {first.name}", head(first).partition("\n")[0]),
            *(("a channel's group", entry.group) for entry in entries if not entry.unit),
        ],
        has_unit_field=True,
        unit_doubt=_UNIT_DOUBT * any(entry.unit.lower() in ("kv", "ka") for entry in entries),
    )


def refuse_psout(path: Path) -> ChannelSet:
    raise InputError(f"{path}: only PSCAD's own library reads .psout files; {_LEGACY}")


def _index_of(path: Path) -> Path:
    if path.suffix.lower() == ".infx":
        if index := companion(path, f"{path.stem}.inf"):
            return index
        raise InputError(
            f"{path}: this holds no samples, and {path.stem}.inf, which names the channels of the "
            f".out files, is not in the same folder; {_LEGACY}"
        )
    part = _PART.fullmatch(path.stem)
    if part is None or _IMPEDANCE_TABLE.search(head(path)):
        raise InputError(
            f"{path}: this is a table of impedance against frequency, not a recording; "
            "open the .inf file of a run that records voltages and currents"
        )
    return require_companion(path, f"{part[1]}.inf", "the names of PSCAD's channels")


def _entries(path: Path) -> list[_Entry]:
    lines = read_lines(path, header=True)
    entries: list[_Entry] = []
    for number, line in zip(lines.numbers, lines.texts, strict=True):
        entry = _ENTRY.match(line)
        fields = {key: value.strip() for key, value in _FIELD.findall(line)}
        expected = len(entries) + 1
        if not entry or int(entry[1]) != expected or not {"Desc", "Units"} <= fields.keys():
            hint = "; for a COMTRADE record, open the .cfg" if line.lstrip()[:1] == "[" else ""
            raise InputError(
                f"{path}, line {number}: expected PSCAD's 'PGB({expected}) Output Desc=\"...\" "
                f'... Units="..."\'; found {line.strip()[:100]!r}{hint}'
            )
        name = fields["Desc"] or str(expected)
        entries.append(_Entry(name, fields.get("Group", ""), fields["Units"].strip("[]")))
    if not entries:
        raise InputError(f"{path}: the file names no channels")
    return entries


def _table(path: Path, channels: int, index: Path) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Time and channels, and the line of each row."""
    texts, numbers, open_ended = read_lines(path)
    if texts and not (_NUMBERS.fullmatch(texts[0]) and len(texts[0].split()) == channels + 1):
        del texts[0], numbers[0]  # The run's description
    # PSCAD pads its rows to one length.
    if open_ended and texts and (len(texts) < 2 or len(texts[-1]) < len(texts[-2].rstrip())):
        raise InputError(
            f"{path}, line {numbers[-1]}: the row is short and has no line end, so the file "
            "looks truncated; delete this line"
        )
    table = parse_rows(path, Lines(texts, numbers, open_ended), None, channels + 1, index.name)
    return table, np.array(numbers, dtype=np.intp)


def _labels(entries: list[_Entry]) -> list[str]:
    """Names, told apart by group or else by number where they repeat."""
    uses = Counter(entry.name for entry in entries)
    labels = [e.name if uses[e.name] == 1 else f"{e.group}/{e.name}" for e in entries]
    uses = Counter(labels)
    return [
        label if uses[label] == 1 else f"{entry.name} #{number}"
        for number, (label, entry) in enumerate(zip(labels, entries, strict=True), start=1)
    ]
