"""How jaywalks scale: a chain and a tree of 100,000 vertices, against 10,000.

Run as `python -m benchmarks.jaywalk`. Times are CPU seconds.
"""

import random
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import kakoi
from benchmarks.tables import against, figure, print_table
from benchmarks.tenfold import tenth_and_whole
from kakoi.jaywalk import Jaywalk

LARGE, MOST_TIMES, ROUNDS = 100_000, 15, 3
SMALL = LARGE // 10
STEPS = ("build", "store", "load", "edges")


def chain(size):
    return [(f"v{number - 1}", f"v{number}") for number in range(1, size)]


def tree(size):
    parent_of = random.Random(size).randrange
    return [(f"v{parent_of(number)}", f"v{number}") for number in range(1, size)]


def run(shape, size):
    """Take a shape's edges through every step, and return the time of each."""
    pairs, seconds = shape(size), {}

    @contextmanager
    def timed(step):
        start = time.process_time()
        yield
        seconds[step] = time.process_time() - start

    with tempfile.TemporaryDirectory() as folder, kakoi.open(Path(folder, "store")) as store:
        with timed("build"):
            built = Jaywalk.from_edges(pairs)
        with timed("store"), store.transaction() as tx:
            tx.put_jaywalk("shape", built)
        with timed("load"):
            loaded = store.snapshot().jaywalk("shape")
        with timed("edges"):
            edges = loaded.edges()
    assert loaded == built
    assert sorted(edges) == sorted(pairs)
    return [seconds[step] for step in STEPS]


def main():
    rows = []
    for shape in (chain, tree):
        small, large = tenth_and_whole(partial(run, shape), LARGE, ROUNDS)
        for size, times in ((SMALL, small), (LARGE, large)):
            ratio = against(sum(large) / sum(small), MOST_TIMES) if size == LARGE else ""
            rows.append([shape.__name__, figure(size), *map(figure, [*times, sum(times)]), ratio])
    print_table(["shape", "vertices", *STEPS, "all, s", f"times {SMALL:,}"], rows)


if __name__ == "__main__":
    main()
