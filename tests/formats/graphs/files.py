"""Shorthand for reading and writing one graph file, and strategies for the slices to put in it."""

import io
import shutil
import subprocess
from dataclasses import dataclass

import pytest
from hypothesis import strategies as st

import kakoi
from kakoi.formats import Options, dot, edge_list, graphml, node_link, snapshot
from tests.values import values

NAMES = {graphml: "graphml", dot: "dot", node_link: "node-link", edge_list: "edgelist"}

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


@dataclass
class Read:
    graph: kakoi.Snapshot
    notes: list

    @property
    def nodes(self):
        return {node.name: node.data for node in self.graph.nodes("g")}

    @property
    def edges(self):
        edges = [(*map(kakoi.vertex_name, e.ends), e.data) for e in self.graph.edges("g")]
        return sorted(edges, key=repr)

    @property
    def attributes(self):
        return self.graph.slice("g").data


def load(store, format, content, slice="g", notes=None, **options):
    """Make a slice equal to a file, and return the version, if there is a new one."""
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name, note = "file", ([] if notes is None else notes).append
    return snapshot(store, stream, slice, Options(NAMES[format], **options), note=note).version


def read(format, content, **options):
    store, notes = kakoi.open(":memory:"), []
    load(store, format, content, notes=notes, **options)
    return Read(store.snapshot(), notes)


def refusal(format, content, **options):
    with pytest.raises(kakoi.BadFile) as raised:
        read(format, content, **options)
    return str(raised.value)


def written(format, graph, slice="g"):
    out = io.BytesIO()
    format.write(graph, slice, out)
    return out.getvalue()


def draft():
    return kakoi.open(":memory:").snapshot().what_if()


def graphviz(*command, input):
    return subprocess.run(command, input=input, capture_output=True, check=True).stdout


def as_graphviz_reads(content):
    """Return the nodes and the edges of a DOT file, each with the attributes that are set."""
    program = r"""
        BEGIN { void show(obj_t o, string kind) { string a;
            for (a = fstAttr(o.root, kind); a != ""; a = nxtAttr(o.root, kind, a))
                if (aget(o, a) != "") printf("\002%s\002%s", a, aget(o, a));
            printf("\001"); } }
        N { printf("N\002%s", name); show($, "N"); }
        E { printf("E\002%s\002%s", tail.name, head.name); show($, "E"); }
    """
    nodes, edges = {}, []
    for line in graphviz("gvpr", program, input=content).decode().split("\1")[:-1]:
        kind, *cells = line.split("\2")
        if kind == "N":
            nodes[cells[0]] = dict(zip(cells[1::2], cells[2::2], strict=True))
        else:
            edges.append((*cells[:2], dict(zip(cells[2::2], cells[3::2], strict=True))))
    return nodes, sorted(edges, key=lambda edge: (*edge[:2], sorted(edge[2].items())))


TRICKY = [
    *("", " ", "1", "~1", "(0, 1)", "other/x", "%1", "#", "a b", "a,b", "node", "source", "target"),
    *("id", "key", "label", "charset", "subgraphs", "tailport", "sourceport", "html", "ports"),
    *("kakoi_id", "kakoi_json", "yfiles.x", "<a/>", "<", '"', "\\", '\\"', "\\\n", "\r\n", "\0"),
]
texts = st.sampled_from(TRICKY) | st.text(max_size=6)
names = texts | st.sampled_from([0, 1, 1.0, True, None, (0, 1), ((0,), "a"), [1], float("nan")])
html = st.fixed_dictionaries({"html": texts})
fields = st.dictionaries(texts, texts | values | html, max_size=3)
types = st.none() | texts
counts = st.none() | st.integers(1, 3)


@st.composite
def slices(draw, *, nodes=True, mixed=False, hyper=False):
    """Draw the records of a slice `g`, with edges that reach ghosts and another slice."""
    ids = [kakoi.vertex_id("g", name) for name in draw(st.lists(names, min_size=1, max_size=5))]
    ends = st.sampled_from([*ids, "other/x", "other/~1"])
    tx = draft()
    for id in draw(st.lists(st.sampled_from(ids), max_size=5 * nodes)):
        tx.put_node(
            id,
            draw(fields),
            draw(types),
            count=draw(counts),
            members=draw(st.lists(ends, max_size=2)),
            instance_of=draw(st.none() | ends),
        )
    directions = st.booleans() if mixed else st.just(draw(st.booleans()))
    sizes = {"min_size": 1, "max_size": 1 + 2 * hyper}
    for _ in range(draw(st.integers(0, 5))):
        edge = (
            draw(st.lists(ends, **sizes)),
            draw(st.lists(ends, **sizes)),
            draw(types),
            draw(fields),
        )
        options = {"slice": "g", "directed": draw(directions), "count": draw(counts)}
        stem = draft().put_hyperedge(*edge, **options)
        suffixes = st.sampled_from(["", "", "#2", "#3", "#1", "=a", "=~1.0", "=~0", "=~[]"])
        id = draw(suffixes.map(stem.__add__) | texts.filter(bool).map("g/".__add__))
        if tx.get(id) is None:
            tx.put_hyperedge(*edge, id=id, **options)
    if nodes:
        tx.put_slice("g", draw(fields))
    return [*tx.records("g"), tx.slice("g")]


def store_of(records):
    store = kakoi.open(":memory:")
    with store.transaction() as tx:
        for record in records:
            if record != kakoi.Slice("g/"):
                tx.put(record)
    return store
