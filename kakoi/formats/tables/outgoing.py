"""A slice as tables: in the shapes that it came in, as far as its records still fit them."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from kakoi.core.values import Value
from kakoi.errors import Unsupported
from kakoi.formats.contract import Options
from kakoi.formats.tables import hints
from kakoi.formats.tables.cells import text_of
from kakoi.formats.tables.header import VERBATIM, NoKey, columns_of, shape_of
from kakoi.formats.tables.shape import (
    COUNT,
    DATA,
    DIRECTION,
    ID,
    KINDS,
    LABEL,
    NUMBERED_EDGE,
    SOURCE,
    TARGET,
    WHOLE_ID,
    Column,
    Shape,
    composite,
    shapes_in,
)
from kakoi.graph.changes import MISSING
from kakoi.graph.ids import inferred_edge_id, inferred_stem, local_of, slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node, Record

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,3999}")

Spelling: TypeAlias = Callable[[Value], tuple[Value, str | None]]
"""Gives a value's cell in some format, and the hint that it needs to be read back, if any."""


class _Misfit(Exception):
    """A record cannot be a row of some shape."""


class Table(NamedTuple):
    """The nodes or the edges of a slice, and the shape in which to write them."""

    graph: Reader
    slice: str
    shape: Shape

    @property
    def name(self) -> str:
        """What to call the sheet or the SQL table."""
        return self.shape.name or f"{self.shape.kind}s"

    def rows(self) -> Iterator[tuple[str, list[Value]]]:
        """Yield each record's ID and cells, with MISSING for a field that it lacks."""
        for record in _records(self.graph, self.slice, self.shape.kind):
            yield record.id, _cells(self.shape, record)

    def spelled(self, spell: Spelling) -> Iterator[Sequence[Value]]:
        """Yield the header and the rows for a format with typed cells, with hints if need be."""
        has_hints = any(spell(cell)[1] for _, cells in self.rows() for cell in cells)
        yield [column.header for column in self.shape.columns] + [hints.HEADER] * has_hints
        for _, values in self.rows():
            cells, types = zip(*map(spell, values), strict=True)
            needed = {c.field: t for c, t in zip(self.shape.columns, types, strict=True) if t}
            yield [*cells, json.dumps(needed) if needed else None] if has_hints else cells


def tables_of(
    graph: Reader, slice: str, kind: str | None = None, *, has_headers: bool = True
) -> list[Table]:
    """Return a slice's tables, or its table of one kind. Refuse what no table can hold.

    JSON objects name their fields, so without `has_headers` any name will do.
    """
    known = shapes_in(graph.slice(slice).layout)
    surveys: dict[str, _Survey] = {}
    for record in graph.records(slice):
        if kind in (None, record.kind) and not record.is_erased:
            if record.kind not in surveys:
                surveys[record.kind] = _Survey(record.kind, slice, known.get(record.kind))
            surveys[record.kind].add(record)
    kinds = [kind] if kind else [k for k in KINDS if k in surveys] or list(known) or ["node"]
    return [
        Table(
            graph, slice, surveys.get(k, _Survey(k, slice, known.get(k))).shape(known, has_headers)
        )
        for k in kinds
    ]


