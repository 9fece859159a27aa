"""What pulling 10 new commits costs on a store 100 times larger, from a file and over HTTP.

The two stores take turns. Each figure is a median. Over HTTP, bytes are all bodies, both ways.
"""

import random
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from time import perf_counter
from unittest.mock import patch

import httpx

import kakoi
from benchmarks.tables import against, figure, print_table
from tests.web.server import serving

RECORDS, VERSIONS = 2_000, 200
SCALES = 1, 100
COMMITS, ROUNDS, LIMIT = 10, 21, 1.5


def commit(store, count, records, chance):
    with store.atomic():
        for _ in range(count):
            with store.transaction(author="bench", message="Edit a record") as tx:
                tx.update_node(f"t/{chance.randrange(records):07}", {"n": chance.random()})


def build(place, scale, chance):
    """Make a store. Its old tag and old erasure would show up a pull that walked back to them."""
    store, batch = kakoi.open(place), kakoi.Batch("t")
    for n in range(RECORDS * scale):
        batch.add(kakoi.Node(f"t/{n:07}", None, {"name": f"Person {n}", "n": 0, "city": "Oslo"}))
    batch.add(kakoi.Node("t/gone", None, {}))
    store.tag("loaded", store.load(batch).version)
    store.erase("t/gone", reason="asked")
    commit(store, VERSIONS * scale, RECORDS * scale, chance)
    return store


def timed_pull(replica):
    """Return the seconds and the bytes of a pull, and its requests if it is over HTTP."""
    exchanges, send = [], httpx.Client.send

    def watched(client, request, **options):
        exchanges.append(response := send(client, request, **options))
        return response

    with patch.object(httpx.Client, "send", watched):
        start = perf_counter()
        done = replica.pull()
        seconds = perf_counter() - start
    assert done.versions == COMMITS
    size = sum(len(each.request.content) + each.num_bytes_downloaded for each in exchanges)
    return {"ms": seconds * 1000, "bytes": size or done.size, "requests": len(exchanges)}


def main():
    chance, hubs, replicas = random.Random(1), {}, {}
    samples = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        for scale in SCALES:
            place = Path(folder, f"hub-{scale}")
            hubs[scale] = stack.enter_context(build(place, scale, chance))
            server = stack.enter_context(serving(place))
            for road, source in ("file", place), ("HTTP", server.url):
                clone = kakoi.clone(source, Path(folder, f"{road}-{scale}"))
                replicas[road, scale] = stack.enter_context(clone)
        for _ in range(ROUNDS):
            for scale, hub in hubs.items():
                commit(hub, COMMITS, RECORDS * scale, chance)
            for (road, scale), replica in replicas.items():
                for unit, amount in timed_pull(replica).items():
                    samples[road, unit, scale].append(amount)
    rows = []
    for road, unit in dict.fromkeys(key[:2] for key in samples):
        small, large = (median(samples[road, unit, scale]) for scale in SCALES)
        if small:
            ratio = against(large / small, LIMIT)
            rows.append([f"{road}, {unit}", figure(small), figure(large), ratio])
    sizes = (f"{RECORDS * scale:,} records, {VERSIONS * scale:,} versions" for scale in SCALES)
    print_table([f"pull of {COMMITS} commits", *sizes, "ratio"], rows)


if __name__ == "__main__":
    main()
