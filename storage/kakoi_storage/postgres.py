"""A store in PostgreSQL, shared by many hosts."""

import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from typing import Any, Self, TypeVar

import psycopg

from kakoi_storage import postgres_upkeep
from kakoi_storage.errors import NotAStore, ReadOnlyStore, StorageError
from kakoi_storage.postgres_connections import Joined, Pool
from kakoi_storage.postgres_schema import MIGRATIONS, TABLES, UNCOMMITTED
from kakoi_storage.postgres_session import Session, Target
from kakoi_storage.postgres_urls import without_password
from kakoi_storage.protocol import PAGE, PLACED, VERSION, Storage, pages
from kakoi_storage.rows import FORMAT, HEIGHT_BITS, End, Entry, NodeRow, Placed, VersionRow

_POLL_SECONDS = 0.05
_MOST_NAMES = 64
_ROWS_WORTH_COPYING = 8
_BYTES_AT_ONCE = 4 << 20
_BLOCK = 1 << 32

_Row = TypeVar("_Row", bound=Sequence[Any])

# The name is in two parts, or it would be taken for a table and given its schema.
_FIND = """SELECT convert_to(nspname, 'UTF8') AS name, EXISTS (
        SELECT FROM pg_class WHERE relnamespace = n.oid AND relname = 'kakoi' || '_settings')
    FROM pg_namespace n WHERE nspname = ANY (current_schemas(false))
    ORDER BY 2 DESC, array_position(current_schemas(false), nspname) LIMIT 1"""
_TAKE_TURN = """SELECT current_setting('transaction_isolation') LIKE 'read %'
    FROM kakoi_take_turn(CAST(? AS bigint[]), CAST(? AS bigint[]), ?)"""
_ARRIVED = "SELECT 1 FROM kakoi_versions WHERE arrival > ? LIMIT 1"
_NODES = """SELECT DISTINCT ON (id) id, content, green, seal FROM kakoi_nodes n
    LEFT JOIN LATERAL (SELECT green, seal FROM kakoi_greens WHERE id = n.id LIMIT 1) g ON true"""


