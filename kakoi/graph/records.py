"""What a slice holds: nodes, edges, groups, and one record about the slice itself."""

from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

from kakoi.core.values import Value
from kakoi.errors import Unsupported
from kakoi.graph.ids import slice_of, vertex_name

Data: TypeAlias = dict[str, Value]


@dataclass(frozen=True, slots=True)
class Traits:
    """All that is unusual about a record. Plain records share one instance, and store none."""

    directed: bool = True
    count: int | None = None
    """How many times a counted node or edge is present. Merges add up changes to it."""
    members: tuple[str, ...] = ()
    """The IDs of the vertices that a hypervertex is made of."""
    instance_of: str | None = None
    """The ID of the multivertex that this node is one instance of."""
    is_ghost: bool = False
    is_erased: bool = False


PLAIN = Traits()
UNDIRECTED = Traits(directed=False)
GHOST = Traits(is_ghost=True)
ERASED = Traits(is_erased=True)


class _Record:
    """What all records can tell.

    A record is the caller's own copy, like the dict in it. Freezing it would protect nothing, and
    make it four times as slow to build.
    """

    __slots__ = ()
    id: str
    traits: Traits

    @property
    def slice(self) -> str:
        """The name of the slice that holds this record."""
        return slice_of(self.id)

    @property
    def count(self) -> int:
        """How many times this is present: 1 unless it is counted."""
        return self.traits.count or 1

    @property
    def is_ghost(self) -> bool:
        """Whether this is only the end of an edge, with no record of its own."""
        return self.traits.is_ghost

    @property
    def is_erased(self) -> bool:
        """Whether the type and data that this had were erased."""
        return self.traits.is_erased


@dataclass(slots=True)
class Node(_Record):
    """A vertex of the graph."""

    kind: ClassVar[str] = "node"
    id: str
    type: str | None = None
    data: Data = field(default_factory=dict)
    traits: Traits = field(default=PLAIN, repr=False)

    @property
    def name(self) -> Value:
        """The local part of the ID, or the value that `vertex_id` made it from."""
        return vertex_name(self.id)


@dataclass(slots=True)
class Edge(_Record):
    """An edge. It has one source and one target, unless it is a hyperedge.

    The store sorts the ends of an undirected edge, and keeps those of an undirected hyperedge
    all in `sources`.
    """

    kind: ClassVar[str] = "edge"
    id: str
    type: str | None
    data: Data
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    traits: Traits = field(default=PLAIN, repr=False)

    @property
    def source(self) -> str:
        """The ID of the one node that this leaves."""
        return self._pair()[0]

    @property
    def target(self) -> str:
        """The ID of the one node that this enters."""
        return self._pair()[1]

    @property
    def ends(self) -> tuple[str, ...]:
        """The sources, then the targets."""
        return self.sources + self.targets

    @property
    def directed(self) -> bool:
        """Whether this can be followed only from source to target."""
        return self.traits.directed

    @property
    def is_hyper(self) -> bool:
        """Whether this has anything but one source and one target."""
        return len(self.sources) != 1 or len(self.targets) != 1

    def _pair(self) -> tuple[str, ...]:
        if self.is_hyper:
            raise Unsupported(f"{self.id!r} is a hyperedge: read its sources and targets.")
        return self.ends


@dataclass(slots=True)
class Group(_Record):
    """A core group kept under an ID. `branch_id` is the ID of its branch, in hex."""

    kind: ClassVar[str] = "group"
    id: str
    type: str | None
    data: Data
    branch_id: str
    traits: Traits = field(default=PLAIN, repr=False)


@dataclass(slots=True)
class Slice(_Record):
    """A slice's own record, under the ID `name/`.

    `type` names the discipline whose rules the slice keeps, and `data` holds its attributes.
    `layout` is how its files were laid out (their columns, say): export follows it, and diffs
    leave it out.
    """

    kind: ClassVar[str] = "slice"
    id: str
    type: str | None = None
    data: Data = field(default_factory=dict)
    layout: Data = field(default_factory=dict)
    traits: Traits = field(default=PLAIN, repr=False)


Record: TypeAlias = Node | Edge | Group | Slice
