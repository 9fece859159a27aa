"""Lists of versions: those that match a filter, and those that keep arriving."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from kakoi.core import values
from kakoi.core.values import Value
from kakoi.errors import InvalidValue
from kakoi.history.journal import Journal
from kakoi.history.names import MAIN
from kakoi.history.revisions import Rev
from kakoi.history.times import When, end_of, to_microseconds
from kakoi.history.versions import Header, Version, patches_of
from kakoi_storage import Storage
from kakoi_storage.rows import VersionRow

_LONGEST_WAIT = 1.0


@dataclass(frozen=True, slots=True)
class Filter:
    """What a version must match. The times bound its `time`, and include all of a date."""

    author: str | None = None
    since: When | None = None
    until: When | None = None
    slice: str | None = None
    meta: Mapping[str, Value] | None = None

    def apply(self, versions: Iterator[VersionRow]) -> Iterator[Version]:
        """Return the versions that match."""
        if not isinstance(self.meta, Mapping | None):
            raise InvalidValue(f"The metadata to look for is a dict, not {self.meta!r:.60}.")
        since = None if self.since is None else to_microseconds(self.since)
        until = None if self.until is None else end_of(self.until)

        def matches(version: VersionRow) -> bool:
            note = Header.of(version).note
            return (
                self.author in (None, note.author)
                and (since is None or since <= note.time)
                and (until is None or note.time <= until)
                and (self.slice is None or any(p.slice == self.slice for p in patches_of(version)))
                and all(
                    key in note.meta and values.same(note.meta[key], value)
                    for key, value in (self.meta or {}).items()
                )
            )

        return map(Version, versions if self == Filter() else filter(matches, versions))


def log(journal: Journal, rev: Rev, wanted: Filter, limit: int | None) -> Iterator[Version]:
    """Return the history of a rev, or with `A..B` what B has and A lacks, newest first."""
    if limit is not None and (type(limit) is not int or limit < 0):
        raise InvalidValue(f"A limit is an int of 0 or more, not {limit!r:.60}.")
    older, dots, newer = rev.partition("..") if isinstance(rev, str) else ("", "", "")
    without = [journal.resolve(older or MAIN)] if dots else []
    head = journal.resolve((newer or MAIN) if dots else rev)
    return islice(wanted.apply(journal.ancestry.walk([head], without)), at_most(limit))


def at_most(limit: int | None) -> int | None:
    """Return a limit of any size as one that `islice` takes."""
    return limit and min(limit, sys.maxsize)


def resumable_log(
    journal: Journal, revs: Iterable[Rev], wanted: Filter
) -> Iterator[tuple[Version, list[str]]]:
    """Return the history of some revs, each version with the IDs from which to resume after it.

    History forks, so those are all the versions that have been reached but not yet listed.
    """
    heads = list(map(journal.resolve, revs))
    reached = {head.id.hex() for head in heads}

    def walk() -> Iterator[VersionRow]:
        for row in journal.ancestry.walk(heads):
            reached.discard(row.id.hex())
            reached.update(Version(row).parents)
            yield row

    return ((version, sorted(reached)) for version in wanted.apply(walk()))


def follow(storage: Storage, after: int, timeout: float | None) -> Iterator[VersionRow]:
    """Return each version that arrives after a number, until none has for `timeout` seconds."""
    if timeout is not None and not (isinstance(timeout, int | float) and timeout == timeout):
        raise InvalidValue(f"A time-out is a number of seconds, not {timeout!r:.60}.")
    return _arriving(storage, after, timeout)


def _arriving(storage: Storage, after: int, timeout: float | None) -> Iterator[VersionRow]:
    quiet_since = time.monotonic()
    while True:
        for arrival, version in storage.arrivals(after):
            yield version
            after, quiet_since = arrival, time.monotonic()
        left = _LONGEST_WAIT if timeout is None else quiet_since + timeout - time.monotonic()
        if left <= 0:
            return
        storage.wait_for_arrival(after, min(left, _LONGEST_WAIT))
