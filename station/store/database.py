"""Connections, transactions and locks on a SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from filelock import BaseFileLock, FileLock, Timeout

from station.errors import StationError

PATIENCE_S = 5.0


class StoreError(StationError):
    """The store cannot be read or written just now."""


class Database:
    """`folder` holds what must outlast trouble with the database: locks, latches and unwritten events."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path = path
        self.folder = path.with_name(path.name + ".d")
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(path)), connect_args={"timeout": PATIENCE_S}
        )
        sa.event.listen(self._engine, "connect", _configure)
        # SQLite before 3.51.3 can corrupt its WAL when two connections write at once.
        self._write_lock = FileLock(self.folder / "write.lock")

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """Keep it short: an open read stops the WAL from being emptied."""
        with self._explained("read"), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self._explained("written"), self._sole_writer(), self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def prepare(self) -> None:
        """Set up what cannot be done inside a migration's transaction."""
        with self._explained("written"), self._sole_writer(), self._engine.connect() as connection:
            if connection.exec_driver_sql("PRAGMA journal_mode=WAL").scalar() != "wal":
                raise StoreError(
                    f"{self.name} cannot keep a write-ahead log.", "Put the store on a local disk."
                )

    def campaign_lock(self, campaign: str) -> BaseFileLock:
        """Held by whoever writes the campaign's events. A crash releases it."""
        return FileLock(self.folder / f"{campaign}.campaign.lock", thread_local=False)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _sole_writer(self) -> Iterator[None]:
        with self._write_lock.acquire(timeout=PATIENCE_S, poll_interval=0.002):
            yield

    @contextmanager
    def _explained(self, doing: str) -> Iterator[None]:
        try:
            yield
        except Timeout as error:
            raise StoreError(f"The store {self.name} is locked by another process.") from error
        except (sa.exc.DBAPIError, sqlite3.Error, OSError) as error:
            cause = getattr(error, "orig", error)
            raise StoreError(f"The store {self.name} cannot be {doing}: {cause}.") from error


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # transactions are begun by `writing`
    for pragma in ("synchronous=FULL", "recursive_triggers=ON", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
