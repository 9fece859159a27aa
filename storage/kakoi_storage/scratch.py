"""A private SQLite database that answers one query from a user, and is then thrown away.

It holds only the rows that it is handed, so a query cannot see the store, whatever its engine.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeAlias

from kakoi_storage.errors import BadQuery

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any]
Tables: TypeAlias = Mapping[str, Callable[[], Iterable[Sequence[Any]]]]
"""Gives the rows of `nodes` and of `edges`. Only a table that the query reads is asked for."""

_FIRST = "id TEXT PRIMARY KEY, slice TEXT, type TEXT"
_COLUMNS = {
    "nodes": f"{_FIRST}, data TEXT, count INTEGER, members TEXT, instance_of TEXT, erased INTEGER",
    "edges": f"{_FIRST}, source TEXT, target TEXT, data TEXT, count INTEGER, directed INTEGER, "
    "sources TEXT, targets TEXT, erased INTEGER",
}

_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_UNSAFE_FUNCTIONS = {"load_extension", "fts3_tokenizer"}
_STEPS_BETWEEN_SIGNALS = 100_000
_ONLY_SELECT = "Only a SELECT from nodes and edges can be run: SQL here is read-only."


def run(query: str, parameters: Parameters, tables: Tables) -> tuple[list[str], Iterator[Any]]:
    """Return the names of a query's columns, and its rows."""
    rows = _names_then_rows(query, parameters, tables)
    return next(rows), rows


class _Guard:
    """Allows only reading."""

    has_refused = False

    def __call__(self, action: int, first: str | None, second: str | None, *_: object) -> int:
        is_unsafe = action == sqlite3.SQLITE_FUNCTION and second in _UNSAFE_FUNCTIONS
        if action not in _READING or is_unsafe:
            self.has_refused = True
            return sqlite3.SQLITE_DENY
        return sqlite3.SQLITE_OK


def _names_then_rows(query: str, parameters: Parameters, tables: Tables) -> Iterator[Any]:
    guard = _Guard()
    # With no name, a database is kept in memory while it is small, and leaves no file behind.
    database = sqlite3.connect("", isolation_level=None, check_same_thread=False)
    with closing(database), _explained(guard):
        _prepare(database)
        for table in _tables_opened(database, guard, query, parameters):
            _fill(database, table, tables[table]())
        database.execute("PRAGMA query_only = ON")
        database.set_authorizer(guard)
        # Python sees Ctrl-C only while it runs Python code.
        database.set_progress_handler(lambda: None, _STEPS_BETWEEN_SIGNALS)
        cursor = database.execute(query, parameters)
        if cursor.description is None:
            raise BadQuery(_ONLY_SELECT)
        yield [column[0] for column in cursor.description]
        yield from cursor


def _prepare(database: sqlite3.Connection) -> None:
    database.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
    database.execute("PRAGMA journal_mode = OFF")
    for table, columns in _COLUMNS.items():
        database.execute(f"CREATE TABLE {table} ({columns})")
    # The first use of each of these declares a table, which the guard would take for a write.
    database.execute("SELECT 1 FROM json_each('[]'), json_tree('[]')").fetchall()


def _tables_opened(
    database: sqlite3.Connection, guard: _Guard, query: str, parameters: Parameters
) -> set[str]:
    """Compile a query, and so refuse a bad one before any row is copied."""
    database.set_authorizer(guard)
    program = database.execute(f"EXPLAIN {query}", parameters).fetchall()
    database.set_authorizer(None)
    # The guard is not told of a table that is read only by USING or NATURAL, but the program is.
    pages = {step[3] for step in program if step[1] in ("OpenRead", "ReopenIdx")}
    schema = database.execute("SELECT tbl_name, rootpage FROM sqlite_master")
    return {table for table, page in schema if page in pages}


def _fill(database: sqlite3.Connection, table: str, rows: Iterable[Sequence[Any]]) -> None:
    marks = ", ".join("?" for _ in _COLUMNS[table].split(","))
    database.execute("BEGIN")
    database.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
    for end in ("source", "target") if table == "edges" else ():
        database.execute(f"CREATE INDEX edges_by_{end} ON edges ({end})")
    database.execute("COMMIT")


@contextmanager
def _explained(guard: _Guard) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OverflowError, UnicodeEncodeError) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        cause = f"The query failed: {str(error).rstrip('.')}."
        cause += " The tables are nodes and edges." * ("no such table" in cause)
        raise BadQuery(_ONLY_SELECT if guard.has_refused else cause) from None
