"""Applying another side's changes to ours: the work that a merge and a revert share."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from kakoi.graph import codec, three_way
from kakoi.graph.bases import Bases
from kakoi.graph.changes import MISSING
from kakoi.graph.conflicts import Conflict, Resolver, resolution_of
from kakoi.graph.context import Violation
from kakoi.graph.editor import by_slice, ids_by_slice
from kakoi.graph.ids import slice_of
from kakoi.graph.pending import Pending
from kakoi.graph.reader import Reader
from kakoi.graph.records import Group, Record
from kakoi.graph.three_way import DISPUTED, Path, as_map, form_of, merge_forms, record_of
from kakoi.history.entries import BLANKED, AnyEntry
from kakoi_storage.protocol import pages


class Outcome(Reader):
    """The result of a merge so far. A discipline can see which records have been in conflict."""

    __slots__ = ("disputed",)
    disputed: set[str]

    def require_branch(self, group: Group) -> None:
        """Raise NotFound unless the store has what a resolver's group holds."""
        self._branch_of(group)


class Reconciliation:
    """The outcome of a three-way merge, in memory: `result` is ours with the changes laid over."""

    def __init__(
        self,
        bases: Bases,
        ours: Reader,
        theirs: Reader,
        ids: Iterable[str],
        resolver: Resolver | None,
    ) -> None:
        self._bases, self._ours, self._theirs, self._resolver = bases, ours, theirs, resolver
        self._pending = Pending()
        self._asked: set[str] = set()
        self._open: dict[str, Conflict] = {}
        self.result = Outcome(ours.context, ours.state, self._pending)
        self.result.disputed = self._asked
        for page in pages(ordered := sorted(ids)):
            base, mine, other = (
                bases.forms(page),
                ours.entries_with(page),
                theirs.entries_with(page),
            )
            for id in page:
                self._merge(id, base[id], mine.get(id), other.get(id))
        for slice in {slice_of(id) for id in ordered}:
            self._keep_discipline(slice)
        while self._mend_rules():
            pass
        self.changes = by_slice(self._pending)
        self.conflicts = [self._open[id] for id in sorted(self._open)]

    def _merge(self, id: str, base: Any, ours: AnyEntry | None, theirs: AnyEntry | None) -> None:
        mine, other = form_of(ours), form_of(theirs)
        merged, disputes = merge_forms(base, mine, other, None)
        if disputes:
            conflict = self._conflict(id, base, _fields(disputes), _reason(disputes, mine, other))
            self._settle(conflict, lambda side: merge_forms(base, mine, other, side)[0])
        elif not three_way.same(merged, mine):
            self._put(id, record_of(id, merged))
        elif ours is not None and ours[1] > BLANKED and theirs is None:
            self._put(id, None)  # They have the version that erased it.

    def _keep_discipline(self, slice: str) -> None:
        """Keep a slice's discipline, which one side deleted with the slice, for what is left."""
        if self.result.entry(slice + "/") is None:
            for own in (self._ours.slice(slice), self._theirs.slice(slice)):
                if own.type is not None and next(self.result.entries(slice), None):
                    is_ours = codec.same(codec.encode(own), self._ours.entry(own.id))
                    self._pending.put(own.id, None if is_ours else codec.encode(own))
                    return

    def _mend_rules(self) -> bool:
        """Put to the resolver the records that together break a rule. Return whether any is new."""
        asked = len(self._asked)
        for reason, ids in list(self._violations()):
            differing = [
                i for i in ids if not codec.same(self._ours.entry(i), self._theirs.entry(i))
            ]
            fresh = [id for id in differing if id not in self._asked]
            if not fresh and len(self._asked) == asked:
                fresh = self._new_disciplines(ids)
            for id in fresh:
                conflict = self._conflict(id, self._bases.forms([id])[id], (), reason.rstrip("."))
                self._settle(conflict, partial(self._form_on, id))
            if not fresh and len(self._asked) == asked and self._open.keys().isdisjoint(ids):
                for id in differing or ids:
                    self._open[id] = self._conflict(
                        id, self._bases.forms([id])[id], (), reason.rstrip(".")
                    )
        return len(self._asked) > asked

    def _new_disciplines(self, ids: Iterable[str]) -> list[str]:
        """Return the own records, not yet asked about, of slices whose discipline is one side's.

        The other side's records can be kept only by doing without it.
        """
        return [
            slice + "/"
            for slice in sorted(set(map(slice_of, ids)))
            if self._ours.discipline(slice) != self._theirs.discipline(slice)
            and all(any(side.entries(slice)) for side in (self._ours, self._theirs))
            and slice + "/" not in self._asked
        ]

    def _violations(self) -> Iterator[Violation]:
        context, changed = self.result.context, ids_by_slice(by_slice(self._pending))
        yield from context.violations(self.result, changed)
        for slice in sorted({*changed, *map(slice_of, self._asked)}):
            for discipline in context.disciplines_of(slice, self._ours, self._theirs):
                if discipline.accidents:
                    yield from discipline.accidents(self._ours, self._theirs, self.result, slice)

    def _form_on(self, id: str, side: str) -> Any:
        return form_of((self._ours if side == "ours" else self._theirs).entry(id))

    def _conflict(self, id: str, base: Any, fields: tuple[Path, ...], reason: str) -> Conflict:
        ours, theirs = (record_of(id, self._form_on(id, side)) for side in ("ours", "theirs"))
        return Conflict(id, record_of(id, _agreed(base)), ours, theirs, fields, reason)

    def _settle(self, conflict: Conflict, form_on: Callable[[str], Any]) -> None:
        self._asked.add(conflict.id)
        answer = resolution_of(self._resolver, conflict)
        if isinstance(answer, Conflict):
            self._open[conflict.id] = conflict
        else:
            # It is written even where it equals ours. A later merge looks only at the IDs in
            # patches, and must see that this one was decided.
            record = record_of(conflict.id, form_on(answer)) if isinstance(answer, str) else answer
            if isinstance(answer, Group):
                self.result.require_branch(answer)
            self._put(conflict.id, record)

    def _put(self, id: str, record: Record | None) -> None:
        self._pending.put(id, codec.encode(record) if record else codec.deletion(id))


def _agreed(base: Any, is_form: bool = True) -> Any:
    """Return a base without what several bases dispute, to show to a person."""
    if not isinstance(base, dict):
        return MISSING if base is DISPUTED else base
    agreed = {key: _agreed(part, False) for key, part in base.items() if part is not DISPUTED}
    is_whole = all(name in agreed for name in ("kind", "data", "branch", "layout") if name in base)
    return agreed if is_whole or not is_form else MISSING


def _fields(disputes: list[Path]) -> tuple[Path, ...]:
    return tuple(path[1:] for path in disputes if path[:1] == ("data",))


def _reason(disputes: list[Path], ours: Any, theirs: Any) -> str:
    if disputes != [()]:
        names = (".".join(map(str, path[1:] or path)) for path in disputes)
        return f"both sides changed {', '.join(names)}"
    if ours is MISSING or theirs is MISSING:
        return (
            "ours deleted it, theirs changed it"
            if ours is MISSING
            else "ours changed it, theirs deleted it"
        )
    if as_map(ours)["kind"] == as_map(theirs)["kind"]:
        return "the counts add up to nothing, but it was also edited"
    return f"ours made it of the kind {as_map(ours)['kind']}, theirs {as_map(theirs)['kind']}"
