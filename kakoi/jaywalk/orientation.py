"""The two orders of any acyclic graph that has them.

Of two vertices that no path joins, one is to the left of the other. The orders exist if and only
if "left of" can be made transitive. If a is left of b, and c is apart from a but joined to b, then
a must be left of c as well; likewise from b's side. One choice thereby forces a whole class of
pairs, and the choices fail only where a class holds some pair both ways round.

A set of vertices is the bits of an int here.
"""

from array import array
from collections import deque
from collections.abc import Iterator

from kakoi.jaywalk.searches import Children, Orders

_MOST_WITNESSES_TO_THIN = 100


class Impossible(Exception):
    """These vertices, with the paths between them, have no two orders."""

    def __init__(self, vertices: list[int]) -> None:
        self.vertices = vertices


def orders(children: Children, topological: list[int]) -> Orders:
    """Return two orders, or raise Impossible. Free choices follow the order that is given."""
    ancestors, apart = _relations(children, topological)
    try:
        left_of = _Orientation(apart).left_of
    except Impossible as impossible:
        fewest = _thinned(apart, impossible.vertices)
        raise Impossible([topological[vertex] for vertex in fewest]) from None
    principal, obverse = list(topological), list(topological)
    for at, vertex in enumerate(topological):
        principal[(ancestors[at] | left_of[at]).bit_count()] = vertex
        obverse[(ancestors[at] | apart[at] & ~left_of[at]).bit_count()] = vertex
    return principal, obverse


def _relations(children: Children, topological: list[int]) -> tuple[list[int], list[int]]:
    """Return, by place in the order, each vertex's ancestors and those that no path joins it to."""
    places = {vertex: place for place, vertex in enumerate(topological)}
    edges = [(places[v], places[child]) for v in topological for child in children[v]]
    ancestors, descendants = [0] * len(places), [0] * len(places)
    for parent, child in edges:
        ancestors[child] |= ancestors[parent] | 1 << parent
    for parent, child in reversed(edges):
        descendants[parent] |= descendants[child] | 1 << child
    everything = (1 << len(places)) - 1
    apart = [everything ^ (ancestors[v] | descendants[v] | 1 << v) for v in range(len(places))]
    return ancestors, apart


class _Orientation:
    """Puts one of each pair that is `apart` to the left of the other, or raises Impossible."""

    def __init__(self, apart: list[int]) -> None:
        self._apart, self._size = apart, len(apart)
        self.left_of, self._right_of = [0] * self._size, [0] * self._size
        self._forced_by = array("i", [-1]) * self._size**2
        # Classes that force nothing about each other could still form a ring. Starting each
        # from its lowest vertex rules that out.
        for vertex in range(self._size):
            while undecided := apart[vertex] & ~(self.left_of[vertex] | self._right_of[vertex]):
                self._choose(vertex, next(_members(undecided)))

    def _choose(self, left: int, right: int) -> None:
        apart = self._apart
        waiting = deque([self._place(left, right, -1)])
        while waiting:
            left, right = divmod(pair := waiting.popleft(), self._size)
            if forced := apart[left] & ~(apart[right] | self._right_of[left]):
                waiting.extend(self._place(left, other, pair) for other in _members(forced))
            if forced := apart[right] & ~(apart[left] | self.left_of[right]):
                waiting.extend(self._place(other, right, pair) for other in _members(forced))

    def _place(self, left: int, right: int, cause: int) -> int:
        pair = left * self._size + right
        self._forced_by[pair] = cause
        if self.left_of[left] >> right & 1:
            raise Impossible(sorted({*self._chain(pair), *self._chain(right * self._size + left)}))
        self.left_of[right] |= 1 << left
        self._right_of[left] |= 1 << right
        return pair

    def _chain(self, pair: int) -> Iterator[int]:
        """Yield the vertices of the pairs that led to this one."""
        while pair >= 0:
            yield from divmod(pair, self._size)
            pair = self._forced_by[pair]


def _thinned(apart: list[int], witnesses: list[int]) -> list[int]:
    """Drop each vertex without which the rest still have no two orders."""
    for spare in witnesses if len(witnesses) <= _MOST_WITNESSES_TO_THIN else ():
        rest = [vertex for vertex in witnesses if vertex != spare]
        try:
            _Orientation([sum((apart[a] >> b & 1) << i for i, b in enumerate(rest)) for a in rest])
        except Impossible:
            witnesses = rest
    return witnesses


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
