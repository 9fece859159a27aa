"""What differs between two states of the graph."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import TypeVar

from kakoi.display import notebook_html
from kakoi.errors import InvalidValue
from kakoi.graph import codec
from kakoi.graph.changes import Change, changes_between
from kakoi.graph.ids import check_slice, slice_of
from kakoi.graph.reader import Reader
from kakoi.history.entries import AnyEntry, id_range
from kakoi.history.versions import Patch, patches_of
from kakoi_storage import Storage
from kakoi_storage.protocol import pages

_MOST_IDS_IN_MEMORY = 200_000

_Pair = tuple[AnyEntry | None, AnyEntry | None]
_Read = Callable[[str | None], Iterator[Change]]
_L = TypeVar("_L")
_R = TypeVar("_R")


@dataclass(frozen=True, slots=True, repr=False)
class Diff:
    """The changes from one state to another. They are found lazily, each time it is iterated."""

    before: Reader
    after: Reader
    slice: str | None = None

    def __post_init__(self) -> None:
        if self.before.state.storage is not self.after.state.storage:
            raise InvalidValue("A diff is between snapshots of one store. Pass their versions.")
        if self.slice is not None:
            self.after.require(check_slice(self.slice))

    def __iter__(self) -> Iterator[Change]:
        """Yield the changes in ID order. The cost follows the patches between the two versions."""
        return self.past(None)

    def __bool__(self) -> bool:
        return any(self)

    def past(self, id: str | None) -> Iterator[Change]:
        """Yield the changes whose IDs sort after this one, to read a diff in pages."""
        before, after = self.before, self.after
        for slice, read in self._slices(id):
            disciplines = after.context.disciplines_of(slice, before, after)
            presenters = [each.presented for each in disciplines if each.presented]
            changes: Iterable[Change] = read(None if presenters else id)
            for presented in presenters:
                changes = presented(before, after, slice, changes)
            yield from changes if id is None else (each for each in changes if each.id > id)

    @property
    def absent(self) -> list[str]:
        """The slices that changed in between but are left out, since this replica lacks them."""
        if self.after.scope is None or self.slice is not None:
            return []
        limit = self.after.context.limit
        names = (name for name in self._patches() if limit is None or name in limit)
        return sorted(name for name in names if not self.after.holds(name))

    def stored(self) -> Iterator[Change]:
        """Yield the changes to the records themselves, before any discipline restates them."""
        for _, read in self._slices(None):
            yield from read(None)

    def _patches(self) -> dict[str, list[Patch]]:
        patches: dict[str, list[Patch]] = defaultdict(list)
        ancestry = self.before.context.journal.ancestry
        for version in ancestry.path_between(self.before.state.lineage, self.after.state.lineage):
            for patch in patches_of(version):
                patches[patch.slice].append(patch)
        return patches

    def _slices(self, past: str | None) -> Iterator[tuple[str, _Read]]:
        """Yield each slice that may differ, with a function for its changes past an ID."""
        before, after = self.before, self.after
        patches = self._patches()
        pending: dict[str, set[str]] = defaultdict(set)
        for entry in (*(before.pending or ()), *(after.pending or ())):
            pending[slice_of(entry[0])].add(entry[0])
        for slice in sorted({*patches, *pending}, key=id_range):
            is_wanted = self.slice in (None, slice) and id_range(slice)[1] > (past or "")
            if is_wanted and after.holds(slice):
                yield slice, partial(self._changes, slice, patches[slice], pending[slice])

    def _changes(
        self, slice: str, patches: list[Patch], pending: set[str], past: str | None
    ) -> Iterator[Change]:
        for old, new in self._candidates(slice, patches, pending, past):
            if not codec.same(old, new):
                yield from changes_between(old and codec.decode(old), new and codec.decode(new))

    def _candidates(
        self, slice: str, patches: list[Patch], pending: set[str], past: str | None
    ) -> Iterator[_Pair]:
        before, after = self.before, self.after
        if sum(patch.size for patch in patches) > _MOST_IDS_IN_MEMORY:
            yield from aligned(
                before.entries(slice, past), after.entries(slice, past), itemgetter(0)
            )
            return
        touched = touched_ids(before.state.storage, patches) | pending
        for ids in pages(sorted(id for id in touched if past is None or id > past)):
            old, new = before.entries_with(ids), after.entries_with(ids)
            yield from ((old.get(id), new.get(id)) for id in ids)

    def _repr_html_(self) -> str:
        return notebook_html(self)


def touched_ids(storage: Storage, patches: Iterable[Patch]) -> set[str]:
    """Return the IDs that patches change. Those stored side by side are read in one go."""
    runs: list[list[int]] = []
    for first, size in sorted((patch.first, patch.size) for patch in patches if patch.first):
        if runs and sum(runs[-1]) == first:
            runs[-1][1] += size
        else:
            runs.append([first, size])
    return {entry[0] for first, size in runs for entry in storage.changes_from(first, size)}


def aligned(
    left: Iterable[_L], right: Iterable[_R], key: Callable[[_L | _R], str]
) -> Iterator[tuple[_L | None, _R | None]]:
    """Pair up two streams that are in the order of their keys.

    >>> list(aligned("ab", "bc", str))
    [('a', None), ('b', 'b'), (None, 'c')]
    """
    rest = iter(right)
    waiting = next(rest, None)
    for item in left:
        its_key = key(item)
        while waiting is not None and key(waiting) < its_key:
            yield None, waiting
            waiting = next(rest, None)
        if waiting is not None and key(waiting) == its_key:
            yield item, waiting
            waiting = next(rest, None)
        else:
            yield item, None
    while waiting is not None:
        yield None, waiting
        waiting = next(rest, None)
