"""How a store reaches PostgreSQL: by a pool of its own connections, or by an application's one."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from kakoi_storage.errors import ConnectionLost, StorageError, lock_timeout
from kakoi_storage.postgres_session import SEEK_ALWAYS, Session, Target, cause_of
from kakoi_storage.postgres_urls import for_libpq, malformed

_MOST_IDLE = 8

# Without these, a server that vanishes would be waited for during minutes or hours.
_DEFAULTS = {
    "fallback_application_name": "kakoi",
    "keepalives_idle": 20,
    "keepalives_interval": 5,
    "keepalives_count": 3,
}
_CONNECT_SECONDS = 10


class Pool:
    """Lends a thread a connection for one statement or block, and connects again after a loss."""

    def __init__(self, url: str, target: Target) -> None:
        self.target = target
        self._options = _options_in(url)
        self._idle: list[Session] = []
        self._pid = os.getpid()
        self._is_closed = False
        self._this_thread = threading.local()

    @property
    def in_use(self) -> Session | None:
        """The connection that this thread has been lent."""
        return getattr(self._this_thread, "session", None)

    @contextmanager
    def lend(self, *, joining: bool = False) -> Iterator[Session]:
        """Give the connection that this thread is using, or else a free one."""
        if self._is_closed:
            raise StorageError(f"{self.target.place} is closed.")
        if self._pid != os.getpid():
            # What a forked child inherits is still its parent's.
            self._pid, self._idle, self._this_thread = os.getpid(), [], threading.local()
        if session := self.in_use:
            yield session
            return
        session = self._this_thread.session = self._take()
        try:
            yield session
        finally:
            self._this_thread.session = None
            self._give_back(session)

    def close(self) -> None:
        """Close the free connections now, and each of the others when it comes back."""
        self._is_closed = True
        self._close_idle()

    def _take(self) -> Session:
        with suppress(IndexError):
            while not _is_alive((session := self._idle.pop()).connection):
                session.connection.close()
            return session
        return self._connect()

    def _give_back(self, session: Session) -> None:
        if session.connection.broken:
            self._close_idle()  # They have most likely gone the same way.
        if session.is_idle and not self._is_closed and len(self._idle) < _MOST_IDLE:
            self._idle.append(session)
        else:
            session.connection.close()

    def _close_idle(self) -> None:
        with suppress(IndexError):
            while self._pid == os.getpid():
                self._idle.pop().connection.close()

    def _connect(self) -> Session:
        try:
            connection = psycopg.connect(autocommit=True, **self._options)
            session = Session(connection, self.target, owned=True)
            connection.execute(
                f"""{SEEK_ALWAYS}; SET plan_cache_mode = force_generic_plan;
                SET lock_timeout = {self.target.milliseconds}"""
            )
        except psycopg.Error as error:
            raise ConnectionLost(
                f"Cannot connect to {self.target.place} ({cause_of(error)})."
            ) from None
        return session


class Joined:
    """An application's own connection, which threads take in turn. It stays the application's."""

    def __init__(self, connection: psycopg.Connection[Any], target: Target) -> None:
        self.target = target
        self.in_use = Session(connection, target, owned=False)
        self._turn = threading.RLock()
        self._is_closed = False

    @contextmanager
    def lend(self, *, joining: bool = False) -> Iterator[Session]:
        """Give the connection. Unless `joining`, leave no transaction open that was not open."""
        session, connection = self.in_use, self.in_use.connection
        if self._is_closed:
            raise StorageError(f"{self.target.place} is closed.")
        if not self._turn.acquire(timeout=self.target.milliseconds / 1000):
            raise lock_timeout(self.target.place, self.target.timeout)
        try:
            if connection.pgconn.pipeline_status and not connection.closed:
                raise StorageError(f"{self.target.place} cannot be used inside a pipeline block.")
            if joining or connection.autocommit or not session.is_idle:
                yield session
                return
            # A read would begin a transaction, and turn the application's next into a savepoint.
            connection.autocommit = True
            try:
                yield session
            finally:
                if session.is_idle:
                    connection.autocommit = False
        finally:
            self._turn.release()

    def close(self) -> None:
        """Refuse further use, and leave the connection open."""
        self._is_closed = True


def _options_in(url: str) -> dict[str, Any]:
    try:
        given = conninfo_to_dict(for_libpq(url))
    except (psycopg.Error, UnicodeError):
        raise malformed() from None  # libpq quotes the part that it cannot read.
    # A password with a bare slash in it is read as a port.
    if not all(port.isdigit() for port in str(given.get("port", "")).split(",") if port):
        raise malformed()
    seconds = os.environ.get("PGCONNECT_TIMEOUT", _CONNECT_SECONDS)
    return {**_DEFAULTS, "connect_timeout": seconds, **given, "client_encoding": "UTF8"}


def _is_alive(connection: psycopg.Connection[Any]) -> bool:
    """Return False if the server has hung up. It takes no round trip."""
    try:
        connection.pgconn.consume_input()  # The server's last message,
        connection.pgconn.consume_input()  # and then the end of the stream.
    except psycopg.OperationalError:
        return False
    return True
