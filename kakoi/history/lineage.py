"""A version's first-parent ancestry, as a few intervals of positions.

A position is a line and a height. A version takes the next position on its parent's line if that
is free, and otherwise starts a new line with a higher number. So positions rise along any chain
of first parents, and the chain is one interval on each line that it passes through.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from kakoi_storage.rows import HEIGHT_BITS

LAST_HEIGHT = (1 << HEIGHT_BITS) - 1
LAST_POSITION = 2**63 - 1


def height_of(position: int) -> int:
    """Return how many versions lead from the empty branch to this one."""
    return position & LAST_HEIGHT


def line_of(position: int) -> int:
    """Return the number of a position's line."""
    return position >> HEIGHT_BITS


def line_start(position: int) -> int:
    """Return the lowest position that the same line could hold."""
    return position & ~LAST_HEIGHT


class Lineage(NamedTuple):
    """The chain from the empty branch to `top`. `forks` are where it leaves each earlier line."""

    forks: tuple[int, ...]
    top: int

    def floor(self, position: int) -> int:
        """Return the highest position in the chain that is not above this one."""
        if position >= line_start(self.top):
            return min(position, self.top)
        at = bisect_left(self.forks, position)
        if at < len(self.forks) and line_of(self.forks[at]) == line_of(position):
            return position
        return self.forks[at - 1]

    def holds(self, position: int) -> bool:
        """Return whether the version at a position is in the chain."""
        return self.floor(position) == position

    def at_height(self, height: int) -> int:
        """Return the position of the version in the chain with this height."""
        at = bisect_left(self.forks, height, key=height_of)
        return line_start(self.forks[at] if at < len(self.forks) else self.top) + height

    def beyond(self, other: "Lineage") -> Iterator[tuple[int, int]]:
        """Yield the intervals, newest first and ends included, that are not in another chain."""
        for at in range(len(self.forks), -1, -1):
            high = self.forks[at] if at < len(self.forks) else self.top
            shared = other.floor(high)
            if line_of(shared) == line_of(high):
                yield shared + 1, high
                return
            yield line_start(high), high
