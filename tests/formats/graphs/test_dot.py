"""DOT is read as Graphviz reads it, and Graphviz reads what we write."""

import gzip
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import kakoi
from kakoi.formats import dot
from tests.formats.graphs.files import (
    as_graphviz_reads,
    draft,
    graphviz,
    load,
    needs_graphviz,
    read,
    refusal,
    slices,
    store_of,
    written,
)

EXAMPLES = sorted(Path("/usr/share/doc/graphviz/examples").rglob("*.gv*"))

TEXTS = [
    'digraph { "a \\"b\\"" -> "c" + "d" -> <e> -> -1.5 -> "f\\\\" -> "g\\\nh" }',
    "digraph { a:p:n -> b:s [w=1; x=2][y=3] }",
    "digraph { a; node [c=1]; b; { node [c=2]; a; c } d; edge [w=1]; a -> b -> c [x=2] }",
    "digraph { subgraph s { node [c=1]; a } subgraph s { b } subgraph s {} -> c }",
    "digraph { {a b} -> {c {d}} -> e; a, b -> f, g [w=1]; a, b [c=1] }",
    "STRICT DiGraph { a -> b [w=1]; a -> b [x=2]; b -> a; a -> a; a -> a }",
    "strict graph { a -- b [w=1]; b:p -- a [w=2] }",
    "digraph { a -> b [key=k, w=1]; a -> b [key=k, x=2]; a -> b; a -> b }",
    "# 1 line\ndigraph { /* a -> b */ c // -> d\n é -> ü }",
]


def counts_by_graphviz(content):
    return [*map(int, graphviz("gc", "-n", "-e", input=content).split()[:2])]


def as_we_read(content):
    def as_text(data):
        texts = {k: v["html"] if isinstance(v, dict) else v for k, v in data.items()}
        return {name: text for name, text in texts.items() if text}

    found = read(dot, content)
    edges = [(*ends, as_text(data)) for *ends, data in found.edges]
    nodes = {name: as_text(data) for name, data in found.nodes.items()}
    return nodes, sorted(edges, key=lambda edge: (*edge[:2], sorted(edge[2].items())))


@needs_graphviz
@pytest.mark.parametrize("text", TEXTS)
def test_we_and_graphviz_read_the_same_graph_before_and_after_export(text):
    assert as_we_read(text) == as_graphviz_reads(text.encode())
    nodes, edges = as_graphviz_reads(written(dot, read(dot, text).graph))
    for *_, data in edges:
        data.pop("kakoi_id", None)
    assert (nodes, edges) == as_we_read(text)


@needs_graphviz
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_of_graphviz_have_its_counts_and_come_back_unchanged(path):
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    store = kakoi.open(":memory:")
    load(store, dot, content)
    ours, counts = written(dot, store.snapshot()), store.snapshot().counts("g")
    assert [counts["nodes"], counts["edges"]] == counts_by_graphviz(content)
    assert counts_by_graphviz(ours) == counts_by_graphviz(content)
    assert load(store, dot, ours) is None


@needs_graphviz
@given(slices())
def test_graphviz_reads_any_slice(records):
    graph = store_of(records).snapshot()
    ids = {node.id for node in graph.nodes()} | {end for e in graph.edges() for end in e.ends}
    assert counts_by_graphviz(written(dot, graph)) == [len(ids), graph.counts("g")["edges"]]


@needs_graphviz
@given(st.text('a\\"\n<>{};é', min_size=1), st.sampled_from([1, 9000]))
@example("\n", 1)
def test_text_stays_text_for_graphviz(text, times):
    tx = draft()
    tx.put_node("g/a", {"note": text * times})
    nodes, edges = as_graphviz_reads(written(dot, tx))
    assert (list(nodes), edges) == (["a"], [])
    assert nodes["a"]["note"] == text * times or "note" in nodes["a"]["kakoi_json"]


def test_an_html_label_is_not_the_text_that_looks_like_it():
    found = read(dot, 'digraph { a [label=<<b>x</b>>]; b [label="<b>x</b>"] }')
    assert found.nodes == {"a": {"label": {"html": "<b>x</b>"}}, "b": {"label": "<b>x</b>"}}
    assert b'"label"=<<b>x</b>>]' in written(dot, found.graph)


def test_clusters_are_kept_with_what_they_inherit_and_go_out_as_clusters():
    text = "graph G { pad=1; subgraph cluster_a { label=A; x; { rank=same; y } } {z}; label=G }"
    found = read(dot, text)
    inner = {"name": None, "attributes": {"pad": "1", "label": "A", "rank": "same"}, "nodes": ["y"]}
    outer = {"name": "cluster_a", "attributes": {"pad": "1", "label": "A"}, "nodes": ["x", "y"]}
    subgraphs = [{**outer, "subgraphs": [{**inner, "subgraphs": []}]}]
    assert found.attributes == {"pad": "1", "label": "G", "subgraphs": subgraphs}
    ours = written(dot, found.graph)
    assert ours.startswith(b'graph "G" {') and b'subgraph "cluster_a" {' in ours
    assert b"kakoi" not in ours and read(dot, ours).attributes == found.attributes


def test_an_undirected_edge_written_the_other_way_round_is_no_change(store):
    load(store, dot, "graph { a:p -- b [headlabel=h, dir=forward] }")
    assert load(store, dot, "graph { b -- a:p [taillabel=h, dir=back] }") is None


def test_the_charset_says_how_to_decode_and_a_label_does_not():
    assert read(dot, 'graph { charset=latin1; "Ã©" }'.encode("latin-1")).nodes == {"Ã©": {}}
    assert list(read(dot, 'graph { é [label="charset=latin1"] }').nodes) == ["é"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: expected graph or digraph, but the file ends"),
        ("graph {\na -> b }", "line 2: expected --, but found '->'"),
        ('graph {\n"a }', "line 2: the string that starts here is not closed"),
        ("graph {\n/* a }", "line 2: the comment that starts here is not closed"),
        ("graph { a [label=<<b>] }", "line 1: the HTML string"),
        ("graph { a -- b", "but the file ends"),
        ("graph { 2nd }", "'2nd' starts as a number"),
        ("graph { a-b }", "'-' is not DOT"),
        ("graph {}\ngraph {}", "line 2: a slice is one graph"),
        ("graph " + "{" * 10_000, "nest more than 40 deep"),
    ],
    ids=lambda text: text[:30],
)
def test_a_damaged_file_gets_the_line_and_the_cause(text, message):
    assert message in refusal(dot, text)


def test_a_small_file_that_implies_millions_of_edges_is_refused():
    nodes = " ".join(f"n{number}" for number in range(2000))
    assert "expand past the limit" in refusal(dot, f"graph {{ {{{nodes}}} -- {{{nodes}}} }}")
