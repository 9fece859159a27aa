"""A jaywalk in a slice: one node for each vertex, which holds its key in each of the two orders.

No edge is stored. Edges follow from the keys, so no deletion can leave them wrong.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from operator import itemgetter
from typing import TypeAlias

from kakoi.errors import AlreadyExists, InvalidValue, NotFound, Unsupported
from kakoi.graph.editor import Editor
from kakoi.graph.ids import inferred_edge_id, slice_of, vertex_id, vertex_name
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node, Record
from kakoi.jaywalk.covers import inverse
from kakoi.jaywalk.keys import Key, rekeyed
from kakoi.jaywalk.names import Name, numbered
from kakoi.jaywalk.value import Jaywalk

DISCIPLINE = "jaywalk"
FIELD = "jaywalk"
"""The field of a vertex's data that holds its keys. All other fields are the application's."""

Places: TypeAlias = Mapping[str, tuple[Key, Key]]
"""The principal and obverse key of each vertex, by its ID."""


def load(reader: Reader, slice: str) -> Jaywalk:
    """Return the jaywalk that a slice holds."""
    if not is_jaywalk(reader, slice):
        raise NotFound(
            f"The slice {slice!r} holds no jaywalk. Put one there, or make one from a slice's "
            "edges with Jaywalk.from_slice."
        )
    ids, obverse = _ordered(places_in(reader, slice))
    return Jaywalk(map(vertex_name, ids), obverse)


def put(editor: Editor, slice: str, jaywalk: Jaywalk) -> None:
    """Make a slice hold a jaywalk. Vertices keep their keys where they can, and their data."""
    if not isinstance(jaywalk, Jaywalk):
        raise InvalidValue(f"{jaywalk!r:.60} is not a Jaywalk.")
    own = editor.slice(slice)
    if own.type != DISCIPLINE and (own.type or any(editor.records(slice))):
        raise AlreadyExists(
            f"The slice {slice!r} holds something other than a jaywalk. Use another slice, or "
            "delete this one first."
        )
    ids = [vertex_id(slice, name) for name in jaywalk]
    obverse = [jaywalk.point(name)[1] for name in jaywalk]
    old = places_in(editor, slice)
    # Keys that a merge left tied would be moved apart, and that is no reason for a version.
    new = old if _ordered(old) == (ids, obverse) else _placed(ids, obverse, old)
    with editor.savepoint():
        editor.put(replace(own, type=DISCIPLINE))
        for id in old.keys() - new.keys():
            editor.delete(id)
        for id, keys in new.items():
            if id not in old:
                editor.put_node(id, {FIELD: list(map(list, keys))})
            elif keys != old[id]:
                editor.update_node(id, {FIELD: list(map(list, keys))})


def from_graph(reader: Reader, slice: str, type: str | None) -> Jaywalk:
    """Return the jaywalk of a slice's nodes and edges. An end in another slice is named by ID."""
    if is_jaywalk(reader, slice):
        return load(reader, slice)
    if not any(reader.entries(slice)):
        raise NotFound(f"There is no slice {slice!r} at that version.")
    pairs = sorted(map(_ends_of, reader.edges(slice, type=type)))
    if type is not None and not pairs:
        raise NotFound(f"The slice {slice!r} has no edge of the type {type!r} at that version.")
    ids = sorted({node.id for node in reader.nodes(slice)}.union(*pairs))
    names: dict[str, Name] = {id: vertex_name(id) if slice_of(id) == slice else id for id in ids}
    named = ((names[source], names[target]) for source, target in pairs)
    return Jaywalk.from_edges(named, numbered(names.values()))


def edge_records(slice: str, pairs: Iterable[tuple[str, str]]) -> list[Edge]:
    """Return pairs of IDs as the edges that `put_edge` would make of them, in ID order."""
    found = (Edge(inferred_edge_id(slice, None, [a], [b]), None, {}, (a,), (b,)) for a, b in pairs)
    return sorted(found, key=lambda edge: edge.id)


def is_jaywalk(reader: Reader, slice: str) -> bool:
    """Return whether a slice keeps this discipline."""
    return reader.slice(slice).type == DISCIPLINE


def keys_of(record: Record | None) -> tuple[Key, Key] | None:
    """Return a vertex's two keys, or None for a record that is not a vertex or was erased."""
    keys = record.data.get(FIELD) if isinstance(record, Node) else None
    if type(keys) is list and len(keys) == 2 and _is_key(keys[0]) and _is_key(keys[1]):
        return tuple(keys[0]), tuple(keys[1])
    return None


def places_in(reader: Reader, slice: str) -> Places:
    """Return the keys of a slice's vertices: none, if it is not a jaywalk."""
    nodes = reader.nodes(slice) if is_jaywalk(reader, slice) else ()
    return {node.id: keys for node in nodes if (keys := keys_of(node))}


def by_id(places: Places) -> Jaywalk:
    """Return the jaywalk that keys give, with each vertex named by its ID."""
    return Jaywalk(*_ordered(places))


def _ordered(places: Places) -> tuple[list[str], list[int]]:
    """Return the IDs in principal order, and the obverse index of each.

    Two branches that each add a vertex in the same gap give both the same key. Such ties are
    broken one way in one order and the other way in the other, so that no path joins the two.
    """
    rows = sorted((id, *keys) for id, keys in places.items())
    rows.sort(key=itemgetter(2), reverse=True)
    rows.sort(key=itemgetter(1))
    obverse_keys = [row[2] for row in rows]
    last_to_first = reversed(range(len(rows)))
    by_obverse = sorted(last_to_first, key=obverse_keys.__getitem__)
    return [row[0] for row in rows], inverse(by_obverse)


def _placed(ids: list[str], obverse: list[int], old: Places) -> Places:
    stored = [old.get(id, (None, None)) for id in ids]
    principal_keys = rekeyed([keys[0] for keys in stored])
    obverse_keys = rekeyed([stored[index][1] for index in inverse(obverse)])
    return {id: (principal_keys[i], obverse_keys[obverse[i]]) for i, id in enumerate(ids)}


def _is_key(value: object) -> bool:
    return type(value) is list and set(map(type, value)) == {int}


def _ends_of(edge: Edge) -> tuple[str, str]:
    if edge.is_hyper or not edge.directed:
        raise Unsupported(
            f"The edge {edge.id!r} is {'a hyperedge' if edge.is_hyper else 'undirected'}, and a "
            "jaywalk's edges each go from one vertex to one other. Choose the edges by their type."
        )
    return edge.source, edge.target
