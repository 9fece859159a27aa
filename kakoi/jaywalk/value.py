"""The jaywalk itself: an immutable value, which needs no store."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

from kakoi.display import notebook_html
from kakoi.errors import AlreadyExists, InvalidValue, NotFound
from kakoi.jaywalk import dag, text
from kakoi.jaywalk.covers import Covers, inverse
from kakoi.jaywalk.links import Form, Warn, compress, reconstruct
from kakoi.jaywalk.names import Name, can_name, listed, numbered
from kakoi.jaywalk.region import Region

if TYPE_CHECKING:
    from kakoi.graph.reader import Reader

Point: TypeAlias = tuple[int, int]
Compressed: TypeAlias = tuple[list[Name], dict[Name, Name]]


class Jaywalk:
    """A directed graph in which one vertex reaches another if it comes first in two orders.

    The orders are the principal and the obverse. They also fix how the graph lies on a page, so
    two jaywalks are equal only if both are the same.

    >>> diamond = Jaywalk(["a", "b", "c", "d"], [0, 2, 1, 3])
    >>> diamond.edges()
    [('a', 'b'), ('a', 'c'), ('b', 'd'), ('c', 'd')]
    """

    def __init__(self, names: Iterable[Name], obverse: Iterable[int]) -> None:
        """Take the vertices in principal order, and the obverse index of each, from 0."""
        self._index = numbered(names)
        self._names = tuple(self._index)
        self._obverse = tuple(obverse)
        are_ints = all(type(index) is int for index in self._obverse)
        if not are_ints or sorted(self._obverse) != list(range(len(self._names))):
            raise InvalidValue(
                "The obverse indices count from 0, one for each vertex. For other numbers, use "
                "Jaywalk.from_coordinates."
            )

    # Building

    @classmethod
    def from_coordinates(cls, coordinates: Mapping[Name, Sequence[float]]) -> "Jaywalk":
        """Build from a point for each vertex. It reaches those that are no lower on either axis.

        >>> dict(Jaywalk.from_coordinates({"a": (0, 0), "b": (0, 5), "c": (2.5, 0)}).coordinates)
        {'a': (0, 0), 'b': (1, 2), 'c': (2, 1)}
        """
        if not isinstance(coordinates, Mapping):
            raise InvalidValue(f"Coordinates are a dict of pairs, not {coordinates!r:.60}.")
        points = {name: _checked_point(name, point) for name, point in coordinates.items()}
        names = sorted(points, key=points.__getitem__)
        for pair in pairwise(names):
            if points[pair[0]] == points[pair[1]]:
                raise dag.NotAJaywalk(
                    f"{listed(pair, ' and ')} are at one point, so each would reach the other. "
                    "Move one of them.",
                    pair,
                )
        by_obverse = sorted(range(len(names)), key=lambda index: points[names[index]][1])
        return cls(names, inverse(by_obverse))

    @classmethod
    def from_treenum(
        cls, names: Iterable[Name], links: Mapping[Name, Name], *, warn: Warn = warnings.warn
    ) -> "Jaywalk":
        """Build from the form for wide trees, in which a parent needs a link with its last child.

        `warn` is given each Anomaly.

        >>> Jaywalk.from_treenum(["fruit", "fig", "plum"], {"plum": "fruit"}).children("fruit")
        ['fig', 'plum']
        """
        names = list(names)
        return cls(names, reconstruct("treenum", names, links, warn))

    @classmethod
    def from_chainum(
        cls, names: Iterable[Name], links: Mapping[Name, Name], *, warn: Warn = warnings.warn
    ) -> "Jaywalk":
        """Build from the form for long chains, in which a vertex follows the one listed before."""
        names = list(names)
        return cls(names, reconstruct("chainum", names, links, warn))

    @classmethod
    def from_text(
        cls, source: str, *, file: str | None = None, warn: Warn = warnings.warn
    ) -> "Jaywalk":
        """Build from a treenum or a chainum that is written out. Messages name the `file`."""
        document = text.parse(source, file, warn)
        return cls(document.names, document.obverse)

    @classmethod
    def from_edges(
        cls, pairs: Iterable[tuple[Name, Name]], vertices: Iterable[Name] = ()
    ) -> "Jaywalk":
        """Find the two orders of a graph, or raise NotAJaywalk. `vertices` adds lone ones.

        An edge that a longer path makes redundant is kept, by putting a waypoint on it.

        >>> Jaywalk.from_edges([("a", "b"), ("b", "c"), ("a", "c")]).edges()
        [('a', 'b'), ('a', 'a..c'), ('b', 'c'), ('a..c', 'c')]
        """
        return cls(*dag.realize(pairs, vertices))

    @classmethod
    def from_slice(cls, snapshot: "Reader", slice: str, *, type: str | None = None) -> "Jaywalk":
        """Do `from_edges` for the nodes and edges of a slice, or only its edges of one type."""
        from kakoi.jaywalk import stored

        return stored.from_graph(snapshot, slice, type)

    # Vertices

    @property
    def vertices(self) -> tuple[Name, ...]:
        """The names, in principal order."""
        return self._names

    @property
    def coordinates(self) -> Mapping[Name, Point]:
        """Each vertex's principal and obverse index, both from 0, in principal order."""
        return MappingProxyType(self._points)

    def point(self, vertex: Name) -> Point:
        """Return the coordinates of a vertex, or raise NotFound."""
        index = self._find(vertex)
        return index, self._obverse[index]

    def sources(self) -> list[Name]:
        """Return the vertices with no parent, in principal order."""
        return [name for i, name in enumerate(self._names) if self._up.is_sink(self._flip(i))]

    def sinks(self) -> list[Name]:
        """Return the vertices with no child, in principal order."""
        return [name for index, name in enumerate(self._names) if self._down.is_sink(index)]

    # Edges

    def edges(self) -> list[tuple[Name, Name]]:
        """Return each parent and child, in principal order. No longer path joins such a pair."""
        return list(self.iter_edges())

    def iter_edges(self) -> Iterator[tuple[Name, Name]]:
        """Yield `edges` one by one. There can be as many as n²/4."""
        names, children = self._names, self._down.children
        return ((name, names[child]) for i, name in enumerate(names) for child in children(i))

    def has_edge(self, parent: Name, child: Name) -> bool:
        """Return whether both are vertices, and an edge goes from the first to the second."""
        are_known = parent in self and child in self
        return are_known and self._down.is_edge(self._index[parent], self._index[child])

    def children(self, vertex: Name) -> list[Name]:
        """Return the children of a vertex, in principal order."""
        return [self._names[child] for child in self._down.children(self._find(vertex))]

    def parents(self, vertex: Name) -> list[Name]:
        """Return the parents of a vertex, in principal order."""
        flipped = self._up.children(self._flip(self._find(vertex)))
        return [self._names[self._flip(parent)] for parent in flipped][::-1]

    def is_straightforward(self) -> bool:
        """Return whether each edge is the first or last from its parent, or to its child."""
        # At most 4n edges can be, so this ends early however many there are.
        for parent in range(len(self)):
            for child in list(self._down.children(parent))[1:-1]:
                if self._flip(parent) not in self._up.outer_children(self._flip(child)):
                    return False
        return True

    # Reach

    def reaches(self, start: Name, end: Name) -> bool:
        """Return, in constant time, whether a path leads from one vertex to another or itself."""
        first, second = self._find(start), self._find(end)
        return first <= second and self._obverse[first] <= self._obverse[second]

    def between(self, start: Name, end: Name) -> list[Name]:
        """Return the vertices on any path from one to another, both included."""
        return list(self.region().since(start).until(end))

    def region(self) -> Region:
        """Return the whole jaywalk as a region, for its constraints to narrow."""
        return Region(self, (0, 0), (len(self), len(self)))

    # Other jaywalks, and other forms

    def codominance(self) -> "Jaywalk":
        """Return this with its principal order reversed: paths join the pairs that none did."""
        return Jaywalk(self._names[::-1], self._obverse[::-1])

    def extrapolated(self, source: Name = "source", sink: Name = "sink") -> "Jaywalk":
        """Return this with one source and one sink, adding each under its name where need be."""
        first = [] if len(self.sources()) == 1 else [source]
        last = [] if len(self.sinks()) == 1 else [sink]
        for name in filter(self.__contains__, first + last):
            raise AlreadyExists(f"There is already a vertex {name!r:.60}. Pass another name.")
        shifted = [index + len(first) for index in self._obverse]
        obverse = [0] * len(first) + shifted + [len(first) + len(self)] * len(last)
        return Jaywalk([*first, *self._names, *last], obverse)

    def to_treenum(self, *, canonical: bool = False) -> Compressed:
        """Return the names and the fewest links for `from_treenum`.

        Links go from child to parent. `canonical` ones are turned so that they read downward.
        """
        links = compress("treenum", self._names, self._obverse, canonical=canonical)
        return list(self._names), links

    def to_chainum(self, *, canonical: bool = False) -> Compressed:
        """Do `to_treenum`, for `from_chainum`."""
        links = compress("chainum", self._names, self._obverse, canonical=canonical)
        return list(self._names), links

    def to_text(self, form: Form | None = None) -> str:
        """Write this out with canonical links, by default in the form that needs fewer."""
        return text.write(self._names, self._obverse, form)

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[Name]:
        return iter(self._names)

    def __contains__(self, vertex: Name) -> bool:
        return (type(vertex) is str or can_name(vertex)) and vertex in self._index

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Jaywalk):
            return NotImplemented
        return (self._names, self._obverse) == (other._names, other._obverse)

    def __hash__(self) -> int:
        return hash((self._names, self._obverse))

    def __repr__(self) -> str:
        return f"<Jaywalk of {listed(self._names) or 'nothing'}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)

    @cached_property
    def _points(self) -> dict[Name, Point]:
        return dict(zip(self._names, enumerate(self._obverse), strict=True))

    @cached_property
    def _down(self) -> Covers:
        return Covers(self._obverse)

    @cached_property
    def _up(self) -> Covers:
        """With both orders reversed, children are parents."""
        return Covers([self._flip(index) for index in reversed(self._obverse)])

    def _flip(self, index: int) -> int:
        return len(self._names) - 1 - index

    def _find(self, vertex: Name) -> int:
        try:
            return self._index[vertex]
        except (KeyError, TypeError):
            raise NotFound(f"The jaywalk has no vertex {vertex!r:.60}.") from None


def _checked_point(name: Name, point: Any) -> tuple[Any, ...]:
    pair = tuple(point) if isinstance(point, Iterable) else ()
    if len(pair) != 2 or not all(isinstance(n, Real | Decimal) and can_name(n) for n in pair):
        raise InvalidValue(f"The coordinates of {name!r:.60} are two numbers, not {point!r:.60}.")
    return pair
