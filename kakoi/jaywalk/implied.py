"""The graph with its jaywalks' edges, which follow from their vertices and have no records."""

import heapq
from collections.abc import Iterable, Iterator
from operator import attrgetter

from kakoi.graph.ids import slice_of, vertex_id, vertex_name
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Record
from kakoi.jaywalk import stored
from kakoi.jaywalk.names import Name
from kakoi.jaywalk.value import Jaywalk

_BY_ID = attrgetter("id")


class WithImpliedEdges(Reader):
    """Reads as another reader does, but lists those edges too. Each jaywalk is loaded once."""

    __slots__ = ("_loaded", "_plain")

    def __init__(self, plain: Reader) -> None:
        self.context, self.state = plain.context, plain.state
        self.pending, self.scope = plain.pending, plain.scope
        self._plain = plain
        self._loaded: dict[str, Jaywalk] = {}

    def edges(
        self, slice: str | None = None, *, type: str | None = None, after: str | None = None
    ) -> Iterator[Edge]:
        implied = self._implied(slice, after) if type is None else ()
        return heapq.merge(super().edges(slice, type=type, after=after), implied, key=_BY_ID)

    def records(self, slice: str | None = None, *, after: str | None = None) -> Iterator[Record]:
        return heapq.merge(
            super().records(slice, after=after), self._implied(slice, after), key=_BY_ID
        )

    def edges_from(self, id: str, type: str | None = None) -> Iterator[Edge]:
        recorded = super().edges_from(id, type)
        leaving = (edge for edge in self._around(id, type) if edge.source == id)
        return heapq.merge(recorded, leaving, key=_BY_ID)

    def edges_to(self, id: str, type: str | None = None) -> Iterator[Edge]:
        recorded = super().edges_to(id, type)
        entering = (edge for edge in self._around(id, type) if edge.target == id)
        return heapq.merge(recorded, entering, key=_BY_ID)

    def _around(self, id: str, type: str | None) -> list[Edge]:
        jaywalk, name = self._jaywalk(slice_of(id)), vertex_name(id)
        if type is not None or name not in jaywalk:
            return []
        pairs = [(parent, name) for parent in jaywalk.parents(name)]
        return _as_edges(slice_of(id), pairs + [(name, child) for child in jaywalk.children(name)])

    def _implied(self, slice: str | None, after: str | None) -> Iterator[Edge]:
        names = self.slices() if slice is None else [slice]
        each = (_as_edges(name, self._jaywalk(name).iter_edges()) for name in names)
        return (edge for edge in heapq.merge(*each, key=_BY_ID) if edge.id > (after or ""))

    def _jaywalk(self, slice: str) -> Jaywalk:
        if slice not in self._loaded:
            has_one = self.holds(slice) and stored.is_jaywalk(self._plain, slice)
            self._loaded[slice] = stored.load(self._plain, slice) if has_one else _NONE
        return self._loaded[slice]


_NONE = Jaywalk([], [])


def _as_edges(slice: str, pairs: Iterable[tuple[Name, Name]]) -> list[Edge]:
    return stored.edge_records(
        slice, ((vertex_id(slice, a), vertex_id(slice, b)) for a, b in pairs)
    )
