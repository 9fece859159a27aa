"""The kinds of change that a patch holds, and the part of a change that outlives erasure."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import msgpack

from kakoi_storage.rows import End, Entry, Placed

DELETE, NODE, EDGE, GROUP, SLICE, ERASURE = range(6)

BLANKED = 8
"""Added to the kind of a change that was erased. Its body is then only the digest of the value."""

RECORD_KINDS = frozenset(
    {NODE, EDGE, GROUP, SLICE, NODE + BLANKED, EDGE + BLANKED, GROUP + BLANKED}
)
"""The changes after which there is a record."""

EDGE_KINDS = frozenset({EDGE, EDGE + BLANKED})

SOURCE, TARGET = range(2)

AnyEntry: TypeAlias = Entry | Placed


def unpack_tuples(packed: bytes | None) -> Any:
    """Unpack plain msgpack into tuples. An edge's ends are (sources, targets, directed)."""
    return msgpack.unpackb(packed, use_list=False)


def ends_of(entries: Iterable[AnyEntry]) -> Iterator[End]:
    """Yield the index rows of the edges. Each end of an undirected edge has both roles."""
    for entry in entries:
        if entry[1] in EDGE_KINDS:
            sources, targets, directed = unpack_tuples(entry[2])
            if not directed:
                sources = targets = sources + targets
            for node in sources:
                yield node, SOURCE, entry[0]
            for node in targets:
                yield node, TARGET, entry[0]


def roll_key(slice: str, roll: int) -> tuple[str, int]:
    """Return the node and role under which the index of ends keeps a roll. No edge has them."""
    return slice + "/", -roll


def id_range(slice: str) -> tuple[str, str]:
    """Return the first ID that a slice can hold, and the first that is past it."""
    return slice + "/", slice + "0"
