"""Finding the two orders of a graph that is given by its edges."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain

from kakoi.errors import InvalidValue, Unsupported
from kakoi.jaywalk import orientation
from kakoi.jaywalk.covers import Covers, inverse
from kakoi.jaywalk.names import Name, checked, listed
from kakoi.jaywalk.searches import Children, Orders, embedded, searched

MAX_GENERAL_VERTICES = 2000
"""The most vertices in a graph whose orders the depth-first searches cannot find."""


class NotAJaywalk(InvalidValue):
    """No two orders give this graph. `vertices` are some that are enough to show it."""

    def __init__(self, message: str, vertices: Iterable[Name]) -> None:
        super().__init__(message)
        self.vertices = tuple(vertices)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.vertices)


def realize(
    pairs: Iterable[tuple[Name, Name]], vertices: Iterable[Name]
) -> tuple[list[Name], list[int]]:
    """Return the vertices, with any waypoints, in principal order, and their obverse indices."""
    names, children = _numbered(pairs, vertices)
    orders, redundant = _orders(names, children)
    if redundant:
        _add_waypoints(names, children, redundant)
        try:
            orders, _ = _orders(names, children)
        except NotAJaywalk as error:
            raise NotAJaywalk(
                f"{error} Two orders would do without the edges that longer paths make redundant, "
                "whose waypoints are named 'from..to' here.",
                error.vertices,
            ) from None
    principal, obverse = orders[0], inverse(orders[1])
    return [names[vertex] for vertex in principal], [obverse[vertex] for vertex in principal]


def _numbered(
    pairs: Iterable[tuple[Name, Name]], vertices: Iterable[Name]
) -> tuple[list[Name], Children]:
    """Number the vertices as they first appear, and list each one's children as they do."""
    if isinstance(pairs, Mapping) and any(isinstance(key, str) for key in pairs):
        # A key of two letters would pass for a pair.
        raise InvalidValue("The edges are pairs such as ('a', 'b'), not a dict of neighbours.")
    numbers: dict[Name, int] = {}

    def number_of(name: Name) -> int:
        return numbers.setdefault(checked(name), len(numbers))

    for name in vertices:
        number_of(name)
    edges = dict.fromkeys((number_of(a), number_of(b)) for a, b in map(_checked_pair, pairs))
    children: Children = [[] for _ in numbers]
    for parent, child in edges:
        children[parent].append(child)
    return list(numbers), children


def _checked_pair(pair: tuple[Name, Name]) -> tuple[Name, Name]:
    try:
        parent, child = pair
    except (TypeError, ValueError):
        raise InvalidValue(f"An edge is a pair of vertices, not {pair!r:.60}.") from None
    return parent, child


def _orders(names: list[Name], children: Children) -> tuple[Orders, set[tuple[int, int]]]:
    """Return the two orders, and the edges that longer paths make redundant."""
    orders = searched(children)
    if len(orders[0]) == len(names) and _has_no_merge(children):
        return orders, set()
    if not _is_sorted(orders[0], children):
        raise _cycle(names, children)
    if (redundant := _redundant(orders, children)) is None:
        orders = _laid_out(names, children, orders[0])
        redundant = _redundant(orders, children)
    assert redundant is not None
    return orders, redundant


def _laid_out(names: list[Name], children: Children, topological: list[int]) -> Orders:
    """Return the orders of a graph whose children are not listed as they lie on a page."""
    if len(names) <= MAX_GENERAL_VERTICES:
        try:
            return orientation.orders(children, topological)
        except orientation.Impossible as impossible:
            witnesses = [names[vertex] for vertex in impossible.vertices]
            raise NotAJaywalk(
                f"No two orders can say which of these reach which: {listed(witnesses)}. Add or "
                "remove a path between two of them.",
                witnesses,
            ) from None
    if (planar := embedded(children)) is not None:
        return planar
    raise Unsupported(
        f"This graph of {len(names):,} vertices is neither a tree nor a planar st-graph, and the "
        f"limit for others is {MAX_GENERAL_VERTICES:,}. If you know its two orders, use "
        "Jaywalk.from_coordinates."
    )


def _has_no_merge(children: Children) -> bool:
    """Return whether no vertex has two parents. The searches are never wrong about a forest."""
    return len(set(chain.from_iterable(children))) == sum(map(len, children))


def _is_sorted(order: Sequence[int], children: Children) -> bool:
    """Return whether an order has every vertex, and each before its children."""
    if len(order) < len(children):
        return False
    positions = inverse(order)
    return all(positions[parent] < positions[child] for parent, child in _edges(children))


def _cycle(names: list[Name], children: Children) -> NotAJaywalk:
    try:
        TopologicalSorter(dict(enumerate(children))).prepare()
    except CycleError as error:
        # The sorter takes the children for predecessors, so its cycle runs backward.
        ring = [names[vertex] for vertex in reversed(error.args[1])]
    return NotAJaywalk(
        f"These vertices are on a cycle: {listed(ring, ' -> ')}. Remove one of its edges.",
        ring[:-1],
    )


def _redundant(orders: Orders, children: Children) -> set[tuple[int, int]] | None:
    """Return the edges that two topological orders lack, or None if they imply another."""
    remaining = set(_edges(children))
    for edge in _edges_of(orders):
        if edge not in remaining:
            return None
        remaining.remove(edge)
    return remaining


def _edges(children: Children) -> Iterator[tuple[int, int]]:
    return ((parent, child) for parent, some in enumerate(children) for child in some)


def _edges_of(orders: Orders) -> Iterator[tuple[int, int]]:
    principal, obverse = orders[0], inverse(orders[1])
    covers = Covers([obverse[vertex] for vertex in principal])
    return ((v, principal[child]) for i, v in enumerate(principal) for child in covers.children(i))


def _add_waypoints(names: list[Name], children: Children, edges: set[tuple[int, int]]) -> None:
    taken = set(names)
    for parent, some in enumerate(list(children)):
        for place, child in enumerate(some):
            if (parent, child) in edges:
                name = f"{names[parent]}..{names[child]}"
                while name in taken:
                    name += "'"
                taken.add(name)
                some[place] = len(names)
                names.append(name)
                children.append([child])
