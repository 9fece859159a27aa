"""A grid of cells as people lay one out: titles, a header, then rows, some blank or short."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TypeAlias

from kakoi.core.values import Value
from kakoi.display import plural, show_value
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables import hints
from kakoi.formats.tables.cells import BadCell, text_of
from kakoi.formats.tables.header import NoKey, columns_of, shape_of
from kakoi.formats.tables.rows import RowReader
from kakoi.formats.tables.shape import DATA, KINDS, Shape, loosely, shapes_in
from kakoi.graph.records import Data

Row: TypeAlias = tuple[int, Sequence[Value]]
"""A row's place, and its cells."""

SAMPLE_ROWS = 50
_TITLE_ROWS = 3
MAX_COLUMNS = 16_384


def is_blank(cells: Iterable[Value]) -> bool:
    """Return whether cells hold nothing but spaces."""
    return all(type(cell) is str and not cell.strip() for cell in cells)


def sample_of(rows: Iterable[Row]) -> list[Row]:
    """Return the first rows that are not blank, among which the header is."""
    return list(islice((row for row in rows if not is_blank(row[1])), SAMPLE_ROWS))


def find_header(source: Source, sample: Sequence[Row]) -> int | None:
    """Return the index of the first row that names a key, if those above it can be titles."""
    widest = 0
    for index, (place, cells) in enumerate(sample):
        is_set_apart = 0 < index < len(sample) - 1 and (
            sample[index - 1][0] < place - 1 and sample[index + 1][0] == place + 1
        )
        # Under a row as full as itself, a cell "id" is data: the code for Indonesian, say.
        if (_filled(cells) > widest or (is_set_apart and index < _TITLE_ROWS)) and kind_of(
            source, cells
        ):
            return index
        if not str(cells[0]).startswith("#"):
            # A data frame's header leaves its first column unnamed, and is no title for that.
            is_of_frame = is_blank(cells[:1]) and _filled(cells) > 1 and not source.options.id
            widest = max(widest, _filled(cells) + is_of_frame)
    return None


def kind_of(source: Source, header: Sequence[Value], primary_key: Sequence[str] = ()) -> str | None:
    """Return the kind of record that a table with this header holds, or None if it has no key."""
    try:
        columns = columns_of(_names(header[: MAX_COLUMNS + 1]))
        return shape_of(columns, source.options, shapes_in(source.known), (), primary_key).kind
    except NoKey:
        return None


def read_grid(source: Source, rows: Iterable[Row], **style: Value) -> Iterator[Found]:
    """Yield the records of a grid, after finding its header. `style` goes into its shape."""
    rows = iter(rows)
    sample = sample_of(rows)
    if names := source.options.columns:
        has_header = bool(sample) and [*map(loosely, _names(sample[0][1]))] == [
            *map(loosely, names)
        ]
        body = chain(sample[has_header:], rows)
        return read_table(source, (None, names), body, has_header=has_header, **style)
    if not sample:
        raise source.error(None, "it is empty. A table has at least a header.")
    index = find_header(source, sample)
    if index is None:
        usual = Counter(_filled(cells) for _, cells in sample).most_common(1)[0][0]
        index = next(n for n, (_, cells) in enumerate(sample) if len(_names(cells)) >= usual)
        index = 0 if kind_of(source, sample[index][1]) else index
    if index:
        source.note(
            f"{source.name}: the header is on {source.unit} {sample[index][0]}, so what is above "
            "it was left out."
        )
    return read_table(source, sample[index], chain(sample[index + 1 :], rows), **style)


def read_table(
    source: Source,
    header: tuple[int | None, Sequence[Value]],
    rows: Iterator[Row],
    primary_key: Sequence[str] = (),
    **style: Value,
) -> Iterator[Found]:
    """Yield the records of the rows under a header, and then note the table's shape."""
    place, names = header[0], _names(header[1])
    if len(names) > MAX_COLUMNS:
        raise source.error(place, f"it has more columns than the limit of {MAX_COLUMNS:,}.")
    has_hints = names[-1:] == [hints.HEADER]
    first = list(islice((row for row in rows if not is_blank(row[1])), 1))
    known = shapes_in(source.known)
    columns = columns_of(names[: len(names) - has_hints], list(known.values()))
    for field, times in Counter(column.field for column in columns).most_common(1):
        if times > 1:
            raise source.error(
                place,
                f"the column name {show_value(field, 60)} is repeated. Rename one of them.",
            )
    try:
        shape = shape_of(columns, source.options, known, first[0][1] if first else (), primary_key)
    except NoKey as lack:
        raise source.error(place, str(lack)) from None
    _note_spellings(source, shape)
    if first and _is_rule(first[0][1]):
        _note_doubt(source, first[0][0], "looks like a line under the header")
    reader = RowReader(source, shape)
    short: list[int] = []
    fields = [column.field for column in columns]
    rows = _watched_for_header(source, header[1], chain(first, rows))
    body = _labelled(source, reader, fields, has_hints, rows, short)
    yield from reader.records(body)
    if short:
        source.note(
            f"{source.name}: {plural(short[1], 'row')} left out the last cells, so those fields "
            f"are absent there. The first is on {source.unit} {short[0]}."
        )
    remember(source, replace(reader.shape(), is_ragged=bool(short), **style))


