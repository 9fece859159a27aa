"""Reading a zigzag slice: cells, ranks, trees, and what the predefined dimensions mean."""

from collections.abc import Iterator
from itertools import chain

from kakoi.core.values import Value
from kakoi.errors import NotFound, Unsupported
from kakoi.graph.ids import check_id, slice_of
from kakoi.graph.reader import Reader
from kakoi.zigzag import key_values
from kakoi.zigzag.cells import CURSOR_HOME, SELECTION_HOME, own_content, record_of
from kakoi.zigzag.dimensions import (
    ACROSS,
    CLONE,
    CONTENTS,
    CURSOR,
    DOWN,
    INSIDE,
    MARK,
    Direction,
    is_dimension,
)
from kakoi.zigzag.grid import lay_out
from kakoi.zigzag.links import DISCIPLINE, Links


class Zigzag:
    """A slice as a zigzag structure. Cells are global IDs, and links lead into other slices too.

    A direction is a dimension with a sign, as `+d.1` or `-d.1`. With no sign it is posward.
    """

    def __init__(self, reader: Reader, slice: str) -> None:
        discipline = reader.slice(slice).type
        if discipline not in (None, DISCIPLINE):
            raise Unsupported(f"The slice {slice!r} is a {discipline}, so it cannot be a zigzag.")
        self.slice = slice
        self._reader = reader
        self._links = Links(reader, slice)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.slice!r}>"

    # Cells

    def cells(self) -> Iterator[str]:
        """Return this slice's cells in ID order, ghosts left out."""
        return (node.id for node in self._reader.nodes(self.slice))

    def __contains__(self, cell: str) -> bool:
        """Return whether a cell, of any slice, has a record or a link."""
        return record_of(self._reader, cell) is not None or bool(self.neighbours(cell))

    def content(self, cell: str) -> Value:
        """Return what a cell shows: for a clone, its original's content. A ghost has None."""
        return own_content(self._reader, self.original(cell))

    def original(self, cell: str) -> str:
        """Return the cell that holds a cell's content: the head of its clones."""
        return self.head(cell, CLONE)

    # Ranks

    def step(self, cell: str, direction: str) -> str | None:
        """Return the next cell in a direction, or None if there is no link."""
        return self._links.step(cell, Direction.of(direction))

    def neighbours(self, cell: str) -> dict[str, str]:
        """Return the next cell in each direction that has one, by dimension, negward first."""
        found = {
            (dimension, posward): links[0]
            for posward in (False, True)
            for dimension, links in self._links.at(cell, posward).items()
        }
        ways = ((Direction(*way), found[way]) for way in sorted(found))
        return {str(direction): direction.far_end(link) for direction, link in ways}

    def walk(self, cell: str, direction: str) -> Iterator[str]:
        """Return, lazily, a cell and those beyond it. It goes round a ring once."""
        return self._links.walk(self._cell(cell), Direction.of(direction))

    def head(self, cell: str, direction: str) -> str:
        """Return the first cell of a cell's rank. On a ring that is the cell itself."""
        return self._links.end(self._cell(cell), -Direction.of(direction)) or cell

    def rank(self, cell: str, direction: str) -> list[str]:
        """Return all the cells that are linked with one along a dimension, from the head."""
        return list(self.walk(self.head(cell, direction), direction))

    def is_ring(self, cell: str, dimension: str) -> bool:
        """Return whether a cell's rank closes on itself. A self-link is a ring of one."""
        return self._links.end(self._cell(cell), Direction.of(dimension)) is None

    def grid(
        self, centre: str, across: str = ACROSS, down: str = DOWN, radius: int = 2
    ) -> dict[tuple[int, int], str]:
        """Return the cells within `radius` of the centre, at (0, 0), by (column, row).

        A cell can come at several places, and cells side by side need not be linked: ask `step`.
        """
        directions = Direction.of(across), Direction.of(down)
        return lay_out(self._links, self._cell(centre), *directions, radius)

    # Trees: `down` leads from a parent to its first child, and `along` to the next sibling.

    def children(self, cell: str, down: str = INSIDE, along: str = CONTENTS) -> list[str]:
        """Return a cell's children, in order."""
        first = self.step(self._cell(cell), down)
        return [] if first is None else list(self.walk(first, along))

    def parent(self, cell: str, down: str = INSIDE, along: str = CONTENTS) -> str | None:
        """Return the cell above this one or, failing that, above its nearest elder sibling."""
        up = -Direction.of(down)
        elders = self._links.walk(self._cell(cell), -Direction.of(along))
        return next(filter(None, (self._links.step(elder, up) for elder in elders)), None)

    def root(self, cell: str, down: str = INSIDE, along: str = CONTENTS) -> str:
        """Return the cell furthest back in both directions, or the first that is reached twice."""
        up, back = -Direction.of(down), -Direction.of(along)
        seen: set[str] = set()
        here = self._cell(cell)
        while here not in seen:
            seen.add(here)
            here = self._links.step(here, up) or self._links.step(here, back) or here
        return here

    def tree(
        self, cell: str, down: str = INSIDE, along: str = CONTENTS
    ) -> Iterator[tuple[int, str]]:
        """Yield (0, cell), then each cell below it with its depth, depth first and once each."""
        deeper, onward = Direction.of(down), Direction.of(along)
        yield 0, self._cell(cell)
        seen: set[str] = set()
        waiting = [(1, self._links.step(cell, deeper))]
        while waiting:
            depth, here = waiting.pop()
            if here is not None and here not in seen:
                seen.add(here)
                waiting.append((depth, self._links.step(here, onward)))
                if here != cell:
                    yield depth, here
                    waiting.append((depth + 1, self._links.step(here, deeper)))

    def contained(self, cell: str) -> list[str]:
        """Return the cells inside a cell, depth first, by `d.inside` and `d.contents`."""
        return [each for depth, each in self.tree(cell) if depth]

    def text(self, cell: str, separator: str = "\n") -> str:
        """Return the content of a cell and of all that it contains, joined."""
        contents = (self.content(each) for _, each in self.tree(cell))
        return separator.join(str(content) for content in contents if content is not None)

    # What hangs from the two home cells

    @property
    def cursor_home(self) -> str:
        """The ID of the cell from which the cursors and the list of dimensions hang."""
        return CURSOR_HOME.id_in(self._reader, self.slice)

    @property
    def selection_home(self) -> str:
        """The ID of the cell from which the selections hang."""
        return SELECTION_HOME.id_in(self._reader, self.slice)

    def cursors(self) -> list[str]:
        """Return the cursors, in order."""
        return self._beyond(self.cursor_home, DOWN)

    def accursed(self, cursor: str) -> str:
        """Return the cell that a cursor is on."""
        return self.head(cursor, CURSOR)

    def start(self) -> str:
        """Return where a view of the slice starts: under its first cursor, or its first cell."""
        cell = next(chain(map(self.accursed, self.cursors()), self.cells()), None)
        if cell is None:
            raise NotFound(f"The slice {self.slice!r} has no cells at that version.")
        return cell

    def selection(self) -> list[str]:
        """Return the cells of the active selection, in order."""
        return self._beyond(self.selection_home, MARK)

    def selections(self) -> list[list[str]]:
        """Return the cells of each selection. The first is the active one, and may be empty."""
        return [self._beyond(holder, MARK) for holder in self._selection_holders()]

    def listed_dimensions(self) -> dict[str, str]:
        """Return the rank that lists dimensions: each name with its cell, in order."""
        first = self.step(self.cursor_home, ACROSS)
        cells = self.walk(first, DOWN) if first else ()
        return {name: cell for cell in cells if is_dimension(name := self.content(cell))}

    def dimensions(self) -> list[str]:
        """Return the listed dimensions, then the others that this slice's links use, sorted."""
        used = {link.type for link in self._links.own() if link.type}
        return list(dict.fromkeys([*self.listed_dimensions(), *sorted(used)]))

    # The whole slice

    def key_values(self) -> dict[str, Value]:
        """Return the slice in the key-value form: `X` for a content, `X+D` and `Y-D` for a link."""
        return key_values.read(self._reader, self.slice)

    def _cell(self, cell: str) -> str:
        """Return a cell, unless it is missing from this slice. One of another may be a ghost."""
        if slice_of(check_id(cell)) == self.slice and self._reader.node(cell) is None:
            raise NotFound(f"There is no cell {cell!r}.")
        return cell

    def _beyond(self, cell: str, dimension: str) -> list[str]:
        return list(self._links.walk(cell, Direction(dimension)))[1:]

    def _selection_holders(self) -> list[str]:
        return list(self._links.walk(self.selection_home, Direction(DOWN)))
