"""What a merge must not do unasked: leave one side's link hanging from a cell the other deleted."""

from collections.abc import Iterator

from kakoi.graph.context import Violation
from kakoi.graph.diff import Diff
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node
from kakoi.zigzag.cells import record_of
from kakoi.zigzag.links import Links


def accidents(ours: Reader, theirs: Reader, merged: Reader, slice: str) -> Iterator[Violation]:
    """Yield each cell that the merge deletes while it keeps a link that the deleter never had."""
    suspects: set[str] = set()
    for change in Diff(ours, merged, slice).stored():
        if isinstance(change.before, Node) and change.after is None:
            suspects.add(change.id)
        elif isinstance(change.after, Edge):
            suspects.update(change.after.ends)
    for cell in sorted(cell for cell in suspects if record_of(merged, cell) is None):
        keeper, deleter = (ours, theirs) if _has(ours, cell) else (theirs, ours)
        if _has(keeper, cell) and not _has(deleter, cell):
            hanging = _ends_by_id(merged, slice, cell)
            if hanging.items() - _ends_by_id(deleter, slice, cell).items():
                # With all the links that it had, a side that keeps the cell keeps its places too.
                ids = sorted({cell, *hanging, *_ends_by_id(keeper, slice, cell)})
                reason = f"One side deleted the cell {cell!r}, and the other linked to it."
                yield Violation(reason, tuple(ids))


def _has(side: Reader, cell: str) -> bool:
    node = record_of(side, cell)
    return node is not None and not node.is_erased


def _ends_by_id(side: Reader, slice: str, cell: str) -> dict[str, tuple[str, ...]]:
    """Return the ends of each link of a cell."""
    links = Links(side, slice)
    groups = [*links.at(cell, posward=True).values(), *links.at(cell, posward=False).values()]
    return {link.id: link.ends for group in groups for link in group}
