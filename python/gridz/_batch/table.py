"""The summary of a batch as a CSV file."""

import csv
import io
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gridz._batch.item import BatchItem, status
from gridz._io.files import move, write_atomically

NAME = "summary.csv"
_OUTDATED = ".summary-outdated.csv"
NAMES = (NAME, _OUTDATED)
_COLUMNS = (
    "file",
    "status",
    "result",
    "f0_hz",
    "frequencies",
    "valid_frequencies",
    "uncertainty",
    "warnings",
    "error",
)


def set_aside(path: Path) -> None:
    """The summary exists only after a complete run. Until then, the last one is not lost."""
    with suppress(FileNotFoundError):
        move(path, path.with_name(_OUTDATED))


def save(items: Iterable[BatchItem], path: Path) -> None:
    with write_atomically(path) as stream:
        # The byte-order mark tells a spreadsheet that this is UTF-8.
        text = io.TextIOWrapper(stream, "utf-8-sig", errors="backslashreplace", newline="")
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(_COLUMNS)
        writer.writerows(map(_row, items))
        text.detach()
    with suppress(FileNotFoundError, PermissionError):  # Excel may hold it; the run is complete.
        path.with_name(_OUTDATED).unlink()


def _row(item: BatchItem) -> list[object]:
    # Paths are absolute, so no spreadsheet takes one for a formula, a number or a date.
    return [
        item.path,
        status(item),
        item.output,
        item.f0,
        item.frequencies,
        item.valid_frequencies,
        item.uncertainty,
        _as_text(" | ".join(item.warnings)),
        _as_text(item.error or ""),
    ]


def _as_text(message: str) -> str:
    line = " ".join(message.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
