"""Lists of versions: those that match a filter, and those that keep arriving."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from kakoi.core import values
from kakoi.core.values import Value
from kakoi.history.times import When, to_microseconds
from kakoi.history.versions import Header, Version, patches_of
from kakoi_storage import Storage
from kakoi_storage.rows import VersionRow

_LONGEST_WAIT = 1.0


@dataclass(frozen=True, slots=True)
class Filter:
    """What a version must match. The times bound its `time`, and both are included."""

    author: str | None = None
    since: When | None = None
    until: When | None = None
    slice: str | None = None
    meta: Mapping[str, Value] | None = None

    def apply(self, versions: Iterator[VersionRow]) -> Iterator[Version]:
        """Return the versions that match."""
        since = None if self.since is None else to_microseconds(self.since)
        until = None if self.until is None else to_microseconds(self.until)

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


def follow(storage: Storage, after: int, timeout: float | None) -> Iterator[VersionRow]:
    """Yield each version that arrives after a number, until none has for `timeout` seconds."""
    quiet_since = time.monotonic()
    while True:
        for arrival, version in storage.arrivals(after):
            yield version
            after, quiet_since = arrival, time.monotonic()
        left = _LONGEST_WAIT if timeout is None else quiet_since + timeout - time.monotonic()
        if left <= 0:
            return
        storage.wait_for_arrival(after, min(left, _LONGEST_WAIT))
