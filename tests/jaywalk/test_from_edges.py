import pickle
import random
import sys
from itertools import combinations, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.jaywalk import Anomaly, Jaywalk, NotAJaywalk, dag
from tests.jaywalk.brute_force import (
    closure,
    dominance,
    has_two_orders,
    jaywalks,
    of_permutation,
    reduction,
)

CROWN = [(low, high) for low, high in product("abc", "ABC") if low != high.lower()]


def shuffled(items):
    return random.Random(4).sample(list(items), len(items))


def grid(side):
    cells = list(product(range(side), repeat=2))
    steps = [((x, y), (x + dx, y + 1 - dx)) for x, y in cells for dx in (0, 1)]
    return [(a, b) for a, b in steps if max(b) < side]


@given(jaywalks(14), st.randoms(use_true_random=False))
def test_any_graph_of_two_orders_is_found_from_its_edges_in_any_order(jaywalk, chance):
    edges = chance.sample(jaywalk.edges(), len(jaywalk.edges()))
    found = Jaywalk.from_edges(edges, chance.sample(jaywalk.vertices, len(jaywalk)))
    assert (set(found), set(found.edges())) == (set(jaywalk), set(edges))


@given(jaywalks(12))
def test_edges_in_order_keep_their_layout(jaywalk):
    assert Jaywalk.from_edges(jaywalk.edges(), jaywalk) == jaywalk


@given(st.sets(st.sampled_from(list(combinations("abcABC", 2))), max_size=3), st.booleans())
def test_a_graph_is_refused_only_with_vertices_that_have_no_two_orders(flipped, has_tail):
    paths = closure(flipped ^ set(CROWN) | ({("A", "z")} if has_tail else set()))
    edges = sorted(reduction(paths))
    try:
        assert dominance(Jaywalk.from_edges(edges).coordinates) == paths
    except NotAJaywalk as refusal:
        witnesses = refusal.vertices
        assert not has_two_orders(witnesses, paths)
        assert all(has_two_orders(rest, paths) for rest in combinations(witnesses, 5))


def test_a_refusal_picks_the_few_vertices_at_fault_out_of_many():
    around = of_permutation(shuffled(range(150))).edges()
    with pytest.raises(NotAJaywalk, match="No two orders") as refusal:
        Jaywalk.from_edges(shuffled(around + CROWN))
    assert sorted(refusal.value.vertices) == list("ABCabc")


@given(st.lists(st.sampled_from(list(combinations("abcde", 2)))))
def test_each_edge_is_kept_and_a_redundant_one_gets_a_waypoint(edges):
    direct = reduction(closure(edges))
    expected = direct | {
        half for a, b in set(edges) - direct for half in pairwise([a, f"{a}..{b}", b])
    }
    try:
        assert set(Jaywalk.from_edges(edges).edges()) == expected
    except NotAJaywalk as refusal:
        assert "waypoints" in str(refusal)
        assert not has_two_orders(refusal.vertices, closure(expected))


def test_a_waypoint_never_takes_the_name_of_a_vertex():
    jaywalk = Jaywalk.from_edges([(1, 2), (2, 3), (1, 3), (3, "1..3")])
    assert jaywalk.children(1) == [2, "1..3'"]


@pytest.mark.parametrize(
    ("edges", "ring"),
    [("aa", "a"), ("ab ba", "ab"), ("sa ab bc ca cz", "abc"), ("xy ab bc ca", "abc")],
)
def test_a_cycle_is_refused_with_its_vertices_in_order(edges, ring):
    with pytest.raises(NotAJaywalk, match="cycle") as refusal:
        Jaywalk.from_edges(edges.split())
    assert len(refusal.value.vertices) == len(ring)
    assert "".join(refusal.value.vertices) in ring * 2


def test_a_long_cycle_is_refused_in_a_short_message():
    with pytest.raises(NotAJaywalk, match="4,989 more") as refusal:
        Jaywalk.from_edges(pairwise([*range(5000), 0]))
    assert len(refusal.value.vertices) == 5000


def test_a_planar_graph_past_the_limit_is_laid_out_whatever_its_order(monkeypatch):
    monkeypatch.setattr(dag, "MAX_GENERAL_VERTICES", 5)
    edges = [*grid(7), ("second source", (0, 3)), ((6, 2), "second sink")]
    found = Jaywalk.from_edges(shuffled([*edges, ((2, 2), (3, 3))]))
    assert set(found.edges()) == {*edges, *pairwise([(2, 2), "(2, 2)..(3, 3)", (3, 3)])}


def test_another_graph_past_the_limit_is_refused():
    edges = [*CROWN, *pairwise(range(dag.MAX_GENERAL_VERTICES - 5))]
    with pytest.raises(kakoi.Unsupported, match=r"2,001 vertices .* limit for others is 2,000"):
        Jaywalk.from_edges(edges)


def test_only_a_large_graph_out_of_order_needs_networkx(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    assert len(Jaywalk.from_edges(grid(46))) == 46 * 46
    with pytest.raises(kakoi.MissingExtra, match="networkx"):
        Jaywalk.from_edges(shuffled(grid(46)))


@pytest.mark.parametrize("bad", [[(1, 2, 3)], [7], [([1], 2)]])
def test_an_edge_is_a_pair_of_names(bad):
    with pytest.raises(kakoi.InvalidValue):
        Jaywalk.from_edges(bad)


def test_a_graph_slice_becomes_a_jaywalk_as_it_was_at_any_version(store):
    with store.transaction() as first:
        first.put_node("staff/new")
        first.put_edge("staff/ana", "staff/cy", "manages")
        first.put_edge("staff/ana", "staff/bo", "manages")
        first.put_edge("staff/bo", "vendors/acme", "manages")
    with store.transaction() as tx:
        tx.put_edge("staff/cy", "staff/ana", "likes")
    then = Jaywalk.from_slice(store.snapshot(first.version), "staff")
    assert then.edges() == [("ana", "bo"), ("ana", "cy"), ("bo", "vendors/acme")]
    assert then.sources() == ["ana", "new"]
    assert Jaywalk.from_slice(store.snapshot(), "staff", type="manages") == then
    with pytest.raises(NotAJaywalk, match="cycle"):
        Jaywalk.from_slice(store.snapshot(), "staff")


def test_a_slice_that_is_absent_or_has_unusual_edges_is_refused_by_name(store):
    with store.transaction() as tx:
        tx.put_edge("a/1", "a/2", id="a/road", directed=False)
        tx.put_hyperedge(["b/1", "b/2"], ["b/3"], id="b/join")
    for slice, words in {"a": "'a/road' is undirected", "b": "hyperedge", "c": "no slice"}.items():
        with pytest.raises(kakoi.KakoiError, match=words):
            Jaywalk.from_slice(store.snapshot(), slice)


def test_a_dict_of_neighbours_is_not_read_as_pairs_of_letters():
    with pytest.raises(kakoi.InvalidValue, match="not a dict"):
        Jaywalk.from_edges({"NY": ["LA"]})


def test_a_refusal_or_an_anomaly_can_be_sent_to_another_process():
    for sent in NotAJaywalk("A cycle.", "ab"), Anomaly("Odd.", "a"):
        received = pickle.loads(pickle.dumps(sent))
        assert (str(received), vars(received)) == (str(sent), vars(sent))
