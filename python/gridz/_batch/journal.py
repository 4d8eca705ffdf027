"""The record in an output folder of whose result each file is, and how it was made."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gridz._errors import InputError

NAME = ".gridz-batch.sqlite"
_VERSION = 1
_SCHEMA = f"""
    CREATE TABLE IF NOT EXISTS results
        (name BLOB PRIMARY KEY, source BLOB NOT NULL, format TEXT NOT NULL, stamp TEXT, facts TEXT);
    PRAGMA user_version = {_VERSION};
"""


class Journal:
    """Names are stored as bytes, since not all of them are valid Unicode."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def claims(self) -> list[tuple[Path, str, str]]:
        """The recording, the format and the name of each result."""
        rows = self._database.execute("SELECT source, format, name FROM results")
        return [(Path(os.fsdecode(s)), format_, os.fsdecode(n)) for s, format_, n in rows]

    def claim(self, results: Iterable[tuple[str, Path]], format_: str) -> None:
        with self._database:
            self._database.executemany(
                "INSERT OR IGNORE INTO results (name, source, format) VALUES (?, ?, ?)",
                ((os.fsencode(name), os.fsencode(source), format_) for name, source in results),
            )

    def facts(self, name: str, stamp: str) -> dict[str, Any] | None:
        """What was recorded for this result, provided that it was under the same stamp."""
        row = self._database.execute(
            "SELECT facts FROM results WHERE name = ? AND stamp = ?", (os.fsencode(name), stamp)
        ).fetchone()
        return None if row is None else dict(json.loads(row[0]))

    def record(self, name: str, stamp: str, facts: dict[str, Any]) -> None:
        with self._database:
            self._database.execute(
                "UPDATE results SET stamp = ?, facts = ? WHERE name = ?",
                (stamp, json.dumps(facts), os.fsencode(name)),
            )


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Holds a lock that keeps a second batch out, and that ends with the process."""
    path = folder / NAME
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            if database.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
                raise InputError(f"{path}: a later release wrote this folder; upgrade gridz")
            database.executescript(_SCHEMA)
            yield Journal(database)
    except sqlite3.Error as error:
        # Python 3.10 gives no error code, but SQLite never translates its words.
        if "locked" in str(error):
            advice = "wait for the other batch in this folder"
        elif isinstance(error, sqlite3.OperationalError):
            advice = "see that the folder may be written and that its disk has room"
        else:
            advice = "it is damaged, so delete it to start afresh"
        raise InputError(
            f"{path}: cannot use the batch's journal ({error}); {advice}, or choose another folder"
        ) from None
