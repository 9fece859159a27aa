"""Questions about the graph at one version. A walk reads only the edges of the nodes it reaches.

An undirected edge leads from each end to the others, and a directed one from each source to each
target. Ghosts, hypervertices and the instances of a multivertex are nodes like any other.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias, TypeVar

from kakoi.core.values import Value, same
from kakoi.display import show_value
from kakoi.errors import InvalidValue, NotFound, Unsupported
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node

Direction: TypeAlias = Literal["out", "in", "both"]
"""Which way directed edges are followed: with the arrow, against it, or either."""

Weight: TypeAlias = str | Callable[[Edge], Value]
"""The field that holds an edge's length, or a function that gives it."""

_R = TypeVar("_R", Node, Edge)


@dataclass(frozen=True, slots=True)
class Path:
    """A way through the graph: `edges[i]` leads from the node `nodes[i]` to `nodes[i + 1]`."""

    nodes: tuple[str, ...]
    edges: tuple[Edge, ...]
    length: float
    """The sum of the weights, or with no weights, the number of edges."""


@dataclass(frozen=True, slots=True)
class Ways:
    """The edges that a question follows: in one direction, and of one type or of all."""

    graph: Reader
    direction: Direction = "out"
    type: str | None = None

    def __post_init__(self) -> None:
        if self.direction not in ("out", "in", "both"):
            raise InvalidValue(f"A direction is 'out', 'in' or 'both', not {self.direction!r:.60}.")

    def neighbours(self, id: str) -> list[str]:
        """Return the IDs that are one edge away, once each and in order."""
        return self._next_to(self._existing(id))

    def degree(self, id: str) -> int:
        """Return how many edge ends are at a node. A counted edge adds its count for each."""
        edges = self._edges_at(self._existing(id))
        return sum(edge.count * self._near_ends(edge).count(id) for edge in edges)

    def breadth_first(self, start: str, depth: int | None = None) -> Iterator[str]:
        """Return the IDs within `depth` edges of `start`, nearest first, beginning with it."""
        return self._breadth_first(self._existing(start), depth)

    def depth_first(self, start: str) -> Iterator[str]:
        """Return the IDs that `start` reaches, each before those first reached through it."""
        return self._depth_first(self._existing(start))

    def shortest_path(self, source: str, target: str, weight: Weight | None = None) -> Path | None:
        """Return a shortest path, or None if there is none. No weight may be negative."""
        self._existing(target)
        best: dict[str, float] = {self._existing(source): 0}
        came_by: dict[str, tuple[str, Edge]] = {}
        frontier = [(best[source], source)]
        while frontier:
            length, id = heapq.heappop(frontier)
            if id == target:
                return _traced(target, came_by, length)
            if length > best[id]:
                continue
            for edge in self._edges_at(id):
                further = length + (1 if weight is None else _weight_of(edge, weight))
                for end in self._far_ends(edge, id):
                    if end not in best or further < best[end]:
                        best[end], came_by[end] = further, (id, edge)
                        heapq.heappush(frontier, (further, end))
            if weight is None and target in best:
                return _traced(target, came_by, best[target])
        return None

    def _breadth_first(self, start: str, depth: int | None) -> Iterator[str]:
        seen, waiting = {start}, deque([(start, 0)])
        yield start
        while waiting and (depth is None or waiting[0][1] < depth):
            id, distance = waiting.popleft()
            for end in self._next_to(id):
                if end not in seen:
                    seen.add(end)
                    waiting.append((end, distance + 1))
                    yield end

    def _depth_first(self, start: str) -> Iterator[str]:
        seen, waiting = set(), [start]
        while waiting:
            if (id := waiting.pop()) not in seen:
                seen.add(id)
                yield id
                waiting += (end for end in reversed(self._next_to(id)) if end not in seen)

    def _existing(self, id: str) -> str:
        if self.graph.node(id) is None:
            raise NotFound(f"There is no node {id!r}.")
        return id

    def _next_to(self, id: str) -> list[str]:
        return sorted({end for edge in self._edges_at(id) for end in self._far_ends(edge, id)})

    def _edges_at(self, id: str) -> Iterator[Edge]:
        if self.direction == "out":
            return self.graph.edges_from(id, self.type)
        if self.direction == "in":
            return self.graph.edges_to(id, self.type)
        return self.graph.edges_of(id, self.type)

    def _near_ends(self, edge: Edge) -> tuple[str, ...]:
        if not edge.directed or self.direction == "both":
            return edge.ends
        return edge.sources if self.direction == "out" else edge.targets

    def _far_ends(self, edge: Edge, id: str) -> Iterable[str]:
        if not edge.directed:
            others = list(edge.ends)
            others.remove(id)  # Only once: a loop leads back to its node.
            return others
        forward = edge.targets if self.direction != "in" and id in edge.sources else ()
        backward = edge.sources if self.direction != "out" and id in edge.targets else ()
        return forward + backward


def matching(records: Iterator[_R], where: Mapping[str, Value] | None) -> Iterator[_R]:
    """Return the records that have all these fields, with values that are the `same`."""
    wanted = list((where or {}).items())
    return (
        record
        for record in records
        if all(name in record.data and same(record.data[name], value) for name, value in wanted)
    )


def instances(graph: Reader, id: str, slice: str | None = None) -> Iterator[Node]:
    """Return the instances of a multivertex, from one slice or from all."""
    return (node for node in graph.nodes(slice) if node.traits.instance_of == id)


def _weight_of(edge: Edge, weight: Weight) -> float:
    if isinstance(weight, str) and weight not in edge.data:
        raise Unsupported(
            f"The edge {edge.id!r} has no field {weight!r} to weigh it by. "
            "Pass a function as the weight to give it a default."
        )
    value = edge.data[weight] if isinstance(weight, str) else weight(edge)
    length = float(value) if isinstance(value, Decimal) and not value.is_nan() else value
    if isinstance(length, bool) or not isinstance(length, int | float) or not length >= 0:
        raise Unsupported(
            f"The edge {edge.id!r} weighs {show_value(value, 60)}, and a shortest path needs "
            "numbers of 0 or more. Pass a function as the weight to convert it."
        )
    return length


def _traced(target: str, came_by: Mapping[str, tuple[str, Edge]], length: float) -> Path:
    nodes, edges = [target], []
    while nodes[-1] in came_by:
        id, edge = came_by[nodes[-1]]
        nodes.append(id)
        edges.append(edge)
    return Path(tuple(reversed(nodes)), tuple(reversed(edges)), length)
