"""The salts of a patch's changes, which grow from one seed as the leaves of a tree.

To erase a value its salt must go too. The seeds above that leaf are dropped and their other
children kept, so a patch of n changes stores O(log n) seeds for each erasure and no salts.
"""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import shake_128
from itertools import repeat
from typing import TypeAlias

from kakoi.core.nodes import SALT_BYTES

FAN_OUT = 16

Seed: TypeAlias = tuple[int, int, bytes]
"""The index of the first change under a seed, how many levels it is above the salts, and itself."""

_CHILDREN = [slice(at, at + SALT_BYTES) for at in range(0, FAN_OUT * SALT_BYTES, SALT_BYTES)]


def levels_over(count: int) -> int:
    """Return how many levels a tree has above `count` leaves.

    >>> [levels_over(count) for count in (1, 2, 16, 17)]
    [0, 1, 1, 2]
    """
    return ((count - 1).bit_length() + 3) // 4


def salts_of(seeds: Sequence[Seed]) -> Iterator[bytes | None]:
    """Yield the salt of each change in turn, without end: None where there is none."""
    reached = 0
    for first, level, seed in seeds:
        yield from repeat(None, first - reached)
        grown: Iterable[bytes] = [seed]
        for _ in range(level):
            grown = _children_of(grown)
        yield from grown
        reached = first + FAN_OUT**level
    yield from repeat(None)


def puncture(seeds: Sequence[Seed], index: int, count: int) -> tuple[bytes | None, list[Seed]]:
    """Return one change's salt, and seeds that give all other salts but cannot give that one."""
    kept, waiting, salt = [], list(seeds), None
    while waiting:
        first, level, seed = entry = waiting.pop()
        if not first <= index < first + FAN_OUT**level:
            kept.append(entry)
        elif level == 0:
            salt = seed
        else:
            starts = range(first, count, FAN_OUT ** (level - 1))
            waiting += zip(starts, repeat(level - 1), _children_of([seed]), strict=False)
    return salt, sorted(kept)


def _children_of(seeds: Iterable[bytes]) -> Iterator[bytes]:
    for seed in seeds:
        yield from map(shake_128(seed).digest(FAN_OUT * SALT_BYTES).__getitem__, _CHILDREN)
