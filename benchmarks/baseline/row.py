"""A row of the comparison. Every module named rows_*.py here lists some in `ROWS`."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    name: str
    prepare: Callable  # (folder) -> the call to time. Each build runs it, in its own process.
    target: float | None = None  # how many times as fast as the baseline it should be
    write: Callable | None = None  # (folder) -> None. The checkout runs it first, to save inputs.
    rounds: int = 15


def all_rows():
    modules = sorted(Path(__file__).parent.glob("rows_*.py"))
    return [row for path in modules for row in import_module(f"{__package__}.{path.stem}").ROWS]
