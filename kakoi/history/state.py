"""The records at one version: each is the newest change to it in that version's lineage."""

from collections.abc import Iterable, Iterator
from itertools import chain

from kakoi.errors import UnknownRevision
from kakoi.history.entries import RECORD_KINDS, id_range, roll_key
from kakoi.history.lineage import Lineage, line_start
from kakoi.history.versions import ROOT
from kakoi_storage import Storage
from kakoi_storage.protocol import pages
from kakoi_storage.rows import Placed, Tally, VersionRow


class State:
    """Reads the stored changes as one version sees them."""

    __slots__ = ("_own_line", "_version", "lineage", "storage")

    def __init__(self, storage: Storage, lineage: Lineage, version: VersionRow | None) -> None:
        self.storage = storage
        self.lineage = lineage
        self._version = version
        self._own_line = line_start(lineage.top)

    @property
    def version(self) -> VersionRow:
        """The version whose records these are."""
        self._version = self._version or self.storage.version_at(self.lineage.top) or ROOT
        return self._version

    def last_change(self, id: str) -> Placed | None:
        """Return the newest change to a record, which may have deleted it."""
        row = self.storage.newest(id, self.lineage.top)
        return row if row is None or row[4] >= self._own_line else self._in_lineage(row)

    def get(self, id: str) -> Placed | None:
        """Return the change that put a record, if the record is there."""
        row = self.last_change(id)
        return row if row and row[1] in RECORD_KINDS else None

    def get_many(self, ids: Iterable[str]) -> dict[str, Placed]:
        """Return `get` for each record that is there."""
        found = (self.storage.newest_of(page, self.lineage.top) for page in pages(ids))
        return {row[0]: row for rows in found for row in self._records(rows)}

    def scan(self, slice: str, after: str = "") -> Iterator[Placed]:
        """Return a slice's records whose IDs sort after `after`, in order."""
        tally = self.tally(slice)
        return self.scan_roll(slice, tally.roll if tally else None, after)

    def scan_roll(self, slice: str, roll: int | None, after: str = "") -> Iterator[Placed]:
        """Do `scan` over the IDs in one of the slice's rolls, or over all that it has ever had."""
        if roll is None:
            start, stop = id_range(slice)
            found = self.storage.scan(max(start, after + "\0"), stop, self.lineage.top)
        else:
            found = self.storage.incident(*roll_key(slice, roll), self.lineage.top, after)
        return chain.from_iterable(map(self._records, found))

    def tally(self, slice: str) -> Tally | None:
        """Return the newest tally of a slice's deletions."""
        tally = self.storage.tally(slice, self.lineage.top)
        while tally and (floor := self.lineage.floor(tally.position)) != tally.position:
            tally = self.storage.tally(slice, floor)
        return tally

    def incident(self, node: str, role: int) -> Iterator[Placed]:
        """Return, in order, the records that have had `node` as an end in any version."""
        found = self.storage.incident(node, role, self.lineage.top)
        return chain.from_iterable(map(self._records, found))

    def _records(self, rows: list[Placed]) -> list[Placed]:
        own_line = self._own_line
        if own_line:
            seen = (row if row[4] >= own_line else self._in_lineage(row) for row in rows)
            rows = [row for row in seen if row]
        return [row for row in rows if row[1] in RECORD_KINDS]

    def _in_lineage(self, row: Placed | None) -> Placed | None:
        """Step back over changes on other branches, with one seek for each line in the way."""
        while row and (floor := self.lineage.floor(row[4])) != row[4]:
            row = self.storage.newest(row[0], floor)
        return row


class Provisional(State):
    """The records at a version that could yet be rolled back, when another would take its place."""

    __slots__ = ("_is_settled", "_lineage")
    _is_settled: bool
    _lineage: Lineage

    @property
    def lineage(self) -> Lineage:
        if not self._is_settled:
            there = self.storage.version_at(self._lineage.top) or ROOT
            if there.id != self.version.id:
                raise UnknownRevision(f"The version {self.version.id.hex()[:12]} was rolled back.")
            self._is_settled = self.storage.settled
        return self._lineage

    @lineage.setter
    def lineage(self, lineage: Lineage) -> None:
        self._lineage = lineage
        self._is_settled = False