@dataclass(slots=True)
class _Survey:
    """What the records of one kind need of a table."""

    kind: str
    slice: str
    stored: Shape | None
    first: Node | Edge | None = None
    fields: dict[str, None] = field(default_factory=dict)
    roles: set[str] = field(default_factory=set)
    directions: set[bool] = field(default_factory=set)
    end_slices: set[str] = field(default_factory=set)
    fits_stored: bool = True
    has_numbers_as_ids: bool = False

    def add(self, record: Record) -> None:
        record = _as_row(record)
        self.first = self.first or record
        if not self.fields.keys() >= record.data.keys():
            self.fields |= dict.fromkeys(record.data)
        if record.type is not None:
            self.roles.add(LABEL)
        if record.traits.count is not None:
            self.roles.add(COUNT)
        if isinstance(record, Edge):
            self.directions.add(record.directed)
            self.end_slices.update(map(slice_of, record.ends))
            self.has_numbers_as_ids |= local_of(record.id).isdecimal()
        if ID not in self.roles and not _has_inferred_id(record):
            self.roles.add(ID)
        if self.stored and self.fits_stored:
            self.fits_stored = _fits(self.stored, record)

    def shape(self, known: dict[str, Shape], has_headers: bool) -> Shape:
        """Return the first shape that would be read back as itself."""
        for shape in self._candidates():
            if len({column.field for column in shape.columns}) == len(shape.columns) and (
                not has_headers or self._reads_back(shape, known)
            ):
                return shape
        raise Unsupported(
            f"The fields of the slice {self.slice!r} have names that a table keeps for its own "
            "columns, such as :ID. Use JSON Lines."
        )

    def _candidates(self) -> Iterator[Shape]:
        if self.stored and self.fits_stored:
            yield self._completed(self.stored)
        elif not self.stored and not self.has_numbers_as_ids and self.end_slices <= {self.slice}:
            ends = [Column(role, role, role) for role in (SOURCE, TARGET) if self.kind == "edge"]
            key = [Column(ID, ID, ID)] if ID in self.roles or not ends else []
            yield self._completed(Shape(self.kind, (*key, *ends), tuple(c.field for c in key)))
        is_local = self.end_slices <= {self.slice} and not (self.stored and self.stored.endpoints)
        ends_marks = [":START_ID", ":END_ID"] if is_local else [":SOURCE", ":TARGET"]
        columns = columns_of([":ID", *(ends_marks if self.kind == "edge" else ())])
        for name in dict.fromkeys([*(self.stored.fields() if self.stored else ()), *self.fields]):
            is_safe = name and name == name.strip().lstrip("\ufeff") and ":" not in name
            columns.append(Column(name if is_safe else name + VERBATIM, name))
        null = self.stored.null if self.stored else None
        yield self._completed(Shape(self.kind, tuple(columns), (":ID",), null=null))

    def _completed(self, shape: Shape) -> Shape:
        """Return a shape with the further columns that the records need."""
        present = set(shape.fields())
        more = [Column(name, name) for name in self.fields if name not in present]
        marks = {LABEL: ":LABEL" if self.kind == "node" else ":TYPE", COUNT: ":COUNT"}
        needed = [
            mark for role, mark in marks.items() if role in self.roles and not shape.column(role)
        ]
        is_undirected = shape.undirected and True not in self.directions
        if False in self.directions and not is_undirected and not shape.column(DIRECTION):
            needed.append(":DIRECTION")
        more += columns_of(needed)
        return replace(
            shape,
            columns=(*shape.columns, *more),
            undirected=is_undirected,
            has_header=shape.has_header or bool(more),
        )

    def _reads_back(self, shape: Shape, known: dict[str, Shape]) -> bool:
        headers = [column.header for column in shape.columns]
        first_row = _cells(shape, self.first) if self.first else ()
        try:
            again = shape_of(columns_of(headers, list(known.values())), Options(), known, first_row)
        except NoKey:
            return False
        # SQL and spreadsheets would not tell a field `ID` from a column `id` that we add.
        ours = {c.field.lower() for c in shape.columns if c.role != DATA}
        added = self.fields.keys() - (self.stored.fields() if self.stored else ())
        return (
            ours.isdisjoint(map(str.lower, added))
            and headers[-1].strip() not in ("", hints.HEADER)
            and (again.kind, again.key) == (shape.kind, shape.key)
            and (not self.first or again.fields() == shape.fields())
        )


def _records(graph: Reader, slice: str, kind: str) -> Iterator[Node | Edge]:
    records = graph.nodes(slice) if kind == "node" else graph.edges(slice)
    return (record for record in records if not record.is_erased)


def _as_row(record: Record) -> Node | Edge:
    """Return a record if a row can hold it."""
    names = record.ends if isinstance(record, Edge) else ()
    if not isinstance(record, Node | Edge):
        what = "is a group"
    elif isinstance(record, Edge) and record.is_hyper:
        what = "is a hyperedge"
    elif record.traits.members:
        what = "is a hypervertex"
    elif record.traits.instance_of:
        what = "is an instance of a multivertex"
    elif record.type == "" or any(local_of(id).isspace() for id in (record.id, *names)):
        what = "has a blank ID, end or type"
    else:
        return record
    raise Unsupported(f"{record.id!r} {what}, which a table cannot hold. Use JSON Lines.")


def _has_inferred_id(record: Node | Edge) -> bool:
    if not isinstance(record, Edge) or not (stem := inferred_stem(record.id)):
        return False
    ends = record.sources, record.targets
    return stem == inferred_edge_id(record.slice, record.type, *ends, record.directed)


def _fits(shape: Shape, record: Node | Edge) -> bool:
    """Return whether a record's row would give it its ID and ends again."""
    try:
        cells = dict(zip((c.field for c in shape.columns), _cells(shape, record), strict=True))
    except _Misfit:
        return False
    if not shape.key:
        return _has_inferred_id(record)
    parts = (None if cells[f] in (None, MISSING) else text_of(cells[f]) for f in shape.key)
    return bool(shape.column(ID)) or composite(parts) == local_of(record.id)


def _cells(shape: Shape, record: Node | Edge) -> list[Value]:
    data = record.data
    return [
        data.get(column.field, MISSING) if column.role == DATA else _part(shape, column, record)
        for column in shape.columns
    ]


def _part(shape: Shape, column: Column, record: Node | Edge) -> Value:
    """Return the cell for a part of a record that is not in its data."""
    if column.role == LABEL:
        return record.type or ""
    if column.role == COUNT:
        return record.traits.count or ""
    if column.role == DIRECTION:
        return "Directed" if record.traits.directed else "Undirected"
    if column.role == ID or not isinstance(record, Edge):
        name = local_of(record.id)
        if shape.numbered and name.isdecimal():
            raise _Misfit
        if shape.numbered and name.removeprefix(NUMBERED_EDGE).isdecimal():
            name = name.removeprefix(NUMBERED_EDGE)
    else:
        end = record.source if column.role == SOURCE else record.target
        if column.space == WHOLE_ID:
            return end
        if slice_of(end) != (shape.endpoints or record.slice):
            raise _Misfit
        name = local_of(end)
    if column.space:
        if not name.startswith(column.space + ":") or not name[len(column.space) + 1 :].strip():
            raise _Misfit
        name = name[len(column.space) + 1 :]
    return int(name) if column.type == "int" and _WHOLE_NUMBER.fullmatch(name) else name
