"""All of Kakoi's SQL. This package deals in bytes and rows, and imports nothing from `kakoi`."""

import os
import re
import sqlite3
import sys
from typing import TYPE_CHECKING, Any

from kakoi_storage.errors import NotAStore, StorageError, needs_extra
from kakoi_storage.postgres_urls import is_database_url, without_password
from kakoi_storage.protocol import Storage
from kakoi_storage.sqlite import SqliteStorage

if TYPE_CHECKING:
    from kakoi_storage.postgres import PostgresStorage

__all__ = ["Storage", "connect", "is_database_url", "without_password"]

_LONGEST_TIMEOUT = 1_000_000
_KEYWORDS = re.compile(r"\s*(host|hostaddr|port|dbname|user|password|service)\s*=")


def connect(place: Any, *, create: bool, read_only: bool, timeout: float) -> Storage:
    """Open the database at a path or URL, or join an application's own connection."""
    if not isinstance(timeout, int | float) or not 0 <= timeout <= _LONGEST_TIMEOUT:
        raise StorageError(f"A time-out is 0 to {_LONGEST_TIMEOUT:,} seconds, not {timeout!r:.40}.")
    if is_database_url(place):
        return _postgres().at(place, create=create, read_only=read_only, timeout=timeout)
    if place == ":memory:":
        return SqliteStorage.in_memory(timeout=timeout)
    if isinstance(place, str | bytes | os.PathLike):
        path = os.fsdecode(place)
        if "\0" in path or (_KEYWORDS.match(path) and not os.path.exists(path)):
            # Not quoted, since it may hold a password.
            raise NotAStore("That is not a path. For PostgreSQL, give a postgresql:// URL.")
        return SqliteStorage.at(path, create=create, read_only=read_only, timeout=timeout)
    if isinstance(place, sqlite3.Connection):
        return SqliteStorage.join(place, create=create, read_only=read_only, timeout=timeout)
    if "psycopg" in sys.modules and isinstance(place, sys.modules["psycopg"].Connection):
        return _postgres().join(place, create=create, read_only=read_only, timeout=timeout)
    raise NotAStore(
        f"A store cannot be opened on an object of type {type(place).__name__}. Give a path, a "
        "postgresql:// URL, or a sqlite3 or psycopg 3 connection that is not async. "
        "SQLAlchemy's is at `connection.connection.driver_connection`."
    )


def _postgres() -> "type[PostgresStorage]":
    with needs_extra("postgres", "A store in PostgreSQL"):
        from kakoi_storage.postgres import PostgresStorage
    return PostgresStorage
