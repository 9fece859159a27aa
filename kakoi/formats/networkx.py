"""Slices as NetworkX graphs, and back."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from kakoi.core.values import SCALARS, Value
from kakoi.errors import AlreadyExists, InvalidValue, needs_extra
from kakoi.formats.attributed import Dialect, Intake, Link, Outline, Vertex
from kakoi.formats.attributed.jaywalks import check_implied
from kakoi.formats.attributed.marks import unmarked
from kakoi.formats.attributed.outgoing import any_parallel, hint_in
from kakoi.graph.editor import Editor
from kakoi.graph.ids import check_slice
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data, Edge, Group, Node, Slice

if TYPE_CHECKING:
    from networkx import Graph


def _is_key(name: Value) -> bool:
    try:
        hash(name)
    except TypeError:
        return False
    return name is not None and name == name  # NaN could not be looked up again.


_DIALECT = Dialect("NetworkX", holds_name=_is_key)


def to_networkx(graph: Reader, slice: str | None) -> "Graph[Any]":
    """Return a slice, or with None all of them, in the simplest class that holds it."""
    with needs_extra("networkx", "Making a NetworkX graph"):
        import networkx

    outline = Outline(graph, slice, _DIALECT)
    outline.require_pairs_of_one_kind()
    is_multigraph = outline.is_multigraph()
    made: Graph[Any] = getattr(
        networkx, f"{'Multi' * is_multigraph}{'Di' * outline.directed}Graph"
    )()
    made.graph.update(outline.of_graph())
    made.add_nodes_from(outline.vertices())
    links: Iterator[Any] = outline.keyed_links() if is_multigraph else outline.links()
    made.add_edges_from(links)
    return made


def put_networkx(editor: Editor, slice: str, graph: "Graph[Any]") -> None:
    """Make the nodes, the edges and the attributes of a slice those of a graph."""
    if not hasattr(graph, "is_multigraph"):
        raise InvalidValue(f"{graph!r:.60} is not a NetworkX graph.")
    records = _records_of(graph, check_slice(slice))
    data, marks = unmarked(_plain_attributes(graph.graph, "the graph"))
    if marks.get("discipline") == "jaywalk":
        check_implied(records.values())
        records = {id: record for id, record in records.items() if isinstance(record, Node)}
    with editor.savepoint():
        for old in list(editor.records(slice)):
            if type(records.get(old.id)) is not type(old) and not isinstance(old, Group):
                editor.delete(old.id)
        for record in records.values():
            editor.put(record)
        own = editor.slice(slice)
        layout = own.layout | _class_noted(graph, own, editor)
        editor.put(Slice(own.id, marks.get("discipline", own.type), data, layout))


def _class_noted(graph: "Graph[Any]", own: Slice, reader: Reader) -> Data:
    """Return a note of the graph's class, unless it shows: a round trip must be no change."""
    directed, multigraph = graph.is_directed(), graph.is_multigraph()
    seems_directed = hint_in(own, "graph", "directed") is not False
    seems_multi = hint_in(own, "graph", "multigraph") is True or (
        multigraph and any_parallel(reader.edges(own.slice))
    )
    if seems_multi == multigraph and (graph.number_of_edges() or seems_directed == directed):
        return {}
    return {"graph": {"directed": directed, "multigraph": multigraph}}


def _records_of(graph: "Graph[Any]", slice: str) -> dict[str, Node | Edge]:
    intake = Intake(slice)
    records: dict[str, Node | Edge] = {}
    for item in _items_of(graph):
        if (found := intake.found(item)) and isinstance(record := found.record, Node | Edge):
            if record.id in records:
                raise AlreadyExists(
                    f"Two of the graph's nodes or edges have the ID {record.id!r}. If one is a "
                    "copy of the other, take away its kakoi_id attribute."
                )
            records[record.id] = record
    return records


def _items_of(graph: Any) -> Iterator[Vertex | Link]:
    for name, attributes in graph.nodes(data=True):
        yield Vertex(_plain(name), _plain_attributes(attributes, name))
    directed = graph.is_directed()
    edges = graph.edges(data=True, keys=True) if graph.is_multigraph() else graph.edges(data=True)
    for source, target, *key, attributes in edges:
        attributes = _plain_attributes(attributes, (source, target))
        ends = [_plain(source)], [_plain(target)]
        yield Link(*ends, directed, attributes, key=_plain(key[0]) if key else None)


def _plain_attributes(attributes: Mapping[Any, Any], owner: object) -> Data:
    for name in attributes:
        if type(name) is not str:
            raise InvalidValue(f"An attribute is named by text, and {name!r} of {owner!r} is not.")
    return {name: _plain(value) for name, value in attributes.items()}


def _plain(value: Any) -> Value:
    """Return the numbers of NumPy, which NetworkX often gives, as Python's own."""
    if type(value) is tuple:
        return tuple(map(_plain, value))
    if type(value) in SCALARS or not hasattr(value, "dtype"):
        return value
    return value.tolist()
