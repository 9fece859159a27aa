"""What a merge of two jaywalks can do that neither side meant.

Two vertices whose keys come from one side stand as they did there. A pair with keys from both
stands as the numbers happen to fall, so each edge of such a pair is checked against the sides.
"""

from collections.abc import Iterator

from kakoi.graph.context import Violation
from kakoi.graph.reader import Reader
from kakoi.jaywalk import stored
from kakoi.jaywalk.value import Jaywalk

_Pair = tuple[str, str]


def accidents(ours: Reader, theirs: Reader, merged: Reader, slice: str) -> Iterator[Violation]:
    """Yield each path that the merge makes or breaks, with the vertices whose edits caused it."""
    sides = stored.places_in(ours, slice), stored.places_in(theirs, slice)
    places = stored.places_in(merged, slice)
    differing = {id for id in {*sides[0], *sides[1]} if sides[0].get(id) != sides[1].get(id)}
    # For each vertex that has one side's keys and not the other's, whether those are ours.
    is_ours = {
        id: places[id] == sides[0].get(id)
        for id in differing.intersection(places)
        if places[id] in (sides[0].get(id), sides[1].get(id))
    }
    if len(set(is_ours.values())) < 2:
        return
    result = stored.by_id(places)
    kept = [stored.by_id({id: side[id] for id in side if id in places}) for side in sides]
    edits = _Edits(differing, [stored.by_id(side) for side in sides])
    for jaywalk in (result, *kept):
        for pair in jaywalk.iter_edges():
            is_mixed = {is_ours.get(pair[0]), is_ours.get(pair[1])} == {True, False}
            if is_mixed and not _is_meant(pair, result, kept) and (ids := edits.claim(pair)):
                verb = "would lead" if result.reaches(*pair) else "would not lead"
                yield Violation(
                    f"each side placed one of {pair[0]!r} and {pair[1]!r}, and by chance the first "
                    f"{verb} to the second",
                    ids,
                )


def _is_meant(pair: _Pair, result: Jaywalk, sides: list[Jaywalk]) -> bool:
    """Return whether some side has both vertices, and each that does agrees with the result."""
    opinions = {side.reaches(*pair) for side in sides if pair[0] in side and pair[1] in side}
    return opinions == {result.reaches(*pair)}


class _Edits:
    """Vertices that differ between the sides. Those that edges join are taken as one edit.

    A side is then chosen for a new branch or a moved subtree at once, and not vertex by vertex.
    """

    def __init__(self, differing: set[str], sides: list[Jaywalk]) -> None:
        self._unclaimed, self._sides = set(differing), sides

    def claim(self, pair: _Pair) -> tuple[str, ...]:
        """Return the vertices of the edits that these are in, unless they were returned before."""
        found = [id for id in pair if id in self._unclaimed]
        self._unclaimed.difference_update(found)
        for id in found:
            for side in (side for side in self._sides if id in side):
                near = self._unclaimed.intersection(side.parents(id) + side.children(id))
                self._unclaimed -= near
                found.extend(near)
        return tuple(sorted(found))
