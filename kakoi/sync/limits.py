"""What a peer may do to a store that is limited to some slices."""

from dataclasses import replace

from kakoi.errors import AbsentSlice
from kakoi.graph.changes import Change
from kakoi.graph.context import Context
from kakoi.graph.diff import Diff
from kakoi.graph.ids import slice_of
from kakoi.graph.merge import Target, merge
from kakoi.graph.reader import Reader
from kakoi.history.versions import patches_of
from kakoi_storage.rows import VersionRow


def require_allowed(context: Context, version: VersionRow) -> None:
    """Raise AbsentSlice if a stored version does anything of its own to a slice out of bounds.

    A merge may carry others' changes, as a replica that reads more than it writes must. It may not
    alter them, nor drop them by leaving them out of its patches.
    """
    if context.limit is None:
        return
    ancestry = context.journal.ancestry
    involved = [version]
    if version.merged is not None:
        parent, merged = ancestry.at(version.parent), ancestry.at(version.merged)
        involved += ancestry.walk([merged], without=[parent])
    foreign = sorted({p.slice for v in involved for p in patches_of(v)} - context.limit)
    if not foreign:
        return
    if version.merged is None:
        raise _refusal(version, foreign[0])
    whole = replace(context, limit=None)
    honest = merge(whole, Target("", parent, None), merged, None, fast_forward=False)
    actual = Reader(whole, ancestry.state(version))
    disputed = {slice_of(conflict.id) for conflict in honest.conflicts}
    for slice in foreign:
        if slice in disputed or any(
            map(_matters, Diff(honest.changes().after, actual, slice).stored())
        ):
            raise _refusal(version, slice)


def _refusal(version: VersionRow, slice: str) -> AbsentSlice:
    return AbsentSlice(
        f"The slice {slice!r} is not among those allowed to be written here, and version "
        f"{version.id.hex()[:12]} changes it. A revert does not take that out of the history. "
        "Push once with a token that may write it, or move your other work to a new clone: see "
        '"A push that is refused" in docs/replication.md.'
    )


def _matters(change: Change) -> bool:
    """Return whether a difference is more than whether an erased record has left a trace."""
    return any(record and not record.is_erased for record in (change.before, change.after))
