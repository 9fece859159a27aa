"""Making a slice equal to a stream of records of any size, in one version."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count, groupby
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

from kakoi.errors import AlreadyExists, InvalidValue
from kakoi.graph import codec
from kakoi.graph.context import Context
from kakoi.graph.diff import aligned
from kakoi.graph.editor import ids_by_slice
from kakoi.graph.ids import check_slice, inferred_stem
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Group, Node, Slice
from kakoi.graph.spool import Spool
from kakoi.history.entries import BLANKED, SLICE, AnyEntry
from kakoi.history.journal import Stamp
from kakoi.history.versions import Version
from kakoi_storage.rows import Entry, VersionRow

_Incoming: TypeAlias = tuple[str, int, bytes | None, bytes | None, int, bool]
_Pair: TypeAlias = tuple[AnyEntry | None, Entry | None]
_T = TypeVar("_T", bound=tuple[Any, ...])

_STEM = re.compile(r"[^/]+/e-[0-9a-f]{24}")


def _refuse_repeat(id: str, first: int, again: int) -> None:
    raise AlreadyExists(f"The ID {id!r} is given twice: at {first} and at {again}.")


class Batch:
    """Records for one slice, gathered in bounded memory.

    `on_repeat` is told of each ID that comes again, with both places. It raises, or the later
    record is skipped.
    """

    def __init__(
        self, slice: str, on_repeat: Callable[[str, int, int], None] = _refuse_repeat
    ) -> None:
        self.slice = check_slice(slice)
        self.kinds: set[str] = set()
        """The kinds of record that this speaks for. Add one that is carried but has no record."""
        self.describe: Callable[[Slice, bool], Slice] = lambda stored, changed: stored
        """Gives the slice's own record from the stored one, and whether any other has changed."""
        self._on_repeat = on_repeat
        self._prefix = slice + "/"
        self._spool: Spool[_Incoming] = Spool()

    def add(self, record: Node | Edge | Group, place: int = 0, *, parallel: bool = False) -> None:
        """Add a record. A `parallel` one is an edge with an inferred ID, which may be repeated."""
        entry = codec.encode(record)
        if not entry[0].startswith(self._prefix) or entry[1] == SLICE:
            raise InvalidValue(f"{entry[0]!r} is not a record of the slice {self.slice!r}.")
        self.kinds.add(record.kind)
        self._spool.append((*entry, place, parallel))

    def against(self, stored: Iterable[AnyEntry], *, append: bool = False) -> Iterator[_Pair]:
        """Pair each stored entry, in ID order, with the one that this has for its ID."""
        for old, new in aligned(_families(stored), _families(self._spool), itemgetter(0)):
            olds, news = old[1] if old else [], new[1] if new else []
            if len(olds) <= 1 and len(news) <= 1 and _is_simple(olds, news, append):
                yield olds[0] if olds else None, news[0][:4] if news else None
            else:
                yield from aligned(olds, self._name(olds, news, append), itemgetter(0))

    def _name(self, stored: list[AnyEntry], incoming: list[_Incoming], append: bool) -> list[Entry]:
        """Settle the IDs in one family. Parallel edges keep the IDs that they had, if they can."""
        named: dict[str, _Incoming] = {}
        for row in incoming:
            if not row[5] and (first := named.setdefault(row[0], row)) is not row:
                self._on_repeat(row[0], first[4], row[4])
        entries: dict[str, Entry] = {id: row[:4] for id, row in named.items()}
        spare = [old for old in stored if old[0] not in named and inferred_stem(old[0])]
        alike: dict[object, list[str]] = {}
        for old in reversed(spare):
            alike.setdefault(codec.comparable(old), []).append(old[0])
        unmatched = []
        for row in filter(itemgetter(5), incoming):
            if ids := alike.get(codec.comparable(row[:4])):
                id = ids.pop()
                entries[id] = (id, *row[1:4])
            else:
                unmatched.append(row)
        if unmatched:
            stem, taken = unmatched[0][0], {*entries, *(old[0] for old in stored)}
            reused = [] if append else [old[0] for old in spare if old[0] not in entries]
            numbered = (stem if n == 1 else f"{stem}#{n}" for n in count(1))
            free = chain(reused, (id for id in numbered if id not in taken))
            entries |= {id: (id, *row[1:4]) for row, id in zip(unmatched, free, strict=False)}
        return sorted(entries.values(), key=itemgetter(0))


@dataclass(frozen=True, slots=True)
class Loaded:
    """What a load did. `version` is None if the slice was already equal to the batch."""

    version: Version | None
    added: int
    removed: int
    changed: int


def load(
    context: Context, batch: Batch, branch: str, head: VersionRow, stamp: Stamp, *, append: bool
) -> Loaded:
    """Commit what makes the slice equal to the batch, for the kinds that it carries."""
    context.claim([batch.slice])
    ancestry = context.journal.ancestry
    before = Reader(context, ancestry.state(head))
    changes: Spool[Entry] = Spool()
    tally: Counter[str] = Counter()
    stored = before.entries(batch.slice, after=batch.slice + "/")
    for old, new in batch.against(stored, append=append):
        is_carried = old is None or codec.KIND_NAMES[old[1] % BLANKED] in batch.kinds
        if new is not None and not codec.same(old, new):
            if old is not None and old[1] % BLANKED != new[1] and (append or not is_carried):
                raise AlreadyExists(
                    f"The ID {new[0]!r} is taken by a stored {codec.KIND_NAMES[old[1] % BLANKED]}. "
                    "Nodes and edges share one space of IDs. Use another slice, or first revert "
                    "the version that stored it."
                )
            changes.append(new)
            tally["changed" if old else "added"] += 1
        elif new is None and old is not None and is_carried and not append:
            changes.append(codec.deletion(old[0]))
            tally["removed"] += 1
    own = codec.encode(batch.describe(before.slice(batch.slice), bool(changes)))
    if not codec.same(own, codec.encode(before.slice(batch.slice))):
        changes.append(own)
    if not changes:
        return Loaded(None, 0, 0, 0)
    patches = {batch.slice: changes}
    version = context.journal.commit(branch, head, patches, stamp)
    # Too many changes to lay over a reader in memory: check them stored, and roll back if need be.
    context.enforce(Reader(context, ancestry.state(version)), ids_by_slice(patches))
    return Loaded(Version(version), tally["added"], tally["removed"], tally["changed"])


def _families(rows: Iterable[_T]) -> Iterator[tuple[str, list[_T]]]:
    """Group sorted rows by ID, with those of parallel edges together."""
    return ((key, list(family)) for key, family in groupby(rows, _family_of))


def _family_of(row: tuple[Any, ...]) -> str:
    id: str = row[0]
    match = _STEM.match(id) if "/e-" in id else None
    return match[0] if match else id


def _is_simple(olds: list[AnyEntry], news: list[_Incoming], append: bool) -> bool:
    """Return whether at most one stored and one incoming entry just pair up."""
    return not (olds and news) or (olds[0][0] == news[0][0] and not (append and news[0][5]))
