"""A slice on its way out, as names and attributes."""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import chain, count

from kakoi.core.values import Value
from kakoi.errors import Unsupported
from kakoi.formats.attributed.marks import Dialect, key_in, relative
from kakoi.graph.ids import inferred_edge_id, local_of, slice_of, vertex_id, vertex_name
from kakoi.graph.reader import Reader
from kakoi.graph.records import GHOST, Data, Edge, Node, Slice

_ODD = re.compile(r"[^\w .,'()/:-]")


def hint_in(own: Slice, section: str, name: str) -> Value:
    """Return something that a reader noted in a slice's layout, or None."""
    noted = own.layout.get(section)
    return noted.get(name) if isinstance(noted, dict) else None


def any_parallel(edges: Iterable[Edge]) -> bool:
    """Return whether any two stored edges have the same ends."""
    pairs = set()
    for edge in edges:
        if edge.ends in pairs:
            return True
        pairs.add(edge.ends)
    return False


class Outline:
    """One slice as a dialect can hold it, or with no slice, all of them under their global IDs.

    It keeps the names of the vertices in memory, and reads the records again when they are asked
    for. Every end of an edge is a vertex here, since other tools expect that.
    """

    def __init__(self, graph: Reader, slice: str | None, dialect: Dialect) -> None:
        self.graph, self.slice, self._dialect = graph, slice, dialect
        self.own = Slice("") if slice is None else graph.slice(slice)
        self.members: dict[str, tuple[str, ...]] = {}
        """The ID of each node, with its members if it is a hypervertex."""
        self._first: dict[str, str] = {}
        ends: set[str] = set()
        for record in graph.records(slice):
            if isinstance(record, Node):
                self.members[record.id] = record.traits.members
            elif isinstance(record, Edge):
                ends.update(record.ends)
                self._first.setdefault("directed" if record.directed else "undirected", record.id)
                if record.is_hyper:
                    self._first.setdefault("hyper", record.id)
            else:
                raise self.refusal(f"the group {record.id!r}")
        self.ghosts = sorted(ends - self.members.keys())
        """The IDs of the ends that have no node here: ghosts, and the nodes of other slices."""
        self.names: dict[str, Value] = {}
        self._renamed: set[str] = set()
        self._name([*self.members, *self.ghosts])

    # The whole

    @property
    def directed(self) -> bool:
        """Whether any edge is directed, or with no edges, whether the graph came in as such."""
        if self._first:
            return "directed" in self._first
        return self.hint("graph", "directed") is not False

    def of_graph(self, *, shown: Container[str] = ()) -> Data:
        """Return the attributes of the graph, less those that the format itself has `shown`."""
        data = {name: value for name, value in self.own.data.items() if name not in shown}
        return self._dialect.attributes("slice", data, {"discipline": self.own.type})

    def hint(self, section: str, name: str) -> Value:
        """Return something that a reader noted in the slice's layout, or None."""
        return hint_in(self.own, section, name)

    def require_pairs_of_one_kind(self) -> None:
        """Refuse a hyperedge, and a mixture of directed and undirected edges."""
        first = self._first
        if "hyper" in first:
            raise self.refusal(f"the hyperedge {first['hyper']!r}", "GraphML or JSON Lines")
        if "directed" in first and "undirected" in first:
            both = f"{first['directed']!r}, which is directed, and {first['undirected']!r}"
            raise self.refusal(f"both {both}, which is not", "GraphML or JSON Lines")

    def is_multigraph(self) -> bool:
        """Return whether edges need keys, or had them when they came in."""
        return self.hint("graph", "multigraph") is True or any_parallel(self.edges())

    def refusal(self, what: str, instead: str = "JSON Lines") -> Unsupported:
        """Return the error for something that the dialect cannot express."""
        return Unsupported(f"{self._dialect.title} cannot express {what}. Export as {instead}.")

    # Vertices

    def nodes(self) -> Iterator[Node]:
        """Return the nodes, and then the `ghosts`."""
        ghosts = (Node(id, None, {}, GHOST) for id in self.ghosts)
        return chain(self.graph.nodes(self.slice), ghosts)

    def vertices(self) -> Iterator[tuple[Value, Data]]:
        """Return the name and the attributes of each of `nodes`."""
        return ((self.names[node.id], self.of_node(node)) for node in self.nodes())

    def of_node(self, node: Node, *, nested: bool = False) -> Data:
        """Return a node's attributes. If it is `nested`, the format itself shows its members."""
        members, whole = () if nested else node.traits.members, node.traits.instance_of
        marks = {
            "id": relative(node.id, self.slice) if node.id in self._renamed else None,
            "members": [relative(member, self.slice) for member in members],
            "instance_of": whole and relative(whole, self.slice),
            "ghost": node.is_ghost,
        }
        return self._attributes(node, marks)

    # Links

    def edges(self) -> Iterator[Edge]:
        """Return the edges."""
        return self.graph.edges(self.slice)

    def links(self) -> Iterator[tuple[Value, Value, Data]]:
        """Return the source, the target and the attributes of each edge."""
        for edge in self.edges():
            attributes = self.of_edge(edge, identified=edge.id == self.stem(edge))
            yield self.names[edge.source], self.names[edge.target], attributes

    def keyed_links(self) -> Iterator[tuple[Value, Value, Value, Data]]:
        """Return `links`, each with a key that no other between the same ends has."""
        taken: set[tuple[tuple[str, ...], Value]] = set()
        for edge in self.edges():
            own = self.key(edge)
            choices = chain([local_of(edge.id) if own is None else own], count())
            key = next(choice for choice in choices if (edge.ends, choice) not in taken)
            taken.add((edge.ends, key))
            attributes = self.of_edge(edge, identified=key is own)
            yield self.names[edge.source], self.names[edge.target], key, attributes

    def stem(self, edge: Edge) -> str | None:
        """Return the ID that a reader infers for an edge, if it is given none."""
        if self.slice is None:
            return None
        return inferred_edge_id(self.slice, edge.type, edge.sources, edge.targets, edge.directed)

    def key(self, edge: Edge) -> Value:
        """Return the key from which a reader would get an edge's ID, or None if there is none."""
        key = None if (stem := self.stem(edge)) is None else key_in(edge.id, stem)
        return key if self._dialect.holds_name(key) else None

    def of_edge(self, edge: Edge, *, identified: bool) -> Data:
        """Return an edge's attributes. If it is `identified`, the format itself gives its ID."""
        return self._attributes(edge, {"id": None if identified else relative(edge.id, self.slice)})

    def _attributes(self, record: Node | Edge, marks: Data) -> Data:
        marks |= {"type": record.type, "count": record.traits.count, "erased": record.is_erased}
        return self._dialect.attributes(record.kind, record.data, marks)

    def _name(self, ids: list[str]) -> None:
        """Give each vertex its own name if it can have it, or else the nearest free text."""
        taken, others = set(), []
        for id in ids:
            name = vertex_name(id) if slice_of(id) == self.slice else id
            is_here = self.slice is None or vertex_id(self.slice, name) == id
            if is_here and self._dialect.holds_name(name) and name not in taken:
                self.names[id] = name
                taken.add(name)
            else:
                others.append((id, _ODD.sub("_", str(name)) or "_"))
        numbers = count(2)
        for id, text in others:
            self.names[id] = text
            while self.names[id] in taken:
                self.names[id] = f"{text}_{next(numbers)}"
            taken.add(self.names[id])
            self._renamed.add(id)
