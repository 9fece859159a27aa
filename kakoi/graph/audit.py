"""Who changed a record, when and why. A merge that only carried a change gets no credit."""

import heapq
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from kakoi.errors import NotFound
from kakoi.graph import codec, three_way
from kakoi.graph.bases import Bases
from kakoi.graph.changes import MISSING, Change, changes_between
from kakoi.graph.ids import check_any_id, slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.three_way import as_map, form_of
from kakoi.history.ancestry import Ancestry
from kakoi.history.entries import BLANKED, RECORD_KINDS, SOURCE, TARGET, AnyEntry
from kakoi.history.lineage import LAST_POSITION, line_start
from kakoi.history.versions import Version
from kakoi_storage.protocol import PAGE
from kakoi_storage.rows import Placed, VersionRow

_Made = tuple[VersionRow, Placed, Placed | None]
"""A version, its change to a record, and the change before that on its line, if that is at hand."""


def history(at: Reader, id: str, *, edges: bool = False) -> Iterator[Change]:
    """Return the changes to a record, and on request to its edges, newest first."""
    at.require(slice_of(check_any_id(id)))
    if not edges:
        return _changes_to(at, id)
    storage = at.state.storage
    edge_ids = {
        row[0]
        for role in (SOURCE, TARGET)
        for rows in storage.incident(id, role, LAST_POSITION)
        for row in rows
        if row[0] != id and at.holds(slice_of(row[0]))
    }
    streams = [(c for c in _changes_to(at, edge) if _touches(c, id)) for edge in sorted(edge_ids)]
    return heapq.merge(_changes_to(at, id), *streams, key=_age)


def blame(at: Reader, id: str) -> dict[str, Version]:
    """Return the version that last set each field of a record."""
    record, last = at.get(id), at.state.get(id)
    if record is None or last is None:
        raise NotFound(f"There is no record {id!r} at that version.")
    ancestry = at.context.journal.ancestry
    credit: dict[str, Version] = {}
    waiting = [(0, last[4])]
    sought = {last[4]: (last, set(record.data))}
    while waiting:
        version = ancestry.at(heapq.heappop(waiting)[1])
        change, fields = sought.pop(version.position)
        data, earlier = _data_of(change), _entries_before(ancestry, version, id)
        for field in fields - credit.keys():
            olds = [_data_of(entry).get(field, MISSING) for entry in earlier]
            sources = [
                e for e, old in zip(earlier, olds, strict=True) if three_way.same(old, data[field])
            ][:1]
            if not sources and len(olds) == 2 and _is_carried(data[field], *olds):
                sources = [e for e, old in zip(earlier, olds, strict=True) if old is not MISSING]
            if not sources:
                credit[field] = Version(version)
            for source in filter(None, sources):
                if source[4] not in sought:
                    heapq.heappush(waiting, (-ancestry.at(source[4]).clock, source[4]))
                sought.setdefault(source[4], (source, set()))[1].add(field)
    return {field: credit[field] for field in record.data}


def _changes_to(at: Reader, id: str) -> Iterator[Change]:
    ancestry = at.context.journal.ancestry
    for version, change, older in heapq.merge(*_lines(at, id), key=lambda made: _order(made[0])):
        if older and version.merged is None:
            before, merged = older if older[1] in RECORD_KINDS else None, []
        else:
            before, *merged = _entries_before(ancestry, version, id)
        after = change if change[1] in RECORD_KINDS else None
        if merged and _is_carried_record(after, before, merged[0]):
            if not _was_resolved(ancestry, version, change, before, merged[0]):
                continue
            if codec.same(before, after):
                before = merged[0]  # What the merger decided against.
        old, new = before and codec.decode(before), after and codec.decode(after)
        yield from reversed(changes_between(old, new, Version(version)))


def _lines(at: Reader, id: str) -> list[Iterator[_Made]]:
    """Return, for each line of versions that changed a record, its changes in this history."""
    lines, high = [], LAST_POSITION
    while high >= 0 and (last := at.state.storage.newest(id, high)):
        lines.append(_on_line(at, id, last[4]))
        high = line_start(last[4]) - 1
    return lines


def _on_line(at: Reader, id: str, high: int) -> Iterator[_Made]:
    ancestry, storage, low = at.context.journal.ancestry, at.state.storage, line_start(high)
    high, limit = ancestry.reach(at.state.version, high), 32
    while rows := storage.changes_to(id, low, high, limit):
        changes = [change for _, change in rows]
        for change, older in zip_longest(changes, changes[1:]):
            yield ancestry.at(change[4]), change, older
        if len(rows) < limit:
            return
        high, limit = rows[-1][1][4] - 1, PAGE


def _entries_before(ancestry: Ancestry, version: VersionRow, id: str) -> list[Placed | None]:
    """Return a record as each of a version's parents has it."""
    parents = [version.parent] if version.merged is None else [version.parent, version.merged]
    return [ancestry.state_at(position).get(id) for position in parents]


def _was_resolved(
    ancestry: Ancestry, merge: VersionRow, change: Placed, *sides: Placed | None
) -> bool:
    """Return whether a merger had to decide on a record, though its value came from one side."""
    if any(entry and entry[1] > BLANKED for entry in (change, *sides)):
        return False
    if codec.same(sides[0], change if change[1] in RECORD_KINDS else None):
        return True  # Only a decision is written down though it changes nothing.
    ours, theirs = (ancestry.at(position or 0) for position in (merge.parent, merge.merged))
    last = ancestry.state(ours).last_change(change[0])
    if last is None or ancestry.lineage(theirs.position).holds(last[4]):
        return False  # Ours had not touched it since they forked: the usual case, and a quick one.
    base = Bases(ancestry, ancestry.diverge([ours], [theirs]).bases).forms([change[0]])[change[0]]
    return bool(three_way.merge_forms(base, form_of(sides[0]), form_of(sides[1]), None)[1])


def _is_carried_record(after: AnyEntry | None, *parents: AnyEntry | None) -> bool:
    if after is not None and after[1] > BLANKED:
        return any(parents)  # What an erased merge did cannot be told, and most only carry.
    forms = [form_of(entry) for entry in (after, *parents)]
    if three_way.is_counted(*forms):
        # Counts add up, so neither side need have had the sum.
        forms = [three_way.without_count(form) for form in forms]
    return _is_carried(*forms)


def _is_carried(merged: Any, ours: Any, theirs: Any) -> bool:
    """Return whether every part of a merged value came from one of the two parents."""
    if three_way.same(merged, ours) or three_way.same(merged, theirs):
        return True
    if not all(isinstance(value, dict) for value in (merged, ours, theirs)):
        return False
    return all(
        _is_carried(*(value.get(key, MISSING) for value in (merged, ours, theirs)))
        for key in merged | ours | theirs
    )


def _data_of(entry: AnyEntry | None) -> dict[str, Any]:
    return as_map(as_map(form_of(entry)).get("data"))


def _touches(change: Change, node: str) -> bool:
    return any(node in getattr(record, "ends", ()) for record in (change.before, change.after))


def _order(version: VersionRow) -> tuple[int, bytes]:
    return -version.clock, version.id


def _age(change: Change) -> tuple[int, bytes]:
    assert change.version is not None
    return _order(change.version.row)
