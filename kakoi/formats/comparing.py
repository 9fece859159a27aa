"""What differs between two files, with no store."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from operator import attrgetter, itemgetter

from kakoi.core import values
from kakoi.errors import InvalidValue
from kakoi.formats import delimited
from kakoi.formats.contract import Options, Read, Source
from kakoi.formats.reading import Reading, unheard
from kakoi.formats.sources import File, name_of
from kakoi.formats.tables.grid import read_grid
from kakoi.formats.tables.shared_rows import without_shared_rows
from kakoi.graph import codec
from kakoi.graph.bulk import Batch
from kakoi.graph.changes import Change, changes_between
from kakoi.graph.ids import inferred_stem
from kakoi.graph.records import PLAIN, Data, Edge, Record, Slice

_TEXT = frozenset({str, type(None)})


@dataclass(frozen=True, slots=True)
class FileDiff:
    """The changes from one file to another, in ID order, and how each file was laid out."""

    changes: list[Change]
    slice: str
    layouts: tuple[Data, Data]

    def __iter__(self) -> Iterator[Change]:
        return iter(self.changes)

    def __len__(self) -> int:
        return len(self.changes)


def diff(
    before: File,
    after: File,
    options: Options | None = None,
    *,
    slice: str | None = None,
    note: Callable[[str], None] = unheard,
) -> FileDiff:
    r"""Return what differs between two files, of any formats. The first is held in memory.

    IDs are in `slice`, which is by default named after the second file.

    >>> from io import BytesIO
    >>> old, new = BytesIO(b"id,age\nbo,3\n"), BytesIO(b'[{"id": "bo", "age": "4"}]')
    >>> [(change.id, change.fields()) for change in diff(old, new, slice="people")]
    [('people/bo', [FieldChange(path=('age',), before='3', after='4')])]
    """
    slice = _named_after(after) if slice is None else slice
    reading = Reading(slice, options or Options(), note)
    old, new = _Side(reading), _Side(Reading(slice, reading.options, note, names=reading.names))
    pairs: list[tuple[Record | None, Record | None]] = []
    with reading.open(before) as first, new.reading.open(after) as second:
        read_first, read_second = _quick_readers([first, second])
        unmatched = {record.id: record for record in old.records(first, read_first)}
        new.reading.known = reading.layout
        for record in new.records(second, read_second):
            earlier = unmatched.pop(record.id, None)
            if earlier is None or not _same(earlier, record):
                pairs.append((earlier, record))
    new.reading.check_names()
    pairs += ((record, None) for record in unmatched.values())
    pairs += _inferred_pairs(old.inferred, new.inferred)
    pairs = [(a, b) for a, b in pairs if b or not (a and new.reading.spares(a.id))]
    if reading.attributes is not None and new.reading.attributes is not None:
        own = Slice(slice + "/", reading.discipline, reading.attributes)
        discipline = new.reading.discipline or own.type
        pairs.append((own, Slice(own.id, discipline, new.reading.attributes)))
    changes = sorted(chain.from_iterable(changes_between(*p) for p in pairs), key=attrgetter("id"))
    reading.note_skips()
    new.reading.note_skips(has_removals=any(b is None for _, b in pairs))
    return FileDiff(changes, slice, (reading.layout, new.reading.layout))


class _Side:
    """One of the two files."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.inferred = Batch(reading.slice, reading.repeat)
        """The edges whose IDs follow from their ends. A batch knows how parallel ones pair up."""

    def records(self, source: Source, read: Read | None) -> Iterator[Record]:
        """Yield the other records, each ID once."""
        reading = self.reading
        places: dict[str, int] = {}
        for found in reading.records(source, read):
            record, place = found.record, reading.place_of(found)
            try:
                if found.parallel or (type(record) is Edge and inferred_stem(record.id)):
                    self.inferred.add(record, place, parallel=found.parallel)
                elif record.id in places:
                    reading.repeat(record.id, places[record.id], place)
                else:
                    places[record.id] = place
                    # Encoding sorts what has no order, such as the ends of an undirected edge.
                    yield record if record.traits is PLAIN else codec.decode(codec.encode(record))
            except InvalidValue as error:
                reading.reject(found, error)


def _quick_readers(sources: list[Source]) -> list[Read | None]:
    """For two CSV or TSV files, return readers that pass over the rows that both have."""
    if any(source.format not in ("csv", "tsv") for source in sources):
        return [None, None]
    before, after = map(delimited.Grid, sources)
    grids = without_shared_rows(sources[0], iter(before), iter(after)) or (before, after)
    return [partial(read_grid, rows=rows) for rows in grids]


def _same(a: Record, b: Record) -> bool:
    # Python takes 1, 1.0 and True to be equal, and NaN to differ from itself, but text is safe.
    if _TEXT.issuperset(map(type, a.data.values())):
        return a == b
    return replace(a, data={}) == replace(b, data={}) and values.same(a.data, b.data)


def _inferred_pairs(old: Batch, new: Batch) -> Iterator[tuple[Record | None, Record | None]]:
    stored = filter(None, map(itemgetter(1), old.against(())))
    for before, after in new.against(stored):
        if not codec.same(before, after):
            yield before and codec.decode(before), after and codec.decode(after)


def _named_after(file: File) -> str:
    name = os.path.basename(name_of(file)).partition(".")[0]
    is_telling = name.isprintable() and name not in ("", "-", "standard input")
    return name if is_telling and not name_of(file).startswith("/dev/") else "file"
