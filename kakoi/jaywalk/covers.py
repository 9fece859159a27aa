"""The edges that two orders imply. A vertex is its principal index here."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence


class Covers:
    """Finds the children of a vertex: those above it in both orders with nothing in between.

    Each child costs O(log² n), however many vertices lie between it and the one before. Nothing
    is kept for an edge, since there can be n²/4 of them.

    >>> list(Covers([0, 2, 1, 3]).children(0))
    [1, 2]
    """

    __slots__ = ("_blocks", "_last_child", "_obverse")

    def __init__(self, obverse: Sequence[int]) -> None:
        self._obverse = obverse
        self._blocks: dict[int, tuple[int, ...]] = {}
        # The last child is the next vertex in the obverse order that is later in the principal.
        self._last_child: list[int | None] = [None] * len(obverse)
        waiting: list[int] = []
        for vertex in inverse(obverse):
            while waiting and waiting[-1] < vertex:
                self._last_child[waiting.pop()] = vertex
            waiting.append(vertex)

    def is_sink(self, vertex: int) -> bool:
        """Return whether a vertex has no children."""
        return self._last_child[vertex] is None

    def children(self, vertex: int) -> Iterator[int]:
        """Yield the children in principal order, in which their obverse indices fall."""
        child, last = vertex, self._last_child[vertex]
        low, high = self._obverse[vertex], len(self._obverse)
        while last is not None and child != last:
            child = self._first_between(child + 1, low, high)
            high = self._obverse[child]
            yield child

    def outer_children(self, vertex: int) -> tuple[int | None, int | None]:
        """Return the first child and the last."""
        return next(self.children(vertex), None), self._last_child[vertex]

    def is_edge(self, parent: int, child: int) -> bool:
        """Return whether one vertex is a child of another."""
        low, high = self._obverse[parent], self._obverse[child]
        is_above = parent < child and low < high
        return is_above and self._first_between(parent + 1, low, high + 1) == child

    def _first_between(self, start: int, low: int, high: int) -> int:
        """Return the first vertex from `start` with an obverse index between these. One has."""
        size = 1
        while not self._holds(start, size, low, high):
            start += size
            if start % (2 * size) == 0:
                size *= 2
        while size > 1:
            size //= 2
            if not self._holds(start, size, low, high):
                start += size
        return start

    def _holds(self, start: int, size: int, low: int, high: int) -> bool:
        if size == 1:
            return low < self._obverse[start] < high
        middle = start + size // 2  # Blocks are aligned to their size, so this names just one.
        if (block := self._blocks.get(middle)) is None:
            block = self._blocks[middle] = tuple(sorted(self._obverse[start : start + size]))
        above = bisect_right(block, low)
        return above < len(block) and block[above] < high


def inverse(permutation: Sequence[int]) -> list[int]:
    """Return the position of each number.

    >>> inverse([1, 2, 0])
    [2, 0, 1]
    """
    positions = [0] * len(permutation)
    for position, number in enumerate(permutation):
        positions[number] = position
    return positions
