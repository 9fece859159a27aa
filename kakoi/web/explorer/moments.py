"""Where a page stands on a branch, and the versions that its time control can move it to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from kakoi.history.lineage import height_of
from kakoi.history.names import BRANCH, MAIN
from kakoi.history.versions import Version
from kakoi.views import Snapshot
from kakoi.web.access import Access

_TICKS = 40


@dataclass(frozen=True, slots=True)
class Moment:
    """A version on a chain of first parents. The others are only those that the caller may see."""

    version: Version | None
    on: str
    """The rev at which the chain ends: a branch name, unless no branch has the version."""
    earlier: Version | None
    later: Version | None
    ticks: list[Version]
    """Versions spread evenly along the chain, oldest first, with this one among them."""


def moment_of(access: Access, at: Snapshot, rev: str | None, preferred: str | None) -> Moment:
    """Place the snapshot of a rev on a chain: the rev's, the preferred, main's, or another."""
    journal, position = at.context.journal, at.state.version.position
    branches = journal.names.all(BRANCH)
    first = rev if rev in branches else preferred
    # With no branch that has it, the chain ends at the version itself.
    for on in [first or MAIN, MAIN, *branches, at.state.version.id.hex()]:
        lineage = journal.ancestry.lineage(journal.resolve(on).position)
        if lineage.holds(position):
            break

    def seen(heights: Iterable[int]) -> Iterator[Version]:
        rows = (journal.ancestry.at(lineage.at_height(height)) for height in heights)
        return filter(access.sees, map(Version, rows))

    here, top = height_of(position), height_of(lineage.top)
    spread = {1 + step * (top - 1) // (_TICKS - 1) for step in range(_TICKS)}
    ticks = list(seen(sorted(height for height in spread | {here} if 1 <= height <= top)))
    earlier, later = seen(range(here - 1, 0, -1)), seen(range(here + 1, top + 1))
    return Moment(at.version, on, next(earlier, None), next(later, None), ticks)


def yet_to_come(at: Snapshot, versions: Iterable[Version]) -> set[Version]:
    """Return those of some versions that a snapshot does not descend from."""
    ancestry = at.context.journal.ancestry
    return {each for each in versions if not ancestry.leads_to(each.row, at.state.version)}
