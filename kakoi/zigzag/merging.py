"""What a merge must not do unasked: tear a rank, or leave a link hanging from a deleted cell."""

from collections.abc import Iterator

from kakoi.graph.context import Violation
from kakoi.graph.diff import Diff
from kakoi.graph.ids import slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.reconcile import Outcome
from kakoi.graph.records import Edge, Node
from kakoi.zigzag.cells import record_of
from kakoi.zigzag.dimensions import Direction
from kakoi.zigzag.links import Links, is_link


def accidents(ours: Reader, theirs: Reader, merged: Reader, slice: str) -> Iterator[Violation]:
    """Yield what the merge would do to a slice's cells and ranks that neither side meant."""
    yield from _hanging(ours, theirs, merged, slice)
    if isinstance(merged, Outcome):
        yield from _entangled(ours, theirs, merged.disputed, slice)


def _hanging(ours: Reader, theirs: Reader, merged: Reader, slice: str) -> Iterator[Violation]:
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


def _entangled(ours: Reader, theirs: Reader, disputed: set[str], slice: str) -> Iterator[Violation]:
    """Yield the links that stand or fall with one that is in conflict.

    One edit of a rank changes several links. If the side that loses one of them kept the others,
    the rank would be torn in a way that neither side has.
    """
    seen: set[str] = set()
    for id in sorted(id for id in disputed if slice_of(id) == slice and id != slice + "/"):
        both = [edge for side in (ours, theirs) if (edge := side.edge(id)) and is_link(edge)]
        if id not in seen and not (len(both) == 2 and both[0].ends == both[1].ends):
            stretch = {each for link in both for each in _stretch(ours, theirs, link)}
            seen |= stretch
            if not stretch <= disputed:
                reason = f"Both sides edited the rank of {both[0].source!r} along {both[0].type}."
                yield Violation(reason, tuple(sorted(stretch)))


def _stretch(ours: Reader, theirs: Reader, start: Edge) -> Iterator[str]:
    """Yield the links that only one side has, as far as they lead from a link along its rank."""
    sides, posward = (ours, theirs), Direction(start.type or "")
    seen: set[str] = set()
    waiting = list(start.ends)
    while waiting:
        # Cells that one side added keep their links to each other, to be put back as a run.
        if (cell := waiting.pop()) not in seen and _has(ours, cell) == _has(theirs, cell):
            seen.add(cell)
            for way in posward, -posward:
                mine, other = (Links(side, start.slice).along(cell, way)[:1] for side in sides)
                if [link.ends for link in mine] != [link.ends for link in other]:
                    yield from (link.id for link in mine + other)
                    waiting += map(way.far_end, mine + other)


def _has(side: Reader, cell: str) -> bool:
    node = record_of(side, cell)
    return node is not None and not node.is_erased


def _ends_by_id(side: Reader, slice: str, cell: str) -> dict[str, tuple[str, ...]]:
    """Return the ends of each link of a cell."""
    links = Links(side, slice)
    groups = [*links.at(cell, posward=True).values(), *links.at(cell, posward=False).values()]
    return {link.id: link.ends for group in groups for link in group}
