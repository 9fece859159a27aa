"""Revs: the ways to say which version is meant."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Protocol, TypeAlias, runtime_checkable

from kakoi.errors import InvalidValue, UnknownRevision
from kakoi.history.ancestry import Ancestry
from kakoi.history.lineage import height_of
from kakoi.history.names import MAIN, Names
from kakoi.history.state import State
from kakoi.history.times import to_microseconds
from kakoi.history.versions import Version
from kakoi_storage import Storage
from kakoi_storage.rows import VersionRow


@runtime_checkable
class _Snapshot(Protocol):
    @property
    def state(self) -> State: ...
    @property
    def pending(self) -> Iterable[object] | None: ...


Rev: TypeAlias = Version | str | date | _Snapshot
"""A Version, a snapshot, a name, an ID or its prefix, `REV~N`, `REV^2`, `REV@TIME`, or a time."""

_STEP = re.compile(r"(?=[~^@])")
_PREFIX = re.compile(r"[0-9a-fA-F]{4,64}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_COUNT = re.compile(r"[0-9]{0,12}")


class Revisions:
    """Turns revs into versions."""

    def __init__(self, storage: Storage, ancestry: Ancestry, names: Names) -> None:
        self._storage = storage
        self._ancestry = ancestry
        self._names = names

    def resolve(self, rev: Rev) -> VersionRow:
        """Return the version that a rev means. Before the first version is the empty branch."""
        if isinstance(rev, Version):
            return self._with_id(rev.id)
        if isinstance(rev, date):
            return self._ancestry.as_of(self._names.head(MAIN), to_microseconds(rev))
        if not isinstance(rev, str) or not rev:
            if isinstance(rev, _Snapshot):
                if any(rev.pending or ()):
                    raise UnknownRevision(
                        "A what-if or a transaction with changes is not a rev. Write them in a "
                        "transaction, and give its `.version`."
                    )
                return self._with_id(rev.state.version.id.hex())
            raise UnknownRevision(f"{rev!r:.70} is not a rev. Give a version, a name or a time.")
        start, *steps = _STEP.split(rev)
        found = self._names.find(MAIN if start in ("", "HEAD") else start)
        version = found[1] if found else self._with_id(start)
        for step in steps:
            version = self._step(version, step[0], step[1:], rev)
        return version

    def _with_id(self, prefix: str) -> VersionRow:
        matches = []
        if _PREFIX.fullmatch(prefix):
            low, high = (bytes.fromhex(prefix.ljust(64, digit)) for digit in "0f")
            exact = self._ancestry.with_id(low) if low == high else None
            matches = [exact] if exact else self._storage.versions_with_ids(low, high, 2)
        if not matches:
            hint = f" For a time, write {MAIN}@{prefix:.40}." if _DATE.match(prefix) else ""
            raise UnknownRevision(f"There is no branch, tag or version {prefix!r:.70}.{hint}")
        if len(matches) > 1:
            raise UnknownRevision(f"More than one version starts with {prefix}. Give more digits.")
        return matches[0]

    def _step(self, version: VersionRow, sign: str, argument: str, rev: str) -> VersionRow:
        if sign == "@":
            try:
                return self._ancestry.as_of(version, to_microseconds(argument.strip("{}")))
            except InvalidValue as error:
                raise UnknownRevision(f"In the rev {rev!r:.70}, {error}") from None
        if not _COUNT.fullmatch(argument):
            raise UnknownRevision(f"In the rev {rev!r:.70}, a number must follow {sign}.")
        count, height = int(argument or 1), height_of(version.position)
        if sign == "^" and count > 1:
            if count > 2 or version.merged is None:
                raise UnknownRevision(f"In the rev {rev!r:.70}, there is no parent {count}.")
            return self._ancestry.at(version.merged)
        if count > height:
            raise UnknownRevision(f"{rev!r:.70} goes back {count}, but there are only {height}.")
        return self._ancestry.back(version, count)