class PostgresStorage(Storage):
    """Writers take turns by advisory locks: one for each name, under a shared one for the store."""

    may_skip_arrivals = True

    def __init__(self, connections: Pool | Joined, *, create: bool, read_only: bool) -> None:
        self.place = connections.target.place
        self._connections = connections
        self._read_only = read_only
        try:
            self._prepare(create and not read_only)
        except BaseException:
            self.close()
            raise

    @classmethod
    def at(cls, url: str, *, create: bool, read_only: bool, timeout: float) -> Self:
        """Open the store at a URL."""
        pool = Pool(url, Target(without_password(url), timeout))
        return cls(pool, create=create, read_only=read_only)

    @classmethod
    def join(
        cls, connection: psycopg.Connection[Any], *, create: bool, read_only: bool, timeout: float
    ) -> Self:
        """Open the store in an application's database, inside the application's transactions."""
        joined = Joined(connection, Target("The application's database", timeout))
        return cls(joined, create=create, read_only=read_only)

    # Opening

    def _prepare(self, create: bool) -> None:
        found = self._format()
        if found == FORMAT:
            return
        if not found and not create:
            raise NotAStore(f"{self.place} holds no Kakoi store.")
        with (
            self._connections.lend() as session,
            session.transaction("SELECT pg_advisory_xact_lock(?)", [self._key("store")]),
        ):
            # Another process may have got here while we waited for the lock.
            for migration in MIGRATIONS[self._format() :]:
                for statement in migration:
                    session.run(statement)
                self.set_setting("format", b"%d" % FORMAT)

    def _format(self) -> int:
        """Settle on a schema, and return the format of the store there, or 0 if there is none."""
        found = self._read(_FIND)
        if not found:
            raise NotAStore(
                f"{self.place} holds no Kakoi store: no schema on its search path exists and is "
                "open to this role. Make one with CREATE SCHEMA."
            )
        self._connections.target.schema, has_tables = found[0]
        return self._stated_format() if has_tables else 0

    def close(self) -> None:
        self._connections.close()

    # Statements and transactions

    def _read(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._connections.lend() as session:
            return session.run(sql, parameters)

    def _write(self, sql: str, parameters: Sequence[Any] = ()) -> None:
        self._writer().send_later(sql, parameters)

    def _writer(self) -> Session:
        session = self._connections.in_use
        if session is None or not session.depth or session.is_reading:
            raise StorageError(f"{self.place}: the transaction has ended, so nothing was written.")
        session.has_written = True
        return session

    def _key(self, *what: object) -> int:
        """Return the advisory lock for something in this store."""
        digest = sha256(ascii((self._connections.target.schema, *what)).encode()).digest()
        return int.from_bytes(digest[:8], signed=True)

    @contextmanager
    def writing(self, *names: str, alone: bool = False) -> Iterator[None]:
        if self._read_only:
            raise ReadOnlyStore(f"{self.place} is read-only.")
        with self._connections.lend(joining=True) as session:
            if session.is_reading:
                raise StorageError(f"{self.place} cannot be written in the midst of a long read.")
            # The server has room for only so many locks, and one can stand for them all.
            alone = alone or session.is_alone or len(names) > _MOST_NAMES
            with session.transaction(_TAKE_TURN, self._locks(names, alone)) as [[sees_commits]]:
                if not sees_commits:
                    raise StorageError(
                        f"{self.place}: a writer must see what was committed while it waited for "
                        "its turn. Run this transaction at the isolation level READ COMMITTED."
                    )
                session.is_alone = alone
                yield

    def _locks(self, names: Iterable[str], alone: bool) -> tuple[Any, ...]:
        """Return the arguments of `_TAKE_TURN`. All take locks in one order, so none deadlock."""
        store = [self._key("store")]
        keys = sorted(self._key("name", name) for name in names)
        shared, sole = (None, store) if alone else (store, keys or None)
        return shared, sole, self._connections.target.milliseconds

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self._connections.lend() as session:
            if session.is_reading:
                yield
                return
            # A transaction that is already open cannot freeze its view. It keeps writers out.
            first = ("SELECT", ()) if session.is_idle else (_TAKE_TURN, self._locks((), True))
            with session.transaction(*first, isolation="REPEATABLE READ", keep=False):
                session.is_reading = True
                try:
                    yield
                finally:
                    session.is_reading = False

    @property
    def settled(self) -> bool:
        session = self._connections.in_use
        if isinstance(self._connections, Joined):
            return self._connections.in_use.is_idle
        return session is None or not session.has_written

    # Versions

    def claim_position(self, parent: int) -> int:
        # Whoever locks the next position has it, and a loser starts a line rather than wait. The
        # child of our own uncommitted version needs no lock, so a long import takes few.
        free = "NOT EXISTS (SELECT FROM kakoi_versions WHERE position = ?)"
        lock = f"""SELECT set_config('kakoi.claimed', CAST(CASE
            WHEN NOT {free} THEN false
            WHEN (SELECT arrival FROM kakoi_versions WHERE position = ?) > {UNCOMMITTED} THEN true
            ELSE pg_try_advisory_xact_lock(?) END AS text), true)"""
        self._write(lock, (parent + 1, parent, self._key("position", parent + 1)))
        # Only a second statement sees a commit that let go of the lock during the first.
        claim = f"""SELECT CASE WHEN CAST(current_setting('kakoi.claimed') AS boolean) AND {free}
            THEN NULL ELSE nextval('kakoi_lines') END"""
        line: int | None = self._read(claim, (parent + 1,))[0][0]
        if line is None:
            return parent + 1
        return (line << HEIGHT_BITS) + parent % (1 << HEIGHT_BITS) + 1

    def wait_for_arrival(self, after: int, seconds: float) -> None:
        if after > UNCOMMITTED:
            raise StorageError(
                f"{self.place} cannot be followed past a version that is not yet committed. "
                "Commit, and follow again."
            )
        # Notices do not reach a transaction, and an application's are not ours to take.
        if self._connections.in_use is None:
            with suppress(ReadOnlyStore), self._connections.lend() as session:
                session.run("LISTEN kakoi")  # A standby refuses.
                try:
                    if not session.run(_ARRIVED, [after]):
                        session.wait_for_notice(seconds)
                finally:
                    if session.is_idle:
                        session.run("UNLISTEN kakoi")
                return
        time.sleep(min(seconds, _POLL_SECONDS))

    # Changes

    def add_changes(self, position: int, entries: Iterable[Entry]) -> int:
        session = self._writer()
        # A connection numbers from a block of its own. Half of one is room for any patch.
        if not 0 < session.next_number % _BLOCK < _BLOCK // 2:
            session.next_number = self._read("SELECT nextval('kakoi_blocks')")[0][0] * _BLOCK + 1
        first = session.next_number
        table = "kakoi_changes (number, position, id, kind, ends, body)"
        for batch in _batches(entries):
            numbers = count(session.next_number)
            session.next_number += len(batch)
            rows = [(next(numbers), position, id.encode(), *rest) for id, *rest in batch]
            if len(rows) >= _ROWS_WORTH_COPYING:
                session.copy(table, ["int8", "int8", "bytea", "int2", "bytea", "bytea"], rows)
            else:
                for row in rows:
                    self._write(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?)", row)
        return first

    def add_ends(self, ends: Iterable[End]) -> None:
        sql = """INSERT INTO kakoi_ends SELECT * FROM unnest(?, ?, ?) new (node, role, edge)
            WHERE (SELECT 1 FROM kakoi_ends e
                WHERE (e.node, e.role, e.edge) = (new.node, new.role, new.edge) LIMIT 1) IS NULL"""
        for page in pages(ends, 4 * PAGE):
            self._write(sql, _columns(sorted(set(page))))

    # Joins. A plan made while a table was small would go on scanning it when it is large. A lateral
    # subquery with a LIMIT or an OFFSET can be planned in only one way: a seek for each row.

    def named(self, name: str) -> tuple[int, bytes, VersionRow | None] | None:
        sql = f"""SELECT n.kind, n.version, {VERSION} FROM kakoi_names n
            LEFT JOIN LATERAL (SELECT * FROM kakoi_versions WHERE id = n.version LIMIT 1) v ON true
            WHERE n.name = ?"""
        for kind, id, *version in self._read(sql, (name,)):
            return kind, id, None if version[0] is None else VersionRow._make(version)
        return None

    def newest_of(self, ids: Collection[str], position: int) -> list[Placed]:
        sql = f"SELECT {PLACED} FROM unnest(?) wanted (id), {_newest('wanted.id')}"
        return self._read(sql, (list(ids), position))

    def erasures_among(self, first: int, count: int) -> list[tuple[str, bytes]]:
        sql = """SELECT e.id, e.version FROM kakoi_changes c,
                LATERAL (SELECT * FROM kakoi_erasures WHERE id = c.id OFFSET 0) e
            WHERE c.number BETWEEN ? AND ? AND EXISTS (SELECT FROM kakoi_erasures)"""
        return self._read(sql, (first, first + count - 1))

    def _newest_in_range(self, start: str, stop: str, position: int) -> list[Placed]:
        sql = f"""SELECT {PLACED} FROM (
                SELECT id, max(position) AS position FROM kakoi_changes
                WHERE id >= ? AND id < ? AND position <= ? GROUP BY id ORDER BY id
            ) newest, LATERAL (
                SELECT * FROM kakoi_changes
                WHERE id = newest.id AND position = newest.position LIMIT 1
            ) c ORDER BY newest.id"""
        return self._read(sql, (start, stop, position))

    def _incident_after(self, node: str, role: int, edge: str, position: int) -> list[Placed]:
        sql = f"""SELECT DISTINCT ON (e.edge) {PLACED} FROM kakoi_ends e, {_newest("e.edge")}
            WHERE e.node = ? AND e.role = ? AND e.edge > ? ORDER BY e.edge LIMIT {PAGE}"""
        return self._read(sql, (position, node, role, edge))

    # Core nodes

    def node(self, id: bytes) -> NodeRow | None:
        rows = self._read(f"{_NODES} WHERE id = ?", (id,))
        return NodeRow._make(rows[0]) if rows else None

    def nodes(self) -> Iterator[NodeRow]:
        after = b""
        while rows := self._read(f"{_NODES} WHERE id > ? ORDER BY id LIMIT {PAGE}", (after,)):
            yield from map(NodeRow._make, rows)
            after = rows[-1][0]

    def add_nodes(self, nodes: Iterable[NodeRow]) -> None:
        is_new = "(SELECT 1 FROM kakoi_nodes WHERE id = new.id LIMIT 1) IS NULL"
        greens = f"""INSERT INTO kakoi_greens SELECT * FROM unnest(?, ?, ?) new (id, green, seal)
            WHERE {is_new} ON CONFLICT DO NOTHING"""
        contents = f"""INSERT INTO kakoi_nodes SELECT * FROM unnest(?, ?) new (id, content)
            WHERE {is_new}"""
        for batch in _batches(nodes):
            first_of_each = {row.id: row for row in reversed(batch)}.values()
            if committed := [(row.id, row.green, row.seal) for row in first_of_each if row.green]:
                self._write(greens, _columns(committed))
            self._write(contents, _columns(row[:2] for row in first_of_each))

    def set_green(self, id: bytes, green: bytes, seal: bytes) -> bool:
        sql = """INSERT INTO kakoi_greens SELECT id, ?, ? FROM kakoi_nodes WHERE id = ? LIMIT 1
            ON CONFLICT DO NOTHING RETURNING true"""
        return bool(self._writer().run(sql, (green, seal, id)))

    # Upkeep

    def faults(self) -> list[str]:
        with self._connections.lend() as session:
            return postgres_upkeep.faults(session)

    def rebuild_indexes(self) -> None:
        for table in TABLES:
            self._write(f"REINDEX TABLE {table}")

    def scrub(self) -> bool:
        if self._read_only:
            raise ReadOnlyStore(f"{self.place} is read-only.")
        with self._connections.lend() as session:
            if not session.is_idle and not session.connection.closed:
                return False
            postgres_upkeep.scrub(session)
        return True

    def backup(self, path: str) -> None:
        with self._connections.lend() as session:
            if not session.is_idle and not session.connection.closed:
                raise StorageError(f"{self.place} cannot be backed up from inside a transaction.")
            with self.reading():
                postgres_upkeep.copy_to_sqlite(session, path)


def _newest(id: str) -> str:
    """Return a table `c` of the last change to `id` at or before a position."""
    return f"""LATERAL (SELECT * FROM kakoi_changes
        WHERE id = {id} AND position <= ? ORDER BY position DESC LIMIT 1) c"""


def _batches(rows: Iterable[_Row]) -> Iterator[list[_Row]]:
    """Yield rows in lists that fit in memory, however large each row is."""
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += 100 + sum(len(field) for field in row if isinstance(field, bytes))
        if size > _BYTES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _columns(rows: Iterable[Sequence[Any]]) -> list[list[Any]]:
    return list(map(list, zip(*rows, strict=True)))
