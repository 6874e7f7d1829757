"""The one SQLite file that holds studies, runs and sweeps. Every change is one transaction."""

import secrets
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from planner_core.runs.errors import StorageError
from planner_core.runs.store.layout import FORMAT, upgrade

BUSY_TIMEOUT_S = 30


def new_id() -> str:
    return secrets.token_hex(6)


def storable(text: str) -> str:
    """SQLite takes only valid Unicode, and a draft may hold anything."""
    return text.encode(errors="replace").decode()


@contextmanager
def storage_errors() -> Iterator[None]:
    """Turn a full, read-only or damaged disk into a message."""
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StorageError(
            f"The data folder could not be used ({cause}), so nothing was changed. Try again "
            "once an administrator has freed some space or repaired it."
        ) from error


class Database:
    """Safe to share between threads and processes: each use has a connection of its own."""

    def __init__(self, home: Path) -> None:
        self.path = home / "workspace.db"
        with storage_errors():
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(home / "workspace.lock"), closing(self._connect()) as connection:
                found = connection.execute("PRAGMA user_version").fetchone()[0]
                if found < FORMAT:
                    upgrade(connection, found)
            # While one connection is open SQLite keeps its side files, which makes later ones
            # quick and lets them read on a full disk.
            keeper = sqlite3.connect(self.path, check_same_thread=False)
            keeper.execute("SELECT count(*) FROM sqlite_master").fetchall()
            weakref.finalize(self, keeper.close)
        if found > FORMAT:
            raise StorageError(
                f"The data folder was written by a newer Chargeplan (format {found}; this one "
                f"reads up to {FORMAT}). Upgrade Chargeplan."
            )

    def query(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with self.reading() as connection:
            return connection.execute(sql, values).fetchall()

    def execute(self, sql: str, *values: Any) -> int:
        """Run one change and return the number of rows that it touched."""
        with self.writing() as connection:
            return connection.execute(sql, values).rowcount

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Queries that see one moment."""
        with storage_errors(), closing(self._connect()) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Changes that are stored together or not at all."""
        with storage_errors(), closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA foreign_keys = ON")
        return connection
