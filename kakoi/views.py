"""Snapshots, what-ifs and transactions, as users hold them. Each part loads when first used."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from kakoi.core.values import Value
from kakoi.display import notebook_html
from kakoi.graph.context import Context
from kakoi.graph.diff import Diff
from kakoi.graph.editor import Editor
from kakoi.graph.queries import Direction, Path, Ways, Weight, instances, matching
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node
from kakoi.history.revisions import Rev
from kakoi.history.state import Provisional
from kakoi.history.versions import Version

if TYPE_CHECKING:
    from networkx import Graph

    from kakoi.graph.sql import Rows
    from kakoi.jaywalk import Jaywalk
    from kakoi.zigzag import Zigzag, ZigzagEditor

_SNAPSHOTS_REMEMBERED = 64


class View(Reader):
    """What can be asked of the graph, in a snapshot, a what-if or a transaction alike."""

    __slots__ = ()

    def neighbours(
        self, id: str, *, direction: Direction = "both", type: str | None = None
    ) -> list[str]:
        """Return the IDs that are one edge away from a node, once each and in order."""
        return Ways(self._whole(), direction, type).neighbours(id)

    def degree(self, id: str, *, direction: Direction = "both", type: str | None = None) -> int:
        """Return how many edge ends are at a node. A counted edge adds its count for each."""
        return Ways(self._whole(), direction, type).degree(id)

    def breadth_first(
        self,
        start: str,
        *,
        direction: Direction = "out",
        type: str | None = None,
        depth: int | None = None,
    ) -> Iterator[str]:
        """Return the IDs within `depth` edges of `start`, nearest first, beginning with it."""
        return Ways(self._whole(), direction, type).breadth_first(start, depth)

    def depth_first(
        self, start: str, *, direction: Direction = "out", type: str | None = None
    ) -> Iterator[str]:
        """Return the IDs that `start` reaches, each before those first reached through it."""
        return Ways(self._whole(), direction, type).depth_first(start)

    def shortest_path(
        self,
        source: str,
        target: str,
        *,
        weight: Weight | None = None,
        direction: Direction = "out",
        type: str | None = None,
    ) -> Path | None:
        """Return a path with the fewest edges or the least weight, or None if there is none."""
        return Ways(self._whole(), direction, type).shortest_path(source, target, weight)

    def find_nodes(
        self,
        slice: str | None = None,
        *,
        type: str | None = None,
        where: Mapping[str, Value] | None = None,
    ) -> Iterator[Node]:
        """Return the nodes, of a slice or of all, that have a type and these field values."""
        return matching(self.nodes(slice, type=type), where)

    def find_edges(
        self,
        slice: str | None = None,
        *,
        type: str | None = None,
        where: Mapping[str, Value] | None = None,
    ) -> Iterator[Edge]:
        """Return the edges, of a slice or of all, that have a type and these field values."""
        return matching(self.edges(slice, type=type), where)

    def instances(self, id: str, slice: str | None = None) -> Iterator[Node]:
        """Return the instances of a multivertex, from one slice or from all."""
        return instances(self, id, slice)

    def sql(
        self,
        query: str,
        parameters: Sequence[Any] | Mapping[str, Any] = (),
        *,
        slices: Iterable[str] | None = None,
    ) -> "Rows":
        """Run one SELECT over the tables `nodes` and `edges`, of some slices or of all."""
        from kakoi.graph import sql

        return sql.run(self, query, parameters, slices)

    def to_networkx(self, slice: str | None = None) -> "Graph[Any]":
        """Return a slice as a NetworkX graph, or with none, all slices under their global IDs."""
        from kakoi.formats.networkx import to_networkx

        return to_networkx(self._whole(), slice)

    def zigzag(self, slice: str) -> "Zigzag":
        """Return a slice as a zigzag structure."""
        from kakoi.zigzag import Zigzag

        return Zigzag(self, slice)

    def jaywalk(self, slice: str) -> "Jaywalk":
        """Return the jaywalk that a slice holds."""
        from kakoi.jaywalk import stored

        return stored.load(self, slice)

    def _whole(self) -> Reader:
        from kakoi.jaywalk.implied import WithImpliedEdges

        return WithImpliedEdges(self)

    def _repr_html_(self) -> str:
        return notebook_html(self)


class Snapshot(View):
    """The graph at one version. It never changes, unless a record in it is erased."""

    __slots__ = ()

    @property
    def version(self) -> Version | None:
        """The version that this reads, or None before the first."""
        version = self.state.version
        return Version(version) if version.position else None

    def what_if(self) -> "Draft":
        """Return a copy that can be changed in memory. Nothing is written."""
        return Draft(self.context, self.state, self.pending and self.pending.freeze())

    def __repr__(self) -> str:
        return f"<Snapshot at {self.version!r}>"


class Draft(View, Editor):
    """Changes held in memory over one version. Its reads see them."""

    __slots__ = ()

    def snapshot(self) -> Snapshot:
        """Return the graph as it would now be, which later changes to this leave alone."""
        return Snapshot(self.context, self.state, self.pending.freeze())

    def changes(self) -> Diff:
        """Return what this has changed so far."""
        return Diff(Reader(self.context, self.state), self)

    def put_networkx(self, slice: str, graph: "Graph[Any]") -> None:
        """Make a slice equal to a NetworkX graph, changing as few of its records as it can."""
        from kakoi.formats.networkx import put_networkx

        put_networkx(self, slice, graph)

    def zigzag(self, slice: str) -> "ZigzagEditor":
        """Return a slice as a zigzag structure that can be edited."""
        from kakoi.zigzag import ZigzagEditor

        return ZigzagEditor(self, slice)

    def put_jaywalk(self, slice: str, jaywalk: "Jaywalk") -> None:
        """Make a slice hold a jaywalk, changing as few of its records as it can."""
        from kakoi.jaywalk import stored

        stored.put(self, slice, jaywalk)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass


class Transaction(Draft):
    """A draft that becomes a version when its block ends."""

    version: Version | None = None
    """The version that it made: None until the block ends, and if it changed nothing."""


class Snapshots:
    """Makes the snapshots of one store, and remembers the last few that were asked for by ID."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._by_id: dict[Rev, Snapshot] = {}

    def at(self, rev: Rev) -> Snapshot:
        """Return the graph at a version."""
        if type(rev) is str and (known := self._by_id.get(rev)):
            return known
        journal = self._context.journal
        version = journal.resolve(rev)
        state = journal.ancestry.state(version)
        if not journal.storage.settled:
            return Snapshot(self._context, Provisional(journal.storage, state.lineage, version))
        snapshot = Snapshot(self._context, state)
        if snapshot.scope is None and rev == version.id.hex():  # A partial replica can gain slices.
            if len(self._by_id) >= _SNAPSHOTS_REMEMBERED:
                self._by_id = {}
            self._by_id[rev] = snapshot
        return snapshot
