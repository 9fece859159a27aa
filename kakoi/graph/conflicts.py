"""What a merge could not decide, and how a caller decides it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from kakoi.core.values import Value
from kakoi.errors import InvalidValue, KakoiError
from kakoi.graph.records import Data, Edge, Group, Node, Record, Slice

SIDES = ("ours", "theirs")


@dataclass(frozen=True, slots=True)
class Conflict:
    """One record that both sides changed in ways that do not fit together."""

    id: str
    base: Record | None
    ours: Record | None
    theirs: Record | None
    fields: tuple[tuple[Value, ...], ...]
    """The path of each disputed value in the data. Empty if the dispute is over something else."""
    reason: str


Resolution: TypeAlias = str | Record | Data | Conflict | None
"""A side, for the disputed fields; a whole record, or its data; None, to delete it; or the
conflict itself, to leave it open."""

Resolver: TypeAlias = str | Mapping[str, Resolution] | Callable[[Conflict], Resolution]
"""A side for every conflict, a resolution for each of some IDs, or a function that gives one."""


class MergeConflict(KakoiError):
    """A merge or a revert has conflicts, and wrote nothing."""

    def __init__(self, conflicts: Sequence[Conflict]) -> None:
        listed = "; ".join(f"{each.id!r}: {each.reason}" for each in conflicts[:3])
        more = f"; and {len(conflicts) - 3:,} more" if len(conflicts) > 3 else ""
        super().__init__(f"Nothing was written, because of conflicts. {listed}{more}.")
        self.conflicts = list(conflicts)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.conflicts,)


def resolution_of(resolver: Resolver | None, conflict: Conflict) -> str | Record | Conflict | None:
    """Ask a resolver, and return a side, a record, None, or the conflict if it stays open."""
    answer: Resolution = conflict
    if isinstance(resolver, str):
        answer = resolver
    elif isinstance(resolver, Mapping):
        answer = resolver.get(conflict.id, conflict)
    elif callable(resolver):
        answer = resolver(conflict)
    elif resolver is not None:
        raise InvalidValue(
            f"To resolve, give a side, a mapping or a function, not {resolver!r:.60}."
        )
    if isinstance(answer, dict) and (template := conflict.ours or conflict.theirs):
        return replace(template, data=answer)
    is_record = isinstance(answer, Node | Edge | Group | Slice) and answer.id == conflict.id
    if isinstance(answer, dict) or not (
        is_record or answer in (*SIDES, None) or answer is conflict
    ):
        raise InvalidValue(
            f"{answer!r:.60} does not resolve {conflict.id!r}. Give 'ours', 'theirs', a record "
            "with that ID, its data, or None."
        )
    return answer
