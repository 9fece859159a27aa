"""Editing a zigzag slice. Each edit is made whole, or not at all."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from kakoi.core.values import Value
from kakoi.errors import AlreadyExists, InvalidValue, NotFound
from kakoi.graph.context import RuleBroken, Violation
from kakoi.graph.editor import Editor
from kakoi.graph.ids import check_id, mint_id, slice_of
from kakoi.graph.records import Data, Edge
from kakoi.zigzag import key_values
from kakoi.zigzag.cells import (
    CURSOR_HOME,
    SELECTION_HOME,
    Home,
    own_content,
    put_content,
    record_of,
)
from kakoi.zigzag.dimensions import (
    ACROSS,
    AXES,
    CLONE,
    CONTENTS,
    CURSOR,
    DOWN,
    INSIDE,
    MARK,
    PREDEFINED,
    Direction,
    check_dimension,
)
from kakoi.zigzag.links import DISCIPLINE, free_id, put_link
from kakoi.zigzag.structure import Zigzag


class ZigzagEditor(Zigzag):
    """A zigzag slice in a transaction or a what-if. Its reads see its edits.

    A new link belongs to this slice. One that is only pointed at another cell stays where it is.

    >>> import kakoi
    >>> with kakoi.open(":memory:") as store, store.transaction() as tx:
    ...     zz = tx.zigzag("notes")
    ...     a, b = zz.new_cell("A"), zz.new_cell("B")
    ...     zz.link(a, b, "d.1")
    ...     zz.insert(a, zz.clone(b), "d.1")
    ...     [zz.content(cell) for cell in zz.rank(b, "d.1")]
    ['A', 'B', 'B']
    """

    def __init__(self, editor: Editor, slice: str) -> None:
        super().__init__(editor, slice)
        self._editor = editor

    def declare(self) -> None:
        """Make this a zigzag slice, as any edit does. The commit checks the edges that it has."""
        own = self._editor.slice(self.slice)
        if own.type != DISCIPLINE:
            self._editor.put(replace(own, type=DISCIPLINE))

    # Cells

    def new_cell(self, content: Value = None, *, id: str | None = None) -> str:
        """Make a cell and return its ID, which unless given is one that no other machine makes."""
        if id is None:
            id = mint_id(self.slice)
        elif slice_of(check_id(id)) != self.slice:
            raise InvalidValue(f"The cell {id!r} cannot be in the slice {self.slice!r}.")
        elif self._editor.entry(id):
            raise AlreadyExists(f"The ID {id!r} is taken. Set its content, or choose another.")
        with self._edit():
            put_content(self._editor, id, content)
        return id

    def set_content(self, cell: str, content: Value) -> None:
        """Change what a cell shows, and with it what its original and all its clones show."""
        original = self.original(cell)
        if self._editor.node(original) is None:
            raise NotFound(f"There is no cell {cell!r}.")
        with self._edit():
            put_content(self._editor, original, content)

    def clone(self, cell: str, *, id: str | None = None) -> str:
        """Make a cell that shows another's content, and return it."""
        with self._edit():
            if self.is_ring(cell, CLONE):
                raise InvalidValue(f"{cell!r} is on a ring along {CLONE}, which has no original.")
            clone = self.new_cell(id=id)
            self.append(cell, clone, CLONE)
        return clone

    def delete(self, cell: str) -> None:
        """Delete a cell and close up its ranks. Its clones keep its content; its cursors move."""
        if cell not in self:
            raise NotFound(f"There is no cell {cell!r}.")
        near = self.neighbours(cell)
        with self._edit():
            if f"-{CLONE}" not in near and (heir := near.get(f"+{CLONE}")):
                put_content(self._editor, heir, own_content(self._editor, cell))
            for dimension in {direction[1:] for direction in near}:
                self._close_up(cell, dimension)
            cursor = None if f"-{CURSOR}" in near else near.get(f"+{CURSOR}")
            if cursor and (refuge := self._refuge(cell, near)):
                self.append(refuge, cursor, CURSOR)
            if self._editor.entry(cell):
                self._editor.delete_node(cell)

    # Links

    def link(self, cell: str, other: str, direction: str) -> None:
        """Make `other` the next cell from `cell`. Raise RuleBroken if either is linked that way."""
        with self._edit():
            self._join(self._cell(cell), self._cell(other), Direction.of(direction), self.slice)

    def unlink(self, cell: str, direction: str) -> None:
        """Break the link that leads from a cell in a direction, which cuts its rank in two."""
        way = Direction.of(direction)
        links = self._links.along(cell, way)
        if not links:
            raise NotFound(f"The cell {cell!r} has no link along {way}.")
        with self._edit(), self._keeping_content(way.dimension, links[0].target):
            self._cut(cell, way)

    def insert(self, cell: str, other: str, direction: str) -> None:
        """Put `other` next to `cell`, between it and whichever cell was next."""
        way = Direction.of(direction)
        self._cell(cell), self._cell(other)
        with self._edit():
            link = self._cut(cell, way)
            if link is None:
                self._join(cell, other, way, self.slice)
            else:
                self._join(link.source, other, Direction(way.dimension), link.slice)
                self._join(other, link.target, Direction(way.dimension), self.slice)

    def append(self, cell: str, other: str, direction: str) -> None:
        """Put `other` at the end of a cell's rank. On a ring, that is just before the cell."""
        *_, last = self.walk(cell, direction)
        self.insert(last, other, direction)

    def excise(self, cell: str, dimension: str) -> None:
        """Take a cell out of its rank, and link the cells on either side of it."""
        dimension = Direction.of(dimension).dimension
        following = self.step(self._cell(cell), dimension)
        with self._edit(), self._keeping_content(dimension, cell, following or cell):
            self._close_up(cell, dimension)

    # Trees

    def add_child(self, parent: str, cell: str, down: str = INSIDE, along: str = CONTENTS) -> None:
        """Make a cell, with all that is below it, the last child of another, wherever it was."""
        above: str | None = self._cell(parent)
        seen: set[str] = set()
        while above is not None and above not in seen:
            if above == cell:
                raise InvalidValue(
                    f"{cell!r} cannot be put below itself, as a child of {parent!r}."
                )
            seen.add(above)
            above = self.parent(above, down, along)
        with self._edit():
            self.detach(cell, down, along)
            if first := self.step(parent, down):
                self.append(first, cell, along)
            else:
                self.link(parent, cell, down)

    def detach(self, cell: str, down: str = INSIDE, along: str = CONTENTS) -> None:
        """Take a cell, with all that is below it, out of its tree. Its siblings stay in it."""
        up, sibling = -Direction.of(down), self.step(cell, along)
        with self._edit():
            self.excise(cell, along)
            link = self._cut(cell, up)
            if link and sibling not in (None, cell):
                self._join(sibling, up.far_end(link), up, link.slice)

    # Cursors and selections

    def new_cursor(self, cell: str, content: Value = "Cursor") -> str:
        """Make a cursor on a cell, and return it."""
        with self._edit():
            cursor = self.new_cell(content)
            self.append(self._made(CURSOR_HOME), cursor, DOWN)
            self.move_cursor(cursor, cell)
        return cursor

    def move_cursor(self, cursor: str, cell: str) -> None:
        """Put a cursor on a cell."""
        cursors = self.cursors()
        if cursor not in cursors:
            raise NotFound(f"{cursor!r} is not a cursor of the slice {self.slice!r}.")
        if cell in cursors or self.accursed(cell) != cell:
            raise InvalidValue(f"{cell!r} is a cursor, so no cursor can be put on it.")
        with self._edit():
            self.excise(cursor, CURSOR)
            self.append(cell, cursor, CURSOR)

    def select(self, *cells: str) -> None:
        """Put cells at the end of the active selection, out of whichever they were in."""
        with self._edit():
            self.deselect(*cells)
            last = [self._made(SELECTION_HOME), *self.selection()][-1]
            for cell in dict.fromkeys(cells):
                self.insert(last, cell, MARK)
                last = cell

    def deselect(self, *cells: str) -> None:
        """Take cells out of whichever selections they are in."""
        holders = self._selection_holders()
        with self._edit():
            for cell in cells:
                if cell in holders:
                    raise InvalidValue(f"{cell!r} holds a selection, so it cannot be in one.")
                self.excise(cell, MARK)

    def push_selection(self) -> None:
        """Start an empty active selection. Each of the others moves one place back."""
        with self._edit():
            self.append(self._made(SELECTION_HOME), self.new_cell("Saved selection"), DOWN)
            self.rotate_selections(-1)

    def rotate_selections(self, by: int = 1) -> None:
        """Make `selections()[by]` the active selection, keeping their order round the ring."""
        if not isinstance(by, int):
            raise InvalidValue(f"Selections rotate by a whole number, not by {by!r:.60}.")
        holders, marked = self._selection_holders(), Direction(MARK)
        with self._edit():
            links = [self._cut(holder, marked) for holder in holders]
            for place, holder in enumerate(holders):
                if link := links[(place + by) % len(links)]:
                    self._join(holder, link.target, marked, link.slice)

    # Dimensions

    def list_dimension(self, name: str) -> None:
        """Add a dimension to the rank that lists them, which starts with the predefined ones."""
        check_dimension(name)
        with self._edit():
            home, listed = self._made(CURSOR_HOME), self.listed_dimensions()
            for each in [name] if listed else [*PREDEFINED, name]:
                if each not in listed:
                    id = free_id(self._editor, self.slice, f"dimension.{each[:100]}")
                    listed[each] = cell = self.new_cell(each, id=id)
                    if first := self.step(home, ACROSS):
                        self.append(first, cell, DOWN)
                    else:
                        self.link(home, cell, ACROSS)
                        self.link(cell, cell, DOWN)

    def rename_dimension(self, old: str, new: str) -> None:
        """Rename a dimension in each rank that this slice has a part in, and in its list."""
        known = self.dimensions()
        if check_dimension(old) not in known:
            raise NotFound(f"The slice {self.slice!r} has no dimension {old!r}.")
        if check_dimension(new) in known:
            raise AlreadyExists(f"The slice {self.slice!r} already has a dimension {new!r}.")
        has_home = self.cursor_home in self or self.selection_home in self
        if old in PREDEFINED and (old not in AXES or (has_home and old in (ACROSS, DOWN))):
            raise InvalidValue(f"{old} cannot be renamed: its links would lose their meaning.")
        with self._edit():
            for link in self._links.in_own_ranks(old):
                self._editor.delete(link.id)
                self._join(link.source, link.target, Direction(new), link.slice, link.data)
            if cell := self.listed_dimensions().get(old):
                self.set_content(cell, new)

    # The whole slice

    def put_key_values(self, entries: Mapping[str, Value]) -> None:
        """Make the slice's cells and links those of the key-value form, deleting all others."""
        with self._edit():
            key_values.write(self._editor, self.slice, entries)

    @contextmanager
    def _edit(self) -> Iterator[None]:
        with self._editor.savepoint():
            self.declare()
            yield

    def _join(
        self, cell: str, other: str, way: Direction, slice: str, data: Data | None = None
    ) -> None:
        if self._links.step(cell, way) == other:
            return
        for end, outward in (cell, way), (other, -way):
            for link in self._links.along(end, outward):
                reason = (
                    f"The cell {end!r} is already linked along {outward}, to "
                    f"{outward.far_end(link)!r}. Unlink or excise it first, or insert next to it."
                )
                raise RuleBroken(Violation(reason, (link.id,)))
        source, target = (cell, other) if way.posward else (other, cell)
        put_link(self._editor, slice, source, target, way.dimension, data)

    def _cut(self, cell: str, way: Direction) -> Edge | None:
        """Delete the link that leads from a cell, with any rivals, and return it."""
        links = self._links.along(cell, way)
        for link in links:
            self._editor.delete(link.id)
        return links[0] if links else None

    def _close_up(self, cell: str, dimension: str) -> None:
        posward = Direction(dimension)
        before, after = self._cut(cell, -posward), self._cut(cell, posward)
        if before and after:
            self._join(before.source, after.target, posward, before.slice)

    @contextmanager
    def _keeping_content(self, dimension: str, *cells: str) -> Iterator[None]:
        """Give an empty clone that the block cuts off from its original the content it showed."""
        shown = {cell: self.content(cell) for cell in cells if dimension == CLONE}
        yield
        for cell, content in shown.items():
            is_cut_off = self.step(cell, f"-{CLONE}") is None and record_of(self._editor, cell)
            if is_cut_off and content is not None and own_content(self._editor, cell) is None:
                put_content(self._editor, cell, content)

    def _refuge(self, cell: str, near: dict[str, str]) -> str | None:
        """Return where the cursors on a deleted cell go: to a neighbour, or else home."""
        ordinary = [other for way, other in near.items() if way[1:] not in (CURSOR, MARK)]
        cursors = self.cursors()
        for other in [*ordinary, self.cursor_home]:
            is_cursor = other in cursors or other == near[f"+{CURSOR}"]
            if other != cell and other in self and not is_cursor and self.accursed(other) == other:
                return other
        return None

    def _made(self, home: Home) -> str:
        """Return a home cell, made if need be. That of the selections starts their ring."""
        cell = home.id_in(self._editor, self.slice)
        if self._editor.entry(cell) is None:
            self.new_cell(home.content, id=cell)
            if home is SELECTION_HOME and self.step(cell, DOWN) is None:
                self.link(cell, cell, DOWN)
        return cell
