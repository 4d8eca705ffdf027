"""Finds a missing extra before the work that would need it at its end, or for each file."""

from collections.abc import Iterable
from pathlib import Path

from gridz._optional import require


def require_readers(paths: Iterable[Path]) -> None:
    if any(path.suffix.lower() == ".mat" for path in paths):
        for package in ("scipy", "h5py"):
            require(package, extra="mat", purpose="Reading MAT files")


def require_writer(path: Path) -> None:
    if path.suffix.lower() == ".mat":
        require("scipy", extra="mat", purpose="Writing MAT files")
