"""The rows of a table in text. The core parses them, and refers each unusual line to the caller."""

import codecs
import sys
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridz import _core
from gridz._io.formats.text.layout import Layout

# From a line's text, its number and the count of rows above it: its values, or None to skip it.
LineReader = Callable[[str, int, int], list[float] | None]

_BLANK, _REFERRED = 1, 2  # The core's LineKind
_BLOCK_BYTES = 2**22
_MOST_CELLS = 2**25  # The core sets a whole row aside even for a line of one byte.


class Body(NamedTuple):
    table: NDArray[np.float64]
    line_of: Callable[[int], int]  # From a row's index


def from_file(path: Path, layout: Layout, read_line: LineReader) -> Body:
    size = path.stat().st_size // len("0".encode(layout.encoding))
    numbers = range(layout.header_lines + 1, sys.maxsize)
    return _parse(_file_blocks(path, layout), size, numbers, layout, read_line, allows_text=True)


def from_lines(
    texts: Sequence[str],
    numbers: Sequence[int],
    layout: Layout,
    read_line: LineReader,
    *,
    allows_text: bool,
) -> Body:
    """Without `allows_text`, `read_line` gets every line that holds text, and not one of a kind."""
    count = 1 + _block_bytes(layout) // 64
    blocks = ("\n".join([*texts[k : k + count], ""]).encode() for k in range(0, len(texts), count))
    size = len(texts) + sum(map(len, texts))
    return _parse(blocks, size, numbers, layout, read_line, allows_text=allows_text)


def _parse(
    blocks: Iterable[bytes | memoryview],
    size: int,
    numbers: Sequence[int],
    layout: Layout,
    read_line: LineReader,
    *,
    allows_text: bool,
) -> Body:
    """`size` is about that of all blocks together."""
    width = len(layout.labels)
    dialect = (width, layout.separator or " ", layout.decimal_comma, allows_text)
    encoding = "utf-8" if _is_wide(layout) else layout.encoding
    table, above, done = np.empty((0, width)), 0, 0
    skipped = array("q")  # For each line that is no row, the count of rows above it
    for block in blocks:
        cells, kinds, starts = _core.parse_rows(block, *dialect)
        rows, first = cells.reshape(-1, width), above + len(skipped)
        referred, dropped = np.flatnonzero(kinds == _REFERRED), 0
        blanks = np.flatnonzero(kinds == _BLANK).searchsorted(referred)
        for k, blank in zip(referred.tolist(), blanks.tolist(), strict=True):
            text = str(block[starts[k] : starts[k + 1]], encoding, "replace").rstrip("\r\n")
            if (row := read_line(text, numbers[first + k], above + k - blank - dropped)) is None:
                kinds[k], dropped = _BLANK, dropped + 1
            else:
                rows[k] = row
        if len(gaps := np.flatnonzero(kinds == _BLANK)):
            skipped.extend((above + gaps - np.arange(len(gaps))).tolist())
            rows = rows[kinds != _BLANK]
        count, done = above + len(rows), done + len(block)
        if count > len(table):
            # Spare rows take no memory until they are written.
            table, old = np.empty((int(count * max(1.1 * size / done, 1.1)), width)), table
            table[:above] = old[:above]
            del old
        table[above:count], above = rows, count
    return Body(table[:above], lambda row: numbers[row + bisect_right(skipped, row)])


def _file_blocks(path: Path, layout: Layout) -> Iterator[bytes | memoryview]:
    """Whole lines below the header, valid until the next. A whole file outweighs its samples."""
    size = _block_bytes(layout)
    if _is_wide(layout):
        with path.open(encoding=layout.encoding, errors="replace") as text:
            if text.read(1) != "\N{ZERO WIDTH NO-BREAK SPACE}":  # The byte-order mark
                text.seek(0)
            list(islice(iter(text.readline, ""), layout.header_lines))
            while lines := text.read(1 + size // 4) + text.readline():
                yield lines.encode()
        return
    # Latin-1 has a character for each byte.
    with path.open(encoding="latin-1", newline="") as text:
        start = sum(map(len, islice(text, layout.header_lines)))
    with path.open("rb") as stream:
        if start or stream.read(3) != codecs.BOM_UTF8:
            stream.seek(start)
        block = bytearray(min(size, path.stat().st_size + 1))
        while (size := stream.readinto(block)) == len(block):
            # A CR at the very end may be half of a line end.
            end = 1 + max(last := block.rfind(b"\n"), block.rfind(b"\r", last + 1, -1))
            stream.seek(end - size, 1)
            yield memoryview(block)[:end]
            block = block if end else bytearray(2 * size)
        yield memoryview(block)[:size]


def _block_bytes(layout: Layout) -> int:
    return min(_BLOCK_BYTES, 1 + _MOST_CELLS // len(layout.labels))


def _is_wide(layout: Layout) -> bool:
    return layout.encoding.startswith(("utf-16", "utf-32"))
