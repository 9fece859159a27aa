"""Erasure: values go and their digests stay, so every ID still holds.

An erasing version covers each change to its record, on any branch and from any replica, except
those whose version says that it knew of that erasure. A stale replica's edit is thereby covered
when it arrives, while a record that is written anew afterwards is not.
"""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from kakoi.core.nodes import Leaf
from kakoi.core.shelf import BLANK
from kakoi.errors import StorageError
from kakoi.history.entries import BLANKED, EDGE, GROUP, NODE
from kakoi.history.journal import Journal
from kakoi.history.lineage import LAST_POSITION
from kakoi.history.merkle import value_digest
from kakoi.history.salts import puncture
from kakoi.history.versions import Header, pack_patches, patches_of
from kakoi_storage import Storage
from kakoi_storage.protocol import PAGE
from kakoi_storage.rows import Placed, VersionRow

ERASABLE = frozenset({NODE, EDGE, GROUP})

_OWED = "scrub"
"""The setting that says that the files may still hold bytes which an erasure has blanked."""


def every_change_to(storage: Storage, id: str) -> Iterator[tuple[int, Placed]]:
    """Yield a record's changes on all branches, each with its number."""
    high = LAST_POSITION
    while rows := storage.changes_to(id, 0, high, PAGE):
        yield from rows
        high = rows[-1][1][4] - 1


def erasers(storage: Storage) -> dict[str, set[bytes]]:
    """Return the IDs of the versions that erase each erased record."""
    found: dict[str, set[bytes]] = {}
    for id, version in storage.erasures():
        found.setdefault(id, set()).add(version)
    return found


def covers(erasing: Collection[bytes], version: VersionRow) -> bool:
    """Return whether these erasures of a record cover a version's change to it."""
    known = Header.of(version).note.erasures if erasing else []
    return any(id not in known for id in erasing)


def enforce(journal: Journal, ids: Iterable[str]) -> None:
    """Blank each change to these records that an erasure covers. Call `finish` after the commit."""
    erasing = erasers(journal.storage)
    blanked, groups = False, set()
    for id in ids:
        for number, change in every_change_to(journal.storage, id):
            version = journal.ancestry.at(change[4])
            if change[1] in ERASABLE and covers(erasing.get(id, ()), version):
                _blank(journal.storage, version, number, change)
                blanked = True
                if change[1] == GROUP and change[2]:
                    groups.add(change[2])
    if groups:
        _blank_leaves(journal, groups)
    if blanked:
        journal.storage.set_setting(_OWED, os.urandom(8))


def finish(storage: Storage) -> None:
    """Scrub the files if values have been blanked since the last scrub, even before a crash."""
    try:
        if storage.setting(_OWED) is not None:
            scrub(storage)
    except StorageError as error:
        raise type(error)(
            f"The erasure is committed, but old bytes may remain until a scrub. {error}"
        ) from error


@contextmanager
def finishing(storage: Storage) -> Iterator[None]:
    """Return a block after which any erasure that it committed is finished."""
    before = storage.setting(_OWED)
    yield
    if storage.setting(_OWED) != before:
        finish(storage)


def scrub(storage: Storage) -> bool:
    """Rewrite the files without erased bytes. Return False if a transaction is still open."""
    owed = storage.setting(_OWED)
    if not storage.scrub():
        return False
    if owed is not None:
        with storage.writing(alone=True):
            # Another erasure may have blanked more since, and left a mark of its own.
            if storage.setting(_OWED) == owed:
                storage.set_setting(_OWED, None)
    return True


def _blank(storage: Storage, version: VersionRow, number: int, change: Placed) -> None:
    patches = patches_of(version)
    for at, patch in enumerate(patches):
        if patch.first and patch.first <= number < patch.first + patch.size:
            salt, seeds = puncture(patch.seeds, number - patch.first, patch.size)
            storage.blank_change(number, change[1] + BLANKED, value_digest(salt or b"", change[3]))
            patches[at] = patch._replace(seeds=seeds)
    storage.update_version(version._replace(patches=pack_patches(patches)))


def _blank_leaves(journal: Journal, erased: set[bytes]) -> None:
    """Blank the leaves of erased groups, but not those that a group which remains holds too."""
    remaining = journal.storage.ends_of_kind(GROUP)
    spared = {node.digest for node in journal.shelf.closure(remaining)}
    for node in journal.shelf.closure(erased):
        if isinstance(node, Leaf) and node.home is None and node.digest not in spared:
            journal.storage.blank_node(node.digest, BLANK)
