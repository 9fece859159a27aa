"""The two depth-first searches, which give the orders of a tree or of a planar st-graph."""

from collections.abc import Callable, Iterator
from itertools import dropwhile, takewhile
from typing import TypeAlias

from kakoi.errors import needs_extra

Children: TypeAlias = list[list[int]]
"""The children of each vertex, from left to right."""

Orders: TypeAlias = tuple[list[int], list[int]]
"""The vertices in principal order, and in obverse order."""


def searched(children: Children) -> Orders:
    """Return the orders of a graph that is laid out as it is listed."""
    return _both_ways(children, _sources(children))


def embedded(children: Children) -> Orders | None:
    """Lay out an acyclic graph with no crossing and return its orders, or None if it cannot be."""
    with needs_extra("networkx", "Laying out a large graph whose edges are not in order"):
        import networkx

    # The edge from the global source to the global sink keeps both on the outer face.
    source, sink = len(children), len(children) + 1
    whole = [*(some or [sink] for some in children), [*_sources(children), sink]]
    edges = [(parent, child) for parent, some in enumerate(whole) for child in some]
    drawing = networkx.check_planarity(networkx.Graph(edges))[1]
    if not isinstance(drawing, networkx.PlanarEmbedding):
        return None

    def left_to_right(vertex: int) -> list[int]:
        # In such a drawing, the edges that leave a vertex lie side by side round it.
        is_child = (set(whole[vertex]) - {sink}).__contains__
        twice_round = list(drawing.neighbors_cw_order(vertex)) * 2
        from_first = dropwhile(lambda other: not is_child(other), dropwhile(is_child, twice_round))
        return list(takewhile(is_child, from_first))

    return _both_ways(list(map(left_to_right, range(source))), left_to_right(source))


def _sources(children: Children) -> list[int]:
    reached = {child for some in children for child in some}
    return [vertex for vertex in range(len(children)) if vertex not in reached]


def _both_ways(children: Children, sources: list[int]) -> Orders:
    return _search(children, sources, reversed), _search(children, sources, iter)


def _search(
    children: Children, sources: list[int], visit: Callable[[list[int]], Iterator[int]]
) -> list[int]:
    """Return the vertices in the reverse of the order in which a search finishes with them."""
    finished: list[int] = []
    is_seen = bytearray(len(children))
    path: list[int] = []
    waiting = [visit(sources)]
    while waiting:
        vertex = next(waiting[-1], None)
        if vertex is None:
            waiting.pop()
            finished += path[-1:]
            del path[-1:]
        elif not is_seen[vertex]:
            is_seen[vertex] = True
            path.append(vertex)
            waiting.append(visit(children[vertex]))
    return finished[::-1]
