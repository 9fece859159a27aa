"""Changing the graph in memory. Reads see the changes, and nothing is written until a commit."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

from kakoi.core.nodes import Branch
from kakoi.core.values import Value
from kakoi.errors import AlreadyExists, InvalidValue, NotFound, TransactionError
from kakoi.graph import codec
from kakoi.graph.context import Context
from kakoi.graph.ids import check_any_id, check_id, check_slice, inferred_edge_id, mint_id, slice_of
from kakoi.graph.pending import Pending
from kakoi.graph.reader import Reader
from kakoi.graph.records import PLAIN, Data, Edge, Group, Node, Record, Slice, Traits
from kakoi.history.entries import BLANKED, EDGE, GROUP, NODE, RECORD_KINDS, AnyEntry, id_range
from kakoi.history.journal import Stamp
from kakoi.history.state import State
from kakoi_storage.rows import Entry, VersionRow

_PUTS_BEFORE_BULK = 16


class Editor(Reader):
    """A reader that can also be written to. Values are copied as they are put."""

    __slots__ = ("_puts", "_unwritten", "is_open")
    pending: Pending

    def __init__(self, context: Context, state: State, pending: Pending | None = None) -> None:
        super().__init__(context, state, pending or Pending())
        self.is_open = True
        self._puts = 0
        self._unwritten: dict[str, bool] = {}

    # Nodes

    def put_node(
        self,
        id: str,
        data: Data | None = None,
        type: str | None = None,
        *,
        count: int | None = None,
        members: Iterable[str] = (),
        instance_of: str | None = None,
    ) -> str:
        """Make a node, or replace all of one, and return its ID.

        `count` makes it counted, `members` a hypervertex, and `instance_of` one instance of a
        multivertex.
        """
        is_plain = count is None and not members and instance_of is None
        traits = PLAIN if is_plain else Traits(True, count, tuple(members), instance_of)
        return self._put(codec.encode_node(id, type, {} if data is None else data, traits))

    def add_node(self, slice: str, data: Data | None = None, type: str | None = None) -> str:
        """Make a node under a new ID, and return that."""
        return self.put_node(mint_id(slice), data, type)

    def update_node(
        self, id: str, fields: Mapping[str, Value] | None = None, *, remove: Iterable[str] = ()
    ) -> None:
        """Set some fields of a node and remove others, leaving the rest."""
        self._update(id, NODE, fields, remove)

    def delete_node(self, id: str) -> None:
        """Delete a node. If it has edges, they stay and it becomes a ghost."""
        self._delete(id, NODE)

    # Edges

    def put_edge(
        self,
        source: str,
        target: str,
        type: str | None = None,
        data: Data | None = None,
        *,
        id: str | None = None,
        slice: str | None = None,
        directed: bool = True,
        count: int | None = None,
    ) -> str:
        """Make an edge, or replace all of one, and return its ID.

        With no `id`, that follows from the ends and the type, so the same edge is not made twice.
        The edge then belongs to `slice`, or else to the slice of its source.
        """
        return self.put_hyperedge(
            [source], [target], type, data, id=id, slice=slice, directed=directed, count=count
        )

    def add_edge(
        self,
        source: str,
        target: str,
        type: str | None = None,
        data: Data | None = None,
        *,
        slice: str | None = None,
        directed: bool = True,
    ) -> str:
        """Make an edge under a new ID, parallel to any like it, and return that."""
        id = mint_id(slice or slice_of(check_id(source)))
        return self.put_edge(source, target, type, data, id=id, directed=directed)

    def put_hyperedge(
        self,
        sources: Iterable[str],
        targets: Iterable[str] = (),
        type: str | None = None,
        data: Data | None = None,
        *,
        id: str | None = None,
        slice: str | None = None,
        directed: bool | None = None,
        count: int | None = None,
    ) -> str:
        """Do `put_edge` with any number of ends. With no targets, it is undirected by default."""
        first, second = tuple(map(check_id, sources)), tuple(map(check_id, targets))
        directed = bool(second) if directed is None else directed
        if id is None:
            if not isinstance(type, str | None):
                raise InvalidValue(f"An edge's type is text, not {type!r:.60}. Pass data as data=.")
            if not first + second:
                raise InvalidValue("An edge has at least one end.")
            lead = (first + second)[0] if directed else min(first + second)
            home = slice_of(lead) if slice is None else check_slice(slice)
            id = inferred_edge_id(home, type, first, second, directed)
        elif slice not in (None, slice_of(check_id(id))):
            raise InvalidValue(f"The edge {id!r} cannot be in the slice {slice!r}.")
        traits = PLAIN if directed and count is None else Traits(directed, count)
        return self.put(Edge(id, type, {} if data is None else data, first, second, traits))

    def update_edge(
        self, id: str, fields: Mapping[str, Value] | None = None, *, remove: Iterable[str] = ()
    ) -> None:
        """Set some fields of an edge and remove others, leaving the rest."""
        self._update(id, EDGE, fields, remove)

    def delete_edge(self, id: str) -> None:
        """Delete an edge."""
        self._delete(id, EDGE)

    # Groups, slices, and records of any kind

    def put_group(
        self, id: str, branch: Branch, data: Data | None = None, type: str | None = None
    ) -> str:
        """Keep a core group under an ID, and return that."""
        if not isinstance(branch, Branch):
            raise InvalidValue(f"A group is a branch, not {branch!r:.60}.")
        shelf = self.context.journal.shelf
        if shelf.find(branch.digest) is None:
            with shelf.storage.writing():
                shelf.anchor(branch)
        return self.put(Group(id, type, {} if data is None else data, branch.id))

    def delete_group(self, id: str) -> None:
        """Stop keeping a group under an ID."""
        self._delete(id, GROUP)

    def put_slice(self, name: str, data: Data) -> None:
        """Replace the attributes of a slice."""
        self.put(replace(self.slice(name), data=data))

    def delete_slice(self, name: str) -> None:
        """Delete all that a slice holds, with its attributes and its discipline."""
        for entry in list(self.entries(name)):
            self.delete(entry[0])

    def put(self, record: Record) -> str:
        """Make or replace a record of any kind, and return its ID."""
        entry = codec.encode(record)
        if isinstance(record, Group):
            self._branch_of(record)
        elif record == Slice(entry[0]):
            self.delete(entry[0])  # A slice's own record reads the same empty as absent.
            return entry[0]
        return self._put(entry)

    def delete(self, id: str) -> None:
        """Delete a record of any kind, if it is there."""
        self._require_open()
        self.require(slice_of(check_any_id(id)))
        self.pending.put(id, codec.deletion(id) if self.state.get(id) else None)

    def increment(self, id: str, by: int = 1) -> int:
        """Add to the count of a node or edge, and return the count. At 0 it is deleted."""
        record = self.get(id)
        if not isinstance(record, Node | Edge):
            raise NotFound(f"There is no node or edge {id!r} to count.")
        if type(by) is not int:
            raise InvalidValue(f"A count changes by an int, not {by!r:.60}.")
        count = record.count + by
        if count == 0:
            self.delete(id)
        else:
            self.put(replace(record, traits=replace(record.traits, count=count)))
        return count

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Return a block whose changes are undone if it raises. Blocks can nest."""
        saved = self.pending.freeze()
        try:
            yield
        except BaseException:
            self.pending = saved
            raise

    def require(self, slice: str) -> str:
        # Through an editor, a partial replica can start a slice that no version has touched.
        if self.scope is not None and not self.holds(slice) and self.context.is_new(slice):
            self.scope |= {slice}
        return super().require(slice)

    def _put(self, entry: Entry, stored: AnyEntry | None = None) -> str:
        """Make an entry pending. `stored` is the committed one, if the caller has just read it."""
        self._require_open()
        id = entry[0]
        if self.scope is not None:
            self.require(slice_of(id))
        stored = stored or self._stored(id)
        current = self.pending.get(id) or stored
        if current and current[1] in RECORD_KINDS and current[1] % BLANKED != entry[1]:
            raise AlreadyExists(
                f"The ID {id!r} is taken by {_a(current[1] % BLANKED)}. Delete that first."
            )
        self.pending.put(id, None if stored and codec.same(stored, entry) else entry)
        return id

    def _stored(self, id: str) -> AnyEntry | None:
        """Return the committed entry. A bulk load into a new slice need not look each one up."""
        self._puts += 1
        if self._puts > _PUTS_BEFORE_BULK:
            slice = slice_of(id)
            if slice not in self._unwritten:
                self._unwritten[slice] = self.state.storage.next_id(*id_range(slice)) is None
            if self._unwritten[slice]:
                return None
        return self.state.get(id)

    def _existing(self, id: str, kind: int) -> AnyEntry:
        entry = self.entry(check_id(id))
        if entry is None or entry[1] % BLANKED != kind:
            raise NotFound(f"There is no {codec.KIND_NAMES[kind]} {id!r}.")
        return entry

    def _update(
        self, id: str, kind: int, fields: Mapping[str, Value] | None, remove: Iterable[str]
    ) -> None:
        if not isinstance(fields, Mapping | None):
            raise InvalidValue(f"The fields of {id!r} are a dict, not {fields!r:.60}.")
        record = codec.decode(current := self._existing(id, kind))
        record.data.update(fields or {})
        for name in [remove] if isinstance(remove, str) else remove or ():
            record.data.pop(name, None)
        self._put(codec.encode(record), None if self.pending.get(id) else current)

    def _delete(self, id: str, kind: int) -> None:
        self.delete(self._existing(id, kind)[0])

    def _require_open(self) -> None:
        if not self.is_open:
            raise TransactionError("This transaction has ended. Open another to write.")


def by_slice(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Return entries as the patches of a version."""
    ordered = sorted(entries, key=itemgetter(0))
    return {name: list(some) for name, some in groupby(ordered, lambda e: e[0].partition("/")[0])}


def ids_by_slice(changes: Mapping[str, Iterable[AnyEntry]]) -> dict[str, Iterable[str]]:
    """Return patches as the IDs that rules ask for."""
    return {name: map(itemgetter(0), entries) for name, entries in changes.items()}


def commit(editor: Editor, branch: str, stamp: Stamp) -> VersionRow | None:
    """Check an editor's changes against the rules, and add them as a version if there are any."""
    changes = by_slice(editor.pending)
    if not changes:
        return None
    if editor.scope is not None:
        editor.context.claim(changes)
    editor.context.enforce(editor, ids_by_slice(changes))
    return editor.context.journal.commit(branch, editor.state.version, changes, stamp)


def _a(kind: int) -> str:
    return "an edge" if kind == EDGE else f"a {codec.KIND_NAMES[kind]}"
