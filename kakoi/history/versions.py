"""What a version is made of, and how its ID follows from that.

    changeset = the empty branch, extended by each patch leaf and then by the commit leaf
    version   = extend(parent, changeset), committed onto the parent

All of these nodes share one salt, and one row.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from kakoi.core import values
from kakoi.core.nodes import EMPTY, Branch, Leaf, Node, digest_of
from kakoi.core.values import Value
from kakoi.errors import CorruptStore
from kakoi.history.entries import unpack_tuples
from kakoi.history.merkle import value_digest
from kakoi.history.salts import Seed
from kakoi.history.times import from_microseconds
from kakoi_storage.rows import VersionRow

ROOT = VersionRow(0, EMPTY.digest, 0, None, 0, 0, b"", b"\x90")
"""The empty branch, standing as the parent of every first version. It has no row."""


class Note(NamedTuple):
    """Who made a version, when and why. Times are in microseconds since 1970, UTC."""

    author: str
    message: str
    time: int
    recorded: int
    meta: dict[str, Value]
    erasures: list[bytes]
    """The erasing versions, already known, of records that this version changes."""

    def pack(self) -> bytes:
        return values.pack(list(self), "The version's message and metadata")


class Header(NamedTuple):
    """All of a version but its patches. `skip` is None where it would be the parent."""

    salt: bytes
    parent: bytes
    height: int
    merged: bytes | None
    skip: bytes | None
    note_salt: bytes
    packed_note: bytes

    @classmethod
    def of(cls, version: VersionRow) -> Self:
        try:
            return cls._make(values.unpack(version.header))
        except values.UNREADABLE:
            raise _damaged(version) from None

    def pack(self) -> bytes:
        return values.packer.pack(list(self))

    @property
    def note(self) -> Note:
        return Note._make(values.unpack(self.packed_note))

    @property
    def note_digest(self) -> bytes:
        return value_digest(self.note_salt, self.packed_note)

    @property
    def commit_leaf(self) -> bytes:
        return digest_of("commit", self.salt, self.height, self.merged, self.skip, self.note_digest)


class Patch(NamedTuple):
    """One slice's changes against the first parent. A replica may hold its `root` alone."""

    slice: str
    size: int
    root: bytes
    first: int | None = None
    """The number under which this store keeps the first change."""
    seeds: Sequence[Seed] = ()

    def leaf(self, salt: bytes) -> bytes:
        return digest_of("patch", salt, self.slice, self.size, self.root)


def patches_of(version: VersionRow) -> list[Patch]:
    """Return a version's patches, in the order of their slices."""
    try:
        return list(map(Patch._make, unpack_tuples(version.patches)))
    except values.UNREADABLE:
        raise _damaged(version) from None


def pack_patches(patches: Iterable[Patch]) -> bytes:
    """Undo `patches_of`."""
    return values.packer.pack([[*patch[:4], list(map(list, patch.seeds))] for patch in patches])


def chain(salt: bytes, onto: bytes, nodes: Iterable[bytes]) -> bytes:
    """Return the ID of a branch extended by each node in turn."""
    for node in nodes:
        onto = digest_of("branch", salt, onto, node)
    return onto


def version_id(header: Header, patches: Iterable[Patch]) -> bytes:
    """Return the ID of the version with this header and these patches."""
    leaves = [*(patch.leaf(header.salt) for patch in patches), header.commit_leaf]
    return chain(header.salt, header.parent, [chain(header.salt, EMPTY.digest, leaves)])


def nodes_of(version: VersionRow) -> dict[bytes, Node]:
    """Return, by ID, the core nodes that are packed into a version's row."""
    header, view = Header.of(version), Version(version)
    held = {
        patch.leaf(header.salt): {"slice": patch.slice, "changes": patch.size, "root": patch.root}
        for patch in patches_of(version)
    }
    held[header.commit_leaf] = {
        **{name: getattr(view, name) for name in ("author", "message", "time", "recorded", "meta")},
        "merged": header.merged and header.merged.hex(),
        "skip": (header.skip or header.parent).hex(),
    }
    nodes: dict[bytes, Node] = {}
    top = EMPTY.digest
    for leaf, data in held.items():
        below, top = top, chain(header.salt, top, [leaf])
        nodes[leaf] = Leaf(leaf, values.packer.pack(data), version.id)
        nodes[top] = Branch(top, below, leaf, version.id)
    nodes[version.id] = Branch(version.id, header.parent, top, version.id)
    return nodes


def skip_height(height: int) -> int:
    """Return the height of the ancestor that a version names besides its parent.

    The heights are those of a skew-binary list: any ancestor is O(log n) steps away.

    >>> [skip_height(height) for height in range(1, 16)]
    [0, 1, 0, 3, 4, 3, 0, 7, 8, 7, 10, 11, 10, 7, 0]
    """
    rest = height
    while rest & (rest + 1):
        rest -= (1 << rest.bit_length() - 1) - 1
    return height - rest


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Version:
    """One commit. Versions compare by ID, and can be read after their store is closed."""

    row: VersionRow

    @property
    def id(self) -> str:
        """The SHA-256, in hex, that covers this version and all before it."""
        return self.row.id.hex()

    @property
    def author(self) -> str:
        """Who made it."""
        return self._note().author

    @property
    def message(self) -> str:
        """Why it was made."""
        return self._note().message

    @property
    def time(self) -> datetime:
        """When the change happened, as the writer says, in UTC."""
        return from_microseconds(self._note().time)

    @property
    def recorded(self) -> datetime:
        """What the writer's clock read at the commit, in UTC. No caller can set it."""
        return from_microseconds(self._note().recorded)

    @property
    def meta(self) -> dict[str, Value]:
        """A copy of the application's metadata."""
        return self._note().meta

    @property
    def parents(self) -> tuple[str, ...]:
        """The IDs of the version that this extends and of the one that it merges, if any."""
        header = Header.of(self.row)
        return tuple(id.hex() for id in (header.parent, header.merged) if id and id != ROOT.id)

    @property
    def slices(self) -> dict[str, int]:
        """How many changes it holds for each slice that it touches."""
        return {patch.slice: patch.size for patch in patches_of(self.row)}

    @property
    def branch(self) -> Branch:
        """The core branch that this version is."""
        branch = nodes_of(self.row)[self.row.id]
        assert isinstance(branch, Branch)
        return branch

    def _note(self) -> Note:
        try:
            return Header.of(self.row).note
        except values.UNREADABLE:
            raise _damaged(self.row) from None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Version) and other.row.id == self.row.id

    def __hash__(self) -> int:
        return hash(self.row.id)

    def __repr__(self) -> str:
        return f"<Version {self.id[:12]} by {self.author!r}: {self.message!r:.60}>"


def _damaged(version: VersionRow) -> CorruptStore:
    id = version.id.hex()
    return CorruptStore(f"Version {id[:12]} is damaged: its row cannot be read.", id)
