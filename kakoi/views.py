"""Snapshots, what-ifs and transactions, as users hold them. Each part loads when first used."""

from typing import TYPE_CHECKING, Self

from kakoi.display import notebook_html
from kakoi.graph.diff import Diff
from kakoi.graph.editor import Editor
from kakoi.graph.reader import Reader
from kakoi.history.versions import Version

if TYPE_CHECKING:
    from kakoi.jaywalk import Jaywalk
    from kakoi.zigzag import Zigzag, ZigzagEditor


class View(Reader):
    """What can be asked of the graph, in a snapshot, a what-if or a transaction alike."""

    __slots__ = ()

    def zigzag(self, slice: str) -> "Zigzag":
        """Return a slice as a zigzag structure."""
        from kakoi.zigzag import Zigzag

        return Zigzag(self, slice)

    def jaywalk(self, slice: str) -> "Jaywalk":
        """Return the jaywalk that a slice holds."""
        from kakoi.jaywalk import stored

        return stored.load(self, slice)

    def _repr_html_(self) -> str:
        return notebook_html(self)


class Snapshot(View):
    """The graph at one version. It never changes, unless a record in it is erased."""

    __slots__ = ()

    @property
    def version(self) -> Version | None:
        """The version that this reads, or None before the first."""
        version = self.state.version
        return Version(version) if version.position else None

    def what_if(self) -> "Draft":
        """Return a copy that can be changed in memory. Nothing is written."""
        return Draft(self.context, self.state, self.pending and self.pending.freeze())

    def __repr__(self) -> str:
        return f"<Snapshot at {self.version!r}>"


class Draft(View, Editor):
    """Changes held in memory over one version. Its reads see them."""

    __slots__ = ()

    def snapshot(self) -> Snapshot:
        """Return the graph as it would now be, which later changes to this leave alone."""
        return Snapshot(self.context, self.state, self.pending.freeze())

    def changes(self) -> Diff:
        """Return what this has changed so far."""
        return Diff(Reader(self.context, self.state), self)

    def zigzag(self, slice: str) -> "ZigzagEditor":
        """Return a slice as a zigzag structure that can be edited."""
        from kakoi.zigzag import ZigzagEditor

        return ZigzagEditor(self, slice)

    def put_jaywalk(self, slice: str, jaywalk: "Jaywalk") -> None:
        """Make a slice hold a jaywalk, changing as few of its records as it can."""
        from kakoi.jaywalk import stored

        stored.put(self, slice, jaywalk)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass


class Transaction(Draft):
    """A draft that becomes a version when its block ends."""

    version: Version | None = None
    """The version that it made: None until the block ends, and if it changed nothing."""
