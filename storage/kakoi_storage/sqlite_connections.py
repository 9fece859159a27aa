"""How a store reaches SQLite: a connection for each thread to a file, or one that all share."""

import os
import sqlite3
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

from kakoi_storage.errors import (
    CorruptStore,
    KakoiError,
    NotAStore,
    ReadOnlyStore,
    StorageError,
    lock_timeout,
)


class Session:
    """A connection, and the state of its transaction."""

    def __init__(self, connection: sqlite3.Connection, *, owned: bool = True) -> None:
        self.connection = connection
        self.cursor = connection.cursor()
        self.cursor.row_factory = None
        self.lock = threading.RLock()
        """Held for each statement, and from a transaction's first write to its end."""
        self.depth = 0
        self.has_written = False
        self.close: Callable[[], object] = (
            weakref.finalize(self, connection.close) if owned else lambda: None
        )


class SharedConnection:
    """One connection for all threads: a database in memory, or an application's own."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def close(self) -> None:
        with self.session.lock:
            self.session.close()


class ThreadConnections:
    """A connection for each thread, so that readers never wait. One closes when its thread ends."""

    def __init__(self, path: str, mode: str, timeout: float) -> None:
        self._uri = f"file:{quote(os.fsencode(os.path.abspath(path)))}?{mode}"
        self._timeout = timeout
        self._local = threading.local()
        self._open: dict[sqlite3.Connection, threading.RLock] = {}
        self._closing = threading.RLock()

    @property
    def session(self) -> Session:
        try:
            session: Session = self._local.session
        except AttributeError:
            connection = connect(self._uri, self._timeout)
            session = self._local.session = Session(connection, owned=False)
            self._open[connection] = session.lock
            weakref.finalize(session, _close_in_turn, connection, self._open, self._closing)
        return session

    def close(self) -> None:
        for connection, lock in self._open.copy().items():
            with lock:
                _close_in_turn(connection, self._open, self._closing)


def _close_in_turn(
    connection: sqlite3.Connection, open: dict[sqlite3.Connection, Any], turn: "threading.RLock"
) -> None:
    # The last to close folds the log into the file. Two at once would each leave that to the other.
    with turn:
        connection.close()
        open.pop(connection, None)


def connect(uri: str, timeout: float) -> sqlite3.Connection:
    """Open a connection that leaves transactions to us, and whose commits are on disk."""
    connection = sqlite3.connect(
        uri, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True
    )
    try:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA cache_size = -32768")
        connection.execute("PRAGMA journal_size_limit = 16777216")
        connection.execute("PRAGMA trusted_schema = OFF")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


@contextmanager
def plain_rows(connection: sqlite3.Connection) -> Iterator[None]:
    """Set aside, for a block, an application's own ways of making rows and text."""
    theirs = connection.row_factory, connection.text_factory
    connection.row_factory, connection.text_factory = None, str
    try:
        yield
    finally:
        connection.row_factory, connection.text_factory = theirs


def access_mode(path: str, *, create: bool, read_only: bool) -> str:
    """Return the URI parameter with which to open a file."""
    if os.path.isdir(path or "."):
        raise NotAStore(f"{path or '.'} is a folder, not a store.")
    folder = os.path.dirname(os.path.abspath(path))
    if not os.path.exists(path):
        if not create or read_only:
            raise NotAStore(f"There is no store at {path}.")
        if not os.path.isdir(folder):
            raise NotAStore(f"{path} cannot be made: its folder does not exist.")
        return "mode=rwc"
    frozen = not (_has_write_bit(path) and _has_write_bit(folder) and os.access(folder, os.W_OK))
    if frozen and not os.path.exists(path + "-wal"):
        # To read a WAL database SQLite makes two files beside it, unless told it cannot change.
        return "immutable=1"
    return "mode=ro" if read_only or frozen or not os.access(path, os.W_OK) else "mode=rw"


def _has_write_bit(path: str) -> bool:
    return bool(os.stat(path).st_mode & 0o222)


def explain(error: sqlite3.Error, place: str, timeout: float) -> KakoiError:
    """Return the error that tells a user what SQLite's means for the store."""
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return lock_timeout(place, timeout)
        case sqlite3.SQLITE_NOTADB:
            return NotAStore(f"{place} is not a Kakoi store: it is no SQLite database.")
        case sqlite3.SQLITE_CORRUPT:
            return CorruptStore(f"{place} is damaged ({error}). Restore it from a backup.")
        case sqlite3.SQLITE_READONLY:
            return ReadOnlyStore(f"{place} is read-only.")
        case sqlite3.SQLITE_FULL:
            return StorageError(f"{place}: the disk is full. Nothing was written.")
        case sqlite3.SQLITE_IOERR:
            return StorageError(f"{place}: {error}. The disk may be full, or failing.")
    return StorageError(f"{place}: {error}.")
