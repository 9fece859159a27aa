"""Where core nodes are kept: each in a row, or several packed into the row of their version."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from hashlib import sha256

from kakoi.core import values
from kakoi.core.nodes import EMPTY, Branch, Leaf, Node, content_of, digest_of
from kakoi.errors import CorruptStore, NotFound
from kakoi_storage import Storage
from kakoi_storage.rows import NodeRow

BLANK = content_of("erased")
"""What stands in for the content of an erased leaf."""


class Shelf:
    """Loads and saves nodes. `packed_in` gives the nodes of a version by ID, or none."""

    def __init__(
        self, storage: Storage, packed_in: Callable[[bytes], Mapping[bytes, Node]]
    ) -> None:
        self.storage = storage
        self._packed_in = packed_in

    def find(self, digest: bytes, near: bytes | None = None) -> Node | None:
        """Return the node with this ID, looking first in the version `near`."""
        if digest == EMPTY.digest:
            return EMPTY
        if near and (node := self._packed_in(near).get(digest)):
            return node
        row = self.storage.node(digest)
        return self.decode(row) if row else self._packed_in(digest).get(digest)

    def follow(self, branch: Branch, edge: bytes) -> Node:
        """Return the node at the end of one of a branch's edges."""
        node = self.find(edge, branch.home)
        if node is None:
            raise NotFound(f"{branch!r} leads to node {edge.hex()[:12]}, which this store lacks.")
        return node

    def decode(self, row: NodeRow) -> Node:
        """Return the node that a row stands for."""
        try:
            match values.unpack(row.content):
                case ["leaf", bytes(), bytes(packed)]:
                    return Leaf(row.id, packed)
                case ["branch", bytes(), bytes(blue), bytes() | None as red]:
                    return Branch(row.id, blue, red)
                case ["in", bytes(version)]:
                    return self._packed_in(version)[row.id]
                case ["erased"]:
                    return Leaf(row.id, None)
                case ["empty"] if row.id == EMPTY.digest:
                    return EMPTY
        except (*values.UNREADABLE, KeyError):
            pass
        raise CorruptStore(f"Core node {row.id.hex()[:12]} is damaged.")

    def save(self, contents: Iterable[bytes]) -> None:
        """Store new nodes."""
        self.storage.add_nodes([NodeRow(sha256(each).digest(), each) for each in contents])

    def anchor(self, node: Node) -> None:
        """Make sure that a node can be found by its ID alone, before an edge leads to it."""
        if self.find(node.digest) is not None:
            return
        if node.home is None or node.digest not in self._packed_in(node.home):
            raise NotFound(f"{node!r} is not in this store.")
        self.storage.add_nodes([NodeRow(node.digest, content_of("in", node.home))])

    def green_of(self, branch: Branch) -> bytes | None:
        """Return the ID of the branch that this one was committed onto."""
        if branch.home == branch.digest:
            return branch.blue  # A version is committed onto the version that it extends.
        row = self.storage.node(branch.digest)
        return row.green if row else None

    def set_green(self, branch: Branch, onto: Branch) -> bool:
        """Give a branch its green edge, unless it has one."""
        if branch.home == branch.digest:
            return False
        if branch == EMPTY:
            self.save([content_of("empty")])
        return self.storage.set_green(branch.digest, onto.digest, seal(branch.digest, onto.digest))

    def closure(self, roots: Iterable[bytes]) -> Iterator[Node]:
        """Yield, once each, the nodes down blue and red edges, going no further than a version."""
        waiting = list(dict.fromkeys(roots))
        seen = set(waiting)
        while waiting:
            digest = waiting.pop()
            node = self.find(digest)
            if node is None:
                raise NotFound(f"A group holds node {digest.hex()[:12]}, which this store lacks.")
            yield node
            if isinstance(node, Branch) and node.home is None:
                onward = {edge for edge in (node.blue, node.red) if edge and edge not in seen}
                seen |= onward
                waiting += onward


def seal(branch: bytes, onto: bytes) -> bytes:
    """Return the checksum of a green edge. It is written after the ID, which cannot cover it."""
    return digest_of("green", branch, onto)
