"""One connection to PostgreSQL: its statements, its transactions, and what their errors mean."""

import os
import re
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Any

import psycopg
from psycopg import errors
from psycopg.adapt import Dumper
from psycopg.pq import Format, PipelineStatus, TransactionStatus
from psycopg.rows import tuple_row
from psycopg.sql import Identifier, Literal
from psycopg.types.array import ListBinaryDumper
from psycopg.types.numeric import Int8BinaryDumper
from psycopg.types.string import BytesBinaryDumper

from kakoi_storage.errors import (
    ConnectionLost,
    CorruptStore,
    KakoiError,
    LockTimeout,
    NotAStore,
    OutcomeUnknown,
    ReadOnlyStore,
    StorageError,
    lock_timeout,
)

_MOST_HELD_BACK = 16
_TO_TRANSLATE = re.compile(r"\?|'kakoi_\w+'|(?<![\w.])kakoi_\w+")
_savepoints = count()

# Each query is meant to walk one index. Statistics that lag a bulk load must not change that.
_SWITCHES = "unnest(ARRAY['enable_seqscan', 'enable_bitmapscan', 'enable_sort', 'jit']) switch"
SEEK_ALWAYS = f"SELECT set_config(switch, 'off', false) FROM {_SWITCHES}"
_SEEK_FOR_NOW = f"""SELECT set_config('kakoi.' || switch, current_setting(switch), true),
    set_config(switch, 'off', true) FROM {_SWITCHES}"""
_PLAN_AS_BEFORE = f"""SELECT set_config(switch, current_setting('kakoi.' || switch), true)
    FROM {_SWITCHES}"""


@dataclass(slots=True)
class Target:
    """What connections are for: a store's place, how long a writer waits, and the schema."""

    place: str
    timeout: float
    schema: str = ""
    """Set once, by the first connection."""

    @property
    def milliseconds(self) -> int:
        """The time-out as PostgreSQL takes it, to which 0 would mean none."""
        return int(min(max(1000 * self.timeout, 1), 2**31 - 1))


