"""Changing which slices a replica holds. It can take more on, but never gives one up."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from kakoi.errors import AbsentSlice, InvalidValue
from kakoi.history.journal import Journal
from kakoi.history.versions import Patch, patches_of
from kakoi.sync.messages import Slices, includes


@dataclass(frozen=True, slots=True)
class Holding:
    """The slices that a replica is to take on."""

    added: Slices
    fill: frozenset[str]
    """Those whose changes it lacks in versions that it has."""

    @classmethod
    def plan(cls, journal: Journal, named: Slices, everything: bool) -> Self | None:
        """Return what a pull that asks for slices is to change, or None if they are held."""
        if everything and named is not None:
            raise InvalidValue("Ask for some slices or for all, not both.")
        held = journal.held()
        if held is None:
            return None if named is None else cls(named, frozenset())
        added = None if everything else (named or held) - held
        return None if added == frozenset() else cls(added, _unfilled(journal, added))

    @property
    def gained(self) -> frozenset[str]:
        """The slices that the source must be able to give."""
        return self.fill if self.added is None else self.added

    def after(self, journal: Journal) -> Slices:
        """Return all that the replica is then to hold. A whole store keeps what it has so far."""
        if self.added is None:
            return None
        held = journal.held()
        return self.added.union((p.slice for p in _patches(journal)) if held is None else held)

    @contextmanager
    def taken_on(self, journal: Journal) -> Iterator[None]:
        """Return a block, inside a write, by whose end the replica must have all that it holds."""
        slices = self.after(journal)
        journal.set_held(slices)
        yield
        for slice in sorted(_unfilled(journal, slices)):
            raise AbsentSlice(
                f"The source lacks changes to {slice!r} that versions here have made. Take that "
                "slice from a replica that has all of those versions."
            )


def _patches(journal: Journal) -> Iterator[Patch]:
    return (patch for _, version in journal.storage.arrivals() for patch in patches_of(version))


def _unfilled(journal: Journal, slices: Slices) -> frozenset[str]:
    lacking = {patch.slice for patch in _patches(journal) if patch.first is None}
    return frozenset(slice for slice in lacking if includes(slices, slice))
