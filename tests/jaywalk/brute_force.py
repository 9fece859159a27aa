"""Jaywalks to try, and slow, plain answers to hold them to."""

from itertools import combinations, permutations

from hypothesis import strategies as st

from kakoi.jaywalk import Jaywalk


def of_permutation(obverse):
    return Jaywalk(range(len(obverse)), obverse)


def jaywalks(most=9):
    sizes = st.integers(0, most)
    return sizes.flatmap(lambda size: st.permutations(range(size))).map(of_permutation)


def dominance(points):
    """Return each pair of different vertices of which the second is no lower on either axis."""
    pairs = permutations(points, 2)
    return {(a, b) for a, b in pairs if all(points[a][i] <= points[b][i] for i in (0, 1))}


def closure(edges):
    paths = set(edges)
    while longer := {(a, d) for a, b in paths for c, d in edges if b == c} - paths:
        paths |= longer
    return paths


def reduction(paths):
    return paths - {(a, d) for a, b in paths for c, d in paths if b == c}


def has_two_orders(vertices, paths):
    """Try each first order. It fixes the second, which has every unjoined pair the other way."""
    paths = {(a, b) for a, b in paths if a in vertices and b in vertices}
    for first in permutations(vertices):
        if all(first.index(a) < first.index(b) for a, b in paths):
            second = paths | {(b, a) for a, b in combinations(first, 2) if (a, b) not in paths}
            ahead = [sum(b == vertex for _, b in second) for vertex in first]
            if len(set(ahead)) == len(first):
                return True
    return False
