"""A diff of a jaywalk slice: vertices and edges that came and went, and never their keys."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace

from kakoi.graph.changes import Change
from kakoi.graph.reader import Reader
from kakoi.graph.records import Record, Slice
from kakoi.jaywalk import stored


def presented(
    before: Reader, after: Reader, slice: str, changes: Iterable[Change]
) -> Iterator[Change]:
    """Return changes to the records without their keys, and those to the edges, in ID order."""
    shown, has_moved = [], False
    for change in changes:
        has_moved |= stored.keys_of(change.before) != stored.keys_of(change.after)
        has_moved |= isinstance(change.record, Slice)
        bare = Change(_without_keys(change.before), _without_keys(change.after))
        if bare.op != "changed" or bare.fields() or bare.parts():
            shown.append(bare)
    implied = _edge_changes(before, after, slice) if has_moved else []
    return heapq.merge(shown, implied, key=lambda change: change.id)


def _without_keys(record: Record | None) -> Record | None:
    if record is None or stored.keys_of(record) is None:
        return record
    return replace(record, data={k: v for k, v in record.data.items() if k != stored.FIELD})


def _edge_changes(before: Reader, after: Reader, slice: str) -> Iterator[Change]:
    old, new = (stored.by_id(stored.places_in(reader, slice)) for reader in (before, after))
    removed = stored.edge_records(slice, (e for e in old.iter_edges() if not new.has_edge(*e)))
    added = stored.edge_records(slice, (e for e in new.iter_edges() if not old.has_edge(*e)))
    return heapq.merge(
        (Change(edge, None) for edge in removed),
        (Change(None, edge) for edge in added),
        key=lambda change: change.id,
    )
