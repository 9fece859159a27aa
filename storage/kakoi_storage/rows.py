"""The shapes of what goes in and out of storage."""

from typing import NamedTuple, TypeAlias

FORMAT = 1
"""The version of the stored format that this release writes."""

HEIGHT_BITS = 32
"""A position is `line << HEIGHT_BITS | height`. A line is a run of versions, each on the last."""


class VersionRow(NamedTuple):
    """One version. All but `header` and `patches` is derived, and local to this store."""

    position: int
    id: bytes
    parent: int
    merged: int | None
    clock: int
    run: int
    header: bytes
    patches: bytes


class NodeRow(NamedTuple):
    """One core node, with its green edge and the digest that binds the two."""

    id: bytes
    content: bytes
    green: bytes | None = None
    seal: bytes | None = None


class Tally(NamedTuple):
    """How many records a slice has lost, up to the version at `position`."""

    position: int
    roll: int | None
    """The position of the version that started the slice's roll, if it has one."""
    deleted: int
    recount_at: int


Entry: TypeAlias = tuple[str, int, bytes | None, bytes | None]
"""A change: the record's ID, the kind of change, the record's ends, and its body."""

Placed: TypeAlias = tuple[str, int, bytes | None, bytes | None, int]
"""An entry, then the position of the version that holds it."""

End: TypeAlias = tuple[str, int, str]
"""A node's ID, its role, and the ID of an edge that has had it in that role in some version.

A slice's roll is kept in the same index, with the slice's own ID as the node.
"""
