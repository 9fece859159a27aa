"""Walks over the graph of versions. Each has a `clock` above its parents', which orders them."""

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kakoi.errors import CorruptStore
from kakoi.history.lineage import LAST_HEIGHT, Lineage, height_of, line_of, line_start
from kakoi.history.state import State
from kakoi.history.versions import ROOT, Header
from kakoi_storage import Storage
from kakoi_storage.protocol import PAGE
from kakoi_storage.rows import VersionRow

_LINES_REMEMBERED = 64
_LEFT, _RIGHT, _BOTH, _BURIED = 1, 2, 3, 4


class Divergence(NamedTuple):
    """The versions that only one side has, and the newest ones that both have. Newest first."""

    left: list[VersionRow]
    right: list[VersionRow]
    bases: list[VersionRow]


class Ancestry:
    """Finds versions by how they descend from each other."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._forks: dict[int, tuple[int, ...]] = {}

    def at(self, position: int) -> VersionRow:
        """Return the version at a position that another row refers to."""
        version = self._storage.version_at(position) if position else ROOT
        if version is None:
            raise _missing_version(self._storage)
        return version

    def with_id(self, id: bytes) -> VersionRow | None:
        """Return the version with an ID."""
        return ROOT if id == ROOT.id else self._storage.version_with_id(id)

    def state(self, version: VersionRow) -> State:
        """Return the records at a version."""
        return State(self._storage, self.lineage(version.position), version)

    def state_at(self, position: int) -> State:
        """Return the records at a position, without reading the version that is there."""
        return State(self._storage, self.lineage(position), None)

    def lineage(self, position: int) -> Lineage:
        """Return the chain of first parents that ends at a position."""
        line = line_of(position)
        forks = self._forks.get(line) if line else ()
        if forks is None:
            forks = self._find_forks(position)
            # A line that is rolled back gives up its number, which may then fork from elsewhere.
            if self._storage.settled:
                recent = list(self._forks.items())[-_LINES_REMEMBERED:]
                self._forks = dict([*recent, (line, forks)])
        return Lineage(forks, position)

    def _find_forks(self, position: int) -> tuple[int, ...]:
        found: list[int] = []
        known: tuple[int, ...] | None = None
        while known is None:
            for fork in self._storage.forks(position, 1 + 8 * len(found)):
                if fork is None or not 0 <= line_of(fork) < line_of(position):
                    raise _missing_version(self._storage)
                found.append(position := fork)
            known = self._forks.get(line_of(position)) if line_of(position) else ()
        return (*known, *reversed(found))

    def back(self, version: VersionRow, steps: int) -> VersionRow:
        """Return the version that many first parents back."""
        height = height_of(version.position) - steps
        return self.at(self.lineage(version.position).at_height(height)) if steps else version

    def as_of(self, version: VersionRow, time: int) -> VersionRow:
        """Return the newest version in a chain of first parents that is not dated after `time`."""
        lineage = self.lineage(version.position)

        def is_early(height: int) -> bool:
            return Header.of(self.at(lineage.at_height(height))).note.time <= time

        # Backfilling breaks the chain into runs. Within each, times never fall.
        while version.position and not is_early(version.run):
            version = self.at(lineage.at_height(version.run - 1))
        low, high = version.run, height_of(version.position)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if is_early(middle) else (low, middle - 1)
        return self.at(lineage.at_height(low))

    def path_between(self, a: Lineage, b: Lineage) -> Iterator[VersionRow]:
        """Yield the versions that are in one chain and not in the other."""
        for low, high in (*a.beyond(b), *b.beyond(a)):
            while low <= high and (versions := self._storage.versions_between(low, high, PAGE)):
                yield from versions
                high = versions[-1].position - 1 if len(versions) == PAGE else low - 1

    def walk(
        self, heads: Iterable[VersionRow], without: Iterable[VersionRow] = ()
    ) -> Iterator[VersionRow]:
        """Yield the history of some heads, merges too, less that of others. Newest first."""
        frontier = _Frontier(self._storage)
        for versions, mark in ((heads, _LEFT), (without, _BURIED)):
            for version in versions:
                frontier.add(version, mark)
        while frontier.unburied:
            version, mark = frontier.pop()
            if version.position:
                if mark < _BURIED:
                    yield version
                frontier.add_parents(version, mark)

    def diverge(self, left: Iterable[VersionRow], right: Iterable[VersionRow]) -> Divergence:
        """Compare two sets of heads, reading little more than the versions since they forked."""
        frontier = _Frontier(self._storage)
        for heads, side in ((left, _LEFT), (right, _RIGHT)):
            for head in heads:
                frontier.add(head, side)
        found: dict[int, list[VersionRow]] = {_LEFT: [], _RIGHT: [], _BOTH: []}
        while frontier.unburied:
            version, mark = frontier.pop()
            if mark in found and (version.position or mark == _BOTH):
                found[mark].append(version)
            if version.position:
                frontier.add_parents(version, mark | _BURIED if mark == _BOTH else mark)
        return Divergence(*found.values())

    def route(self, ancestor: int, head: VersionRow) -> list[tuple[int, int]] | None:
        """Return the forks and merges (from, to) that lead from a position to `head`, if any do.

        It searches forward from the ancestor, which is most often one merge away from the head's
        own chain, however long the history is.
        """
        lineage = self.lineage(head.position)
        came_by: dict[int, tuple[int, int]] = {}
        searched_from: dict[int, int] = {}
        waiting = [(0, ancestor)]
        while waiting:
            position = heapq.heappop(waiting)[1]
            if lineage.holds(position):
                steps = []
                while position != ancestor:
                    left_at, entered_at = came_by[position]
                    steps.append((left_at, position))
                    position = entered_at
                return steps[::-1]
            end = searched_from.get(line_of(position), (position | LAST_HEIGHT) + 1)
            searched_from[line_of(position)] = min(position, end)
            for left_at, reached, clock in self._storage.exits(position, end - 1):
                if clock <= head.clock and reached not in came_by:
                    came_by[reached] = left_at, position
                    heapq.heappush(waiting, (0 if lineage.holds(reached) else clock, reached))
        return None

    def reach(self, head: VersionRow, position: int) -> int:
        """Return how far up to a position its line is in the history of `head`.

        The answer is below the start of the line if none of it is.
        """
        lineage, start = self.lineage(head.position), line_start(position)
        reached = max(lineage.floor(position), start - 1)
        if reached < position:
            exits = self._storage.exits(reached + 1, position | LAST_HEIGHT)
            for left_at, entered_at, clock in sorted(exits, reverse=True):
                if clock <= head.clock and self.route(entered_at, head) is not None:
                    return min(left_at, position)
        return reached

    def leads_to(self, ancestor: VersionRow, head: VersionRow) -> bool:
        """Return whether `head` is `ancestor` or descends from it, through merges too."""
        return ancestor.clock <= head.clock and self.route(ancestor.position, head) is not None


class _Frontier:
    """The versions that a backward walk has reached, each marked with the sides it came from."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._heap: list[tuple[int, bytes, VersionRow]] = []
        self._read_ahead: dict[int, VersionRow] = {}
        self._steps = 0
        self.marks: dict[int, int] = {}
        self.unburied = 0

    def add(self, version: VersionRow, mark: int) -> None:
        if version.position not in self.marks:
            heapq.heappush(self._heap, (-version.clock, version.id, version))
            self.marks[version.position] = 0
            self.unburied += 1
        self._mark(version.position, mark)

    def add_parents(self, version: VersionRow, mark: int) -> None:
        for position in (version.parent, version.merged):
            if position in self.marks:
                self._mark(position, mark)
            elif position is not None:
                parent = self._fetch(position)
                if parent.clock >= version.clock:
                    raise _missing_version(self._storage)
                self.add(parent, mark)

    def pop(self) -> tuple[VersionRow, int]:
        version = heapq.heappop(self._heap)[2]
        mark = self.marks.pop(version.position)
        self.unburied -= mark < _BURIED
        return version, mark

    def _mark(self, position: int, mark: int) -> None:
        self.unburied -= self.marks[position] < _BURIED <= mark
        self.marks[position] |= mark

    def _fetch(self, position: int) -> VersionRow:
        self._steps += 1
        if position and position not in self._read_ahead:
            # The longer the walk has been, the further it is likely to go.
            limit = min(self._steps, PAGE)
            versions = self._storage.versions_between(line_start(position), position, limit)
            self._read_ahead.update((version.position, version) for version in versions)
        version = self._read_ahead.pop(position, None) if position else ROOT
        if version is None:
            raise _missing_version(self._storage)
        return version


def _missing_version(storage: Storage) -> CorruptStore:
    return CorruptStore(f"{storage.place} is damaged: a version is missing or out of its place.")
