"""All of Kakoi's SQL. This package deals in bytes and rows, and imports nothing from `kakoi`."""

import os
import sqlite3
from typing import Any

from kakoi_storage.protocol import Storage
from kakoi_storage.sqlite import SqliteStorage

__all__ = ["Storage", "connect"]


def connect(place: Any, *, create: bool, read_only: bool, timeout: float) -> Storage:
    """Open the database at a path or URL, or join an application's own connection."""
    if isinstance(place, sqlite3.Connection):
        return SqliteStorage.join(place, create=create, read_only=read_only, timeout=timeout)
    if place == ":memory:":
        return SqliteStorage.in_memory(timeout=timeout)
    return SqliteStorage.at(os.fspath(place), create=create, read_only=read_only, timeout=timeout)
