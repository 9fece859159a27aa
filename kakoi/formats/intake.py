"""Snapshots of files: making a slice equal to them, in one version."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from kakoi.core.nodes import Branch
from kakoi.core.values import Value
from kakoi.errors import AlreadyExists, InvalidValue, NotFound, Unsupported
from kakoi.formats.catalog import FORMATS, GRAPH
from kakoi.formats.contract import Found, Options
from kakoi.formats.reading import Reading, unheard
from kakoi.formats.sources import File, size_of
from kakoi.formats.tables.cells import BadCell, retype
from kakoi.formats.tables.outgoing import tables_of
from kakoi.formats.tables.shape import (
    DATA,
    ID,
    KINDS,
    SOURCE,
    Shape,
    layout_key,
    loosely,
    shapes_in,
)
from kakoi.graph import bulk, codec
from kakoi.graph.context import Context
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data, Group, Slice
from kakoi.history.entries import BLANKED, AnyEntry
from kakoi.history.journal import Stamp
from kakoi.history.names import MAIN, TAG, check_name
from kakoi.history.times import When
from kakoi_storage.rows import Entry

_RECORDS_A_REPORT = 4096


class HasContext(Protocol):
    """A `kakoi.Store`, which is in a layer above this one."""

    context: Context


def snapshot(
    store: HasContext,
    files: File | Iterable[File],
    slice: str,
    options: Options | None = None,
    *,
    append: bool = False,
    tag: str | None = None,
    branch: str = MAIN,
    author: str | None = None,
    message: str | None = None,
    time: When | None = None,
    meta: Mapping[str, Value] | None = None,
    note: Callable[[str], None] = unheard,
) -> bulk.Loaded:
    r"""Make a slice equal to files, in one version, for the kinds of record that they carry.

    `append` deletes nothing. `tag` is made even if nothing changed. `note` is told what the
    command tells a person, such as how many rows were skipped.

    >>> import io, kakoi
    >>> with kakoi.open(":memory:") as store:
    ...     loaded = snapshot(store, io.BytesIO(b"id,role\n007,spy\n"), "staff")
    ...     loaded.added, store.snapshot().node("staff/007").data
    (1, {'role': 'spy'})
    """
    is_one = isinstance(files, str | os.PathLike) or hasattr(files, "read")
    stamp = Stamp(author, message or "", time, meta)
    intake = Intake(slice, options or Options(), note, branch=branch, tag=tag, append=append)
    intake.prepare(store.context)
    intake.read([files] if is_one else files)  # type: ignore[list-item, arg-type]
    return intake.commit(store.context, stamp)


class Intake:
    """A snapshot in steps, so that files are read with no lock held, or no store yet."""

    def __init__(
        self,
        slice: str,
        options: Options,
        note: Callable[[str], None],
        *,
        branch: str,
        tag: str | None,
        append: bool,
    ) -> None:
        self._reading = Reading(slice, options, note)
        self._batch = _SparingBatch(self._reading)
        self._branch, self._append = branch, append
        self._tag = None if tag is None else check_name(tag)
        self._groups: list[Group] = []
        self._is_jaywalk = False

    def prepare(self, context: Context) -> None:
        """Refuse now what would fail after the work, and learn how the slice was last read."""
        journal, reading = context.journal, self._reading
        head = Reader(context, journal.ancestry.state(journal.names.head(self._branch)))
        if self._tag is not None and journal.names.find(self._tag):
            raise AlreadyExists(f"There is already a branch or tag named {self._tag!r}.")
        if head.holds(reading.slice):
            own = head.slice(reading.slice)
            reading.known, self._is_jaywalk = own.layout, own.type == "jaywalk"
        if self._append:
            reading.layout = dict(reading.known)

    def read(self, files: Iterable[File], progress: Callable[[int], object] = unheard) -> None:
        """Gather the records of files, in bounded memory. `progress` is told of bytes read."""
        reading, files = self._reading, list(files)
        # Whether edges are numbered apart from nodes depends on the nodes having been seen.
        for file in sorted(files, key=self._is_table_of_edges) if len(files) > 1 else files:
            with reading.open(file) as source:
                unpacked, told = os.path.getsize(source.path), 0
                size = size_of(file) or unpacked
                for count, found in enumerate(reading.records(source), 1):
                    self._add(found)
                    if not count % _RECORDS_A_REPORT:
                        done = source.stream.tell() * size // unpacked
                        progress(done - told)
                        told = done
                progress(size - told)
        reading.check_names()
        self._batch.kinds |= reading.kinds
        edges = shapes_in(reading.layout).get("edge")
        start = edges and edges.column(SOURCE)
        is_guess = start and loosely(start.header) == "from" and not reading.options.source
        if is_guess and "edge" not in shapes_in(reading.known):
            reading.note(
                "The columns from and to make the rows edges. If they are not, pass --nodes."
            )

    def commit(self, context: Context, stamp: Stamp) -> bulk.Loaded:
        """Write the version and its tag together, or nothing."""
        journal = context.journal
        with journal.turn(self._branch) as head:
            for group in self._groups:
                if not isinstance(journal.shelf.find(bytes.fromhex(group.branch_id)), Branch):
                    raise NotFound(
                        f"The branch of the group {group.id!r} is not in this store, and no file "
                        "carries one. Copy groups with clone, pull or bundle."
                    )
            context.claim([self._reading.slice])  # A partial replica can read it only after this.
            before = Reader(context, journal.ancestry.state(head))
            self._batch.describe = lambda stored, changed: self._describe(before, stored, changed)
            loaded = bulk.load(context, self._batch, self._branch, head, stamp, append=self._append)
            if self._tag is not None:
                journal.names.create(self._tag, TAG, journal.names.head(self._branch))
        self._reading.note_skips(has_removals=bool(loaded.removed))
        return loaded

    def _is_table_of_edges(self, file: File) -> bool:
        if size_of(file) is None:
            return False  # A pipe can be read only once.
        trial = Reading(self._reading.slice, self._reading.options, unheard, self._reading.known)
        with trial.open(file) as source:
            is_table = FORMATS[source.format].family != GRAPH
            first = next(trial.records(source), None) if is_table else None
            return first is not None and first.record.kind == "edge"

    def _add(self, found: Found) -> None:
        if self._is_jaywalk:
            with suppress(BadCell):  # In CSV a vertex's keys are text. Its rule refuses bad ones.
                retype(found.record.data, "jaywalk", "json", None)
        try:
            self._batch.add(found.record, self._reading.place_of(found), parallel=found.parallel)
        except InvalidValue as error:
            self._reading.reject(found, error)
        if type(found.record) is Group:
            self._groups.append(found.record)

    def _describe(self, before: Reader, stored: Slice, changed: bool) -> Slice:
        """Return the slice's own record. A new layout alone is no reason for a version."""
        reading, own = self._reading, stored
        if reading.attributes is not None:
            kept = stored.data if self._append else {}
            # A file that names no discipline must not be a way round the slice's rules.
            discipline = reading.discipline or stored.type
            own = replace(stored, type=discipline, data=kept | reading.attributes)
        is_new = next(before.entries(reading.slice), None) is None
        if changed or (is_new and reading.kinds) or self._has_other_columns(before, stored):
            return replace(own, layout=self._layout(stored))
        return own

    def _layout(self, stored: Slice) -> Data:
        """Return the files' layout, with the stored one of any kind that they leave alone."""
        others = (layout_key(kind) for kind in KINDS if kind not in self._reading.kinds)
        kept = {key: stored.layout[key] for key in others if key in stored.layout}
        return kept | self._reading.layout

    def _has_other_columns(self, before: Reader, stored: Slice) -> bool:
        """Return whether a table's columns differ, though none of its records does."""
        known, reading = shapes_in(stored.layout), self._reading
        for kind, shape in shapes_in(reading.layout).items():
            # An object cannot name a column that it has no value for, so JSON tells nothing.
            is_json = reading.layout["format"] in ("json", "ndjson")
            if kind not in known or is_json or _names(shape) == _names(known[kind]):
                continue
            with suppress(Unsupported):
                if _names(shape) != _names(tables_of(before, reading.slice, kind)[0].shape):
                    return True
        return False


class _SparingBatch(bulk.Batch):
    """A batch that does not take every record that the files lack to have been removed."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading.slice, reading.repeat)
        self._reading = reading

    def against(
        self, stored: Iterable[AnyEntry], *, append: bool = False
    ) -> Iterator[tuple[AnyEntry | None, Entry | None]]:
        erased, differs = [], False
        for old, new in super().against(stored, append=append):
            if old and not new:
                is_carried = codec.KIND_NAMES[old[1] % BLANKED] in self.kinds
                if append or not is_carried or self._reading.spares(old[0]):
                    continue
                if old[1] > BLANKED:
                    erased.append(old)
                    continue
            differs = differs or not codec.same(old, new)
            yield old, new
        # No file can hold an erased record, so the lack of one is no reason for a version.
        if differs:
            yield from ((old, None) for old in erased)


def _names(shape: Shape) -> set[str]:
    key = shape.column(ID)
    named = (c.field for c in shape.columns if c.role == DATA and c.header.strip())
    return {*named, *([loosely(key.header)] if key else ())}
