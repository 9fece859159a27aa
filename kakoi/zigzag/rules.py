"""What every version of a zigzag slice keeps to: its edges are links, and no two are rivals."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from kakoi.graph.context import Violation
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge
from kakoi.zigzag.dimensions import Direction
from kakoi.zigzag.links import Links, is_link

_CELLS_REMEMBERED = 1024
_RIVALS_NAMED = 3


def violations(after: Reader, slice: str, changed: Iterable[str] | None) -> Iterator[Violation]:
    """Yield the violations that involve the changed IDs of a slice, or with None, all of them."""
    # A view that is limited to some slices must not break the rule with a link that it cannot see.
    whole = Reader(replace(after.context, limit=None), after.state, after.pending)
    links_at = lru_cache(_CELLS_REMEMBERED)(Links(whole, slice).at)
    reported: set[tuple[str, Direction]] = set()
    for edge in after.edges(slice) if changed is None else filter(None, map(after.edge, changed)):
        if edge.type and is_link(edge):
            posward = Direction(edge.type)
            for cell, direction in (edge.source, posward), (edge.target, -posward):
                rivals = links_at(cell, direction.posward).get(edge.type, [])
                if len(rivals) > 1 and (cell, direction) not in reported:
                    reported.add((cell, direction))
                    yield _too_many(after, cell, direction, rivals)
        elif not edge.is_erased:
            yield Violation(
                f"The edge {edge.id!r} is not a link, and {slice!r} is a zigzag slice. A link is "
                "directed and uncounted, has two ends, and has its dimension as its type, such "
                "as 'd.1'.",
                (edge.id,),
            )


def _too_many(after: Reader, cell: str, direction: Direction, rivals: list[Edge]) -> Violation:
    visible = [link for link in rivals if after.holds(link.slice)]
    ends = [repr(direction.far_end(link)) for link in visible[:_RIVALS_NAMED]]
    if len(ends) < len(rivals):
        ends.append("more" if len(visible) == len(rivals) else "a link in a slice out of sight")
    return Violation(
        f"The cell {cell!r} would have {len(rivals):,} links along {direction} "
        f"({', '.join(ends)}), and a cell has at most one. Keep one of them.",
        tuple(link.id for link in visible),
    )
