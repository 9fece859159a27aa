"""Kakoi's own form of a record in JSON, which carries everything that a slice can hold."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from kakoi.display import plural
from kakoi.errors import InvalidValue
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables.cells import BadCell
from kakoi.graph import codec
from kakoi.graph.ids import inferred_edge_id, inferred_stem, local_of, slice_of
from kakoi.graph.json_records import record_from_json, record_to_json
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Group, Node, Record, Slice

_KEYS = {"id", "kind", "type", "data", "ghost", "erased", "count", "members", "instance_of"}
_KEYS |= {"source", "target", "sources", "targets", "directed", "branch"}


def is_record(parsed: Any) -> bool:
    """Return whether a JSON value is in the record form, and so not a plain row."""
    # One slip in a record must be refused, and not turn the whole file into plain rows.
    match parsed:
        case {"id": str(id), "kind": "node" | "edge" | "group" | "slice"} if "/" in id:
            return isinstance(parsed.get("data"), dict) or _KEYS.issuperset(parsed)
        case {"id": str(id), "kind": _, "type": _, "data": dict()} if "/" in id:
            return _KEYS.issuperset(parsed)
    return False


def objects_of(graph: Reader, slice: str, kind: str | None = None) -> Iterator[dict[str, Any]]:
    """Yield a slice's records for `json.dumps`, with its own first if that says anything."""
    own = graph.slice(slice)
    if kind is None and (own.type or own.data):
        yield record_to_json(own)
    yield from (record_to_json(r) for r in graph.records(slice) if kind in (None, r.kind))


def read(source: Source, objects: Iterable[tuple[int, Any]]) -> Iterator[Found]:
    """Yield the records of one slice, moved into the slice that they are being read for."""
    origin, erased = None, 0
    for place, parsed in objects:
        try:
            record = _checked(parsed)
        except BadCell as fault:
            id = parsed.get("id")
            here = f"{source.slice}/{local_of(id)}" if type(id) is str and "/" in id else None
            source.reject(place, *fault.args, id=here)
            continue
        erased += record.is_erased
        if record.is_ghost or record.is_erased:
            continue
        if (origin := origin or record.slice) != record.slice:
            raise source.error(
                place,
                f"{record.id!r} is not of the slice {origin!r}, as the records before it are. "
                "Snapshot one slice at a time.",
            )
        if isinstance(record, Slice):
            source.attributes, source.discipline = record.data, record.type
        else:
            source.kinds.add(record.kind)
            yield Found(record if origin == source.slice else _moved(record, source.slice), place)
    if erased:
        source.note(f"{source.name}: left out {plural(erased, 'erased record')}.")


def _checked(parsed: Any) -> Record:
    try:
        record = record_from_json(parsed)
        if strays := sorted(parsed.keys() - _KEYS):
            raise BadCell(f"a record has no part {strays[0]!r}", 'Move it into "data"')
        if not (record.is_ghost or record.is_erased):
            codec.encode(record)
    except InvalidValue as error:
        raise BadCell(str(error).removesuffix("."), "Correct it") from None
    return record


def _moved(record: Node | Edge | Group, slice: str) -> Node | Edge | Group:
    """Return a record in another slice, with all that it names in its own slice moved too."""
    origin = record.slice

    def move(id: str) -> str:
        return f"{slice}/{local_of(id)}" if slice_of(id) == origin else id

    traits = record.traits
    if traits.members or traits.instance_of:
        whole = traits.instance_of and move(traits.instance_of)
        traits = replace(traits, members=tuple(map(move, traits.members)), instance_of=whole)
    if not isinstance(record, Edge):
        return replace(record, id=move(record.id), traits=traits)
    id, sources, targets = record.id, (*map(move, record.sources),), (*map(move, record.targets),)
    stem = inferred_stem(id)
    # An inferred ID follows from the ends, so it is inferred again from the moved ones.
    if stem and stem == inferred_edge_id(
        origin, record.type, record.sources, record.targets, record.directed
    ):
        id = (
            inferred_edge_id(slice, record.type, sources, targets, record.directed)
            + id[len(stem) :]
        )
    return replace(record, id=move(id), sources=sources, targets=targets)
