"""Reading and writing the tables of SQLite databases that are not stores."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from sqlite_utils import Database

from kakoi_storage.sqlite_connections import access_mode

Error = sqlite3.Error


class ForeignDatabase:
    """Someone's database, as it is at one moment. Nothing is ever written to it."""

    def __init__(self, path: str) -> None:
        mode = access_mode(path, create=False, read_only=True)
        uri = f"file:{quote(os.fsencode(os.path.abspath(path)))}?{mode}"
        self._connection = sqlite3.connect(uri, isolation_level=None, uri=True)
        self._connection.execute("PRAGMA trusted_schema = OFF")
        self._connection.execute("BEGIN")

    def close(self) -> None:
        """End the reading."""
        self._connection.close()

    def names(self) -> list[str]:
        """Return the ordinary tables. A view could run without end, so it is none."""
        listed = self._connection.execute("PRAGMA main.table_list")
        tables = (name for _, name, type, *_ in listed if type == "table")
        return sorted(name for name in tables if not name.startswith("sqlite_"))

    def parts(self) -> list[tuple[str, str]]:
        """Return the type and name of each table, index, view and trigger that someone made."""
        query = "SELECT type, name FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' ORDER BY name"
        return self._connection.execute(query).fetchall()

    def primary_key(self, table: str) -> list[str]:
        """Return the columns of a table's primary key: none, if it declares none."""
        query = "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk"
        return [name for (name,) in self._connection.execute(query, [table])]

    def read(self, table: str) -> tuple[list[str], Iterator[Sequence[Any]]]:
        """Return a table's columns, and its rows."""
        cursor = self._connection.execute(f"SELECT * FROM {_quoted(table)}")
        return [column[0] for column in cursor.description], cursor


def write_table(
    path: str,
    table: str,
    columns: Mapping[str, type],
    primary_key: Sequence[str],
    rows: Iterable[Sequence[Any]],
) -> None:
    """Add a table to a database. A column of `bytes` converts nothing, so it can mix types."""
    connection = sqlite3.connect(path)
    try:
        database = Database(connection, execute_plugins=False)
        key: Any = tuple(primary_key) if len(primary_key) > 1 else next(iter(primary_key), None)
        database.create_table(table, dict(columns), pk=key)
        with connection:
            marks = ", ".join("?" * len(columns))
            connection.executemany(f"INSERT INTO {_quoted(table)} VALUES ({marks})", rows)
    finally:
        connection.close()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
