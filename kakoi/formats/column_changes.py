"""Which columns of a table were added, removed or renamed, so that a diff can say so once."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from kakoi.core import values
from kakoi.formats.tables.shape import DATA, ID, SOURCE, TARGET, Shape, loosely
from kakoi.graph.changes import Change

_ROWS_COMPARED = 2000


@dataclass(frozen=True, slots=True)
class ColumnChanges:
    """How the columns of one table differ between two versions."""

    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    renamed: dict[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.renamed)

    def rest_of(self, change: Change) -> Change | None:
        """Return a change without what these account for, or None if that is all of it."""
        before, after = change.before, change.after
        if not self or before is None or after is None:
            return change
        old = {k: value for k, value in before.data.items() if k not in self.removed}
        old = {self.renamed.get(k, k): value for k, value in old.items()}
        new = {k: value for k, value in after.data.items() if k not in self.added}
        rest = Change(replace(before, data=old), replace(after, data=new))
        return rest if rest.fields() or rest.parts() else None


def column_changes(before: Shape, after: Shape, changes: Iterable[Change]) -> ColumnChanges:
    """Return how two shapes differ. A column was renamed if most of its values are in a new one."""
    removed, added = _only_in(before, after), _only_in(after, before)
    renamed = _renames(removed, added, changes) if removed and added else {}
    for role in (ID, SOURCE, TARGET):
        old, new = before.column(role), after.column(role)
        # A column that became the key, or ceased to be, is told as removed or added.
        is_new = old and new and old.field not in added and new.field not in removed
        if old and new and is_new and loosely(old.header) != loosely(new.header):
            renamed[old.header.strip()] = new.header.strip()
    return ColumnChanges(
        tuple(name for name in added if name not in renamed.values()),
        tuple(name for name in removed if name not in renamed),
        renamed,
    )


def _only_in(shape: Shape, other: Shape) -> list[str]:
    others = {*other.fields(), *shape.sparse}
    named = (c.field for c in shape.columns if c.role == DATA and c.header.strip())
    return [name for name in named if name not in others]


def _renames(removed: list[str], added: list[str], changes: Iterable[Change]) -> dict[str, str]:
    filled: Counter[str] = Counter()
    kept: Counter[tuple[str, str]] = Counter()
    pairs = ((c.before.data, c.after.data) for c in changes if c.before and c.after)
    for old, new in islice(pairs, _ROWS_COMPARED):
        holders: dict[object, list[str]] = {}
        for name in added:
            holders.setdefault(values.comparable(new.get(name)), []).append(name)
        for name in removed:
            if old.get(name) not in (None, ""):
                filled[name] += 1
                kept.update((name, to) for to in holders.get(values.comparable(old[name]), ()))
    renamed: dict[str, str] = {}
    for (name, to), rows in kept.most_common():
        if 2 * rows >= filled[name] and name not in renamed and to not in renamed.values():
            renamed[name] = to
    return {name: renamed[name] for name in removed if name in renamed}
