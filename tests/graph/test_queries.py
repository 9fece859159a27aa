"""Questions get the answers that NetworkX gives, on every kind of edge, and read little."""

from decimal import Decimal
from itertools import permutations, product

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.history.state import State

IDS = [f"{slice}/{number}" for slice in "gh" for number in range(3)]
ends = st.lists(st.sampled_from(IDS), min_size=1, max_size=2)
edges = st.lists(st.tuples(ends, ends, st.booleans(), st.integers(0, 5), st.sampled_from("xy")))
directions = st.sampled_from(["out", "in", "both"])


def draft():
    return kakoi.open(":memory:").snapshot().what_if()


@given(edges, directions, st.sampled_from([None, "x"]))
def test_walks_and_paths_agree_with_networkx_on_the_pairs_that_edges_join(edges, direction, type):
    tx, model = draft(), nx.MultiDiGraph()
    model.add_nodes_from(IDS)
    for id in IDS:
        tx.put_node(id)
    for number, (sources, targets, directed, weight, its_type) in enumerate(edges):
        tx.put_hyperedge(
            sources, targets, its_type, {"w": weight}, id=f"e/{number}", directed=directed
        )
        pairs = product(sources, targets) if directed else permutations(sources + targets, 2)
        for u, v in pairs if type in (None, its_type) else ():
            ways = {"out": [(u, v)], "in": [(v, u)], "both": [(u, v), (v, u)]}[direction]
            model.add_edges_from(ways, w=weight, id=f"e/{number}")
    start, options = IDS[0], {"direction": direction, "type": type}
    assert tx.neighbours(start, **options) == sorted(model[start])
    for depth in (None, 0, 1):
        tree = nx.bfs_edges(model, start, depth_limit=depth, sort_neighbors=sorted)
        assert [*tx.breadth_first(start, depth=depth, **options)] == [start, *(v for _, v in tree)]
    preorder = nx.dfs_preorder_nodes(model, start, sort_neighbors=sorted)
    assert [*tx.depth_first(start, **options)] == [*preorder]
    for weight, target in product([None, "w"], IDS):
        path = tx.shortest_path(start, target, weight=weight, **options)
        assert (path and path.length) == nx.shortest_path_length(model, start, weight=weight).get(
            target
        )
        if path:
            assert (path.nodes[0], path.nodes[-1]) == (start, target)
            assert sum(edge.data["w"] if weight else 1 for edge in path.edges) == path.length
            steps = zip(path.nodes, path.nodes[1:], [e.id for e in path.edges], strict=False)
            assert set(steps) <= set(model.edges(data="id"))


@given(st.lists(st.tuples(*[st.sampled_from(IDS)] * 2, st.integers(1, 3))), st.booleans())
def test_degree_agrees_with_networkx_on_loops_counts_parallels_and_ghosts(edges, directed):
    tx, model = draft(), nx.MultiDiGraph() if directed else nx.MultiGraph()
    for number, (source, target, count) in enumerate(edges):
        tx.put_edge(source, target, id=f"e/{number}", directed=directed, count=count)
        model.add_edges_from([(source, target)] * count)
    for direction, name in {"both": "degree", "in": "in_degree", "out": "out_degree"}.items():
        expected = dict(getattr(model, name, model.degree))
        assert {id: tx.degree(id, direction=direction) for id in model} == expected


def test_a_hyperedge_adds_one_to_the_degree_of_each_end():
    tx = draft()
    tx.put_hyperedge(["g/a", "g/b"], ["g/c", "g/d"])
    tx.put_hyperedge(["g/a", "g/b", "g/c"])
    assert [tx.degree("g/a", direction=way) for way in ("out", "in", "both")] == [2, 1, 2]


def test_questions_are_answered_at_any_version(store):
    with store.transaction() as tx:
        edge = tx.put_edge("g/a", "g/b")
        tx.put_edge("g/b", "g/c")
    with store.transaction() as tx:
        tx.delete_edge(edge)
        tx.put_edge("g/a", "g/c")
    paths = [store.snapshot(rev).shortest_path("g/a", "g/c").nodes for rev in ("main~1", "main")]
    assert paths == [("g/a", "g/b", "g/c"), ("g/a", "g/c")]


def test_a_question_reads_only_the_nodes_that_it_reaches(store, monkeypatch):
    with store.transaction() as tx:
        for number in range(50):
            tx.put_edge(f"g/{number}", f"g/{number + 1}")
    asked, incident = set(), State.incident
    monkeypatch.setattr(
        State, "incident", lambda s, id, role: asked.add(id) or incident(s, id, role)
    )
    monkeypatch.delattr(State, "scan")
    now = store.snapshot()
    now.neighbours("g/0"), now.degree("g/0"), now.shortest_path("g/0", "g/2")
    list(now.breadth_first("g/0", depth=2)), next(now.depth_first("g/0"))
    assert asked == {"g/0", "g/1", "g/2"}


def test_a_long_chain_needs_no_recursion():
    tx = draft()
    for number in range(1500):
        tx.put_edge(f"g/{number}", f"g/{number + 1}")
    assert len(list(tx.depth_first("g/0"))) == len(tx.shortest_path("g/0", "g/1500").nodes) == 1501


@pytest.mark.parametrize("weight", [-1, "3", None, True, float("nan"), Decimal("sNaN")])
def test_a_weight_that_is_no_length_is_refused_by_name(weight):
    tx = draft()
    tx.put_edge("g/a", "g/b", data={"km": weight}, id="g/road")
    for field in ("km", "miles"):
        with pytest.raises(kakoi.Unsupported, match="'g/road'"):
            tx.shortest_path("g/a", "g/b", weight=field)
    assert tx.shortest_path("g/a", "g/b", weight=lambda edge: Decimal("1.5")).length == 1.5


def test_a_node_that_is_not_there_and_a_wrong_direction_are_refused_at_once():
    tx = draft()
    for question in (tx.neighbours, tx.degree, tx.breadth_first, tx.depth_first):
        with pytest.raises(kakoi.NotFound, match="'g/a'"):
            question("g/a")
        with pytest.raises(kakoi.InvalidValue, match="'up'"):
            question("g/a", direction="up")


def test_finding_compares_values_as_the_store_does():
    tx = draft()
    for name, value in {"int": 1, "float": 1.0, "bool": True, "none": None}.items():
        tx.put_node(f"g/{name}", {"x": value}, type="t")
    tx.put_node("g/untyped", {"x": 1}), tx.put_node("h/bare", type="t")
    edge = tx.put_edge("g/int", "h/bare", data={"x": 1})
    assert [node.id for node in tx.find_nodes(type="t", where={"x": 1})] == ["g/int"]
    assert [node.id for node in tx.find_nodes(where={"x": None})] == ["g/none"]
    assert [node.id for node in tx.find_nodes("h")] == ["h/bare"]
    assert [found.id for found in tx.find_edges(where={"x": 1})] == [edge]


def test_the_instances_of_a_multivertex_are_found_in_any_slice():
    tx = draft()
    tx.put_node("g/one", instance_of="g/part"), tx.put_node("h/two", instance_of="g/part")
    tx.put_node("g/other", instance_of="g/else")
    assert [node.id for node in tx.instances("g/part")] == ["g/one", "h/two"]
    assert [node.id for node in tx.instances("g/part", "h")] == ["h/two"]