class Session:
    """A connection on which writes are held back, to share a round trip with the next read."""

    def __init__(self, connection: psycopg.Connection[Any], target: Target, *, owned: bool) -> None:
        self.connection = connection
        self.target = target
        self.depth = 0
        """How many blocks of `transaction` are open."""
        self.has_written = self.is_alone = self.is_reading = False
        self.next_number = 0
        """The next of the numbers for changes that this connection has reserved, or 0."""
        self._owned = owned
        self._held_back: list[tuple[str, Sequence[Any]]] = []
        self._cursors: list[psycopg.RawCursor[Any]] = []
        if owned:
            weakref.finalize(self, _close_unless_inherited, connection, os.getpid())

    @property
    def is_idle(self) -> bool:
        """Whether the connection is sound and outside any transaction."""
        return self.connection.pgconn.transaction_status == TransactionStatus.IDLE

    def send_later(self, sql: str, parameters: Sequence[Any] = ()) -> None:
        """Run a statement before the next `run`, which raises its error if it has one."""
        self._hold_back(sql, parameters)
        if len(self._held_back) > _MOST_HELD_BACK:
            self._send()

    def run(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """Run a statement with `?` marks, and return all of its rows."""
        cursor = self._hold_back(sql, parameters)
        self._send()
        result = cursor.pgresult
        if result is None or not result.ntuples:
            return []
        rows = cursor.fetchall()
        # Text comes back as bytea. It is each `name`, and the `id` of a record.
        is_of_records = "kakoi_changes" in sql or "kakoi_erasures" in sql
        for at in range(result.nfields):
            if result.fname(at) == b"name" or (is_of_records and result.fname(at) == b"id"):
                rows = self._decoded(rows, at)
        return rows

    def copy(self, table: str, types: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Load rows by COPY. Making them must take no read."""
        self._send()
        sql = _translate(f"COPY {table} FROM STDIN (FORMAT binary)", self.target.schema)
        with self._explained(), self._cursor(0).copy(sql) as copy:
            copy.set_types(types)
            for row in rows:
                copy.write_row(row)

    def wait_for_notice(self, seconds: float) -> None:
        """Return when a version of this store is announced, or when the time is up."""
        with self._explained(), closing(self.connection.notifies(timeout=seconds)) as notices:
            any(notice.payload == self.target.schema for notice in notices)

    @contextmanager
    def transaction(
        self,
        sql: str,
        parameters: Sequence[Any] = (),
        *,
        isolation: str = "READ COMMITTED",
        keep: bool = True,
    ) -> Iterator[list[Any]]:
        """Begin a transaction, or a savepoint in the open one, with a statement. Give its rows.

        On a connection without autocommit, the application commits even a transaction begun here.
        """
        self._send()
        was_idle, savepoint = self.is_idle, f"SAVEPOINT kakoi{next(_savepoints)}"
        commits = was_idle and self.connection.autocommit
        undo = ["ROLLBACK"] if was_idle else [f"ROLLBACK TO {savepoint}", f"RELEASE {savepoint}"]
        depth, was_alone, is_ended = self.depth, self.is_alone, False
        try:
            self.send_later(f"BEGIN ISOLATION LEVEL {isolation}" if commits else savepoint)
            rows = self.run(sql, parameters)
            self.depth += 1
            yield rows
            if keep:
                self._end("COMMIT" if commits else f"RELEASE {savepoint}")
                is_ended = True
        finally:
            self.depth, self.is_alone = depth, was_alone
            self.has_written &= depth > 0
            if not is_ended:
                self._undo(undo)

    def _end(self, statement: str) -> None:
        # PostgreSQL would answer COMMIT by rolling back, with no error.
        if self.connection.pgconn.transaction_status == TransactionStatus.INERROR:
            raise self._explain(errors.InFailedSqlTransaction())
        is_at_stake = statement == "COMMIT" and self.has_written and not self.connection.closed
        try:
            self.run(statement)
        except ConnectionLost as error:
            if not is_at_stake:
                raise
            raise OutcomeUnknown(
                f"{self.target.place}: the connection was lost during a commit, so its outcome is "
                "unknown. Look in the log before you repeat it, or repeat it with expect=."
            ) from error

    def _undo(self, statements: list[str]) -> None:
        self._held_back.clear()
        # One at a time: psycopg loses track of what is prepared if a pipeline holds a rollback.
        with suppress(KakoiError):
            for statement in [] if self.is_idle else statements:
                self.run(statement)

    def _hold_back(self, sql: str, parameters: Sequence[Any]) -> psycopg.RawCursor[Any]:
        """Add a statement to those that are to be sent, and return the cursor that it will have."""
        if self._owned or "LIMIT" not in sql:
            self._held_back.append((sql, parameters))
            return self._cursor(len(self._held_back) - 1)
        # A scan in the hope of an early match is the costly mistake, so steer just those queries.
        self._held_back += [(_SEEK_FOR_NOW, ()), (sql, parameters), (_PLAN_AS_BEFORE, ())]
        return self._cursor(len(self._held_back) - 2)

    def _send(self) -> None:
        """Send all that is held back in one round trip, each statement on a cursor of its own."""
        statements, self._held_back = self._held_back, []
        if statements and self.depth and self.is_idle:
            raise StorageError(
                f"{self.target.place}: the transaction has ended, so nothing was written."
            )
        with self._explained():
            if len(statements) > 1:
                self._pipe(statements)
            elif statements:
                self._execute(0, *statements[0])

    def _pipe(self, statements: list[tuple[str, Sequence[Any]]]) -> None:
        # psycopg would log a second error as the pipeline ends, if the first passed through it.
        failures = []
        try:
            with self.connection.pipeline():
                try:
                    for at, statement in enumerate(statements):
                        self._execute(at, *statement)
                except psycopg.Error as error:
                    failures.append(error)
        except psycopg.Error as error:
            failures.append(error)
        # The server's last words can come before libpq sees the socket close, and in any failure.
        is_stuck = self._owned and failures and self._is_in_pipeline()
        if is_stuck or any(map(_is_fatal, failures)):
            self.connection.close()
        if failures:
            raise failures[0]

    def _is_in_pipeline(self) -> bool:
        return self.connection.pgconn.pipeline_status != PipelineStatus.OFF

    def _execute(self, at: int, sql: str, parameters: Sequence[Any]) -> None:
        # An application's connection may go through a pooler, which would lose what we prepare.
        prepare = self._owned and bool(parameters)
        query = _translate(sql, self.target.schema)
        self._cursor(at).execute(query, parameters or None, prepare=prepare, binary=True)

    def _cursor(self, at: int) -> psycopg.RawCursor[Any]:
        while len(self._cursors) <= at:
            cursor = psycopg.RawCursor(self.connection, row_factory=tuple_row)
            cursor.adapters.register_dumper(str, _TextAsBytes)
            cursor.adapters.register_dumper(bytes, BytesBinaryDumper)  # Last, so COPY uses it.
            cursor.adapters.register_dumper(int, Int8BinaryDumper)
            cursor.adapters.register_dumper(list, ListBinaryDumper)
            self._cursors.append(cursor)
        return self._cursors[at]

    def _decoded(self, rows: list[Any], at: int) -> list[Any]:
        try:
            return [(*row[:at], row[at].decode(), *row[at + 1 :]) for row in rows]
        except UnicodeDecodeError as error:
            raise CorruptStore(f"{self.target.place} is damaged: an ID is not text.") from error

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except psycopg.Error as error:
            raise self._explain(error) from error

    def _explain(self, error: psycopg.Error) -> KakoiError:
        place, cause = self.target.place, cause_of(error)
        if _is_fatal(error):
            self.connection.close()
        if self.connection.closed:
            remedy = "The next call connects again" if self._owned else "Open it on a new one"
            return ConnectionLost(
                f"{place}: the connection is lost ({cause}). Nothing was written. {remedy}."
            )
        match error:
            case errors.LockNotAvailable():
                return lock_timeout(place, self.target.timeout)
            case errors.DeadlockDetected():
                return LockTimeout(f"{place}: two writers waited for each other. Try again.")
            case errors.InFailedSqlTransaction():
                return StorageError(f"{place}: the transaction has failed. Nothing was written.")
            case errors.ReadOnlySqlTransaction():
                return ReadOnlyStore(f"{place} is read-only.")
            case errors.InsufficientPrivilege() if self.has_written:
                return ReadOnlyStore(f"{place}: {cause}. Use a role that may make this change.")
            case errors.UndefinedTable() | errors.UndefinedFunction() | errors.InvalidSchemaName():
                return NotAStore(f"{place} no longer holds a whole store: {cause}.")
            case errors.DataCorrupted() | errors.IndexCorrupted():
                return CorruptStore(f"{place} is damaged ({cause}). Restore it from a backup.")
            case errors.DiskFull():
                return StorageError(f"{place}: the server's disk is full. Nothing was written.")
        return StorageError(f"{place}: {cause}. {error.diag.message_hint or ''}".rstrip())


def cause_of(error: psycopg.Error) -> str:
    """Return the first line of an error. The later ones can quote stored values."""
    return (error.diag.message_primary or str(error)).partition("\n")[0].rstrip(".")


def _is_fatal(error: BaseException | None) -> bool:
    """Return whether an error, or one that led to it, is the server ending the connection."""
    while isinstance(error, psycopg.Error):
        if error.diag.severity_nonlocalized in ("FATAL", "PANIC"):
            return True
        error = error.__context__
    return False


class _TextAsBytes(Dumper):
    format = Format.BINARY
    oid = psycopg.postgres.types["bytea"].oid

    def dump(self, obj: str) -> bytes:
        return obj.encode()


@lru_cache(maxsize=1024)
def _translate(sql: str, schema: str) -> str:
    """Number the marks, and name each table with its schema, whatever the search path becomes."""
    numbers = count(1)

    def translated(match: re.Match[str]) -> str:
        if match[0] == "?":
            return f"${next(numbers)}"
        name = Identifier(schema, match[0].strip("'")).as_string()
        return Literal(name).as_string() if match[0].startswith("'") else name

    return _TO_TRANSLATE.sub(translated, sql)


def _close_unless_inherited(connection: psycopg.Connection[Any], opened_by: int) -> None:
    # A forked child would end the connection for its parent too.
    if os.getpid() == opened_by:
        connection.close()
