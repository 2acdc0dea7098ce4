"""The finished cells of a study, in one SQLite file. It makes each write atomic, and its lock dies with the process."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from streetturn.experiments.studies.cells import Finished
from streetturn.experiments.studies.design import Cell
from streetturn.models.errors import Fault, InputError

STORE = "cells.sqlite"
_DIFFERENCES = {
    "study": "a different study",
    "inputs": "this study on other input files",
    "versions": "this study under other versions of streetturn or its solvers",
    "format_version": "a study in another format",
}


class Store:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, cells: Iterable[Finished]) -> None:
        with self._database:
            self._database.executemany(
                "INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?)",
                [(c.number, c.failed, c.seconds, json.dumps([c.row, c.carriers])) for c in cells],
            )

    def count_done(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM cells WHERE NOT failed").fetchone()[0])

    def pending(self, group: Sequence[Cell]) -> list[Cell]:
        """The cells that have not run, and those that failed, whose cause may have passed."""
        query = "SELECT number FROM cells WHERE number BETWEEN ? AND ? AND NOT failed"
        done = {number for (number,) in self._database.execute(query, (group[0].number, group[-1].number))}
        return [cell for cell in group if cell.number not in done]

    def finished(self, group: Sequence[Cell]) -> list[Finished]:
        query = "SELECT number, content, seconds FROM cells WHERE number BETWEEN ? AND ? ORDER BY number"
        rows = self._database.execute(query, (group[0].number, group[-1].number))
        return [Finished(number, *json.loads(content), seconds=seconds) for number, content, seconds in rows]  # type: ignore[misc]


@contextmanager
def open_store(folder: Path, identity: Mapping[str, Any]) -> Iterator[Store]:
    """The store in `folder`, for this process alone. It must be new, or be that of the same `identity`."""

    def refusal(cause: str) -> InputError:
        return InputError([Fault(str(folder), cause)])

    if folder.exists() and not (folder / STORE).exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal("holds something other than a study; choose a new or empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(folder / STORE, timeout=0.2)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            with database:
                database.execute("BEGIN EXCLUSIVE")
                database.execute("CREATE TABLE IF NOT EXISTS identity (part TEXT PRIMARY KEY, content TEXT)")
                database.execute(
                    "CREATE TABLE IF NOT EXISTS cells (number INTEGER PRIMARY KEY, failed, seconds, content TEXT)"
                )
                wanted = {part: json.dumps(identity[part]) for part in _DIFFERENCES}
                database.executemany("INSERT OR IGNORE INTO identity VALUES (?, ?)", wanted.items())
            stored = dict(database.execute("SELECT part, content FROM identity"))
            for part, difference in _DIFFERENCES.items():
                if stored[part] != wanted[part]:
                    raise refusal(f"holds the results of {difference}; choose another folder")
            yield Store(database)
    except sqlite3.Error as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise refusal("another run is at work in it; wait for that, or choose another folder") from None
        raise OSError(f"{folder / STORE}: {error}") from None
