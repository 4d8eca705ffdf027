"""The work on one recording, as a worker runs it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridz._batch.item import BatchItem
from gridz._errors import InputError
from gridz._identify import identify
from gridz._io import read
from gridz._optional import MissingExtraError
from gridz._quality import typical_uncertainty


@dataclass(frozen=True)
class Task:
    path: Path
    output: Path | None
    format: str | None
    read_options: dict[str, Any]
    options: dict[str, Any]


def perform(task: Task) -> BatchItem:
    """Failures come back as text, so that only a lost worker makes a future raise."""
    try:
        estimate = identify(read(task.path, **task.read_options), **task.options)
        if task.output is not None:
            estimate.save(task.output, format=task.format)
    except Exception as error:  # noqa: BLE001 (one file must spare the rest)
        return failure(task.path, _describe(error))
    return BatchItem(
        path=task.path,
        estimate=estimate if task.output is None else None,
        output=task.output,
        f0=estimate.f0,
        frequencies=len(estimate.f),
        valid_frequencies=int(estimate.valid.sum()),
        uncertainty=typical_uncertainty(estimate),
        warnings=tuple(estimate.warnings),
    )


def failure(path: Path, cause: str) -> BatchItem:
    return BatchItem(path=path, error=cause if cause.startswith(str(path)) else f"{path}: {cause}")


def _describe(error: Exception) -> str:
    if isinstance(error, InputError | MissingExtraError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "out of memory; try fewer workers"
    return f"{type(error).__name__}: {error}"
