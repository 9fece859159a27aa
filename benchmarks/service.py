"""Whether 32 clients that write to one server at once lose anything, and what waiting costs them.

Each write is one durable version. Afterwards the server is killed, and the store must hold exactly
the versions that the clients were told of. It exits with 1 if not, or if any answer was a 5xx.
"""

import sys
import tempfile
from pathlib import Path
from statistics import quantiles
from time import perf_counter

import kakoi
from benchmarks.server import postgres
from benchmarks.tables import figure, print_table
from tests.web.server import serving
from tests.web.writers import Writer, acknowledged, at_once, statuses

CLIENTS, WRITES, INCREMENTS = 32, 3_200, 96
LOADS = [
    ("1 client, new nodes", 1, Writer.create, WRITES),
    (f"{CLIENTS} clients, new nodes", CLIENTS, Writer.create, WRITES),
    (f"{CLIENTS} clients, one counter with If-Match", CLIENTS, Writer.increment, INCREMENTS),
]
HEADER = [
    "store",
    "load",
    "writes",
    "lost",
    "5xx",
    "412",
    "a second",
    "× library",
    "p50 ms",
    "p99 ms",
]


def library_rate(place):
    """Return how many such versions a second one thread makes with no server."""
    with kakoi.open(place) as store:
        start = perf_counter()
        for number in range(WRITES):
            with store.transaction(author="w0") as tx:
                tx.put_node(f"load/w0-{number}", {"n": number}, "node")
        return WRITES / (perf_counter() - start)


def run(place, clients, act, writes):
    """Return the writers, how many seconds they took, and how many of their writes are missing."""
    with kakoi.open(place) as store, store.transaction() as tx:
        tx.put_node("load/counter", {"n": 0})
    with serving(place) as server:
        start = perf_counter()
        writers = at_once(server.url, [f"w{n}" for n in range(clients)], act, writes // clients)
        seconds = perf_counter() - start
        server.kill()
    with kakoi.open(place) as store:
        store.verify()
        now, (*made, _) = store.snapshot(), store.log()
        effects = now.counts("load")["nodes"] - 1 + now.node("load/counter").data["n"]
    mismatched = set(acknowledged(writers)) ^ {(each.id, each.author) for each in made}
    return writers, seconds, max(len(mismatched), abs(writes - effects))


def measure(engine, new_place):
    """Yield a row for each load, and whether the promise held under it."""
    baseline = library_rate(new_place())
    for load, clients, act, writes in LOADS:
        writers, seconds, lost = run(new_place(), clients, act, writes)
        seen = statuses(writers)
        failed = sum(count for status, count in seen.items() if status >= 500)
        waits = [a.seconds * 1e3 for w in writers for a in w.answers if a.method != "GET"]
        percentiles, rate = quantiles(waits, n=100), writes / seconds
        counts = (f"{count:,}" for count in (writes, lost, failed, seen[412]))
        figures = map(figure, (rate, rate / baseline, percentiles[49], percentiles[98]))
        yield [engine, load, *counts, *figures], not (lost or failed)


def main():
    with tempfile.TemporaryDirectory() as folder, postgres() as new_database:
        files = (Path(folder, f"{number}.kakoi") for number in range(len(LOADS) + 1))
        results = [*measure("SQLite", files.__next__)]
        results += measure("PostgreSQL", new_database) if new_database else []
    print_table(HEADER, [row for row, _ in results])
    return 0 if all(held for _, held in results) else 1


if __name__ == "__main__":
    sys.exit(main())
