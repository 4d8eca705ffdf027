"""Finds a missing extra before a batch starts, instead of once for each file."""

from collections.abc import Iterable
from pathlib import Path

from gridz._optional import require


def require_readers(paths: Iterable[Path]) -> None:
    if any(path.suffix.lower() == ".mat" for path in paths):
        for package in ("scipy", "h5py"):
            require(package, extra="mat", purpose="Reading MAT files")
