"""An output folder: which result gets which name, and which ones are still current."""

import hashlib
import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from gridz._batch import journal, table
from gridz._batch.contents import checksum
from gridz._batch.inputs import Source, resolved
from gridz._batch.item import BatchItem
from gridz._errors import InputError
from gridz._io.results.registry import file_name

_FACTS = ("f0", "frequencies", "valid_frequencies", "uncertainty", "warnings")
_MOST_STEM_BYTES = 200


class ResultFolder:
    def __init__(
        self, path: Path, log: journal.Journal, sources: Sequence[Source], settings: str
    ) -> None:
        self.path = path
        self.sources = sources
        self._journal = log
        self._names: dict[Path, str] = {}
        # Taken before any file is read, so that a change during the run shows in the next one.
        self._stamps = {s.path: _digest([settings, *map(_state, s.files)]) for s in sources}

    def assign_names(self, format_: str) -> None:
        """A recording keeps its name for good, and never takes that of another file."""
        claims = self._journal.claims()
        # Earlier releases chose names that Z-tool and IMTB do not find.
        start, end = file_name("/", format_).split("/")
        known = {
            source: name
            for source, kind, name in claims
            if kind == format_ and name.startswith(start) and name.endswith(end)
        }
        taken = {name.casefold() for name in (*(name for *_, name in claims), *table.NAMES)}
        taken.update(entry.name.casefold() for entry in self.path.iterdir())
        stems = Counter(source.path.stem.casefold() for source in self.sources)
        for path, _ in self.sources:
            if (name := known.get(resolved(path))) is None:
                stem = os.fsencode(path.stem)[:_MOST_STEM_BYTES].decode(errors="ignore")
                name, tag = file_name(stem, format_), str(resolved(path))
                shared = stems[path.stem.casefold()] > 1
                while shared or name.casefold() in taken:
                    tag, shared = _digest(tag), False
                    name = file_name(f"{stem}-{tag[:8]}", format_)
                taken.add(name.casefold())
            self._names[path] = name
        self._journal.claim(((n, resolved(path)) for path, n in self._names.items()), format_)

    def output(self, path: Path) -> Path:
        return self.path / self._names[path]

    def resume(self, path: Path) -> BatchItem | None:
        """The earlier result, unless it, its recording or the settings have changed since."""
        if (facts := self._journal.facts(self._names[path], self._stamp(path))) is None:
            return None
        facts["warnings"] = tuple(facts["warnings"])
        return BatchItem(path=path, output=self.output(path), resumed=True, **facts)

    def record(self, item: BatchItem) -> BatchItem:
        output = self.output(item.path)
        if item.error is not None:
            if not output.exists():
                return item
            # Its stamp stays too, so it is resumed only by a run that it is current for.
            kept = f"{output.name} is left from an earlier run, and is no result of this one"
            return replace(item, error=f"{item.error} ({kept})")
        facts = {name: getattr(item, name) for name in _FACTS}
        self._journal.record(output.name, self._stamp(item.path), facts)
        return item

    def _stamp(self, path: Path) -> str:
        return _digest([self._stamps[path], checksum(self.output(path))])


@contextmanager
def open_folder(
    path: Path,
    find: Callable[[set[Path]], Sequence[Source]],
    format_: str,
    settings: str,
) -> Iterator[ResultFolder]:
    """`find` gives the recordings, once it is told which files of the folder to pass over."""
    ours: set[Path] = set()
    if (path / journal.NAME).exists():
        with journal.open_journal(path) as log:
            ours = {
                resolved(path) / name for name in (*(n for *_, n in log.claims()), *table.NAMES)
            }
    elif os.path.lexists(path / table.NAME):
        raise InputError(f"{path / table.NAME}: no batch wrote this file; choose another folder")
    sources = find(ours)
    _check_apart(path, ours, (file for source in sources for file in source.files))
    path.mkdir(parents=True, exist_ok=True)
    with journal.open_journal(path) as log:
        folder = ResultFolder(path, log, sources, settings)
        folder.assign_names(format_)
        yield folder


def _check_apart(folder: Path, outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    targets = set(map(resolved, outputs))  # Results are written through links.
    for file in inputs:
        real, beside = resolved(file), False
        with suppress(OSError):
            beside = folder.samefile(file.parent) or folder.samefile(real.parent)
        if beside or real in targets:
            raise InputError(
                f"{folder}: the output folder holds the input {file}; "
                "give the results a folder of their own"
            )


def _state(path: Path) -> tuple[object, ...] | None:
    """The change time also shows an edit whose modification time was set back."""
    try:
        status = path.stat()
    except OSError:
        return None
    # On Windows st_ctime is the time of creation, so only the contents show such an edit.
    change = checksum(path) if sys.platform == "win32" else status.st_ctime_ns
    return status.st_size, status.st_mtime_ns, change


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
