"""Reading the graph at one version, with any pending changes laid over it."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter

from kakoi.core.nodes import Branch
from kakoi.errors import NotFound
from kakoi.graph import codec
from kakoi.graph.context import Context
from kakoi.graph.ids import check_id, check_slice, slice_of
from kakoi.graph.pending import Pending
from kakoi.graph.records import GHOST, Edge, Group, Node, Record, Slice
from kakoi.history.entries import (
    BLANKED,
    EDGE,
    EDGE_KINDS,
    GROUP,
    NODE,
    RECORD_KINDS,
    SOURCE,
    TARGET,
    AnyEntry,
    id_range,
)
from kakoi.history.state import State
from kakoi_storage.rows import Entry

_PAST_EVERY_ID = "\U0010ffff" * 257


class Reader:
    """The graph at one version. Each record that it returns is the caller's own copy."""

    __slots__ = ("context", "pending", "scope", "state")

    def __init__(self, context: Context, state: State, pending: Pending | None = None) -> None:
        self.context = context
        self.state = state
        self.pending = pending
        self.scope = context.scope()

    # One record

    def get(self, id: str) -> Record | None:
        """Return the node, edge or group with this ID. A ghost has no record."""
        entry = self.entry(check_id(id))
        return codec.decode(entry) if entry else None

    def node(self, id: str) -> Node | None:
        """Return a node, which is a ghost if it has edges but no record."""
        check_id(id)
        if self.scope is None or self.holds(slice_of(id)) or not self._has_edges(id):
            entry = self.entry(id)
            if entry and entry[1] % BLANKED == NODE:
                return codec.decode_node(entry)
        return Node(id, None, {}, GHOST) if self._has_edges(id) else None

    def edge(self, id: str) -> Edge | None:
        """Return an edge."""
        record = self.get(id)
        return record if isinstance(record, Edge) else None

    def group(self, id: str) -> Branch | None:
        """Return the core group that is kept under an ID."""
        record = self.get(id)
        return self._branch_of(record) if isinstance(record, Group) else None

    def slice(self, name: str) -> Slice:
        """Return a slice's own record: an empty one, if it has never been given any."""
        entry = self.entry(check_slice(name) + "/")
        record = codec.decode(entry) if entry else None
        return record if isinstance(record, Slice) else Slice(name + "/")

    def discipline(self, slice: str) -> str | None:
        """Return the name of a slice's discipline, if it has one."""
        entry = self.entry(slice + "/")
        return codec.decode(entry).type if entry else None

    # Many records, lazily and in ID order

    def slices(self) -> list[str]:
        """Return the names of the slices that hold anything, in order."""
        names = {slice_of(entry[0]) for entry in self.pending or ()}
        start = ""
        while (id := self.state.storage.next_id(start, _PAST_EVERY_ID)) is not None:
            names.add(slice_of(id))
            start = id_range(slice_of(id))[1]
        visible = names if self.scope is None else names & self.scope
        return [name for name in sorted(visible) if next(self.entries(name), None)]

    def nodes(
        self, slice: str | None = None, *, type: str | None = None, after: str | None = None
    ) -> Iterator[Node]:
        """Return the nodes of a slice or of all, ghosts left out, from past the ID `after`."""
        entries = self.entries(slice, after)
        nodes = (codec.decode_node(entry) for entry in entries if entry[1] % BLANKED == NODE)
        return nodes if type is None else (node for node in nodes if node.type == type)

    def edges(
        self, slice: str | None = None, *, type: str | None = None, after: str | None = None
    ) -> Iterator[Edge]:
        """Return the edges of a slice or of all, from past the ID `after`."""
        entries = self.entries(slice, after)
        edges = (codec.decode_edge(entry) for entry in entries if entry[1] % BLANKED == EDGE)
        return edges if type is None else (edge for edge in edges if edge.type == type)

    def records(self, slice: str | None = None, *, after: str | None = None) -> Iterator[Record]:
        """Return the nodes, edges and groups of a slice or of all, from past the ID `after`."""
        entries = self.entries(slice, after)
        return (codec.decode(entry) for entry in entries if entry[1] % BLANKED <= GROUP)

    def counts(self, slice: str) -> dict[str, int]:
        """Return how many nodes, edges and groups a slice holds."""
        kinds = Counter(entry[1] % BLANKED for entry in self.entries(slice))
        return {"nodes": kinds[NODE], "edges": kinds[EDGE], "groups": kinds[GROUP]}

    def edges_from(self, id: str, type: str | None = None) -> Iterator[Edge]:
        """Return the edges, of any slice, that leave a node. Undirected ones leave each end."""
        return self._edges_at(check_id(id), SOURCE, type)

    def edges_to(self, id: str, type: str | None = None) -> Iterator[Edge]:
        """Return the edges, of any slice, that enter a node. Undirected ones enter each end."""
        return self._edges_at(check_id(id), TARGET, type)

    def edges_of(self, id: str, type: str | None = None) -> Iterator[Edge]:
        """Return, once each, the edges that have a node as any end."""
        only_entering = (e for e in self.edges_to(id, type) if e.directed and id not in e.sources)
        return heapq.merge(self.edges_from(id, type), only_entering, key=lambda edge: edge.id)

    # Entries: records not yet decoded

    def entry(self, id: str) -> AnyEntry | None:
        """Return the entry that put a record, if the record is there."""
        if self.scope is not None:
            self.require(slice_of(id))
        if self.pending is not None and (entry := self.pending.get(id)):
            return entry if entry[1] in RECORD_KINDS else None
        return self.state.get(id)

    def entries_with(self, ids: Sequence[str]) -> dict[str, AnyEntry]:
        """Return `entry` for each of these records that is there. The caller checks the scope."""
        found: dict[str, AnyEntry] = {**self.state.get_many(ids)}
        for entry in filter(None, map(self.pending.get, ids)) if self.pending is not None else ():
            found[entry[0]] = entry
            if entry[1] not in RECORD_KINDS:
                del found[entry[0]]
        return found

    def entries(self, slice: str | None, after: str | None = None) -> Iterator[AnyEntry]:
        """Return the entries of a slice or of all, in ID order, slices' own records included."""
        if slice is None:
            names = sorted(self.slices(), key=id_range)
            return (entry for name in names for entry in self.entries(name, after))
        start, stop = id_range(self.require(check_slice(slice)))
        stored = self.state.scan(slice, after or "")
        if self.pending is None:
            return stored
        start = max(start, (after or "") + "\0")
        return self._overlaid(stored, sorted(e for e in self.pending if start <= e[0] < stop))

    def holds(self, slice: str) -> bool:
        """Return whether a slice can be read here."""
        return self.scope is None or slice in self.scope

    def require(self, slice: str) -> str:
        """Return the name of a slice, if it can be read here."""
        if not self.holds(slice):
            raise self.context.absent(slice)
        return slice

    def _branch_of(self, group: Group) -> Branch:
        branch = self.context.journal.shelf.find(bytes.fromhex(group.branch_id))
        if not isinstance(branch, Branch):
            raise NotFound(f"The branch of the group {group.id!r} is not in this store.")
        return branch

    def _has_edges(self, id: str) -> bool:
        return any(self._edges_at(id, SOURCE, None)) or any(self._edges_at(id, TARGET, None))

    def _edges_at(self, id: str, role: int, type: str | None) -> Iterator[Edge]:
        entries: Iterable[AnyEntry] = self.state.incident(id, role)
        if (pending := self.pending) is not None:
            stored = [entry for entry in entries if pending.get(entry[0]) is None]
            entries = sorted([*stored, *pending.incident(id, role)], key=itemgetter(0))
        for entry in entries:
            if entry[1] in EDGE_KINDS and (self.scope is None or slice_of(entry[0]) in self.scope):
                edge = codec.decode_edge(entry)
                ends = edge.targets if role == TARGET else edge.sources
                is_end = id in ends or (not edge.directed and id in edge.ends)
                if is_end and (type is None or edge.type == type):
                    yield edge

    @staticmethod
    def _overlaid(stored: Iterable[AnyEntry], pending: list[Entry]) -> Iterator[AnyEntry]:
        replaced = {entry[0] for entry in pending}
        kept = (entry for entry in stored if entry[0] not in replaced)
        put = (entry for entry in pending if entry[1] in RECORD_KINDS)
        return heapq.merge(kept, put, key=itemgetter(0))
