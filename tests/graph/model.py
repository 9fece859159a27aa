"""A versioned graph as plain dicts: every version holds a whole copy. Nothing here is clever."""

from typing import NamedTuple

from tests.values import identical

ABSENT = object()


class Disputed:
    """Where a merge has a conflict. It is identical to nothing."""

    def __eq__(self, other):
        return False


class Erased(NamedTuple):
    """What is left of a record: its kind, and an edge's ends."""

    kind: str
    ends: tuple | None


class Model:
    """A record is a dict of `kind`, `data`, and perhaps `type` and `ends`."""

    def __init__(self):
        self.states = {None: {}}
        self.parents = {None: ()}
        self.heads = {"main": None}

    def add(self, branch, id, state, *parents):
        self.states[id], self.parents[id], self.heads[branch] = state, parents, id

    def ancestors(self, *ids):
        found, waiting = set(), list(ids)
        while waiting:
            if (id := waiting.pop()) not in found:
                found.add(id)
                waiting += self.parents[id]
        return found

    def bases(self, left, right):
        common = self.ancestors(*left) & self.ancestors(*right)
        older = self.ancestors(*(parent for id in common for parent in self.parents[id]))
        return [id for id in reversed(self.states) if id in common - older]

    def base_state(self, tips):
        if len(tips) == 1:
            return self.live(tips[0])
        below = self.base_state(self.bases(tips[:-1], tips[-1:]))
        return merge_states(below, self.base_state(tips[:-1]), self.live(tips[-1]), None)

    def live(self, id):
        return {key: r for key, r in self.states[id].items() if not isinstance(r, Erased)}

    def combine(self, base, ours, theirs, side):
        """Return the state after a merge, or the IDs in conflict."""
        merged = merge_states(base, self.live(ours), self.live(theirs), side)
        conflicts = sorted(id for id, record in merged.items() if is_disputed(record))
        stubs = {
            id: record
            for id, record in self.states[ours].items()
            if isinstance(record, Erased) and id in self.states[theirs]
        }
        return stubs | merged, conflicts

    def erase(self, id):
        for state in self.states.values():
            if isinstance(record := state.get(id), dict):
                state[id] = Erased(record["kind"], record.get("ends"))


def merge_states(base, ours, theirs, side):
    merged = {
        id: merge(base.get(id, ABSENT), ours.get(id, ABSENT), theirs.get(id, ABSENT), side, True)
        for id in ours | theirs
    }
    return {id: record for id, record in merged.items() if record is not ABSENT}


def merge(base, ours, theirs, side, is_record=False):
    if identical(ours, theirs) or identical(base, theirs):
        return ours
    if identical(base, ours):
        return theirs
    are_maps = isinstance(ours, dict) and isinstance(theirs, dict)
    if not are_maps or (is_record and not identical(ours["kind"], theirs["kind"])):
        return {"ours": ours, "theirs": theirs, None: Disputed()}[side]
    default = base if isinstance(base, Disputed) else ABSENT
    older = base if isinstance(base, dict) else {}
    merged = {
        key: merge(older.get(key, default), ours.get(key, ABSENT), theirs.get(key, ABSENT), side)
        for key in ours | theirs
    }
    return {key: value for key, value in merged.items() if value is not ABSENT}


def is_disputed(value):
    return isinstance(value, Disputed) or (
        isinstance(value, dict) and any(map(is_disputed, value.values()))
    )


def as_model(record):
    """Return a store's record as the model has it."""
    ends = record.ends if record.kind == "edge" else None
    if record.is_erased:
        assert (record.type, record.data) == (None, {})
        return Erased(record.kind, ends)
    parts = {"kind": record.kind, "type": record.type, "data": record.data, "ends": ends}
    return {name: part for name, part in parts.items() if part is not None}


def ends_of(record):
    return (record.ends if isinstance(record, Erased) else record.get("ends")) or ()


def kind_of(record):
    return record.kind if isinstance(record, Erased) else record["kind"]
