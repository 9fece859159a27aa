"""A part of a jaywalk, marked out by the vertices that it lies after and before."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kakoi.jaywalk.names import Name

if TYPE_CHECKING:
    from kakoi.jaywalk.value import Jaywalk, Point


@dataclass(frozen=True, slots=True)
class Region:
    """A box in the plane of the two orders. Each constraint returns a narrower one.

    An edge stands for being on the way from one vertex to the next. So it is after its parent and
    before its child, and can be inside when they are not.

    >>> from kakoi.jaywalk import Jaywalk
    >>> region = Jaywalk.from_chainum("abcd", {}).region().after("a").until("c")
    >>> list(region), region.edges()
    (['b', 'c'], [('a', 'b'), ('b', 'c')])
    """

    _jaywalk: "Jaywalk"
    _low: "Point"
    _high: "Point"
    _left_out: frozenset[Name] = frozenset()

    def since(self, vertex: Name) -> "Region":
        """Keep a vertex and what it reaches."""
        principal, obverse = map(max, self._low, self._jaywalk.point(vertex))
        return replace(self, _low=(principal, obverse))

    def until(self, vertex: Name) -> "Region":
        """Keep a vertex and what reaches it."""
        principal, obverse = map(min, self._high, self._jaywalk.point(vertex))
        return replace(self, _high=(principal, obverse))

    def after(self, vertex: Name) -> "Region":
        """Do `since`, but leave out the vertex itself. The edges from it stay."""
        return replace(self.since(vertex), _left_out=self._left_out | {vertex})

    def before(self, vertex: Name) -> "Region":
        """Do `until`, but leave out the vertex itself. The edges to it stay."""
        return replace(self.until(vertex), _left_out=self._left_out | {vertex})

    def __contains__(self, vertex: Name) -> bool:
        """Return, in constant time, whether a vertex is inside."""
        return vertex in self._jaywalk and self._in_box(vertex) and vertex not in self._left_out

    def __iter__(self) -> Iterator[Name]:
        """Yield the vertices in principal order."""
        return (vertex for vertex in self._boxed() if vertex not in self._left_out)

    def __bool__(self) -> bool:
        """Return whether any vertex or edge is inside."""
        return any(True for _ in self) or bool(self.edges())

    def has_edge(self, parent: Name, child: Name) -> bool:
        """Return whether there is such an edge, and it is inside."""
        is_edge = self._jaywalk.has_edge(parent, child)
        return is_edge and self._in_box(parent) and self._in_box(child)

    def edges(self) -> list[tuple[Name, Name]]:
        """Return the edges inside, in the order of `Jaywalk.edges`."""
        children = self._jaywalk.children
        return [(v, child) for v in self._boxed() for child in children(v) if self._in_box(child)]

    def _boxed(self) -> Iterator[Name]:
        return filter(self._in_box, self._jaywalk.vertices[self._low[0] : self._high[0] + 1])

    def _in_box(self, vertex: Name) -> bool:
        principal, obverse = self._jaywalk.point(vertex)
        low, high = self._low, self._high
        return low[0] <= principal <= high[0] and low[1] <= obverse <= high[1]
