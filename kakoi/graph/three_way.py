"""The three-way merge of one record, field by field."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from kakoi.core import values
from kakoi.core.values import Value
from kakoi.graph import codec
from kakoi.graph.changes import MISSING, Missing, keys_agree
from kakoi.graph.records import Edge, Group, Node, Record, Slice, Traits
from kakoi.history.entries import BLANKED, AnyEntry

Form: TypeAlias = dict[str, Any] | Missing
"""A record as nested maps, which is all that merging needs to know of it."""

Path: TypeAlias = tuple[Value, ...]


@dataclass(frozen=True, eq=False)
class _Disputed:
    """A value that two merge bases disagree on. It equals nothing, so both sides count as edits."""


DISPUTED = _Disputed()


def form_of(entry: AnyEntry | None) -> Form:
    """Return the form of a stored record. One that was erased counts as absent."""
    if entry is None or entry[1] > BLANKED:
        return MISSING
    record = codec.decode(entry)
    form: dict[str, Any] = {
        "kind": record.kind,
        "type": record.type,
        "data": record.data,
        "count": record.traits.count,
        "members": record.traits.members or None,
        "instance_of": record.traits.instance_of,
    }
    if isinstance(record, Edge):
        form["ends"] = record.sources, record.targets, record.directed
    elif isinstance(record, Group):
        form["branch"] = record.branch_id
    elif isinstance(record, Slice):
        form["layout"] = record.layout
    return {name: part for name, part in form.items() if part is not None}


def record_of(id: str, form: Form) -> Record | None:
    """Undo `form_of`."""
    if form is MISSING:
        return None
    sources, targets, directed = form.get("ends", ((), (), True))
    traits = Traits(directed, form.get("count"), form.get("members", ()), form.get("instance_of"))
    match form["kind"]:
        case "edge":
            return Edge(id, form.get("type"), form["data"], sources, targets, traits)
        case "group":
            return Group(id, form.get("type"), form["data"], form["branch"])
        case "slice":
            return Slice(id, form.get("type"), form["data"], form["layout"])
    return Node(id, form.get("type"), form["data"], traits)


def is_counted(*forms: Value) -> bool:
    """Return whether any of the forms has a count."""
    return any(isinstance(form, dict) and "count" in form for form in forms)


def same(a: Value, b: Value) -> bool:
    """Compare two forms, or parts of them."""
    return a is not DISPUTED and b is not DISPUTED and values.same(a, b)


def merge_forms(
    base: Value, ours: Value, theirs: Value, side: str | None
) -> tuple[Any, list[Path]]:
    """Return the merged form, and the paths in dispute. Those take a `side`, or stay DISPUTED."""
    disputes: list[Path] = []

    def dispute(path: Path, ours: Value, theirs: Value) -> Value:
        disputes.append(path)
        return {"ours": ours, "theirs": theirs, None: DISPUTED}[side]

    def merge(path: Path, base: Value, ours: Value, theirs: Value) -> Value:
        if same(ours, theirs) or same(base, theirs):
            return ours
        if same(base, ours):
            return theirs
        if path == ("layout",):
            return as_map(theirs) | as_map(ours)  # Only a hint to export: never a conflict.
        older = as_map(base)
        if _are_maps(path, ours, theirs) and keys_agree(older, ours, theirs):
            absent = DISPUTED if base is DISPUTED else MISSING
            merged = {
                key: merge(
                    (*path, key),
                    older.get(key, absent),
                    ours.get(key, MISSING),
                    theirs.get(key, MISSING),
                )
                for key in ours | theirs
            }
            return {key: value for key, value in merged.items() if value is not MISSING}
        return dispute(path, ours, theirs)

    sides = base, ours, theirs
    counts = [_count_of(form) for form in sides]
    is_sum = is_counted(ours, theirs) and not (same(base, ours) or same(base, theirs))
    if not is_sum or DISPUTED in counts:
        return merge((), *sides), disputes
    total = counts[1] + counts[2] - counts[0]
    kept = [form for form in (ours, theirs) if form is not MISSING]
    if total <= 0 or len(kept) == 1:
        # Counting down to nothing is a delete, which may undo counting but no other edit.
        rest = without_count(base)
        if not all(is_counted(form) and same(without_count(form), rest) for form in kept):
            return dispute((), ours, theirs), disputes
        return ({**rest, "count": total} if total > 0 else MISSING), disputes
    merged = merge((), *map(without_count, sides))
    if disputes == [()]:
        return dispute((), ours, theirs), [()]
    return {**merged, "count": total}, disputes


def as_map(value: Value) -> dict[Value, Value]:
    """Return a value if it is a map, and else an empty one."""
    return value if isinstance(value, dict) else {}


def _are_maps(path: Path, ours: Value, theirs: Value) -> bool:
    """Return whether two edits can be merged key by key."""
    if not (isinstance(ours, dict) and isinstance(theirs, dict)):
        return False
    return bool(path) or same(ours["kind"], theirs["kind"])


def _count_of(form: Value) -> Value:
    return 0 if form is MISSING else form.get("count", 1) if isinstance(form, dict) else DISPUTED


def without_count(form: Value) -> Value:
    """Return a form with no count."""
    return {k: part for k, part in form.items() if k != "count"} if isinstance(form, dict) else form
