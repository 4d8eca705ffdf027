"""Closes the empty rows and columns of a workbook before calamine reads it.

calamine fills the whole rectangle around a sheet's cells, so one stray cell can cost gigabytes.
"""

import io
import re
import zipfile

SHEET = re.compile(r"xl/worksheets/[^/]*\.xml")

_CORNER = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_CELL = re.compile(rb'(<c [^>]*?\br=")([A-Z]{1,3})(\d{1,7})"')
_MOST_EMPTY_CELLS = 2**20


def is_sparse(sheet: bytes) -> bool:
    corner = _CORNER.search(sheet, 0, 2**12)
    area = _column(corner[1]) * int(corner[2]) if corner else 0
    return area > _MOST_EMPTY_CELLS and area > _MOST_EMPTY_CELLS + 2 * sheet.count(b"<c ")


def closed(archive: zipfile.ZipFile) -> tuple[io.BytesIO, list[int]] | None:
    """The new workbook, and the number that each of its rows had. None if a cell has no address."""
    entries = {name: archive.read(name) for name in archive.namelist()}
    sheets = [name for name in entries if SHEET.fullmatch(name)]
    cells = [cell[1:] for name in sheets for cell in _CELL.findall(entries[name])]
    if len(cells) != sum(len(re.findall(rb"<(?:\w+:)?c[ >]", entries[name])) for name in sheets):
        return None
    used_columns = sorted({column for column, _ in cells}, key=_column)
    used_rows = sorted({row for _, row in cells}, key=int)
    columns = {old: _letters(k) for k, old in enumerate(used_columns, start=1)}
    rows = {old: b"%d" % k for k, old in enumerate(used_rows, start=1)}
    for name in sheets:
        entries[name] = _CELL.sub(lambda c: c[1] + columns[c[2]] + rows[c[3]] + b'"', entries[name])
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name, data in entries.items():
            copy.writestr(name, data)
    stream.seek(0)
    return stream, list(map(int, used_rows))


def _column(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return 26 * _column(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0


def _letters(column: int) -> bytes:
    before, last = divmod(column - 1, 26)
    return _letters(before) + bytes([ord("A") + last]) if column else b""
