"""Short ways to name and link the cells of the `zz` fixture."""

from itertools import pairwise

A, B, C, D, E, F, G = (f"z/{name}" for name in "abcdefg")


def chain(zz, dimension, *cells):
    for cell, other in pairwise(cells):
        zz.link(cell, other, dimension)
