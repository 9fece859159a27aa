"""What each column of a table is for. A slice keeps this in its layout, for export to follow."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from kakoi.graph.records import Data

KINDS = ("node", "edge")

DATA, ID, SOURCE, TARGET = "data", "id", "source", "target"
LABEL, DIRECTION, COUNT, IGNORED = "label", "direction", "count", "ignored"

WHOLE_ID = "/"
"""The `space` of a column of ends that are global IDs."""

NUMBERED_EDGE = "edge:"
"""Goes before the number of an edge where nodes are numbered too, as they share a space of IDs."""

_GAPS = re.compile(r"[\s_-]+")


class Column(NamedTuple):
    """One column: its header as written, the field that it fills, and its role."""

    header: str
    field: str
    role: str = DATA
    type: str | None = None
    space: str | None = None
    """The space of IDs that its cells are in, as Neo4j's headers name one."""


@dataclass(frozen=True, slots=True)
class Shape:
    """How a table of nodes or of edges is laid out."""

    kind: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The fields that make a record's ID. Edges may have none."""
    endpoints: str | None = None
    undirected: bool = False
    numbered: bool = False
    """Whether IDs of digits alone take the prefix `NUMBERED_EDGE`."""
    null: str | None = None
    has_header: bool = True
    is_ragged: bool = False
    """Whether rows leave out their last cells."""
    sparse: tuple[str, ...] = ()
    """The fields that only some objects or files have, and so are no columns to tell of."""
    delimiter: str | None = None
    name: str | None = None
    """The sheet, the SQL table or the JSON member that held it."""
    is_map: bool = False
    """Whether it was a JSON object with each row under its ID."""

    def column(self, role: str) -> Column | None:
        """Return the column that has a role."""
        return next((column for column in self.columns if column.role == role), None)

    def fields(self) -> list[str]:
        """Return the names of the fields that go into the data, in order."""
        return [column.field for column in self.columns if column.role == DATA]

    def joined_with(self, other: "Shape") -> "Shape":
        """Return this shape, widened for the rows of another table of the same slice."""
        mine, theirs = self.fields(), other.fields()
        taken = {column.field for column in self.columns}
        more = (c for c in other.columns if c.role == DATA and c.field not in taken)
        sparse = {*self.sparse, *other.sparse, *(set(mine) ^ set(theirs))}
        return replace(
            self,
            columns=(*self.columns, *more),
            is_ragged=self.is_ragged or other.is_ragged,
            sparse=tuple(sorted(sparse)),
        )

    def to_layout(self) -> Data:
        """Return the part of a slice's layout that holds this."""
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        parts["columns"] = tuple(map(tuple, self.columns))
        told = {name: part for name, part in parts.items() if part not in (None, ())}
        return {layout_key(self.kind): told}


def layout_key(kind: str) -> str:
    """Return the key under which a layout holds the shape of one kind of table."""
    return f"{kind}_table"


def shapes_in(layout: Mapping[str, Data]) -> dict[str, Shape]:
    """Return the shapes in a layout, by kind. Any that this release cannot read is left out."""
    shapes = {}
    for kind in KINDS:
        try:
            parts = layout[layout_key(kind)]
            columns = tuple(Column(*column) for column in parts["columns"])
            shapes[kind] = replace(Shape(**parts), columns=columns)
        except (KeyError, TypeError, AttributeError):
            continue
    return shapes


def loosely(name: str) -> str:
    """Return a column's name without what people vary: letter case, spaces, `_` and `-`."""
    return _GAPS.sub("", name).casefold()


def find(name: str, columns: Iterable[Column]) -> Column | None:
    """Return the column that a person means: the one so spelled, or else one loosely alike."""
    alike = [c for c in columns if loosely(name) in (loosely(c.field), loosely(c.header))]
    return next((c for c in alike if name in (c.field, c.header)), alike[0] if alike else None)


def composite(parts: Iterable[str | None]) -> str:
    r"""Return the one local ID for the cells of a composite key. No other cells give the same.

    >>> print(composite(["2B", "Oslo, NO", None]))
    2B,Oslo\, NO,\N
    """
    escaped = (r"\N" if p is None else p.replace("\\", r"\\").replace(",", r"\,") for p in parts)
    return ",".join(escaped)
