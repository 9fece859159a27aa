"""Diff, merge and history are right for each kind of graph."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.core.values import same, unpack
from kakoi.graph import codec
from tests.values import values


def edit(store, change, branch="main"):
    with store.transaction(branch=branch) as tx:
        change(tx)
    return tx.version


def merged(store, ours, theirs):
    store.create_branch("side")
    edit(store, ours), edit(store, theirs, "side")
    store.merge("side")
    return store.snapshot()


def parts_changed(store):
    return [(p.path[0], p.before, p.after) for c in store.diff("main~1") for p in c.parts()]


def test_a_plain_record_stores_nothing_for_the_other_kinds():
    for record in (kakoi.Node("g/a"), kakoi.Edge("g/e", None, {}, ("g/a",), ("g/b",))):
        assert unpack(codec.encode(record)[3]) == [None, {}]


@pytest.mark.parametrize("id", [None, "g/e"])
def test_an_undirected_edge_written_the_other_way_round_is_no_change(store, id):
    edit(store, lambda tx: tx.put_edge("g/a", "h/b", id=id, directed=False))
    assert edit(store, lambda tx: tx.put_edge("h/b", "g/a", id=id, directed=False)) is None


def test_a_directed_edge_written_the_other_way_round_is_a_change(store):
    edit(store, lambda tx: tx.put_edge("g/a", "g/b", id="g/e"))
    edit(store, lambda tx: tx.put_edge("g/b", "g/a", id="g/e"))
    assert parts_changed(store) == [("source", "g/a", "g/b"), ("target", "g/b", "g/a")]


def test_both_sides_adding_one_undirected_edge_merge_into_one(store):
    edit(store, lambda tx: tx.put_node("g/a"))
    now = merged(
        store,
        lambda tx: tx.put_edge("g/a", "g/b", data={"x": 1}, directed=False),
        lambda tx: tx.put_edge("g/b", "g/a", data={"y": 2}, directed=False),
    )
    assert [edge.data for edge in now.edges()] == [{"x": 1, "y": 2}]


@given(st.booleans(), st.integers(1, 3), st.integers(-3, 3), st.integers(-3, 3))
def test_concurrent_increments_add_up(is_edge, start, ours, theirs):
    store, ours, theirs = kakoi.open(":memory:"), max(ours, -start), max(theirs, -start)
    with store.transaction() as tx:
        tx.put_edge("g/a", "g/b", id="g/x", count=start) if is_edge else tx.put_node(
            "g/x", count=start
        )
    now = merged(
        store, lambda tx: tx.increment("g/x", ours), lambda tx: tx.increment("g/x", theirs)
    )
    assert (now.get("g/x").count if now.get("g/x") else 0) == max(start + ours + theirs, 0)


def test_the_history_of_a_count_shows_each_step(store):
    edit(store, lambda tx: tx.put_node("g/x", count=1))
    edit(store, lambda tx: tx.increment("g/x", 2))
    assert parts_changed(store) == [("count", 1, 3)]
    edit(store, lambda tx: tx.increment("g/x", -3))
    assert [c.after and c.after.count for c in store.history("g/x")] == [None, 3, 1]


def test_parallel_edges_from_two_sides_are_both_kept_each_with_its_history(store):
    edit(store, lambda tx: tx.put_node("g/a"))
    now = merged(store, *[lambda tx: tx.add_edge("g/a", "g/b")] * 2)
    assert [len(list(store.history(edge.id))) for edge in now.edges_from("g/a")] == [1, 1]


def test_the_order_of_a_hyperedges_ends_counts_only_if_it_is_directed(store):
    edit(store, lambda tx: tx.put_hyperedge(["g/a", "g/b", "g/c"]))
    assert edit(store, lambda tx: tx.put_hyperedge(["g/c", "g/a", "g/b"])) is None
    edit(store, lambda tx: tx.put_hyperedge(["g/a", "g/b"], ["g/c"], id="g/h"))
    edit(store, lambda tx: tx.put_hyperedge(["g/b", "g/a"], ["g/c"], id="g/h"))
    assert parts_changed(store) == [("sources", ["g/a", "g/b"], ["g/b", "g/a"])]


def test_a_hyperedges_ends_merge_with_its_data_and_are_in_each_ends_history(store):
    edit(store, lambda tx: tx.put_hyperedge(["g/a", "g/b", "g/c"], id="g/h"))
    now = merged(
        store,
        lambda tx: tx.put_hyperedge(["g/a", "g/b", "g/d"], id="g/h"),
        lambda tx: tx.update_edge("g/h", {"room": 1}),
    )
    assert (now.edge("g/h").ends, now.edge("g/h").data) == (("g/a", "g/b", "g/d"), {"room": 1})
    assert (now.node("g/c"), now.node("g/d").is_ghost) == (None, True)
    assert {change.id for change in store.history("g/c", edges=True)} == {"g/h"}


@pytest.mark.parametrize(
    "put",
    [
        lambda tx, end: tx.put_hyperedge(["g/a", "g/b", end], id="g/x"),
        lambda tx, end: tx.put_node("g/x", members=["g/a", end]),
        lambda tx, end: tx.put_node("g/x", instance_of=end),
    ],
    ids=["hyperedge", "hypervertex", "multivertex"],
)
def test_two_different_changes_to_what_a_record_is_made_of_conflict(store, put):
    edit(store, lambda tx: put(tx, "g/c"))
    with pytest.raises(kakoi.MergeConflict) as raised:
        merged(store, lambda tx: put(tx, "g/d"), lambda tx: put(tx, "g/e"))
    assert [conflict.id for conflict in raised.value.conflicts] == ["g/x"]


def test_the_members_of_a_hypervertex_are_a_set(store):
    edit(store, lambda tx: tx.put_node("g/x", members=["g/b", "g/a"]))
    assert edit(store, lambda tx: tx.put_node("g/x", members=["g/a", "g/b", "g/a"])) is None
    edit(store, lambda tx: tx.put_node("g/x", members=["g/a"]))
    assert parts_changed(store) == [("members", ["g/a", "g/b"], ["g/a"])]


def test_instances_of_a_multivertex_from_two_sides_are_both_kept(store):
    edit(store, lambda tx: tx.put_node("g/x"))
    now = merged(
        store,
        lambda tx: tx.put_node("g/1", {"by": "us"}, instance_of="g/x"),
        lambda tx: tx.put_node("g/2", {"by": "them"}, instance_of="g/x"),
    )
    assert [node.data["by"] for node in now.instances("g/x")] == ["us", "them"]


@given(values)
def test_any_value_can_name_a_vertex(name):
    assert same(kakoi.vertex_name(kakoi.vertex_id("g", name)), name)


def test_names_that_python_takes_for_equal_are_different_vertices(store):
    names = [1, 1.0, True, "1", "~1", (1,), [1]]
    edit(store, lambda tx: [tx.put_node(kakoi.vertex_id("g", name)) for name in names])
    added = [repr(change.after.name) for change in store.diff("main~1")]
    assert sorted(added) == sorted(map(repr, names))


def test_the_attributes_of_a_slice_diff_merge_and_have_a_history(store):
    edit(store, lambda tx: tx.put_slice("g", {"title": "Roads"}))
    now = merged(
        store,
        lambda tx: tx.put_slice("g", {"title": "Rail"}),
        lambda tx: tx.put_slice("g", {"title": "Roads", "year": 2026}),
    )
    assert now.slice("g").data == {"title": "Rail", "year": 2026}
    assert [(c.kind, c.fields()[0].path) for c in store.diff("main~1")] == [("slice", ("year",))]
    assert list(store.history("g/"))[-1].after.data == {"title": "Roads"}
