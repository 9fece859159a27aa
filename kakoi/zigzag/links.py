"""Which edges are links, and following them."""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256

from kakoi.core import values
from kakoi.graph.editor import Editor
from kakoi.graph.ids import mint_id
from kakoi.graph.reader import Reader
from kakoi.graph.records import PLAIN, Data, Edge
from kakoi.zigzag.dimensions import Direction, is_dimension

DISCIPLINE = "zigzag"


def is_link(edge: Edge) -> bool:
    """Return whether an edge has the shape of a link. An erased one has not."""
    return edge.traits == PLAIN and not edge.is_hyper and is_dimension(edge.type)


def put_link(
    editor: Editor, slice: str, source: str, target: str, dimension: str, data: Data | None = None
) -> None:
    """Add a link to a slice, without looking for rivals."""
    # The target is no part of the ID. Two branches that edit a rank at the same place then change
    # one record and conflict, where separate records would merge into a torn rank.
    digest = sha256(values.pack([source, dimension], "The link")).hexdigest()[:24]
    editor.put_edge(source, target, dimension, data, id=free_id(editor, slice, f"link.{digest}"))


def free_id(reader: Reader, slice: str, local: str) -> str:
    """Return an ID that other branches would choose too or, if that is taken, a new one."""
    id = f"{slice}/{local}"
    return id if reader.entry(id) is None else mint_id(slice)


class Links:
    """The links of one slice and of all zigzag slices, found from either end."""

    def __init__(self, reader: Reader, slice: str) -> None:
        def holds_links(name: str) -> bool:
            return name == slice or reader.slice(name).type == DISCIPLINE

        self._reader, self._slice = reader, slice
        # Only under an editor can a slice gain or lose its discipline.
        self._holds_links = holds_links if isinstance(reader, Editor) else cache(holds_links)

    def own(self) -> Iterator[Edge]:
        """Return the links that the slice itself holds."""
        return filter(is_link, self._reader.edges(self._slice))

    def at(self, cell: str, posward: bool) -> dict[str, list[Edge]]:
        """Return the links that lead one way from a cell, by dimension.

        A list has more than one only in changes that are not yet checked, or where a partial
        replica wrote a link without sight of its rival.
        """
        found: dict[str, list[Edge]] = {}
        for edge in self._reader.edges_from(cell) if posward else self._reader.edges_to(cell):
            if edge.type and is_link(edge) and self._holds_links(edge.slice):
                found.setdefault(edge.type, []).append(edge)
        return found

    def along(self, cell: str, direction: Direction) -> list[Edge]:
        """Return the links that lead from a cell in one direction."""
        return self.at(cell, direction.posward).get(direction.dimension, [])

    def step(self, cell: str, direction: Direction) -> str | None:
        """Return the next cell in a direction."""
        links = self.along(cell, direction)
        return direction.far_end(links[0]) if links else None

    def walk(self, cell: str, direction: Direction) -> Iterator[str]:
        """Yield a cell and those beyond it, once each."""
        seen: set[str] = set()
        here: str | None = cell
        while here is not None and here not in seen:
            yield here
            seen.add(here)
            here = self.step(here, direction)

    def end(self, cell: str, direction: Direction) -> str | None:
        """Return the furthest cell in a direction, or None on a ring."""
        *_, last = self.walk(cell, direction)
        return None if self.along(last, direction) else last

    def in_own_ranks(self, dimension: str) -> list[Edge]:
        """Return the links, of any slice, of each rank that has a cell or a link of this one."""
        posward = Direction(dimension)
        waiting = [node.id for node in self._reader.nodes(self._slice)]
        waiting += (link.source for link in self.own() if link.type == dimension)
        seen: set[str] = set()
        found: dict[str, Edge] = {}
        while waiting:
            if (cell := waiting.pop()) not in seen:
                seen.add(cell)
                for link in self.along(cell, posward) + self.along(cell, -posward):
                    found[link.id] = link
                    waiting += link.ends
        return list(found.values())
