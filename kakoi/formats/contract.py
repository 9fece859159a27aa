"""What the reader and the writer of a format are given, and what they give back."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, NamedTuple, TypeAlias

from kakoi.errors import BadFile
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data, Edge, Group, Node

_SKIPS_TOLD = 3


@dataclass(frozen=True, slots=True)
class Options:
    """How to read files. Each is the flag of `kakoi snapshot` with the same name."""

    format: str | None = None
    encoding: str | None = None
    id: Sequence[str] = ()
    source: str | None = None
    target: str | None = None
    edge_id: Sequence[str] = ()
    endpoints: str | None = None
    columns: Sequence[str] = ()
    null: str | None = None
    ignore: Sequence[str] = ()
    types: Mapping[str, str] = field(default_factory=dict)
    undirected: bool = False
    skip_invalid: bool = False
    nodes: bool = False
    table: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("id", "edge_id", "columns", "ignore", "table"):
            if isinstance(given := getattr(self, name), str):
                object.__setattr__(self, name, (given,))


class Found(NamedTuple):
    """A record, and the line or other place in its file."""

    record: Node | Edge | Group
    place: int
    parallel: bool = False
    """Whether it is an edge that the file gives no ID. It has the inferred one, and may repeat."""


@dataclass(slots=True)
class Source:
    """One file as it is read. A reader yields its records, and fills in what else it learns."""

    name: str
    """What messages call the file."""
    stream: IO[bytes]
    """Its bytes, decompressed. It can seek."""
    slice: str
    options: Options
    note: Callable[[str], None]
    """Tells the person something that is no error."""
    unit: str = "line"
    """What a place counts."""
    kinds: set[str] = field(default_factory=set)
    """The kinds of record that the file speaks for, even if it holds none of them."""
    attributes: Data | None = None
    """The attributes of the whole graph, if the format has a place for them."""
    discipline: str | None = None
    layout: Data = field(default_factory=dict)
    """What export needs to write it as it came, under keys that are the format's own."""
    known: Data = field(default_factory=dict)
    """The layout of the files that came before: those of the slice, or the other side of a diff."""
    format: str = ""
    path: str = ""
    """A file on disk that holds the bytes of `stream`."""
    skipped: int = 0
    skipped_ids: Counter[str] = field(default_factory=Counter)
    """The IDs of the skipped rows, where they can be read. Parallel edges have the same one."""

    def error(self, place: int | None, cause: str) -> BadFile:
        """Return the error for a fault at a place. `cause` also gives the way round, if any."""
        where = self.name if place is None else f"{self.name}, {self.unit} {place}"
        return BadFile(f"{where}: {cause}")

    def reject(self, place: int, cause: str, way_round: str, *, id: str | None = None) -> None:
        """Refuse the file for one row's fault, or with `skip_invalid`, skip the row of that ID."""
        if not self.options.skip_invalid:
            raise self.error(place, f"{cause}. {way_round}, or pass --skip-invalid.")
        self.skipped += 1
        if id is not None:
            self.skipped_ids[id] += 1
        if self.skipped <= _SKIPS_TOLD:
            self.note(f"{self.error(place, cause)}. Skipped.")


Read: TypeAlias = Callable[[Source], Iterator[Found]]

Write: TypeAlias = Callable[[Reader, str, IO[bytes]], None]
"""Writes one slice. It raises Unsupported, naming the record, for what it cannot express."""
