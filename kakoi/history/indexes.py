"""What is derived from a patch: the index of ends, the list of erasures, and rolls."""

from collections.abc import Callable, Iterable
from operator import itemgetter

from kakoi.history.entries import BLANKED, DELETE, EDGE, ERASURE, AnyEntry, ends_of
from kakoi.history.rolls import keep_roll
from kakoi.history.state import State


def index_patch(after: State, slice: str, read: Callable[[], Iterable[AnyEntry]]) -> None:
    """Add the rows that follow from a stored version's patch, whose entries `read` gives."""
    storage, kinds = after.storage, bytes(map(itemgetter(1), read()))
    if EDGE in kinds or EDGE + BLANKED in kinds:
        storage.add_ends(ends_of(read()))
    if ERASURE in kinds:
        for id in [entry[0] for entry in read() if entry[1] == ERASURE]:
            storage.add_erasure(id, after.version.id)
    if tally := keep_roll(
        after, after.tally(slice), slice, read(), kinds.count(DELETE), storage.add_ends
    ):
        storage.add_tally(slice, tally)
