"""A store in SQLite."""

import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain, groupby, islice
from typing import Any, Self

from kakoi_storage.errors import (
    LockTimeout,
    NotAStore,
    ReadOnlyStore,
    StorageError,
    lock_timeout,
)
from kakoi_storage.protocol import PLACED, Storage, pages, values_clause
from kakoi_storage.rows import FORMAT, HEIGHT_BITS, End, Entry, NodeRow, Placed
from kakoi_storage.sqlite_connections import (
    Session,
    SharedConnection,
    ThreadConnections,
    access_mode,
    connect,
    explain,
    plain_rows,
)

APPLICATION_ID = int.from_bytes(b"KAKO")

_POLL_SECONDS = 0.05
_ENDS_WORTH_SORTING = 20_000
_SMALL_ROWS_A_STATEMENT = 16
_SMALL_ROW_BYTES = 4096


class SqliteStorage(Storage):
    """SQLite has one writer at a time, so every `writing` block is alone."""

    def __init__(
        self,
        connections: SharedConnection | ThreadConnections,
        place: str,
        timeout: float,
        *,
        create: bool = True,
        read_only: bool = False,
        joined: bool = False,
    ) -> None:
        self.place = place
        self._connections = connections
        self._timeout = timeout
        self._read_only = read_only
        self._joined = joined
        self._closed = self._has_tables = False
        # Threads queue here. SQLite's own wait is a sleep and a retry, which can starve one.
        self._turn = threading.RLock()
        try:
            self._prepare(create and not read_only)
        except BaseException:
            self.close()
            raise
        self._has_tables = True

    @classmethod
    def at(cls, path: str, *, create: bool, read_only: bool, timeout: float) -> Self:
        """Open the store in a file."""
        mode = access_mode(path, create=create, read_only=read_only)
        connections = ThreadConnections(path, mode, timeout)
        return cls(connections, path, timeout, create=create, read_only="=rw" not in mode)

    @classmethod
    def in_memory(cls, *, timeout: float) -> Self:
        """Make a store that lasts until it is closed."""
        return cls(SharedConnection(Session(connect(":memory:", timeout))), ":memory:", timeout)

    @classmethod
    def join(
        cls, connection: sqlite3.Connection, *, create: bool, read_only: bool, timeout: float
    ) -> Self:
        """Open the store in an application's database, inside the application's transactions."""
        shared = SharedConnection(Session(connection, owned=False))
        place = "The application's database"
        return cls(shared, place, timeout, create=create, read_only=read_only, joined=True)

    # Opening

    def _prepare(self, create: bool) -> None:
        with self.reading():
            found = self._format()
        if found == FORMAT:
            return
        if not found and not create:
            raise NotAStore(f"{self.place} holds no Kakoi store.")
        from kakoi_storage.sqlite_schema import migrate

        whole_file = not self._joined and (not found or self._is_marked())
        if whole_file:
            self._switch_to_wal()
        connection = self._connections.session.connection
        was_idle = not connection.in_transaction
        with self.writing(), self._explained(), plain_rows(connection):
            self._format()  # A later release may have got here while we waited for the lock.
            migrate(connection)
            if whole_file:
                self._write(f"PRAGMA application_id = {APPLICATION_ID}")
                self._write(f"PRAGMA user_version = {FORMAT}")
        if was_idle and connection.in_transaction:
            self._read("COMMIT")

    def _format(self) -> int:
        """Return the format of the store here, or 0 if there is none and one may be made."""
        tables = {row[0] for row in self._read("SELECT name FROM sqlite_master")}
        if self._is_marked():
            self._require_readable(self._read("PRAGMA user_version")[0][0])
        if "kakoi_settings" in tables:
            return self._stated_format()
        if tables and not self._joined:
            raise NotAStore(f"{self.place} is a SQLite database, but not a Kakoi store.")
        return 0

    def _is_marked(self) -> bool:
        return bool(self._read("PRAGMA application_id")[0][0] == APPLICATION_ID)

    def _switch_to_wal(self) -> None:
        # SQLite does not wait for this lock by itself, and two processes may make a store at once.
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            with suppress(LockTimeout):
                self._read("PRAGMA journal_mode = WAL")
                return
            time.sleep(0.01)
        self._read("PRAGMA journal_mode = WAL")

    def close(self) -> None:
        self._closed = True
        self._connections.close()

    # Statements and transactions

    def _read(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        if self._closed:
            raise StorageError(f"{self.place} is closed.")
        try:
            session = self._connections.session
            with session.lock:
                if not self._joined:
                    return session.cursor.execute(sql, parameters).fetchall()
                with plain_rows(session.connection):
                    return session.cursor.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise explain(error, self.place, self._timeout) from error

    def _write(self, sql: str, parameters: Sequence[Any] = ()) -> None:
        try:
            self._writer().cursor.execute(sql, parameters)
        except sqlite3.Error as error:
            raise explain(error, self.place, self._timeout) from error

    def _insert(self, start: str, rows: Iterable[Sequence[Any]], *, small: bool) -> None:
        """Run an INSERT, given up to its VALUES.

        Several rows a statement beat `executemany`. But a cached statement keeps a copy of the
        last that it was given, so rows that may be large go one by one.
        """
        for page in pages(rows, _SMALL_ROWS_A_STATEMENT if small else 1):
            sql = f"{start} {values_clause(len(page), len(page[0]))}"
            self._write(sql, list(chain.from_iterable(page)))

    def _writer(self) -> Session:
        session = self._connections.session
        if not (session.depth and session.connection.in_transaction):
            raise StorageError(f"{self.place}: the transaction has ended, so nothing was written.")
        if not session.has_written:
            # Threads that share this connection must not see what may yet be rolled back.
            session.lock.acquire()
            session.has_written = True
        return session

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise explain(error, self.place, self._timeout) from error

    def _session(self) -> Session:
        if self._closed:
            raise StorageError(f"{self.place} is closed.")
        try:
            return self._connections.session
        except sqlite3.Error as error:
            raise explain(error, self.place, self._timeout) from error

    @contextmanager
    def writing(self, *names: str, alone: bool = False) -> Iterator[None]:
        if self._read_only:
            raise ReadOnlyStore(f"{self.place} is read-only.")
        session = self._session()
        if not self._turn.acquire(timeout=self._timeout):
            raise lock_timeout(self.place, self._timeout)
        session.depth += 1
        try:
            keep, undo = self._begin(session.connection)
            try:
                if self._joined and self._has_tables:
                    # The application's transaction may only have read so far. Take the lock.
                    self._read("DELETE FROM kakoi_settings WHERE 0")
                yield
                for statement in keep:
                    self._read(statement)
            except BaseException:
                self._undo(undo)
                raise
        finally:
            session.depth -= 1
            if not session.depth and session.has_written:
                session.has_written = False
                session.lock.release()
            self._turn.release()

    def _begin(self, connection: sqlite3.Connection) -> tuple[Sequence[str], Sequence[str]]:
        """Start a transaction or a savepoint. Return the statements that keep it and undo it."""
        if connection.in_transaction:
            self._read("SAVEPOINT kakoi")
            return ["RELEASE kakoi"], ["ROLLBACK TO kakoi", "RELEASE kakoi"]
        # Take the write lock before reading the head, or two writers could both extend it.
        self._read("BEGIN IMMEDIATE")
        autocommits = (
            connection.isolation_level is None or getattr(connection, "autocommit", 0) is True
        )
        if autocommits:
            return ["COMMIT"], ["ROLLBACK"]
        # The application commits. If it does so too early, the release fails.
        self._read("SAVEPOINT kakoi")
        return ["RELEASE kakoi"], ["ROLLBACK"]

    def _undo(self, statements: Sequence[str]) -> None:
        try:
            for statement in statements:
                self._read(statement)
        except StorageError:
            # The savepoint is gone. After a full disk SQLite has rolled back already. If the
            # application ended its transaction instead, what we wrote since is in its next one.
            with suppress(StorageError):
                connection = self._session().connection
                self._read("ROLLBACK")
                if getattr(connection, "autocommit", None) is False:
                    self._read("BEGIN")  # Such a connection counts on one always being open.

    @contextmanager
    def reading(self) -> Iterator[None]:
        session = self._session()
        with session.lock:
            if session.connection.in_transaction:
                yield
                return
            self._read("BEGIN")
            try:
                yield
            finally:
                with suppress(StorageError):
                    self._read("ROLLBACK")

    @property
    def settled(self) -> bool:
        session = self._session()
        return not (session.connection.in_transaction if self._joined else session.has_written)

    # Rows

    def claim_position(self, parent: int) -> int:
        sql = f"""SELECT CASE WHEN EXISTS (SELECT 1 FROM kakoi_versions WHERE position = ?)
            THEN (SELECT max(position) FROM kakoi_versions) >> {HEIGHT_BITS} END"""
        last_line: int | None = self._read(sql, (parent + 1,))[0][0]
        if last_line is None:
            return parent + 1
        return (last_line + 1 << HEIGHT_BITS) + parent % (1 << HEIGHT_BITS) + 1

    def add_changes(self, position: int, entries: Iterable[Entry]) -> int:
        first: int = self._read("SELECT coalesce(max(number), 0) + 1 FROM kakoi_changes")[0][0]
        start = "INSERT INTO kakoi_changes (id, kind, ends, body, position)"
        for small, some in groupby(entries, _is_small):
            self._insert(start, ((*entry, position) for entry in some), small=small)
        return first

    def add_ends(self, ends: Iterable[End]) -> None:
        rest = iter(ends)
        some = list(islice(rest, _ENDS_WORTH_SORTING))
        if len(some) < _ENDS_WORTH_SORTING:
            self._insert("INSERT OR IGNORE INTO kakoi_ends", some, small=True)
            return
        # In index order each page is written once, however far the table outgrows the cache.
        self._write("CREATE TEMP TABLE IF NOT EXISTS kakoi_new_ends (node, role, edge)")
        self._insert("INSERT INTO kakoi_new_ends", chain(some, rest), small=True)
        self._write(
            "INSERT OR IGNORE INTO kakoi_ends SELECT * FROM kakoi_new_ends ORDER BY 1, 2, 3"
        )
        self._write("DELETE FROM kakoi_new_ends")

    def add_nodes(self, nodes: Iterable[NodeRow]) -> None:
        self._insert("INSERT OR IGNORE INTO kakoi_nodes", nodes, small=False)

    def set_green(self, id: bytes, green: bytes, seal: bytes) -> bool:
        sql = "UPDATE kakoi_nodes SET green = ?, seal = ? WHERE id = ? AND green IS NULL"
        self._write(sql, (green, seal, id))
        return bool(self._read("SELECT changes()")[0][0])

    def _newest_in_range(self, start: str, stop: str, position: int) -> list[Placed]:
        # Beside max(), SQLite takes `number` from the row that has the maximum.
        sql = f"""SELECT {PLACED} FROM (
                SELECT number, max(position) FROM kakoi_changes
                WHERE id >= ? AND id < ? AND position <= ? GROUP BY id ORDER BY id
            ) newest CROSS JOIN kakoi_changes c ON c.number = newest.number"""
        return self._read(sql, (start, stop, position))

    def wait_for_arrival(self, after: int, seconds: float) -> None:
        time.sleep(min(seconds, _POLL_SECONDS))

    # Upkeep

    def faults(self) -> list[str]:
        tables = self._read(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB 'kakoi_*'"
        )
        sql = "SELECT * FROM pragma_integrity_check(?)"
        return [row[0] for table in tables for row in self._read(sql, table) if row[0] != "ok"]

    def rebuild_indexes(self) -> None:
        for table in ("kakoi_nodes", "kakoi_versions", "kakoi_changes"):
            self._write(f"REINDEX {table}")

    def scrub(self) -> bool:
        if not self._turn.acquire(timeout=self._timeout):
            raise lock_timeout(self.place, self._timeout)
        try:
            if self._session().connection.in_transaction:
                return False
            # `secure_delete` is not enough: a page that was split can keep a copy of a moved row.
            self._read("VACUUM")
            if self._read("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
                raise LockTimeout(
                    f"{self.place}: another connection kept its transaction, which may only be "
                    f"reading, for more than {self._timeout:g} s. Scrub when that has ended."
                )
            return True
        finally:
            self._turn.release()

    def backup(self, path: str) -> None:
        session = self._session()
        if session.depth or session.connection.in_transaction:
            raise StorageError(f"{self.place} cannot be backed up from inside a transaction.")
        from kakoi_storage.drafts import new_file

        try:
            with new_file(path) as draft, closing(sqlite3.connect(draft)) as copy, session.lock:
                session.connection.backup(copy)
                copy.execute("PRAGMA journal_mode = WAL")
        except sqlite3.Error as error:
            raise explain(error, path, self._timeout) from error


def _is_small(entry: Entry) -> bool:
    return len(entry[2] or b"") + len(entry[3] or b"") <= _SMALL_ROW_BYTES
