"""Reading and writing graph files, against NetworkX doing the same with no store.

Run as `python -m benchmarks.graph_formats [EDGES]`. Times are CPU seconds.
"""

import io
import json
import sys
import time

import networkx as nx

import kakoi
from kakoi.formats import Options, export, snapshot

THEIRS = {
    "graphml": (nx.read_graphml, nx.write_graphml),
    "node-link": (
        lambda file: nx.node_link_graph(json.load(file), edges="edges"),
        lambda graph, file: file.write(
            json.dumps(nx.node_link_data(graph, edges="edges")).encode()
        ),
    ),
    "edgelist": (nx.read_edgelist, nx.write_edgelist),
    "dot": None,  # NetworkX needs a further package for it.
}


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main(edges=100_000):
    graph = nx.relabel_nodes(nx.gnm_random_graph(edges // 5, edges, seed=1, directed=True), str)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    nx.set_edge_attributes(graph, 1.5, "weight")
    with kakoi.open(":memory:") as store:
        with store.transaction() as tx:
            tx.put_networkx("g", graph)
        print(f"{edges:,} edges    export  snapshot   to NetworkX's write  to its read")
        for name, theirs in THEIRS.items():
            out = seconds(export, store.snapshot(), "g", file := io.BytesIO(), name)
            with kakoi.open(":memory:") as new:
                back = seconds(snapshot, new, io.BytesIO(file.getvalue()), "g", Options(name))
            line = f"{name:14}{out:8.2f} s{back:8.2f} s"
            if theirs:
                read, write = theirs
                line += f"{out / seconds(write, graph, io.BytesIO()):21.1f}x"
                line += f"{back / seconds(read, io.BytesIO(file.getvalue())):12.1f}x"
            print(line)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
