"""The core nodes of a group, which travel after the change that puts it.

A leaf travels, and is kept, with its value only as part of a group that is not erased.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from hashlib import sha256

from kakoi.core import values
from kakoi.core.nodes import EMPTY, Branch, Leaf, content_of
from kakoi.core.shelf import BLANK
from kakoi.errors import CorruptStore
from kakoi.graph.ids import slice_of
from kakoi.history.entries import BLANKED, GROUP, AnyEntry
from kakoi.history.journal import Journal
from kakoi.history.verify import Fault
from kakoi.sync.blocks import Frame
from kakoi_storage.rows import NodeRow, VersionRow

_IN_A_VERSION = content_of("in", bytes(32))[:-32]
"""How the row starts of a node that is packed into a version. That version's ID follows."""


class NodeSender:
    """Lists the nodes that a receiver lacks. `owe` is told of each version that they need."""

    def __init__(self, journal: Journal, owe: Callable[[bytes], None]) -> None:
        self._journal = journal
        self._owe = owe
        # By slice, since the reader of a bundle may pass over some.
        self._had: defaultdict[tuple[str, int], set[bytes]] = defaultdict(lambda: {EMPTY.digest})

    def frames(self, group: AnyEntry, version: VersionRow) -> Iterator[Frame]:
        """Yield each node of a group before those that it leads to, less what it shares."""
        id, kind = group[:2]
        had = self._had[slice_of(id), kind]
        before = self._journal.ancestry.state_at(version.parent).get(id)
        if before and before[1] == kind and before[2] not in had:
            had.update(node.digest for node in self._journal.shelf.closure([before[2] or b""]))
        waiting = [group[2]]
        while waiting:
            if (digest := waiting.pop()) is None or digest in had:
                continue
            had.add(digest)
            row = self._journal.storage.node(digest)
            if row is None:
                self._owe(digest)  # Only a version is found with no row of its own.
                continue
            node = self._journal.shelf.decode(row)
            if node.home is not None:
                self._owe(node.home)
            elif isinstance(node, Branch):
                waiting += node.blue, node.red
            elif kind > BLANKED:
                row = row._replace(content=BLANK)
            elif node.is_erased:
                self._owe_erasures()
            yield "node", digest, row.content

    def _owe_erasures(self) -> None:
        for _, erasing in self._journal.storage.erasures():
            self._owe(erasing)


class NodeReceiver:
    """Stores the nodes that one step's groups lead to, and passes over all others."""

    def __init__(self, journal: Journal) -> None:
        self._shelf, self._storage = journal.shelf, journal.storage
        self._branches: set[bytes] = set()
        self._needed: dict[bytes, bool] = {}
        """Each node that the groups lead to, and whether one that is not erased does."""
        self._arrived: set[bytes] = set()
        self._blanks: set[bytes] = set()

    def expect(self, group: AnyEntry) -> None:
        """Note a change that puts a group."""
        self._branches.add(group[2] or b"")
        self._need(group[2], is_live=group[1] == GROUP)

    def take(self, id: bytes, content: bytes) -> None:
        """Check and store a node."""
        is_live = self._needed.get(id)
        if is_live is None:
            return
        found = self._shelf.find(id)
        if content == BLANK:
            if is_live and found is None:
                self._blanks.add(id)
        elif content.startswith(_IN_A_VERSION):
            if found is None:
                self._storage.add_nodes([NodeRow(id, content)])
            return  # Its version may be yet to come, so `check` reads it.
        else:
            content = self._checked(NodeRow(id, content), is_live)
        self._arrived.add(id)
        if found is None:
            self._storage.add_nodes([NodeRow(id, content)])
        elif isinstance(found, Leaf) and found.is_erased and content != BLANK:
            self._storage.blank_node(id, content)  # A group that remains holds it too.

    def check(self) -> None:
        """Raise ValueError unless every group is whole, and every blank leaf was erased."""
        try:
            for id in self._needed.keys() - self._arrived:
                if self._shelf.find(id) is None:
                    raise Fault(f"a group holds the node {id.hex()[:12]}, which did not come.")
            if not all(isinstance(self._shelf.find(id), Branch) for id in self._branches):
                raise Fault("one of its groups is not a branch.")
        except CorruptStore as error:
            raise Fault(str(error)) from None
        if self._blanks:
            erased = self._shelf.closure(self._storage.ends_of_kind(GROUP + BLANKED))
            for id in self._blanks - {node.digest for node in erased}:
                raise Fault(f"the leaf {id.hex()[:12]} is blank, but no version erases it.")

    def _checked(self, row: NodeRow, is_live: bool) -> bytes:
        """Return what is to be kept of a node that has its content."""
        if sha256(row.content).digest() != row.id:
            raise Fault(f"the node {row.id.hex()[:12]} is not the hash of what it holds.")
        try:
            node = self._shelf.decode(row)
        except CorruptStore:
            raise Fault(f"the node {row.id.hex()[:12]} is malformed.") from None
        if isinstance(node, Leaf):
            values.check(node.data, "a leaf")
            return row.content if is_live else BLANK
        self._branches.add(node.blue or EMPTY.digest)
        self._need(node.blue, is_live)
        self._need(node.red, is_live)
        return row.content

    def _need(self, id: bytes | None, is_live: bool) -> None:
        if id is not None:
            self._needed[id] = is_live or self._needed.get(id, False)
