"""Finds out how a table was saved as text: encoding, separator, decimal mark and header."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gridz._errors import InputError
from gridz._io import units
from gridz._io.formats.text.scopes import ScopeHeader, scope_header
from gridz._io.labels import UNIT_WORD

HEAD_BYTES = 2**18
HEAD_LINES = 500
MAX_LABEL_LENGTH = 200

# In order of preference. None stands for runs of spaces.
_SEPARATORS = ("\t", ";", ",", "|", None)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Looser than the parser, so that "(1.5)" or "1.5-" is reported as a bad value, not as a header.
_NUMBER = re.compile(
    r"[-+(\N{MINUS SIGN}]?"
    r"(?:(?:\d[\d.,]*|[.,]\d+)(?:e[-+\N{MINUS SIGN}]?\d+)?|nan|inf|infinity)[-)]?",
    re.IGNORECASE,
)
# A row may also start with a spreadsheet's #N/A, #DIV/0! or ####, and that row is data.
_COMMENT = re.compile(r"\s*#(?!(?:[^\s,;]*[!?]|N/A|NV|#+)[\t,;| ]+[-+.\d#])")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Layout:
    separator: str | None
    decimal_comma: bool
    labels: list[str]
    units: list[str]  # From a row of units; empty strings where there is none
    header_lines: int  # Lines before the data, title and unit rows included
    encoding: str = "utf-8"
    named: bool = True  # False where there is no header, and the labels are column numbers
    scope: ScopeHeader | None = None
    notes: Sequence[tuple[str, str]] = ()  # The other lines above the data, with their places


class _Row(NamedTuple):
    line: int
    fields: list[str]
    numbers: int

    @property
    def width(self) -> int:
        """Fields up to the last that is not empty."""
        return max(column for column, field in enumerate(self.fields, start=1) if field)

    @property
    def is_data(self) -> bool:
        return self.numbers >= 2 and 2 * self.numbers > sum(map(bool, self.fields))


def split(line: str, separator: str | None) -> list[str]:
    """The fields of one line. A stray quotation mark cannot swallow the lines after it."""
    if '"' in line:
        try:
            reader = csv.reader(
                [line.strip("\n")], delimiter=separator or " ", skipinitialspace=True
            )
            return next(reader)
        except csv.Error:
            pass  # The raw fields are reported as unreadable, with their place.
    return line.split(separator)


def holds_no_data(line: str) -> bool:
    """Blank lines, a spreadsheet's empty rows, comments and the DOS end-of-file mark."""
    content = line.lstrip(' \t\r\n,;|"\x1a\N{NO-BREAK SPACE}')
    return not content or _COMMENT.match(line) is not None


def detect_layout(path: Path) -> Layout:
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    encoding = detect_encoding(head)
    text = head.decode(encoding, errors="replace").lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")
    if "\0" in text[:1024]:
        raise InputError(f"{path}: this is a binary file, not a table in text; export it as CSV")
    lines = re.split(r"\r\n|\r|\n", text)
    if len(head) == HEAD_BYTES:
        lines.pop()  # It is cut short.
    return replace(layout_of(path, lines[:HEAD_LINES]), encoding=encoding)


def layout_of(
    path: Path, lines: list[str], separators: Sequence[str | None] = _SEPARATORS
) -> Layout:
    """From a table's first lines."""
    separator, rows = _best_split(lines, separators)

    def notes(count: int) -> list[tuple[str, str]]:
        return [(f"line {k}", line) for k, line in enumerate(lines[:count], start=1)]

    if scope := scope_header(path, [(row.line, row.fields) for row in rows]):
        data = [row for row in rows if row.line > scope.last_line]
        if not any(row.numbers for row in data):
            raise InputError(f"{path}: found no rows of numbers below the header")
        comma = _has_decimal_comma(path, data, separator)
        last = scope.last_line
        return Layout(
            separator, comma, scope.labels, scope.units, last, scope=scope, notes=notes(last - 1)
        )
    start = _start_of_data(rows)
    if start is None:
        raise InputError(
            f"{path}: found no rows of numbers in the first {len(lines)} lines; expected a header "
            "and then columns separated by commas, semicolons, tabs or spaces"
        )
    decimal_comma = _has_decimal_comma(path, rows[start:], separator)
    header, unit_row = _header(rows, start)
    if header is None:
        width = Counter(row.width for row in rows[start:]).most_common(1)[0][0]
        first = next(row for row in rows if row.width == width and row.numbers)
        numbers = [str(column + 1) for column in range(width)]
        above = first.line - 1
        return Layout(
            separator, decimal_comma, numbers, [""] * width, above, named=False, notes=notes(above)
        )
    labels = [header.fields[0].lstrip("#% "), *header.fields[1:]]
    if separator is None:
        labels = _rejoin_units(labels)
    while labels and not labels[-1]:
        labels.pop()
    if any(len(label) > MAX_LABEL_LENGTH for label in labels):
        raise InputError(
            f"{path}, line {header.line}: a column name has over {MAX_LABEL_LENGTH} characters"
        )
    below = _units_in(unit_row) if unit_row else []
    if separator is None and unit_row and len(below) != len(labels):
        raise InputError(f"{path}, line {unit_row.line}: give one unit for each column")
    stated = [
        below,
        *(_units_above(row, header, len(labels)) for row in rows if row.line < header.line),
    ]
    return Layout(
        separator=separator,
        decimal_comma=decimal_comma,
        labels=labels,
        units=[
            units.merge(*("".join(row[k : k + 1]) for row in stated)) for k in range(len(labels))
        ],
        header_lines=(unit_row or header).line,
        notes=notes(header.line - 1),
    )


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 has a zero in the high byte of every digit.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Numbers are the same in every code page, and the micro sign in nearly all of Windows'.
        return "cp1252"
    return "utf-8"


