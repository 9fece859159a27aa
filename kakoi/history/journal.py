"""The history of one store, and the one way to add to it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

from kakoi.core import values
from kakoi.core.nodes import Node, new_salts
from kakoi.core.shelf import Shelf
from kakoi.core.values import Value
from kakoi.errors import InvalidValue, StaleHead, TransactionError
from kakoi.history import merkle, times
from kakoi.history.ancestry import Ancestry
from kakoi.history.indexes import index_patch
from kakoi.history.lineage import height_of
from kakoi.history.names import Names
from kakoi.history.revisions import Rev, Revisions
from kakoi.history.salts import levels_over
from kakoi.history.versions import (
    Header,
    Note,
    Patch,
    nodes_of,
    pack_patches,
    skip_height,
    version_id,
)
from kakoi_storage import Storage
from kakoi_storage.rows import Entry, Placed, VersionRow

HELD = "slices"
"""The setting that lists the slices of a partial replica."""


class Entries(Protocol):
    """One slice's changes, in ID order. They can be read more than once."""

    def __iter__(self) -> Iterator[Entry]: ...
    def __len__(self) -> int: ...


@dataclass(frozen=True, slots=True)
class Stamp:
    """What a writer says of a new version. With no author it is by whoever runs the program."""

    author: str | None = None
    message: str = ""
    time: times.When | None = None
    meta: Mapping[str, Value] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.author, str | None) or not isinstance(self.message, str):
            raise InvalidValue("A version's author and message are text.")
        if self.time is not None:
            times.to_microseconds(self.time)
        if self.meta is not None and not isinstance(self.meta, Mapping):
            raise InvalidValue(f"A version's metadata is a dict, not {self.meta!r:.60}.")

    def note(self, erasures: Iterable[bytes]) -> Note:
        """Return the note of a version that is committed now."""
        recorded = times.now()
        time = recorded if self.time is None else times.to_microseconds(self.time)
        meta = dict(self.meta or {})
        if meta:
            values.check(meta, "The version's metadata")
        author = default_author() if self.author is None else self.author
        return Note(str(author), str(self.message), time, recorded, meta, sorted(erasures))


def default_author() -> str:
    """Return `$KAKOI_AUTHOR`, or else the name of the user."""
    import getpass

    with suppress(KeyError, OSError):
        return os.environ.get("KAKOI_AUTHOR") or getpass.getuser()
    return ""


class Journal:
    """The versions, patches and names in one database."""

    def __init__(self, storage: Storage) -> None:
        self.storage = storage
        self.ancestry = Ancestry(storage)
        self.names = Names(storage)
        self.resolve = Revisions(storage, self.ancestry, self.names).resolve
        self.shelf = Shelf(storage, self._nodes_in)

    def held(self) -> frozenset[str] | None:
        """Return the slices of a partial replica, or None for a whole store."""
        packed = self.storage.setting(HELD)
        return None if packed is None else frozenset(values.unpack(packed))

    def set_held(self, slices: Iterable[str] | None) -> None:
        """Say which slices this replica holds. It must have every patch to each of them."""
        self.storage.set_setting(HELD, None if slices is None else values.pack(sorted(slices)))

    def entries(self, patch: Patch) -> Iterator[Placed]:
        """Yield the changes of a patch, in ID order: none if this replica lacks them."""
        return self.storage.changes_from(patch.first or 0, patch.size if patch.first else 0)

    @contextmanager
    def turn(
        self, branch: str, expect: Rev | None = None, *, alone: bool = False
    ) -> Iterator[VersionRow]:
        """Wait for the turn to write on a branch, and give its head. A failure leaves nothing."""
        if getattr(self.names.this_thread, "turn", None):
            raise TransactionError(
                "This thread is already in a transaction. End it first, or use tx.savepoint()."
            )
        with self.storage.writing(str(branch), alone=alone):
            head = self.names.head(branch)
            if expect is not None and (expected := self.resolve(expect)).id != head.id:
                now, then = (
                    f"at {each.id.hex()[:12]}" if each.position else "empty"
                    for each in (head, expected)
                )
                raise StaleHead(
                    f"{branch!r} is {now}, not {then} as expected. Read it again, and retry."
                )
            self.names.this_thread.turn = branch
            try:
                yield head
            finally:
                self.names.this_thread.turn = None

    def commit(
        self,
        branch: str,
        parent: VersionRow,
        changes: Mapping[str, Entries],
        stamp: Stamp,
        merged: VersionRow | None = None,
    ) -> VersionRow:
        """Add a version with these changes to each slice, and move the branch name to it."""
        position = self.storage.claim_position(parent.position)
        patches, erasures, salts = [], set(), new_salts(len(changes) + 2)
        for slice, entries in sorted(changes.items()):
            size = len(entries)
            seeds = [(0, levels_over(size), next(salts))]
            root = merkle.root_of(merkle.change_digests(entries, seeds), size)
            first = self.storage.add_changes(position, entries)
            patches.append(Patch(slice, size, root, first, seeds))
            erasures |= {id for _, id in self.storage.erasures_among(first, size)}
        header = self.header(parent, merged, stamp.note(erasures), next(salts), next(salts))
        version = self.row(position, header, patches, parent, merged)
        self.storage.add_version(version)
        after = self.ancestry.state(version)
        for slice, entries in changes.items():
            index_patch(after, slice, entries.__iter__)
        self.names.move(branch, version)
        return version

    def header(
        self,
        parent: VersionRow,
        merged: VersionRow | None,
        note: Note,
        salt: bytes,
        note_salt: bytes,
    ) -> Header:
        """Return the header of a child of `parent`."""
        height = height_of(parent.position) + 1
        steps = height - 1 - skip_height(height)
        skip = self.ancestry.back(parent, steps).id if steps else None
        return Header(
            salt, parent.id, height, merged.id if merged else None, skip, note_salt, note.pack()
        )

    @staticmethod
    def row(
        position: int,
        header: Header,
        patches: list[Patch],
        parent: VersionRow,
        merged: VersionRow | None,
    ) -> VersionRow:
        """Return the row of a version, with its ID and all else that is derived."""
        note = header.note
        in_order = parent.position and Header.of(parent).note.time <= note.time
        return VersionRow(
            position,
            version_id(header, patches),
            parent.position,
            merged.position if merged else None,
            max(note.recorded, parent.clock + 1, merged.clock + 1 if merged else 0),
            parent.run if in_order else header.height,
            header.pack(),
            pack_patches(patches),
        )

    def _nodes_in(self, id: bytes) -> Mapping[bytes, Node]:
        version = self.storage.version_with_id(id)
        return nodes_of(version) if version else {}
