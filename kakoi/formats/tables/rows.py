"""Turning the rows of a table, each a dict of fields, into records."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables.cells import BadCell, retype, text_of
from kakoi.formats.tables.header import DIRECTIONS
from kakoi.formats.tables.shape import (
    COUNT,
    DATA,
    DIRECTION,
    ID,
    LABEL,
    NUMBERED_EDGE,
    SOURCE,
    TARGET,
    WHOLE_ID,
    Column,
    Shape,
    composite,
)
from kakoi.graph.ids import inferred_edge_id, local_of
from kakoi.graph.records import PLAIN, UNDIRECTED, Data, Edge, Node, Traits

_SUMS = re.compile(r"(grand )?totals?:?", re.IGNORECASE)


class RowReader:
    """Makes the records of one table. Each row becomes its record's data."""

    def __init__(self, source: Source, shape: Shape) -> None:
        self._source, self._shape = source, shape
        self._prefix = source.slice + "/"
        self._ends_prefix = (shape.endpoints or source.slice) + "/"
        self._id = next((c for c in shape.columns if (c.field,) == shape.key), None)
        self._ends = [column for role in (SOURCE, TARGET) if (column := shape.column(role))]
        self._marks = [c for c in shape.columns if c.role not in (DATA, ID, SOURCE, TARGET)]
        self._typed = [(c.field, c.type) for c in shape.columns if c.type]
        self._unnamed = [c.field for c in shape.columns if not c.header.strip() and c.field.strip()]
        self._traits = UNDIRECTED if shape.undirected else PLAIN
        self._whole_numbers: set[str] = set()

    def records(self, rows: Iterable[tuple[int, Data]]) -> Iterator[Found]:
        """Yield each row's record."""
        self._source.kinds.add(self._shape.kind)
        make = self._edge if self._ends else self._node
        null, is_plain = self._shape.null, not (self._typed or self._unnamed)
        found, may_skip = None, self._source.options.skip_invalid
        for place, row in rows:
            whole = dict(row) if may_skip else row
            if null is not None and null in row.values():
                row = self._with_nulls(row)
            try:
                found = make(row, place)
                if not is_plain:
                    self._refine(row)
            except BadCell as fault:
                self.reject(place, whole, *fault.args)
            else:
                yield found
        if found and _SUMS.fullmatch(local_of(found.record.id)):
            cause = "the last row looks like totals, but was read as a record like any other."
            self._source.note(str(self._source.error(found.place, cause)))

    def reject(self, place: int, row: Data, cause: str, way_round: str) -> None:
        """Refuse or skip a row, under its ID if that can be read."""
        id, row = None, self._with_nulls(row)
        with suppress(BadCell):
            id = self._given_id(row) if self._shape.key else self._edge(row, place).record.id
        self._source.reject(place, cause, way_round, id=id)

    def shape(self) -> Shape:
        """Return the shape, with what the rows have shown of it."""
        columns = (
            c._replace(type="int") if c.field in self._whole_numbers else c
            for c in self._shape.columns
        )
        return replace(self._shape, columns=tuple(columns))

    def _with_nulls(self, row: Data) -> Data:
        return {field: None if cell == self._shape.null else cell for field, cell in row.items()}

    def _node(self, row: Data, place: int) -> Found:
        id = self._prefix + self._local_id(row)
        if self._id:
            del row[self._id.field]
        if not self._marks:
            return Found(Node(id, None, row), place)
        type, traits = self._take_marks(row)
        return Found(Node(id, type, row, traits), place)

    def _edge(self, row: Data, place: int) -> Found:
        start, end = self._ends
        sources, targets = (self._end(row, start),), (self._end(row, end),)
        given = self._given_id(row) if self._shape.key else None
        del row[start.field], row[end.field]
        if self._id:
            row.pop(self._id.field, None)
        type, traits = self._take_marks(row) if self._marks else (None, self._traits)
        id = given or inferred_edge_id(self._source.slice, type, sources, targets, traits.directed)
        return Found(Edge(id, type, row, sources, targets, traits), place, given is None)

    def _given_id(self, row: Data) -> str:
        local = self._local_id(row)
        is_numbered = self._shape.numbered and local.isdecimal()
        return self._prefix + (NUMBERED_EDGE + local if is_numbered else local)

    def _local_id(self, row: Data) -> str:
        if self._id:
            return self._name(row, self._id, "ID")
        parts = [None if (cell := row.get(f)) is None else text_of(cell) for f in self._shape.key]
        if not any(parts):
            raise BadCell("the row has no ID: its key columns are empty", "Fill them in")
        return composite(parts)

    def _end(self, row: Data, column: Column) -> str:
        name = self._name(row, column, column.role)
        return name if column.space == WHOLE_ID else self._ends_prefix + name

    def _name(self, row: Data, column: Column, purpose: str) -> str:
        """Return a cell that names a node or an edge."""
        cell: Value = row.get(column.field)
        if type(cell) is not str:
            if type(cell) is int and column.role != DATA:
                self._whole_numbers.add(column.field)
            elif isinstance(cell, dict | list):
                raise BadCell(
                    f"the {purpose} is {show_value(cell, 60)}", "Make it text or a number"
                )
            cell = "" if cell is None else text_of(cell)
        if not cell or cell.isspace():
            lack = "empty" if row.get(column.field) is not None else "null"
            lack = lack if column.field in row else "missing"
            cause = f"the row has no {purpose}: {show_value(column.header)} is {lack}"
            raise BadCell(cause, "Fill it in")
        name: str = cell
        return name if column.space in (None, WHOLE_ID) else f"{column.space}:{name}"

    def _take_marks(self, row: Data) -> tuple[str | None, Traits]:
        """Take the cells that give a record's type and traits out of its data."""
        type, traits = None, self._traits
        for column in self._marks:
            cell = row.pop(column.field, None)
            if cell is None or not (text := text_of(cell)):
                continue
            if column.role == LABEL:
                type = text
            elif column.role == COUNT:
                if not (text.isdecimal() and len(text) < 100 and int(text)):
                    raise BadCell(f"the count is {show_value(text, 60)}", "Make it 1 or more")
                traits = replace(traits, count=int(text))
            elif column.role == DIRECTION:
                if text.lower() not in DIRECTIONS:
                    cause = f"{show_value(column.header)} is {show_value(text, 60)}"
                    raise BadCell(cause, "Make it Directed or Undirected")
                traits = replace(traits, directed=traits.directed and DIRECTIONS[text.lower()])
        return type, traits

    def _refine(self, data: Data) -> None:
        for field in self._unnamed:
            if data.get(field) == "":
                del data[field]
        for field, type in self._typed:
            retype(data, field, type, self._shape.null)
