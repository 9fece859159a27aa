"""Sort keys with room between any two, so that a vertex is placed without moving the others.

A key is a tuple of ints, and keys compare as tuples do.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import TypeAlias

Key: TypeAlias = tuple[int, ...]


def rekeyed(stored: Sequence[Key | None]) -> list[Key]:
    """Return rising keys for a sequence, keeping as many as can be of those that it has.

    >>> rekeyed([(0,), None, (1,), (7,), (2,), (3,), None])
    [(0,), (0, 0), (1,), (1, 0), (2,), (3,), (4,)]
    """
    keys: list[Key] = []
    for position, key in _longest_rising(stored):
        if position > len(keys):
            keys += _between(keys[-1] if keys else None, key, position - len(keys))
        keys.append(key)
    return [*keys, *_between(keys[-1] if keys else None, None, len(stored) - len(keys))]


def _longest_rising(keys: Sequence[Key | None]) -> list[tuple[int, Key]]:
    """Return a longest strictly rising subsequence, each key with its position."""
    # For each length, the lowest key that ends a subsequence so long, and where that key is.
    ends: list[Key] = []
    positions: list[int] = []
    previous = [-1] * len(keys)
    for position, key in enumerate(keys):
        if key is not None:
            length = len(ends) if not ends or ends[-1] < key else bisect_left(ends, key)
            previous[position] = positions[length - 1] if length else -1
            ends[length : length + 1], positions[length : length + 1] = [key], [position]
    found, position = [], positions[-1] if positions else -1
    while position >= 0 and (key := keys[position]) is not None:
        found.append((position, key))
        position = previous[position]
    return found[::-1]


def _between(low: Key | None, high: Key | None, count: int) -> Iterator[Key]:
    """Return rising keys between two. Adding again and again on one side makes them no longer."""
    stem: Key = ()
    start = 0
    if low is not None and high is not None:
        shared = next((i for i, (a, b) in enumerate(zip(low, high, strict=False)) if a != b), None)
        if shared is None:  # `high` is `low` with more on its end.
            stem, start = low, high[len(low)] - count
        elif high[shared] - low[shared] > count:
            stem, start = low[:shared], low[shared] + 1
        else:
            stem, start = low[: shared + 1], low[shared + 1] + 1 if len(low) > shared + 1 else 0
    elif low is not None:
        start = low[0] + 1
    elif high is not None:
        start = high[0] - count
    return ((*stem, number) for number in range(start, start + count))
