"""Changes that live in memory: those of a transaction, or of a what-if."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kakoi.history.entries import EDGE_KINDS, ends_of
from kakoi_storage.rows import Entry

if TYPE_CHECKING:
    from pyrsistent.typing import PMap


class Pending:
    """The newest entry for each changed ID. None stands for a change that was taken back.

    Writes go to a plain dict, which is all that a bulk load pays for. `freeze` folds that into a
    persistent map, so a savepoint or a what-if costs only what was written since the last one.
    """

    __slots__ = ("_edges_at", "_frozen", "_recent")

    def __init__(self, frozen: "PMap[str, Entry | None] | None" = None) -> None:
        self._frozen = frozen
        self._recent: dict[str, Entry | None] = {}
        self._edges_at: dict[tuple[str, int], set[str]] | None = None

    def get(self, id: str) -> Entry | None:
        """Return the pending entry for an ID."""
        if self._frozen is None or id in self._recent:
            return self._recent.get(id)
        return self._frozen.get(id)

    def put(self, id: str, entry: Entry | None) -> None:
        """Make this the pending entry for an ID."""
        self._recent[id] = entry
        if self._edges_at is not None and entry and entry[1] in EDGE_KINDS:
            for node, role, _ in ends_of([entry]):
                self._edges_at.setdefault((node, role), set()).add(id)

    def __iter__(self) -> Iterator[Entry]:
        entries = self._recent if self._frozen is None else {**self._frozen, **self._recent}
        return filter(None, list(entries.values()))

    def incident(self, node: str, role: int) -> list[Entry]:
        """Return, in order, the pending entries that have had `node` as an end."""
        if self._edges_at is None:
            edges_at: dict[tuple[str, int], set[str]] = {}
            for end, its_role, id in ends_of(self):
                edges_at.setdefault((end, its_role), set()).add(id)
            self._edges_at = edges_at
        return list(filter(None, map(self.get, sorted(self._edges_at.get((node, role), ())))))

    def freeze(self) -> "Pending":
        """Return a copy, which later writes to either leave alone."""
        from pyrsistent import pmap

        self._frozen = (
            pmap(self._recent) if self._frozen is None else self._frozen.update(self._recent)
        )
        self._recent = {}
        return Pending(self._frozen)
