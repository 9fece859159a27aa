"""How each job's time grows with the records, the versions, the merges, and one record's changes.

Five stores take turns in short rounds. Each figure is a median, over that of the first store.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import count
from pathlib import Path
from statistics import median

import kakoi
from benchmarks.server import postgres
from benchmarks.tables import against, figure, print_table

RECORDS, VERSIONS, QUEUE = 100_000, 20_000, 2_000
STORES = {
    "base": {},
    "10 × records": {"records": 10 * RECORDS},
    "10 × versions": {"versions": 10 * VERSIONS},
    "1,000 merges": {"merges": 1_000},
    "100,000 changes to one record": {"hot": 100_000},
}
PEAK = """import atexit, re, sys, kakoi.cli
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
kakoi.cli.main()"""

_values = count()


def edit(store, *ids, branch="main"):
    with store.transaction(author="bench", branch=branch) as tx:
        for id in ids:
            tx.update_node(id, {"n": next(_values)})


def in_batches(store, rounds):
    """Yield each of some numbers, with the versions of many sharing one write to the disk."""
    for start in range(0, rounds, 50):
        with store.atomic():
            yield from range(start, min(start + 50, rounds))


def build(place, records=RECORDS, versions=VERSIONS, merges=0, hot=0):
    """Make a store. Half its versions edit a record, and half move a queue of constant size on."""
    store, chance = kakoi.open(place), random.Random(1)
    batch = kakoi.Batch("t")
    for n in range(records):
        batch.add(kakoi.Node(f"t/{n:07}", None, {"name": f"Person {n}", "n": 0, "city": "Oslo"}))
    store.load(batch)
    with store.transaction() as tx:
        for n in range(QUEUE):
            tx.put_node(f"queue/{n:07}")
        for n in range(50):
            tx.put_node(f"t/hub-{n}", {"n": 0})
            tx.put_edge("t/hub", f"t/hub-{n}", id=f"t/edge-{n}")
    for n in in_batches(store, versions // 2):
        edit(store, "t/hub-0" if n % (versions // 40) == 0 else f"t/{chance.randrange(records):07}")
        with store.transaction() as tx:
            tx.delete_node(f"queue/{n:07}")
            tx.put_node(f"queue/{n + QUEUE:07}")
    for _ in in_batches(store, hot):
        edit(store, "t/hub-1")
    for _ in in_batches(store, merges):
        fork(store, chance)
        store.merge("side")
    return store


def fork(store, chance):
    if "side" in store.branches():
        store.delete_branch("side")
    store.create_branch("side")
    for branch, first in (("side", 0), ("main", 1)):
        edit(
            store, *(f"t/{n:07}" for n in chance.sample(range(first, RECORDS, 2), 5)), branch=branch
        )


def jobs(store, place, chance):
    """Yield each job's name and one call of it. The record that changed most is in every one."""

    def reopen():
        with kakoi.open(place) as again:
            again.version()

    yield "commit", lambda: edit(store, "t/hub-1")
    yield (
        "read",
        lambda: [
            store.snapshot().node(id) for id in ("t/hub-1", f"t/{chance.randrange(RECORDS):07}")
        ],
    )
    yield "history", lambda: (list(store.history("t/hub-0")), next(store.history("t/hub-1")))
    yield "neighbours", lambda: list(store.snapshot().neighbours("t/hub"))
    yield "small diff", lambda: list(store.diff("main~3"))
    fork(store, chance)
    yield "small merge", lambda: store.merge("side")
    yield "open", reopen
    yield f"scan of a queue of {QUEUE:,}", lambda: list(store.snapshot().nodes("queue"))


def measure(stores, places, limit):
    seconds, chance = defaultdict(lambda: defaultdict(list)), random.Random(2)
    for _ in range(60):
        for name, store in stores.items():
            for job, call in jobs(store, places[name], chance):
                start = time.perf_counter()
                call()
                seconds[job][name].append(time.perf_counter() - start)
    for job, figures in seconds.items():
        base, *others = map(median, figures.values())
        yield [job, figure(base * 1e6), *(against(other / base, limit) for other in others)]


def linear_rows(places, folder):
    """Time the commands that read everything, with their peak memory, on three of the stores."""
    for job in ("verify", "export", "clone"):
        cells = []
        for name in list(STORES)[:3]:
            arguments = {
                "verify": ["-s", places[name]],
                "export": ["-s", places[name], "--slice", "t", "-o", folder / f"{name}.jsonl"],
                "clone": [places[name], folder / f"{name}.clone"],
            }[job]
            start = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-c", PEAK, job, *arguments], capture_output=True, check=True
            )
            cells.append((time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024))
        yield [job, *(f"{figure(s)} s ({s / cells[0][0]:.2g} ×), {mb:.0f} MB" for s, mb in cells)]


def run(places, limit):
    stores = {name: build(places[name], **shape) for name, shape in STORES.items()}
    print_table(["job", "base, µs", *list(STORES)[1:]], measure(stores, places, limit))
    for store in stores.values():
        store.close()
    with tempfile.TemporaryDirectory(dir=".") as folder:
        print_table(["command", *list(STORES)[:3]], linear_rows(places, Path(folder)))


def main():
    print("On SQLite:\n")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        run({name: str(Path(folder, name)) for name in STORES}, 1.5)
    with postgres() as new_place:
        if new_place:
            print("On PostgreSQL:\n")
            run({name: new_place() for name in STORES}, float("inf"))


if __name__ == "__main__":
    main()
