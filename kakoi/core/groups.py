"""The operations on groups. None changes a node, and none recurses."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from hashlib import sha256

from kakoi.core import values
from kakoi.core.nodes import EMPTY, Branch, Leaf, Node, content_of, new_salt
from kakoi.core.shelf import Shelf
from kakoi.core.values import Value
from kakoi.errors import InvalidValue, NotFound, NotInGroup


class Core:
    """The leaves and branches of one store. Each operation is atomic, and on disk when it returns.

    >>> import kakoi
    >>> core = kakoi.open(":memory:").core
    >>> pets = core.extend_with_leaf(core.extend_with_leaf(core.init(), "cat"), "dog")
    >>> [leaf.data for leaf in core.indications_of(pets)]
    ['dog', 'cat']
    """

    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf

    def init(self) -> Branch:
        """Return the empty branch."""
        return EMPTY

    def batch(self) -> AbstractContextManager[None]:
        """Return a block whose operations reach the disk together, or not at all."""
        return self._shelf.storage.writing()

    def node(self, id: str) -> Node:
        """Return the node with this ID."""
        try:
            node = self._shelf.find(bytes.fromhex(id))
        except (ValueError, TypeError):
            node = None
        if node is None:
            raise NotFound(f"There is no core node {id!r:.70}.")
        return node

    def insert_leaf(self, data: Value) -> Leaf:
        """Return a new leaf that holds `data`."""
        values.check(data, "The leaf")
        packed = values.pack(data, "The leaf")
        content = content_of("leaf", new_salt(), packed)
        with self.batch():
            self._shelf.save([content])
        return Leaf(sha256(content).digest(), packed)

    def extend(self, group: Branch, node: Node) -> Branch:
        """Return a new group of all that `group` indicates, and then `node`."""
        return self._rebuild([node], onto=group)

    def extend_with_leaf(self, group: Branch, data: Value) -> Branch:
        """Return a new group of all that `group` indicates, and then a new leaf."""
        with self.batch():
            return self.extend(group, self.insert_leaf(data))

    def reduction_of(self, branch: Branch) -> Branch | None:
        """Return the branch that this one extends."""
        blue = _as_branch(branch).blue
        return _as_branch(self._shelf.follow(branch, blue)) if blue else None

    def indication_of(self, branch: Branch) -> Node | None:
        """Return the node that this branch itself indicates."""
        red = _as_branch(branch).red
        return self._shelf.follow(branch, red) if red else None

    def indications_of(self, group: Branch) -> list[Node]:
        """Return all that a group indicates, newest first."""
        return self._indicated(self._links(group))

    def extend_until(self, group: Branch, limit: Node) -> Branch:
        """Return a new group of what is newer in `group` than `limit`."""
        newer, _ = self._split_at(group, limit)
        return self._rebuild(newer, onto=EMPTY)

    def extend_except(self, group: Branch, unwanted: Node) -> Branch:
        """Return a new group without `unwanted`, sharing everything older than it."""
        newer, older = self._split_at(group, unwanted)
        return self._rebuild(newer, onto=older)

    def extend_replace(self, group: Branch, old: Node, new: Node) -> Branch:
        """Return a new group with `new` in the place of `old`, sharing everything older."""
        newer, older = self._split_at(group, old)
        return self._rebuild([*newer, new], onto=older)

    def extend_subtract(self, group: Branch, other: Branch) -> Branch:
        """Return a new group without what `other` indicates, sharing the untouched tail."""
        unwanted = {link.red for link in self._links(other)}
        links = list(self._links(group))
        oldest = max((at for at, link in enumerate(links) if link.red in unwanted), default=None)
        if oldest is None:
            return self._rebuild([], onto=group)
        kept = self._indicated(link for link in links[:oldest] if link.red not in unwanted)
        return self._rebuild(kept, onto=self._below(links[oldest]))

    def commit_transaction(self, onto: Branch, branch: Branch) -> bool:
        """Commit `branch` onto another. Return False if it was committed already, by anyone."""
        with self.batch():
            self._shelf.anchor(_as_branch(onto))
            self._shelf.anchor(_as_branch(branch))
            return self._shelf.set_green(branch, onto)

    def is_committed(self, branch: Branch) -> bool:
        """Return whether a branch has its green edge."""
        return self._shelf.green_of(_as_branch(branch)) is not None

    def committed_onto(self, branch: Branch) -> Branch | None:
        """Return the branch at the end of this one's green edge."""
        green = self._shelf.green_of(_as_branch(branch))
        return _as_branch(self._shelf.follow(branch, green)) if green else None

    def select(self, root: Branch, path: Sequence[int]) -> Node:
        """Return the node found by following positions, oldest first from 0, down nested groups."""
        return self._descend(root, path)[1]

    def group(self, root: Branch, into: Sequence[int], moved: Sequence[int]) -> Branch:
        """Return a new root in which the node at `moved` joins that at `into` in a new group."""
        if all(a == b for a, b in zip(into, moved, strict=False)):
            raise InvalidValue(
                f"The paths {list(into)} and {list(moved)} cannot be grouped: one holds the other."
            )
        with self.batch():
            pair = self._rebuild([self.select(root, moved), self.select(root, into)], onto=EMPTY)
            return self._splice(self._splice(root, into, [pair]), moved, [])

    def _links(self, group: Branch) -> Iterator[Branch]:
        """Yield the branches of a group that indicate something, newest first."""
        branch: Branch | None = _as_branch(group)
        while branch is not None:
            if branch.red:
                yield branch
            branch = self.reduction_of(branch)

    def _indicated(self, links: Iterable[Branch]) -> list[Node]:
        return [self._shelf.follow(link, link.red) for link in links if link.red]

    def _below(self, link: Branch) -> Branch:
        return self.reduction_of(link) or EMPTY

    def _split_at(self, group: Branch, node: Node) -> tuple[list[Node], Branch]:
        """Return what is newer than the newest indication of `node`, and the group before it."""
        newer: list[Branch] = []
        for link in self._links(group):
            if link.red == _as_node(node).digest:
                return self._indicated(newer), self._below(link)
            newer.append(link)
        raise NotInGroup(f"{group!r} does not indicate {node!r}.")

    def _descend(self, root: Branch, path: Sequence[int]) -> tuple[list[list[Branch]], Node]:
        """Return each group's links down to the one that the path takes, and the node reached."""
        trail: list[list[Branch]] = []
        node: Node = root
        for depth, position in enumerate(path):
            links = list(self._links(node)) if isinstance(node, Branch) else []
            if not 0 <= position < len(links):
                raise NotInGroup(
                    f"Step {depth} of the path asks for position {position} of {node!r}, "
                    f"which indicates {len(links)} nodes."
                )
            trail.append(links[: len(links) - position])
            (node,) = self._indicated(trail[-1][-1:])
        return trail, node

    def _splice(self, root: Branch, path: Sequence[int], nodes: list[Node]) -> Branch:
        """Return a new root with `nodes` in the place of the node at `path`."""
        for *newer, taken in reversed(self._descend(root, path)[0]):
            root = self._rebuild(self._indicated(newer) + nodes, onto=self._below(taken))
            nodes = [root]
        return root

    def _rebuild(self, newest_first: Sequence[Node], onto: Branch) -> Branch:
        """Extend `onto` by the nodes. With none, the result is still a new, uncommitted branch."""
        top, contents = _as_branch(onto), []
        reds: list[bytes | None] = [_as_node(node).digest for node in reversed(newest_first)]
        for red in reds or [None]:
            contents.append(content_of("branch", new_salt(), top.digest, red))
            top = Branch(sha256(contents[-1]).digest(), top.digest, red)
        with self.batch():
            for node in (onto, *newest_first):
                self._shelf.anchor(node)
            self._shelf.save(contents)
        return top


def _as_node(node: object) -> Node:
    if not isinstance(node, Leaf | Branch):
        raise InvalidValue(f"{node!r:.60} is not a node. For a value, use insert_leaf.")
    return node


def _as_branch(node: object) -> Branch:
    if not isinstance(node, Branch):
        raise InvalidValue(f"A branch is needed here, not {node!r:.60}.")
    return node
