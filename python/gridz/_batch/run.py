"""`identify_many`: checks its arguments, and joins the parts of a batch."""

import inspect
import json
import os
import sys
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridz import _convert
from gridz._batch import table
from gridz._batch.dispatch import dispatch
from gridz._batch.folder import open_folder
from gridz._batch.inputs import Source, find_sources
from gridz._batch.item import BatchItem
from gridz._batch.task import Task, verified
from gridz._errors import InputError
from gridz._io.extras import require_readers, require_writer
from gridz._io.recordings.read import read
from gridz._io.results.registry import EXTENSIONS, check_destination
from gridz._options import DEFAULTS, converted
from gridz._response import checked_grid

_Name = str | os.PathLike[str]


def identify_many(
    files: _Name | Iterable[_Name],
    *,
    output: _Name | None = None,
    format: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    at: ArrayLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,  # noqa: ANN401
) -> list[BatchItem]:
    """Read and identify many recordings in parallel. One that fails spares the rest.

    Args:
        files: Paths, folders or glob patterns. A COMTRADE pair or a PSCAD set counts once.
        output: A folder for the results and `summary.csv`. Results that are still current there are
            kept, so an interrupted batch resumes. When absent, results stay in memory.
        format: Of the results in `output`, as for `save`; "npz" when absent.
        read_options: Keyword arguments of `gridz.read`, for every file.
        at: Frequencies in Hz that every result is moved to, as by its `at`.
        executor: Runs the work, and is left open. Local processes when absent.
        workers: The most files in flight at once. For local processes, one per core when absent,
            and on an executor 1024.
        progress: Show a progress bar on standard error.
        **options: Those of `gridz.identify`, for every file, but no `excitation` array. `threads`
            is 1 unless given.

    Returns:
        One item per recording, in the order of `files`. Check the `error` of each.

    Raises:
        InputError: An argument cannot be used, or the executor stopped taking work.
        ImportError: A format needs an extra that is missing.
        OSError: The output folder cannot be written.
    """
    single = isinstance(files, str | bytes | os.PathLike) or not isinstance(files, Iterable)
    names: Any = [files] if single else files
    entries = [_convert.file_path(name) for name in names]
    reading, options = _checked_reading(read_options), _checked_options(options)
    grid = None if at is None else checked_grid(at)
    progress = _convert.flag("progress", progress)
    if workers is not None and (workers := _convert.integer("workers", workers)) < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}; "
            "a Dask client gives one with get_executor(pure=False)"
        )

    def find(skip: Container[Path]) -> list[Source]:
        sources = find_sources(entries, skip=skip)
        if executor is None:  # Other workers may have packages that this process lacks.
            require_readers(source.path for source in sources)
        return sources

    def work(
        outputs: Mapping[Source, Path | None],
        kept: Sequence[BatchItem],
        record: Callable[[BatchItem], BatchItem],
    ) -> list[BatchItem]:
        from tqdm import tqdm

        items = {item.path: item for item in kept}
        tasks = {
            path: Task(path, result, format, reading, options, parts, grid)
            for (path, parts), result in outputs.items()
            if path not in items
        }
        bar = tqdm(
            total=len(outputs),
            initial=len(items),
            unit="file",
            file=sys.stderr,
            disable=not progress,
        )
        with bar, closing(dispatch(tasks.values(), executor, workers)) as results:
            for item in results:
                items[item.path] = record(verified(tasks[item.path], item))
                bar.update()
        return [items[source.path] for source in outputs]

    if output is None:
        if format is not None:
            raise InputError("format applies to saved results; give an output folder too")
        return work(dict.fromkeys(find(())), (), lambda item: item)

    path = _convert.file_path(output).absolute()
    kind = "npz" if format is None else format
    suffix = EXTENSIONS.get(_convert.word("format", kind), "")
    check_destination(path / f"result{suffix}", source=None, format=kind)
    if executor is None:
        require_writer(path / f"result{suffix}")
    with open_folder(path, find, kind, _settings(reading, options, grid)) as out:
        outputs = {source: out.output(source.path) for source in out.sources}
        kept = [item for source in outputs if (item := out.resume(source.path))]
        table.set_aside(path / table.NAME)
        items = work(outputs, kept, out.record)
        table.save(items, path / table.NAME)
        return items


def _checked_reading(given: Mapping[str, Any] | None) -> dict[str, Any]:
    known = list(inspect.signature(read).parameters)[1:]
    if given is not None and not (isinstance(given, Mapping) and set(given) <= set(known)):
        raise InputError(f"read_options must be a dict of {', '.join(known)}, not {given!r}")
    return dict(given or {})


def _checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """As plain values, so that a slip fails once and not for every file."""
    options: dict[str, Any] = {"threads": 1}
    for name, value in given.items():
        if name not in DEFAULTS:
            raise InputError(
                f"{name!r} is not an option of a batch, which takes {', '.join(DEFAULTS)}; "
                "channel names, those of the excitation too, go into read_options"
            )
        if value is not None:
            options[name] = converted(name, value)
    return options


def _settings(reading: Mapping[str, Any], options: Mapping[str, Any], grid: object) -> str:
    """Everything but the recording that a result depends on."""
    return json.dumps(
        [metadata.version("gridz"), reading, {**options, "threads": None}, grid],
        sort_keys=True,
        default=lambda x: x.tolist() if isinstance(x, np.ndarray | np.generic) else repr(x),
    )
