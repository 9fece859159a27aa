"""`kakoi snapshot` of a large graph, against the same for a tenth of it.

Run as `python -m benchmarks.scale [NODES]`. There are two edges for each node.
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import kakoi
from benchmarks.commands import KAKOI, Cost, cost_of
from benchmarks.tables import against, figure, print_table
from benchmarks.tenfold import tenth_and_whole

MOST_MEGABYTES = 500
MOST_TIMES = 13


def write_graph(folder, nodes):
    pick = random.Random(1).randrange
    with open(folder / "nodes.csv", "w") as file:
        file.write("id,name,city,score\n")
        file.writelines(f"n{n},Name {n},City {pick(500)},{pick(1000)}\n" for n in range(nodes))
    with open(folder / "edges.csv", "w") as file:
        file.write("source,target,weight\n")
        file.writelines(f"n{pick(nodes)},n{pick(nodes)},{pick(100)}\n" for _ in range(2 * nodes))


def snapshot_cost(nodes):
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_graph(folder, nodes)
        command = [*KAKOI, "snapshot", "nodes.csv", "edges.csv", "--slice", "g", "-s", "g.kakoi"]
        cost = cost_of(command, folder)
        with kakoi.open(folder / "g.kakoi") as store:
            assert store.snapshot().counts("g") == {"nodes": nodes, "edges": 2 * nodes, "groups": 0}
    return cost


def main(nodes=1_000_000):
    small, large = map(Cost._make, tenth_and_whole(snapshot_cost, nodes))
    costs = {nodes // 10: small, nodes: large}
    rows = [[figure(n), figure(2 * n), *map(figure, cost)] for n, cost in costs.items()]
    times = [against(a / b, MOST_TIMES) for a, b in zip(large[:2], small[:2], strict=True)]
    memory = f"{against(large.megabytes / MOST_MEGABYTES, 1)} of {MOST_MEGABYTES}"
    header = ["nodes", "edges", "seconds", "CPU seconds", "peak MB"]
    print_table(header, [*rows, ["ratio", "", *times, memory]])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
