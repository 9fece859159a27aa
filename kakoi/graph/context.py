"""What every reader and writer of one store shares: its history, its rules, and what it may see."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from kakoi.errors import AbsentSlice, KakoiError, Unsupported
from kakoi.graph.changes import Change
from kakoi.history.entries import id_range
from kakoi.history.journal import Journal
from kakoi.history.versions import patches_of

if TYPE_CHECKING:
    from kakoi.graph.reader import Reader


class Violation(NamedTuple):
    """A way in which a slice breaks its discipline, and the records that together do so."""

    reason: str
    ids: tuple[str, ...]


Rule: TypeAlias = Callable[["Reader", str, Iterable[str] | None], Iterable[Violation]]
"""Finds violations in a slice: those that involve the changed IDs, or with None, all of them.

Deleting or erasing a record must never break a rule, since an erasure cannot be refused.
"""


MergeRule: TypeAlias = Callable[["Reader", "Reader", "Reader", str], Iterable[Violation]]
"""Given ours, theirs and their merge, finds what is valid in a slice but neither side meant."""

Presenter: TypeAlias = Callable[["Reader", "Reader", str, Iterable[Change]], Iterable[Change]]
"""Restates all the changes to a slice, from one state to another, in its own terms and ID order."""


class Discipline(NamedTuple):
    """What a kind of slice adds to the graph."""

    violations: Rule
    accidents: MergeRule | None = None
    presented: Presenter | None = None


class RuleBroken(KakoiError):
    """A change would break the discipline of a slice."""

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation.reason)
        self.ids = violation.ids

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (Violation(str(self), self.ids),)


@dataclass(frozen=True, slots=True)
class Context:
    """One store, as its graph sees it."""

    journal: Journal
    disciplines: Mapping[str, Discipline]
    limit: frozenset[str] | None = None
    """The only slices that this view of the store may touch, if it is limited."""

    def scope(self) -> frozenset[str] | None:
        """Return the slices that can be read, or None for all."""
        held = self.journal.held()
        if held is None or self.limit is None:
            return self.limit if held is None else held
        return held & self.limit

    def absent(self, slice: str) -> AbsentSlice:
        """Return the error for a slice that is out of scope."""
        if self.limit is not None and slice not in self.limit:
            return AbsentSlice(f"The slice {slice!r} is not among those allowed here.")
        return AbsentSlice(
            f"This partial replica does not hold the slice {slice!r}. Pull that slice first."
        )

    def is_new(self, slice: str) -> bool:
        """Return whether a slice is allowed here and no version, on any branch, has touched it."""
        if self.limit is not None and slice not in self.limit:
            return False
        if self.journal.storage.next_id(*id_range(slice)) is not None:
            return False
        versions = self.journal.storage.arrivals()
        return all(patch.slice != slice for _, row in versions for patch in patches_of(row))

    def claim(self, slices: Iterable[str]) -> None:
        """Make sure that slices can be written. A partial replica takes on those that are new."""
        scope = self.scope()
        for slice in slices:
            if scope is not None and slice not in scope:
                # A writer on another branch may be taking on a slice too.
                with self.journal.storage.writing("~slices"):
                    if not self.is_new(slice):
                        raise self.absent(slice)
                    self.journal.set_held({*(self.journal.held() or ()), slice})

    def violations(
        self, after: "Reader", changed: Mapping[str, Iterable[str]]
    ) -> Iterator[Violation]:
        """Yield what the changes to each slice, given by ID in order, have broken."""
        for slice, ids in changed.items():
            discipline = after.discipline(slice)
            if discipline is None:
                continue
            if discipline not in self.disciplines:
                raise Unsupported(f"The slice {slice!r} has the unknown discipline {discipline!r}.")
            remaining = iter(ids)
            first = next(remaining, None)
            if first is not None:
                # The slice's own record sorts first. If it changed, the discipline may be new.
                some = None if first == slice + "/" else chain([first], remaining)
                yield from self.disciplines[discipline].violations(after, slice, some)

    def disciplines_of(self, slice: str, *states: "Reader") -> list[Discipline]:
        """Return the disciplines that a slice has in any of these states."""
        types = {state.discipline(slice) for state in states}
        return [discipline for name, discipline in self.disciplines.items() if name in types]

    def enforce(self, after: "Reader", changed: Mapping[str, Iterable[str]]) -> None:
        """Raise RuleBroken for the first of `violations`."""
        for violation in self.violations(after, changed):
            raise RuleBroken(violation)
