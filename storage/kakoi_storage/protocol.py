"""What Kakoi asks of a database: the SQL that all engines share, and what each must add.

No read leaves a cursor open. History never changes, so a long read is a series of short ones, and
an iterator can be dropped or handed to another thread.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from itertools import chain, islice
from typing import Any, TypeVar

from kakoi_storage.errors import CorruptStore, NewerFormat
from kakoi_storage.rows import FORMAT, HEIGHT_BITS, End, Entry, NodeRow, Placed, Tally, VersionRow

PAGE = 500
"""How many rows one statement takes or gives."""

VERSION = "v.position, v.id, v.parent, v.merged, v.clock, v.run, v.header, v.patches"
PLACED = "c.id, c.kind, c.ends, c.body, c.position"

_T = TypeVar("_T")


def pages(items: Iterable[_T], size: int = PAGE) -> Iterator[list[_T]]:
    """Yield the items in lists of at most `size`."""
    remaining = iter(items)
    while page := list(islice(remaining, size)):
        yield page


@lru_cache
def values_clause(rows: int, columns: int) -> str:
    """Return the SQL that takes a table of parameters.

    >>> values_clause(2, 3)
    'VALUES (?, ?, ?), (?, ?, ?)'
    """
    row = f"({', '.join('?' * columns)})"
    return f"VALUES {', '.join([row] * rows)}"


def _newest(id: str) -> str:
    """Return a condition: row `c` is the last change to `id` at or before a position."""
    return f"""c.number = (SELECT number FROM kakoi_changes
        WHERE id = {id} AND position <= ? ORDER BY position DESC LIMIT 1)"""


_INCIDENT = f"""SELECT {PLACED} FROM kakoi_ends e JOIN kakoi_changes c ON {_newest("e.edge")}
    WHERE e.node = ? AND e.role = ? AND e.edge > ? ORDER BY e.edge LIMIT {PAGE}"""
_NEWEST = f"""SELECT {PLACED} FROM kakoi_changes c
    WHERE id = ? AND position <= ? ORDER BY position DESC LIMIT 1"""
_NAMED = f"""SELECT n.kind, n.version, {VERSION}
    FROM kakoi_names n LEFT JOIN kakoi_versions v ON v.id = n.version WHERE n.name = ?"""


class Storage(ABC):
    """A database that holds a store. Threads can share one."""

    place: str
    """Where the database is, for messages. It holds no password."""

    may_skip_arrivals = False
    """Whether the numbers of `arrivals` can have gaps in a sound store."""

    # What each engine supplies

    @abstractmethod
    def _read(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        """Run a query with `?` marks, and return all of its rows."""

    @abstractmethod
    def _write(self, sql: str, parameters: Sequence[Any] = ()) -> None:
        """Run a statement inside `writing`, at the latest before the next read."""

    @abstractmethod
    def writing(self, *names: str, alone: bool = False) -> AbstractContextManager[None]:
        """Return a block whose writes all last or all vanish. Blocks can nest.

        It waits for other writers of the same branch or tag `names`, or for all writers if
        `alone`. An engine may make it wait for more.
        """

    @abstractmethod
    def reading(self) -> AbstractContextManager[None]:
        """Return a block in which this thread's reads all see one state of the database."""

    @property
    @abstractmethod
    def settled(self) -> bool:
        """Whether no version that this thread can see could still be rolled back."""

    @abstractmethod
    def claim_position(self, parent: int) -> int:
        """Return the position for a child of `parent`: next on its line, or on a new line."""

    @abstractmethod
    def add_changes(self, position: int, entries: Iterable[Entry]) -> int:
        """Store one patch under consecutive numbers, and return the first."""

    @abstractmethod
    def add_ends(self, ends: Iterable[End]) -> None:
        """Index edges by their ends, skipping rows that are there."""

    @abstractmethod
    def add_nodes(self, nodes: Iterable[NodeRow]) -> None:
        """Store core nodes, skipping those that are there."""

    @abstractmethod
    def set_green(self, id: bytes, green: bytes, seal: bytes) -> bool:
        """Give a node its green edge, unless it has one. Return whether this did."""

    @abstractmethod
    def _newest_in_range(self, start: str, stop: str, position: int) -> list[Placed]:
        """Return `newest` for each ID from `start` up to but not `stop`, in order."""

    @abstractmethod
    def wait_for_arrival(self, after: int, seconds: float) -> None:
        """Return once a version may have arrived after `after`, or when the time is up."""

    @abstractmethod
    def faults(self) -> list[str]:
        """Return the damage that the engine can find in its own tables and indexes."""

    @abstractmethod
    def rebuild_indexes(self) -> None:
        """Rebuild the engine's own indexes."""

    @abstractmethod
    def scrub(self) -> bool:
        """Remove overwritten bytes from the files. Return False if a transaction prevents it."""

    @abstractmethod
    def backup(self, path: str) -> None:
        """Write the store as it is now to a new SQLite file."""

    @abstractmethod
    def close(self) -> None:
        """Release the connections that this opened."""

    # Settings and names

    def _stated_format(self) -> int:
        """Return the format that the settings state, if this release can read it."""
        stated = self.setting("format")
        if stated is None or not stated.isdigit():
            raise CorruptStore(f"{self.place} is damaged: it does not state its format.")
        self._require_readable(int(stated))
        return int(stated)

    def _require_readable(self, format: int) -> None:
        if format > FORMAT:
            raise NewerFormat(
                f"{self.place} has format {format}, and this Kakoi reads up to {FORMAT}. "
                "Upgrade Kakoi to open it."
            )

    def settings(self, prefix: str) -> dict[str, bytes]:
        """Return the settings whose names start with `prefix`, in order."""
        sql = "SELECT name, value FROM kakoi_settings WHERE name >= ? AND name < ? ORDER BY name"
        return dict(self._read(sql, (prefix, prefix + "\U0010ffff")))

    def setting(self, name: str) -> bytes | None:
        """Return one setting."""
        rows = self._read("SELECT value FROM kakoi_settings WHERE name = ?", (name,))
        return rows[0][0] if rows else None

    def set_setting(self, name: str, value: bytes | None) -> None:
        """Write a setting, or remove it."""
        if value is None:
            self._write("DELETE FROM kakoi_settings WHERE name = ?", (name,))
            return
        sql = """INSERT INTO kakoi_settings (name, value) VALUES (?, ?)
            ON CONFLICT (name) DO UPDATE SET value = excluded.value"""
        self._write(sql, (name, value))

    def named(self, name: str) -> tuple[int, bytes, VersionRow | None] | None:
        """Return a name's kind, the ID that it names, and the version with that ID."""
        for row in self._read(_NAMED, (name,)):
            return row[0], row[1], None if row[2] is None else VersionRow._make(row[2:])
        return None

    def names(self) -> list[tuple[str, int, bytes]]:
        """Return each name, in order, with its kind and the ID that it names."""
        return self._read("SELECT name, kind, version FROM kakoi_names ORDER BY name")

    def set_name(self, name: str, kind: int, version: bytes) -> None:
        """Make or move a name."""
        sql = """INSERT INTO kakoi_names (name, kind, version) VALUES (?, ?, ?)
            ON CONFLICT (name) DO UPDATE SET version = excluded.version"""
        self._write(sql, (name, kind, version))

    def delete_name(self, name: str) -> None:
        """Remove a name."""
        self._write("DELETE FROM kakoi_names WHERE name = ?", (name,))

    # Core nodes

    def node(self, id: bytes) -> NodeRow | None:
        """Return one core node."""
        rows = self._read("SELECT id, content, green, seal FROM kakoi_nodes WHERE id = ?", (id,))
        return NodeRow._make(rows[0]) if rows else None

    def nodes(self) -> Iterator[NodeRow]:
        """Yield every core node."""
        sql = f"""SELECT id, content, green, seal FROM kakoi_nodes
            WHERE id > ? ORDER BY id LIMIT {PAGE}"""
        after = b""
        while rows := self._read(sql, (after,)):
            yield from map(NodeRow._make, rows)
            after = rows[-1][0]

    def blank_node(self, id: bytes, content: bytes) -> None:
        """Overwrite the content of an erased leaf."""
        self._write("UPDATE kakoi_nodes SET content = ? WHERE id = ?", (content, id))

    # Versions

    def add_version(self, version: VersionRow) -> None:
        """Store a version at the position that was claimed for it."""
        sql = """INSERT INTO kakoi_versions (position, id, parent, merged, clock, run, header,
            patches) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"""
        self._write(sql, version)

    def update_version(self, version: VersionRow) -> None:
        """Rewrite what an erasure or a reindex may change of a version."""
        sql = """UPDATE kakoi_versions SET parent = ?, merged = ?, clock = ?, run = ?, patches = ?
            WHERE position = ?"""
        self._write(sql, (*version[2:6], version.patches, version.position))

    def version_at(self, position: int) -> VersionRow | None:
        """Return the version at a position."""
        return next(iter(self._versions("position = ?", position)), None)

    def version_with_id(self, id: bytes) -> VersionRow | None:
        """Return the version with an ID."""
        return next(iter(self._versions("id = ?", id)), None)

    def versions_with_ids(self, low: bytes, high: bytes, limit: int) -> list[VersionRow]:
        """Return versions whose IDs are from `low` to `high`."""
        return self._versions("id BETWEEN ? AND ? ORDER BY id LIMIT ?", low, high, limit)

    def versions_between(self, low: int, high: int, limit: int) -> list[VersionRow]:
        """Return the last versions whose positions are from `low` to `high`, highest first."""
        condition = "position BETWEEN ? AND ? ORDER BY position DESC LIMIT ?"
        return self._versions(condition, low, high, limit)

    def arrivals(self, after: int = 0) -> Iterator[tuple[int, VersionRow]]:
        """Yield versions, numbered in the order that they became visible. Parents come first."""
        sql = f"""SELECT arrival, {VERSION} FROM kakoi_versions v
            WHERE arrival > ? ORDER BY arrival LIMIT {PAGE}"""
        while rows := self._read(sql, (after,)):
            yield from ((row[0], VersionRow._make(row[1:])) for row in rows)
            after = rows[-1][0]

    def last_arrival(self) -> VersionRow | None:
        """Return the version that `arrivals` would yield last."""
        return next(iter(self._versions("arrival > 0 ORDER BY arrival DESC LIMIT 1")), None)

    def arrival_of(self, position: int) -> int:
        """Return the number that `arrivals` gives a version, or 0 if there is no such version."""
        rows = self._read("SELECT arrival FROM kakoi_versions WHERE position = ?", (position,))
        return rows[0][0] if rows else 0

    def forks(self, position: int, limit: int) -> list[int]:
        """Return the position that a line forked from, then the one that line did, and so on."""
        sql = f"""WITH RECURSIVE fork (position, step) AS (
                SELECT CAST(? AS BIGINT), 0
                UNION ALL
                SELECT (SELECT v.parent FROM kakoi_versions v
                        WHERE v.position >= ((fork.position >> {HEIGHT_BITS}) << {HEIGHT_BITS})
                        ORDER BY v.position LIMIT 1), step + 1
                FROM fork WHERE (position >> {HEIGHT_BITS}) > 0 AND step < ?)
            SELECT position FROM fork WHERE step > 0 ORDER BY step"""
        return [row[0] for row in self._read(sql, (position, limit))]

    def exits(self, low: int, high: int) -> list[tuple[int, int, int]]:
        """Return (from, to, clock of to) for each fork from or merge of a stretch of one line."""
        sql = """SELECT merged, position, clock FROM kakoi_versions WHERE merged BETWEEN ? AND ?
            UNION ALL SELECT parent, position, clock FROM kakoi_versions
            WHERE parent BETWEEN ? AND ? AND position <> parent + 1"""
        return self._read(sql, (low, high, low, high))

    def _versions(self, condition: str, *parameters: Any) -> list[VersionRow]:
        rows = self._read(f"SELECT {VERSION} FROM kakoi_versions v WHERE {condition}", parameters)
        return list(map(VersionRow._make, rows))

    # Changes

    def changes_from(self, first: int, count: int) -> Iterator[Placed]:
        """Yield `count` changes by number, from `first`."""
        sql = f"SELECT {PLACED} FROM kakoi_changes c WHERE number BETWEEN ? AND ? ORDER BY number"
        for start in range(first, first + count, PAGE):
            yield from self._read(sql, (start, min(start + PAGE, first + count) - 1))

    def changes_to(self, id: str, low: int, high: int, limit: int) -> list[tuple[int, Placed]]:
        """Return a record's last changes at positions from `low` to `high`, with their numbers."""
        sql = f"""SELECT c.number, {PLACED} FROM kakoi_changes c
            WHERE id = ? AND position BETWEEN ? AND ? ORDER BY position DESC LIMIT ?"""
        return [(row[0], row[1:]) for row in self._read(sql, (id, low, high, limit))]

    def newest(self, id: str, position: int) -> Placed | None:
        """Return the last change to a record at or before a position, on any line."""
        rows = self._read(_NEWEST, (id, position))
        return rows[0] if rows else None

    def newest_of(self, ids: Collection[str], position: int) -> list[Placed]:
        """Return `newest` for each of at most `PAGE` records that has one."""
        sql = f"""SELECT {PLACED} FROM ({values_clause(len(ids), 1)}) wanted
            JOIN kakoi_changes c ON {_newest("wanted.column1")}"""
        return self._read(sql, (*ids, position))

    def next_id(self, start: str, stop: str, skip: int = 0) -> str | None:
        """Return the ID of the first change in a range of IDs, after skipping some changes."""
        sql = "SELECT id FROM kakoi_changes WHERE id >= ? AND id < ? ORDER BY id LIMIT 1 OFFSET ?"
        rows = self._read(sql, (start, stop, skip))
        return rows[0][0] if rows else None

    def scan(self, start: str, stop: str, position: int) -> Iterator[list[Placed]]:
        """Yield `newest` for each ID from `start` up to but not `stop`, in order, in pages."""
        window = 64
        while (last := self.next_id(start, stop, window)) is not None:
            rows = self._newest_in_range(start, last, position)
            # The window ends inside one record's changes. A seek skips however many are left.
            if row := self.newest(last, position):
                rows.append(row)
            yield rows
            start, window = last + "\0", min(max(8 * len(rows), 8), 4 * PAGE)
        yield self._newest_in_range(start, stop, position)

    def incident(
        self, node: str, role: int, position: int, after: str = ""
    ) -> Iterator[list[Placed]]:
        """Yield `newest` for each edge that ever had `node` in this role, in order, in pages."""
        rows = self._incident_after(node, role, after, position)
        yield rows
        while len(rows) == PAGE:
            rows = self._incident_after(node, role, rows[-1][0], position)
            yield rows

    def _incident_after(self, node: str, role: int, edge: str, position: int) -> list[Placed]:
        """Return the page of `incident` that follows an edge's ID."""
        return self._read(_INCIDENT, (position, node, role, edge))

    def blank_change(self, number: int, kind: int, body: bytes) -> None:
        """Overwrite the kind and body of an erased change."""
        sql = "UPDATE kakoi_changes SET kind = ?, body = ? WHERE number = ?"
        self._write(sql, (kind, body, number))

    def ends_of_kind(self, kind: int) -> list[bytes]:
        """Return the distinct `ends` of all changes of one kind. It reads the whole table."""
        rows = self._read("SELECT DISTINCT ends FROM kakoi_changes WHERE kind = ?", (kind,))
        return [row[0] for row in rows]

    def totals(self) -> tuple[int, int, int]:
        """Return how many versions, changes and tallies are stored."""
        sql = """SELECT (SELECT count(*) FROM kakoi_versions), (SELECT count(*) FROM kakoi_changes),
            (SELECT count(*) FROM kakoi_tallies)"""
        versions, changes, tallies = self._read(sql)[0]
        return versions, changes, tallies

    # Derived tables

    def has_ends(self, ends: Collection[End]) -> bool:
        """Return whether all of at most `PAGE` rows are in the index of ends."""
        sql = f"""SELECT count((SELECT 1 FROM kakoi_ends
                WHERE node = column1 AND role = column2 AND edge = column3 LIMIT 1))
            FROM ({values_clause(len(ends), 3)}) wanted"""
        return bool(self._read(sql, list(chain.from_iterable(ends)))[0][0] == len(ends))

    def add_erasure(self, id: str, version: bytes) -> None:
        """Note that a version erases a record."""
        self._write("INSERT INTO kakoi_erasures (id, version) VALUES (?, ?)", (id, version))

    def erasures(self) -> list[tuple[str, bytes]]:
        """Return each erased record's ID with the ID of each version that erases it."""
        return self._read("SELECT id, version FROM kakoi_erasures")

    def erasures_among(self, first: int, count: int) -> list[tuple[str, bytes]]:
        """Return the `erasures` of the records that `changes_from` would yield."""
        sql = """SELECT e.id, e.version FROM kakoi_changes c CROSS JOIN kakoi_erasures e
            WHERE c.number BETWEEN ? AND ? AND e.id = c.id"""
        return self._read(sql, (first, first + count - 1))

    def add_tally(self, slice: str, tally: Tally) -> None:
        """Store the tally of a patch that deletes records."""
        sql = """INSERT INTO kakoi_tallies (slice, position, roll, deleted, recount_at)
            VALUES (?, ?, ?, ?, ?)"""
        self._write(sql, (slice, *tally))

    def tally(self, slice: str, position: int) -> Tally | None:
        """Return a slice's last tally at or before a position, on any line."""
        sql = """SELECT position, roll, deleted, recount_at FROM kakoi_tallies
            WHERE slice = ? AND position <= ? ORDER BY position DESC LIMIT 1"""
        rows = self._read(sql, (slice, position))
        return Tally._make(rows[0]) if rows else None

    def clear_derived(self) -> None:
        """Empty the tables of ends, erasures and tallies, so that they can be rebuilt."""
        self._write("DELETE FROM kakoi_ends")
        self._write("DELETE FROM kakoi_erasures")
        self._write("DELETE FROM kakoi_tallies")
