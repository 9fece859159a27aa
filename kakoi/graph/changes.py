"""A change to one record, and the fields that differ in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from kakoi.core import values
from kakoi.core.values import Value
from kakoi.graph.records import Data, Edge, Group, Node, Record, Slice
from kakoi.history.versions import Version


class Missing(Enum):
    """Stands for a field that is not there, which None cannot."""

    MISSING = "missing"

    def __repr__(self) -> str:
        return "MISSING"


MISSING = Missing.MISSING


class FieldChange(NamedTuple):
    """One value that differs. `path` leads to it through nested maps and lists."""

    path: tuple[Value, ...]
    before: Value
    after: Value


@dataclass(frozen=True, slots=True)
class Change:
    """One record, before and after. In a history it also has the version that made it."""

    before: Record | None
    after: Record | None
    version: Version | None = None

    @property
    def op(self) -> str:
        """`added`, `removed` or `changed`."""
        return "added" if self.before is None else "removed" if self.after is None else "changed"

    @property
    def record(self) -> Record:
        """The record as it became, or as it last was."""
        record = self.after or self.before
        assert record is not None
        return record

    @property
    def kind(self) -> str:
        """`node`, `edge`, `group` or `slice`."""
        return self.record.kind

    @property
    def id(self) -> str:
        """The ID of the record."""
        return self.record.id

    def fields(self) -> list[FieldChange]:
        """Return what differs in the data, down into nested values.

        >>> old, new = Node("a/b", data={"home": {"zip": 1}}), Node("a/b", data={"home": {}})
        >>> Change(old, new).fields()
        [FieldChange(path=('home', 'zip'), before=1, after=MISSING)]
        """
        before, after = (record.data if record else {} for record in (self.before, self.after))
        return list(_differences((), before, after))

    def parts(self) -> list[FieldChange]:
        """Return what differs outside the data: the type, an edge's ends, a count and so on."""
        match self.before, self.after:
            case Node() as old, Node() as new if old.type == new.type and old.traits is new.traits:
                return []
        before, after = (parts_of(record) if record else {} for record in (self.before, self.after))
        return [
            FieldChange((name,), before.get(name, MISSING), after.get(name, MISSING))
            for name in before | after
            if before.get(name) != after.get(name)
        ]


def parts_of(record: Record) -> Data:
    """Return what a record has besides its ID and data, under the names that JSON gives them."""
    traits = record.traits
    parts: Data = {"type": record.type}
    if isinstance(record, Edge) and record.is_hyper:
        parts |= {"sources": list(record.sources), "targets": list(record.targets)}
    elif isinstance(record, Edge):
        parts |= {"source": record.source, "target": record.target}
    parts |= {
        "directed": None if traits.directed else False,
        "count": traits.count,
        "members": list(traits.members) or None,
        "instance_of": traits.instance_of,
        "branch": record.branch_id if isinstance(record, Group) else None,
        "erased": traits.is_erased or None,
    }
    return {name: part for name, part in parts.items() if part is not None}


def changes_between(
    before: Record | None, after: Record | None, version: Version | None = None
) -> list[Change]:
    """Return how one ID changed, given that it did. A new kind of record makes two changes."""
    if isinstance(before or after, Slice):
        # How a slice's files were laid out is no part of a diff.
        before, after = (r if r and (r.type or r.data) else None for r in (before, after))
        change = Change(before, after, version)
        return [change] if change.fields() or change.parts() else []
    if before and after and before.kind != after.kind:
        return [Change(before, None, version), Change(None, after, version)]
    return [Change(before, after, version)] if before or after else []


def _differences(path: tuple[Value, ...], before: Value, after: Value) -> Iterator[FieldChange]:
    if isinstance(before, dict) and isinstance(after, dict) and keys_agree(before, after):
        for key in before | after:
            old, new = before.get(key, MISSING), after.get(key, MISSING)
            if type(old) is not str or old != new:  # Most fields are text, and have not changed.
                yield from _differences((*path, key), old, new)
    elif type(before) is type(after) is list and len(before) == len(after):
        for index, pair in enumerate(zip(before, after, strict=True)):
            yield from _differences((*path, index), *pair)
    elif not values.same(before, after):
        yield FieldChange(path, before, after)


def keys_agree(*maps: dict[Value, Value]) -> bool:
    """Return whether Python tells these maps' keys apart as the store does: 1 and True it can't."""
    keys = [key for each in maps for key in each if type(key) is not str]
    return len(set(keys)) == len({values.comparable(key) for key in keys})
