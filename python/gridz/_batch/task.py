"""The work on one recording, as a worker runs it."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from gridz._batch.contents import checksum, fingerprint
from gridz._batch.item import BatchItem
from gridz._errors import InputError
from gridz._identify import identify
from gridz._io.recordings.read import read
from gridz._io.results.registry import save
from gridz._optional import MissingExtraError
from gridz._quality import typical_uncertainty
from gridz._transfer import Real


@dataclass(frozen=True)
class Task:
    path: Path
    output: Path | None
    format: str | None
    read_options: dict[str, Any]
    options: dict[str, Any]
    files: tuple[Path, ...] = ()  # All that make up the recording
    at: Real | None = None  # Frequencies to move the result to


@dataclass(frozen=True, kw_only=True)
class Receipt(BatchItem):
    """An item, with what shows whether its worker sees the same files as the batch."""

    read: str  # The fingerprint of the recording
    saved: str | None  # The SHA-256 of the result


def perform(task: Task) -> BatchItem:
    """Failures come back as text, so that only a lost worker makes a future raise."""
    try:
        seen, saved = fingerprint(task.files), None
        estimate = identify(read(task.path, **task.read_options), **task.options)
        if task.at is not None:
            estimate = estimate.at(task.at)
        if task.output is not None:
            saved = save(estimate, task.output, format=task.format)
    except Exception as error:  # noqa: BLE001 (one file must spare the rest)
        return failure(task.path, _describe(error))
    return Receipt(
        read=seen,
        saved=saved,
        path=task.path,
        estimate=estimate if task.output is None else None,
        output=task.output,
        f0=estimate.f0,
        frequencies=len(estimate.f),
        valid_frequencies=int(estimate.valid.sum()),
        uncertainty=typical_uncertainty(estimate),
        warnings=tuple(estimate.warnings),
    )


def verified(task: Task, item: BatchItem) -> BatchItem:
    """The plain item, or a failure if the contents here are not those that the worker had."""
    if not isinstance(item, Receipt):
        return item
    if item.read != fingerprint(task.files):
        cause = "the worker read other contents; the file changed, or its folder is not shared"
        return failure(task.path, cause)
    if task.output is not None and item.saved != checksum(task.output):
        return failure(task.path, f"the worker saved {task.output}, but not in a shared folder")
    return BatchItem(**{field.name: getattr(item, field.name) for field in fields(BatchItem)})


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
