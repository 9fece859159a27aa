"""Rolls keep a scan in proportion to a slice's size, however many records it has lost.

The index of changes holds every ID that a slice has ever had. Once more records have been deleted
than are left, a version starts a roll: a list of the IDs that are there, which its descendants add
to and scan in place of that index. A slice with few deletions never has one, and pays nothing.
"""

from collections.abc import Callable, Iterable

from kakoi.history.entries import RECORD_KINDS, AnyEntry, roll_key
from kakoi.history.state import State
from kakoi_storage.protocol import pages
from kakoi_storage.rows import End, Tally

FEWEST_DELETIONS = 1000
"""So few deleted IDs cost a scan too little to be worth counting."""


def keep_roll(
    after: State,
    before: Tally | None,
    slice: str,
    entries: Iterable[AnyEntry],
    deletions: int,
    enrol: Callable[[list[End]], None],
) -> Tally | None:
    """Give `enrol` the rows that a patch adds to rolls, and return its tally if it needs one."""
    if not deletions and (before is None or before.roll is None):
        return None
    _, roll, deleted, recount_at = before or Tally(0, None, 0, FEWEST_DELETIONS)
    position = after.lineage.top

    def add(to_roll: int, records: Iterable[AnyEntry]) -> None:
        key = roll_key(slice, to_roll)
        for page in pages((*key, record[0]) for record in records):
            enrol(page)

    if roll is not None:
        add(roll, (entry for entry in entries if entry[1] in RECORD_KINDS))
    if not deletions:
        return None
    deleted += deletions
    if deleted >= recount_at:
        # The deletions since the last count pay for this one.
        size = sum(1 for _ in after.scan_roll(slice, roll))
        if deleted > size:
            add(position, after.scan_roll(slice, roll))
            roll, deleted = position, 0
        recount_at = deleted + max(FEWEST_DELETIONS, size // 4)
    return Tally(position, roll, deleted, recount_at)
