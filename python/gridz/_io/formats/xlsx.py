"""The reader of Excel workbooks, through python-calamine. A sheet is read like a table in text."""

import html
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

from gridz._errors import InputError
from gridz._io.channels import ChannelSet
from gridz._io.files import MAX_FILE_BYTES
from gridz._io.formats import isolated, xlsx_gaps
from gridz._io.formats.text.layout import HEAD_LINES, Layout, layout_of
from gridz._io.formats.text.recording import as_recording
from gridz._io.formats.text.table import parse_lines
from gridz._optional import require

_NO_TEXT = r"[\\\d%]|\[.*?\]|E[-+]"  # In a number format
_ASIDE = re.compile(rb"<(?:odd(?:Header|Footer)|dc:(?:title|subject|description))>([^<]+)")
_LETTER = r"[^\W\d_e]|%"  # Other than that of an exponent
_FEWEST_COLUMNS = 4  # Two voltages and two currents
_FEWEST_ROWS = 50  # Beside a longer sheet, a shorter one holds settings.

_Sheet = dict[int, str]  # The rows that hold anything, by their number, with tabs between the cells


def read(path: Path) -> ChannelSet:
    require("python_calamine", extra="xlsx", purpose="Reading Excel workbooks")
    sheets, notes = isolated.call(_load, path, "Excel")
    layouts: dict[str, Layout] = {}
    for name, lines in sheets.items():
        with suppress(InputError):
            layouts[name] = _layout(path, lines)
    tables = [name for name in layouts if len(layouts[name].labels) >= _FEWEST_COLUMNS]
    tables = [name for name in tables if len(sheets[name]) >= _FEWEST_ROWS] or tables
    if len(tables) > 1:
        raise InputError(
            f"{path}: the recording could be on any of the sheets "
            f"{', '.join(map(repr, tables[:10]))}; save the right one in a workbook of its own"
        )
    name = tables[0] if tables else max(sheets, key=lambda n: len(sheets[n]), default="")
    lines = sheets.pop(name, {})
    layout = layouts.get(name) or _layout(path, lines)
    width = len(layout.labels)
    # People put remarks and sums beside a table, and below it.
    numbers = [number for number in lines if number > layout.header_lines]
    end = _end_of_table(numbers, lines, width)
    notes += [(f"line {number}", lines[number]) for number in numbers[end:]]
    rows = []
    for number in numbers[:end]:
        cells = (lines[number] + "\t" * width).split("\t", width)
        rows.append((number, "\t".join(cells[:width])))
        if re.search(_LETTER, cells[width]):
            notes.append((f"line {number}", cells[width].strip()))
    table = as_recording(parse_lines(path, layout, rows), layout, (row for _, row in rows))
    notes.append(("the sheet's name", name))
    notes += [
        (f"the sheet {other!r}", line)
        for other in sheets
        for line in islice(sheets[other].values(), HEAD_LINES)
    ]
    return replace(table, format=f"Excel, sheet {name!r}", notes=[*table.notes, *notes])


def _layout(path: Path, lines: _Sheet) -> Layout:
    head = [lines.get(k, "") for k in range(1, 1 + min(HEAD_LINES, max(lines, default=0)))]
    width = max((line.count("\t") for line in head), default=0)
    padded = [line + "\t" * (width - line.count("\t")) for line in head]
    return layout_of(path, padded, separators=("\t",))


def _end_of_table(numbers: list[int], lines: _Sheet, width: int) -> int:
    """The count of rows, without the last ones if they stand apart and are mostly empty."""
    end = len(numbers)
    for k in reversed(range(1, len(numbers))):
        if 2 * sum(map(bool, lines[numbers[k]].split("\t")[:width])) >= width:
            break
        if numbers[k] > numbers[k - 1] + 1:
            end = k
    return end


def _load(path: Path) -> tuple[dict[str, _Sheet], list[tuple[str, str]]]:
    """In the child: the sheets, and the text that calamine leaves out."""
    calamine = require("python_calamine", extra="xlsx", purpose="Reading Excel workbooks")
    notes, sparse = [], False
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, the workbook is over the limit of {MAX_FILE_BYTES} bytes")
        for entry in archive.namelist():
            if re.fullmatch(r"xl/(styles|comments\d*|drawings/drawing\d*)\.xml", entry):
                xml = archive.read(entry).decode(errors="replace")
                # A number format such as 0.0 "kV" shows a unit that no cell holds.
                codes = map(html.unescape, re.findall(r'formatCode="([^"]*)"', xml))
                notes += [("a number format", re.sub(_NO_TEXT, "", code)) for code in codes]
                texts = re.findall(r"<(?:a:)?t(?: [^>]*)?>([^<]+)", xml)
                notes += [("a comment", html.unescape(text)) for text in texts]
            elif entry == "docProps/core.xml" or xlsx_gaps.SHEET.fullmatch(entry):
                data = archive.read(entry)
                texts = [html.unescape(text.decode()) for text in _ASIDE.findall(data)]
                notes += [("a title or page header", re.sub("&[A-Z]", " ", text)) for text in texts]
                sparse |= xlsx_gaps.is_sparse(data)
        closed = xlsx_gaps.closed(archive) if sparse else None
    book = calamine.load_workbook(closed[0] if closed else path)
    sheets = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        # The rows start at the sheet's first, but the cells at the first column that is used.
        margin, blank = "\t" * (sheet.start or (0, 0))[1], [""] * sheet.width
        rows = zip(
            closed[1] if closed else count(1),
            sheet.iter_rows() if sheet.start else (),
            strict=False,
        )
        sheets[name] = {
            number: margin + "\t".join(map(_cell, row)).rstrip("\t")
            for number, row in rows
            if row != blank
        }
    return sheets, notes


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).replace('"', "'").split())