def _best_split(
    lines: list[str], separators: Sequence[str | None]
) -> tuple[str | None, list[_Row]]:
    """The separator that gives the most rows of numbers, and the non-empty rows under it."""
    candidates = []
    text = "".join(lines)
    for separator in separators:
        if separator != separators[-1] and str(separator) not in text:
            continue
        rows = []
        for number, line in enumerate(lines, start=1):
            fields = [field.strip() for field in split(line, separator)]
            if any(fields):
                numbers = sum(_NUMBER.fullmatch(field) is not None for field in fields)
                rows.append(_Row(number, fields, numbers))
        candidates.append((separator, rows))
    counts = [sum(row.is_data for row in rows) for _, rows in candidates]
    # A damaged row or two must not hand the choice to a less likely separator.
    return next(c for c, count in zip(candidates, counts, strict=True) if 2 * count >= max(counts))


def _start_of_data(rows: list[_Row]) -> int | None:
    """The first of three rows of numbers in succession. A title block may hold a lone one."""
    for index in range(len(rows)):
        if all(row.is_data for row in rows[index : index + 3]):
            return index
    return next((index for index, row in enumerate(rows) if row.is_data), None)


def _header(rows: list[_Row], start: int) -> tuple[_Row | None, _Row | None]:
    """The nearest row of names above the data, and the row of units below it, if any."""
    width = Counter(row.numbers for row in rows[start:] if row.is_data).most_common(1)[0][0]
    for index in reversed(range(start)):
        row = rows[index]
        if index > 0 and len(row.fields) > 1 and _is_unit_row(row):
            return rows[index - 1], row
        if 2 * (sum(map(bool, row.fields)) - row.numbers) > width:
            is_remark = row.fields[0].startswith("#") and len(row.fields) < width
            if not is_remark:
                return row, None
    return None, None


def _is_unit_row(row: _Row) -> bool:
    given = [unit for unit in _units_in(row) if unit]
    known = sum(map(units.may_be_unit, given))
    # Dashes alone count too: they stand for "no unit", or rule off the header.
    return not row.numbers and 2 * known >= len(given)


def _units_in(row: _Row) -> list[str]:
    """The fields without brackets. A key such as "Unit:" may take the place of the first."""
    fields = [re.sub(r"^in\s+", "", field.strip("#[](){}<> -")) for field in row.fields]
    is_key = UNIT_WORD.match(fields[0]) and re.fullmatch(r"[^\W\d_]+\W*", fields[0])
    return ["", *fields[1:]] if is_key else fields


def _units_above(row: _Row, header: _Row, width: int) -> list[str]:
    """From a row above the header, if it has a field for each column. Others are only notes."""
    fields = _units_in(row)
    if not fields[0] and row.fields[0].strip("#- ") and row.width == width + 1:
        fields = fields[1:]  # The key has a column of its own.
    elif len(fields) != len(header.fields):
        return []
    known = [field * units.may_be_unit(field) for field in fields]
    count = sum(map(bool, known))
    if count >= 3 and (UNIT_WORD.search(row.fields[0]) or (known[0] and 2 * count > len(known))):
        return [known[0], *fields[1:]]  # Even an unknown spelling is a unit here.
    return known if count >= max(3, sum(map(bool, fields[1:]))) else []


def _rejoin_units(words: list[str]) -> list[str]:
    """Where spaces separate the columns, "Va [kV]" is still one label."""
    labels: list[str] = []
    for word in filter(None, words):
        if labels and word[0] in "[(":
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _has_decimal_comma(path: Path, rows: list[_Row], separator: str | None) -> bool:
    if not any("," in "".join(row.fields) for row in rows):
        return False
    numbers = [(row.line, f) for row in rows for f in row.fields if _NUMBER.fullmatch(f)]
    commas = [(line, f) for line, f in numbers if f.rfind(",") > f.rfind(".")]
    points = sum(f.rfind(".") > f.rfind(",") for _, f in numbers)
    if len(commas) <= points:
        return False
    if separator != ";" and all(_MAYBE_THOUSANDS.fullmatch(f) for _, f in commas):
        line, field = commas[0]
        raise InputError(
            f"{path}, line {line}: the comma in {field!r} may mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )
    return True
