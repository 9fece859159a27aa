"""Setting aside the rows that two grids share, which are most, before any becomes a record."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

from kakoi.formats.contract import Source
from kakoi.formats.tables import hints
from kakoi.formats.tables.grid import Row, find_header, sample_of
from kakoi.formats.tables.header import columns_of, shape_of
from kakoi.formats.tables.shape import DATA, ID, SOURCE, TARGET


class _Doubt(Exception):
    """Only reading every row would show whether a table has a fault."""


def without_shared_rows(
    source: Source, before: Iterator[Row], after: Iterator[Row]
) -> tuple[list[Row], list[Row]] | None:
    """Return two smaller grids of text that differ just as these do, or None if that is unsure."""
    try:
        old, new = _Table(source, before), _Table(source, after)
        if set(old.columns) != set(new.columns):
            raise _Doubt
        is_reordered = old.columns != new.columns
        positions = {column: number for number, column in enumerate(new.columns)}
        reorder = itemgetter(*map(positions.__getitem__, old.columns))
        unmatched = dict(old.keyed_rows())
        kept: list[Row] = []
        for key, row in new.keyed_rows():
            cells = list(reorder(row[1])) if is_reordered else row[1]
            # A first row can say what a column is for, so each table keeps its own.
            is_shared = key in unmatched and unmatched[key][1] == cells
            if is_shared and kept and key != old.first_key:
                del unmatched[key]
            else:
                kept.append(row)
    except _Doubt:
        return None
    return [*old.head, *unmatched.values()], [*new.head, *kept]


class _Table:
    """A grid whose cells, but for a key and ends, are plain text."""

    def __init__(self, source: Source, rows: Iterator[Row]) -> None:
        options, sample = source.options, sample_of(rows)
        index = None if options.columns or options.types else find_header(source, sample)
        if index is None or index + 1 == len(sample):
            raise _Doubt
        header, first = sample[index][1], sample[index + 1][1]
        shape = shape_of(columns_of(header), options, {}, first)
        is_plain = all(c.role in (DATA, ID, SOURCE, TARGET) and not c.type for c in shape.columns)
        is_whole = len(first) == len(header) and header[-1].strip() not in ("", hints.HEADER)
        if not (is_plain and is_whole and shape.key):
            raise _Doubt
        fields = [column.field for column in shape.columns]
        self._key_of = itemgetter(*map(fields.index, shape.key))
        self._names = [
            n for n, c in enumerate(shape.columns) if c.role != DATA or c.field == shape.key[0]
        ]
        self._rows, self._null = chain(sample[index + 1 :], rows), options.null
        self.head, self.columns, self.first_key = (
            sample[: index + 1],
            shape.columns,
            self._key_of(first),
        )

    def keyed_rows(self) -> Iterator[tuple[object, Row]]:
        """Yield each row with its key, so long as each is whole and has its own key, and ends."""
        width, key_of, names, null = len(self.columns), self._key_of, self._names, self._null
        keys: set[object] = set()
        for row in self._rows:
            if not (cells := row[1]):
                continue
            if len(cells) != width or (key := key_of(cells)) in keys:
                raise _Doubt
            for number in names:
                if not cells[number].strip() or cells[number] == null:
                    raise _Doubt
            keys.add(key)
            yield key, row
