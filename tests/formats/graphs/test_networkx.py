"""NetworkX's graphs go in and out, and it and we read each other's files to equal graphs."""

import io
import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.formats import edge_list, graphml, node_link
from tests.formats.graphs.files import draft, read, slices, store_of, written

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]

words = st.text("abé<&\"' ", min_size=1, max_size=3)
plain = words | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(-1e300, 1e300)
attributes = st.dictionaries(st.sampled_from(["weight", "a b", "é"]), plain)
any_names = words | st.integers(0, 3) | st.tuples(st.integers(0, 1), words)


@st.composite
def graphs(draw, names=any_names, keys=(None, None, 5, "rail", (1, 2))):
    graph = draw(st.sampled_from(CLASSES))()
    graph.graph.update(draw(attributes))
    graph.add_nodes_from(draw(st.dictionaries(names, attributes, max_size=4)).items())
    for _ in range(draw(st.integers(0, 6 * bool(graph)))):
        ends = [draw(st.sampled_from([*graph])) for _ in range(2)]
        key = [draw(st.sampled_from(keys))] if graph.is_multigraph() else []
        graph.add_edge(*ends, *key, **draw(attributes))
    return graph


def facts(graph, *, keys=True):
    """Return a graph in a form that tells 1 from 1.0, and has only the directions that it has."""

    def ends(*pair):
        return [*map(repr, pair)] if graph.is_directed() else sorted(map(repr, pair))

    def shown(data):
        return repr(sorted(data.items()))

    keyed = {"keys": True} if keys and graph.is_multigraph() else {}
    edges = graph.edges(data=True, **keyed)
    return (
        type(graph) if keys else graph.is_directed(),
        shown({k: v for k, v in graph.graph.items() if not k.endswith("_default")}),
        {name: shown(data) for name, data in graph.nodes(data=True)},
        sorted((ends(u, v), repr(key), shown(data)) for u, v, *key, data in edges),
    )


def holding(graph):
    tx = draft()
    tx.put_networkx("g", graph)
    return tx


@given(graphs(), graphs())
def test_a_graph_of_each_class_replaces_another_and_comes_back_equal(first, second):
    tx = holding(first)
    assert facts(tx.to_networkx("g")) == facts(first)
    tx.put_networkx("g", second)
    assert facts(tx.to_networkx("g")) == facts(second)


@given(slices())
def test_a_slice_that_goes_out_and_comes_back_makes_no_version(records):
    store = store_of(records)
    with store.transaction() as tx:
        tx.put_networkx("g", store.snapshot().to_networkx("g"))
    assert tx.version is None


@given(graphs(words))
def test_networkx_reads_our_graphml(graph):
    theirs = nx.read_graphml(io.BytesIO(written(graphml, holding(graph))))
    for *_, data in theirs.edges(data=True):
        data.pop("id", None)
    assert facts(theirs, keys=False) == facts(graph, keys=False)


@given(graphs(words))
def test_we_read_the_graphml_of_networkx(graph):
    nx.write_graphml(graph, out := io.BytesIO())
    ours = read(graphml, out.getvalue()).graph.to_networkx("g")
    for *_, data in ours.edges(data=True):
        data.pop("id", None), data.pop("kakoi_id", None)
    assert facts(ours, keys=False) == facts(graph, keys=False)


@given(graphs(keys=(None, 5, "rail")), st.sampled_from(["edges", "links"]))
def test_networkx_and_we_read_each_others_node_link(graph, list_name):
    ours = json.loads(written(node_link, holding(graph)))
    assert facts(nx.node_link_graph(ours, edges="edges")) == facts(graph)
    theirs = read(node_link, json.dumps(nx.node_link_data(graph, edges=list_name))).graph
    assert facts(theirs.to_networkx("g"))[1:] == facts(graph)[1:]


links = st.tuples(*[st.sampled_from("abé")] * 2, st.dictionaries(words, st.just("#1")))


@given(st.lists(links, min_size=1))
def test_networkx_and_we_read_each_others_edge_lists(edges):
    graph = nx.DiGraph(edges)
    ours = io.BytesIO(written(edge_list, holding(graph)))
    assert facts(nx.read_edgelist(ours, create_using=nx.DiGraph)) == facts(graph)
    nx.write_edgelist(graph, theirs := io.BytesIO())
    assert read(edge_list, theirs.getvalue()).edges == sorted(graph.edges(data=True), key=repr)


def test_changing_one_attribute_changes_one_record(store):
    graph = nx.grid_2d_graph(3, 3)
    for height in (1, 2):
        graph.nodes[0, 1]["height"] = height
        with store.transaction() as tx:
            tx.put_networkx("g", graph)
    assert [change.record.name for change in store.diff("main~1")] == [(0, 1)]


def test_with_no_slice_all_come_under_their_global_ids():
    tx = draft()
    tx.put_node("people/bo", {"role": "dev"}, type="person")
    tx.put_edge("people/bo", "teams/core", id="people/e1", count=2)
    graph = tx.to_networkx()
    assert dict(graph.nodes(data=True)) == {
        "people/bo": {"role": "dev", "kakoi_type": "person"},
        "teams/core": {"kakoi_ghost": True},
    }
    assert graph["people/bo"]["teams/core"] == {"kakoi_id": "people/e1", "kakoi_count": 2}


def test_a_ghost_that_is_given_attributes_becomes_a_node():
    tx = draft()
    tx.put_edge("g/a", "g/b")
    graph = tx.to_networkx("g")
    graph.nodes["a"]["rank"] = 1
    tx.put_networkx("g", graph)
    assert (tx.node("g/a"), tx.node("g/b").is_ghost) == (kakoi.Node("g/a", None, {"rank": 1}), True)


def test_a_hyperedge_is_refused_by_name():
    tx = draft()
    tx.put_hyperedge(["g/a", "g/b", "g/c"], id="g/meeting")
    with pytest.raises(
        kakoi.Unsupported, match="NetworkX cannot express the hyperedge 'g/meeting'"
    ):
        tx.to_networkx("g")


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        ([("z", {"tags": {1}})], "'g/z' holds a set"),
        ([("z", {1: 1})], "1 of 'z'"),
        ([frozenset()], "frozenset"),
        (["y", ("z", {"kakoi_id": "/y"})], "the ID 'g/y'"),
    ],
)
def test_a_graph_that_cannot_be_stored_changes_nothing(nodes, cause):
    tx, graph = holding(nx.path_graph(2)), nx.Graph()
    graph.add_nodes_from(nodes)
    with pytest.raises(kakoi.KakoiError, match=cause):
        tx.put_networkx("g", graph)
    assert facts(tx.to_networkx("g")) == facts(nx.path_graph(2))