def remember(source: Source, shape: Shape) -> None:
    """Note the shape of a table that has been read, for the slice and for the tables after it."""
    if earlier := shapes_in(source.layout).get(shape.kind):
        shape = earlier.joined_with(shape)
    source.layout |= shape.to_layout()
    source.known = source.known | shape.to_layout()


def choose(
    source: Source, what: str, names: Sequence[str], kind_in: Callable[[str], str | None]
) -> list[str]:
    """Return which of a file's tables to read: those asked for, or else the evident ones."""
    listed = ", ".join(map(show_value, names)) or "none"
    if asked := source.options.table:
        spelled: Mapping[str, str] = {loosely(n): n for n in names} | {n: n for n in names}
        for name in asked:
            if name not in spelled and loosely(name) not in spelled:
                raise source.error(None, f"there is no {what} {show_value(name)}. It has {listed}.")
        return list(dict.fromkeys(spelled.get(name) or spelled[loosely(name)] for name in asked))
    if len(names) == 1:
        return list(names)
    kinds = {name: kind_in(name) for name in names}
    chosen = [name for kind in KINDS for name in names if kinds[name] == kind]
    if not chosen or len({kinds[name] for name in chosen}) < len(chosen):
        raise source.error(
            None,
            f"it is not evident which {what} to read. It has {listed}. Name one with --table, "
            "and its key with --id.",
        )
    if others := [show_value(name) for name in names if name not in chosen]:
        source.note(f"{source.name}: left out, for want of an ID column: {', '.join(others)}.")
    return chosen


def _labelled(
    source: Source,
    reader: RowReader,
    fields: list[str],
    has_hints: bool,
    rows: Iterable[Row],
    short: list[int],
) -> Iterator[tuple[int, Data]]:
    """Yield rows as dicts. Leave in `short` the first row that lacks cells, and how many do."""
    width = len(fields) + has_hints
    for place, cells in rows:
        first = cells[0] if cells else ""
        if (not first or (type(first) is str and first.isspace())) and is_blank(cells):
            continue
        row = dict(zip(fields, cells, strict=False))
        if len(cells) < len(fields):
            short[:] = (short[0], short[1] + 1) if short else (place, 1)
        elif len(cells) > width and not is_blank(cells[width:]):
            cause = f"the row has {len(cells)} cells, but there are {plural(width, 'column')}"
            is_text = source.unit == "line"
            way_round = "Quote any cell that holds a separator" if is_text else "Name each column"
            reader.reject(place, row, cause, way_round)
            continue
        try:
            if has_hints and len(cells) >= width:
                hints.apply(cells[width - 1], row)
        except BadCell as fault:
            reader.reject(place, row, *fault.args)
        else:
            yield place, row


def _watched_for_header(
    source: Source, header: Sequence[Value], rows: Iterator[Row]
) -> Iterator[Row]:
    """Yield rows, and tell of the first that is the header again, as where files were joined."""
    last, names = header[-1], _names(header)
    for row in rows:
        yield row
        if (
            row[1]
            and row[1][-1] == last
            and [name.lstrip("\ufeff") for name in _names(row[1])] == names
        ):
            _note_doubt(source, row[0], "repeats the header")
            break
    yield from rows


def _is_rule(cells: Sequence[Value]) -> bool:
    text = "".join(map(text_of, cells))
    return "---" in text and not text.strip("-:+ ")


def _note_doubt(source: Source, place: int, doubt: str) -> None:
    source.note(str(source.error(place, f"the row {doubt}, but was read like any other.")))


def _note_spellings(source: Source, shape: Shape) -> None:
    for header, field, role, *_ in shape.columns:
        name = header.strip()
        if role == DATA and name != field and name.casefold() == field.casefold():
            source.note(
                f"{source.name}: took the column {show_value(name)} as {show_value(field)}."
            )


def _names(header: Sequence[Value]) -> list[str]:
    """Return a header's cells as text, without the empty ones that trail it."""
    names = list(map(text_of, header))
    while names and not names[-1].strip():
        names.pop()
    return names


def _filled(cells: Sequence[Value]) -> int:
    return sum(not is_blank([cell]) for cell in cells)
