"""Reading files of any format into the records of one slice."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache

from kakoi.display import plural, show_value
from kakoi.errors import BadFile, InvalidValue
from kakoi.formats.catalog import FORMATS, GRAPH, format_of
from kakoi.formats.contract import Found, Options, Read, Source
from kakoi.formats.sources import File, name_of, opened
from kakoi.formats.tables.cells import BadCell, check_type, retype
from kakoi.formats.tables.shape import DATA, IGNORED, Shape, find, loosely, shapes_in
from kakoi.graph.ids import check_slice, inferred_stem, local_of
from kakoi.graph.records import Data

_PLACE_BITS = 40
_IDLE_FLAGS = {
    "graphml": ("id", "edge_id", "source", "target", "columns", "null", "table"),
    "dot": ("id", "edge_id", "source", "target", "columns", "null", "table"),
    "node-link": ("edge_id", "columns", "null", "table"),
    "edgelist": ("id", "edge_id", "table"),
}
"""The options for tables that mean nothing to each graph format."""


def unheard(anything: object) -> None:
    """Take a note or a report of progress, and do nothing with it."""


@dataclass(slots=True)
class Reading:
    """Files as they are read for one slice, and all that they say beside their records."""

    slice: str
    options: Options
    note: Callable[[str], None]
    known: Data = field(default_factory=dict)
    """The layout of what came before these files."""
    layout: Data = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    attributes: Data | None = None
    discipline: str | None = None
    names: set[str] = field(default_factory=set)
    """Each column or field that an option could have meant, spelled loosely."""
    skipped: int = 0
    _skipped_ids: Counter[str] = field(default_factory=Counter)
    _spared: int = 0
    _source: Source = field(init=False)
    _parts: list[Source] = field(default_factory=list)
    _repeats: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        check_slice(self.slice)
        if self.options.endpoints is not None:
            check_slice(self.options.endpoints)
        types = {name: check_type(type) for name, type in self.options.types.items()}
        self.options = replace(self.options, types=types)

    @contextmanager
    def open(self, file: File) -> Iterator[Source]:
        """Give a file, with its format told."""
        with opened(file) as stream:
            source = Source(name_of(file), stream, self.slice, self.options, self.note)
            source.known, source.path = self.known | self.layout, stream.name
            source.format = format_of(source)
            stream.seek(0)
            yield source

    def records(self, source: Source, read: Read | None = None) -> Iterator[Found]:
        """Yield a file's records, by its format's reader unless another is given."""
        self._source, name, format = source, source.name, FORMATS[source.format]
        source.known = self.known | self.layout
        source.layout = {key: part for key, part in self.layout.items() if key != "format"}
        found = (read or format.load(format.reader))(source)
        is_adjusted = self.options.ignore or self.options.types
        yield from self._adjusted(source, found) if is_adjusted else found
        for option in _IDLE_FLAGS.get(source.format, ()):
            if getattr(self.options, option):
                self.note(f"{name}: --{option.replace('_', '-')} does nothing in {source.format}.")
        self.kinds |= source.kinds
        self.layout = {"format": source.format} | source.layout
        for shape in shapes_in(source.layout).values():
            self.names |= {loosely(n) for c in shape.columns for n in (c.header, c.field)}
            self.layout |= self._as_adjusted(shape).to_layout()
        if source.attributes is not None:
            self.attributes = (self.attributes or {}) | source.attributes
            self.discipline = source.discipline
        self.skipped += source.skipped
        self._skipped_ids.update(source.skipped_ids)
        if source.skipped:
            self.note(f"{name}: skipped {plural(source.skipped, 'invalid row')}.")

    def place_of(self, found: Found) -> int:
        """Return a place that also tells the file or sheet, for the record just yielded."""
        if not self._parts or self._parts[-1].name is not self._source.name:
            self._parts.append(replace(self._source, skipped=0))
        return (len(self._parts) - 1) << _PLACE_BITS | found.place

    def reject(self, found: Found, error: InvalidValue) -> None:
        """Refuse or skip the record just yielded, which a store cannot hold."""
        cause = str(error).removesuffix(".")
        self._source.reject(found.place, cause, "Correct it", id=found.record.id)

    def spares(self, id: str) -> bool:
        """Return whether a record that the files lack had its row skipped. A row spares one."""
        for name in (id, inferred_stem(id) or id) if self._skipped_ids else ():
            if self._skipped_ids[name]:
                self._skipped_ids[name] -= 1
                self._spared += 1
                return True
        return False

    def repeat(self, id: str, first: int, again: int) -> None:
        """Refuse or skip a record whose ID was given before. The places are from `place_of`."""
        if again in self._repeats:
            return
        (earlier, there), (part, here) = (divmod(p, 1 << _PLACE_BITS) for p in (first, again))
        other = self._parts[earlier]
        where = f"{other.unit} {there}" + (f" of {other.name}" if earlier != part else "")
        if "node" in self.kinds and "edge" in self.kinds and earlier != part:
            way_round = "Nodes and edges share their IDs, so change one, or --ignore the edges' IDs"
        elif FORMATS[other.format].family == GRAPH:
            way_round = "Rename one"
        else:
            way_round = f"Add another {'--id' if 'node' in other.kinds else '--edge-id'} column"
        cause = f"the ID {show_value(local_of(id), 80)} is also on {where}"
        self._parts[part].reject(here, cause, way_round)
        self._repeats.add(again)

    def note_skips(self, *, has_removals: bool = False) -> None:
        """Tell how many rows `repeat` has skipped, and what became of skipped rows' records."""
        if self._repeats:
            self.note(f"Skipped {plural(len(self._repeats), 'row')} with a repeated ID.")
        if self._spared:
            self.note(f"Left {plural(self._spared, 'record')} unchanged, whose row was skipped.")
        if has_removals and self.skipped > self._spared:
            self.note(
                "A skipped row whose ID cannot be read counts as absent, so some removed records "
                "may be those."
            )

    def check_names(self) -> None:
        """Refuse a flag for a column that no file has, since a slip there would misread them."""
        options = self.options
        flags = dict.fromkeys(options.types, "--type")
        if shapes_in(self.layout):
            flags |= dict.fromkeys(options.id, "--id") | dict.fromkeys(options.edge_id, "--edge-id")
            flags |= {options.source or "": "--source", options.target or "": "--target"}
        for name, flag in flags.items():
            if name and self.names and loosely(name) not in self.names:
                files = ", ".join(part.name for part in self._parts) or self._source.name
                raise BadFile(f"{files}: there is no column {show_value(name)}, for {flag}.")
        for name in options.ignore:
            if shapes_in(self.layout) and loosely(name) not in self.names:
                self.note(f"There is no column {show_value(name)} to ignore.")

    def _adjusted(self, source: Source, records: Iterable[Found]) -> Iterator[Found]:
        """Yield records without the fields to ignore, and with the types that were asked for."""
        ignored = set(map(loosely, self.options.ignore))
        types = {loosely(name): type for name, type in self.options.types.items()}
        loose = cache(loosely)
        for found in records:
            data = found.record.data
            try:
                for name in list(data):
                    self.names.add(key := loose(name))
                    if key in ignored:
                        del data[name]
                    elif key in types:
                        retype(data, name, types[key], self.options.null)
            except BadCell as fault:
                source.reject(found.place, *fault.args, id=found.record.id)
            else:
                yield found

    def _as_adjusted(self, shape: Shape) -> Shape:
        data = [column for column in shape.columns if column.role == DATA]
        ignored = {find(name, data) for name in self.options.ignore}
        types = {find(name, data): type for name, type in self.options.types.items()}
        kept = (c for c in shape.columns if c not in ignored and c.role != IGNORED)
        return replace(shape, columns=tuple(c._replace(type=types.get(c, c.type)) for c in kept))
