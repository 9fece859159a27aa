import random
from decimal import Decimal
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.jaywalk import Jaywalk, NotAJaywalk
from tests.jaywalk.brute_force import dominance, jaywalks, of_permutation, reduction

tied_points = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), unique=True, max_size=14)


@given(tied_points)
def test_reach_and_edges_agree_with_brute_force_where_coordinates_tie(some):
    points = dict(enumerate(some))
    jaywalk, paths = Jaywalk.from_coordinates(points), dominance(points)
    edges = reduction(paths)
    assert dominance(jaywalk.coordinates) == paths
    assert jaywalk.edges() == [pair for pair in product(jaywalk, repeat=2) if pair in edges]
    for a, b in product(points, repeat=2):
        assert jaywalk.reaches(a, b) == (a == b or (a, b) in paths)
        assert jaywalk.has_edge(a, b) == ((a, b) in edges)
    for vertex in points:
        assert jaywalk.children(vertex) == [v for v in jaywalk if (vertex, v) in edges]
        assert jaywalk.parents(vertex) == [v for v in jaywalk if (v, vertex) in edges]
    assert jaywalk.sources() == [v for v in jaywalk if all(v != b for _, b in edges)]
    assert jaywalk.sinks() == [v for v in jaywalk if all(v != a for a, _ in edges)]


def test_edges_agree_with_brute_force_where_children_are_far_apart():
    jaywalk = of_permutation(random.Random(1).sample(range(70), 70))
    assert set(jaywalk.edges()) == reduction(dominance(jaywalk.coordinates))


@given(jaywalks().filter(len), st.data())
def test_regions_agree_with_brute_force_on_a_graph_with_a_vertex_on_each_edge(jaywalk, data):
    kinds = st.sampled_from(["since", "after", "until", "before"])
    bounds = data.draw(st.lists(st.tuples(kinds, st.sampled_from(jaywalk.vertices)), max_size=3))
    paths = dominance(jaywalk.coordinates) | {(v, v) for v in jaywalk}
    edges = sorted(reduction(dominance(jaywalk.coordinates)))
    paths |= {(a, edge) for a, b in paths for edge in edges if b == edge[0]}
    paths |= {(edge, b) for a, b in paths for edge in edges if a == edge[1]}
    region, inside = jaywalk.region(), [*jaywalk, *edges]
    for kind, bound in bounds:
        region = getattr(region, kind)(bound)
        is_lower = kind in ("since", "after")
        inside = [x for x in inside if ((bound, x) if is_lower else (x, bound)) in paths]
        inside = [x for x in inside if x != bound or kind in ("since", "until")]
    assert [*region, *region.edges()] == inside
    assert [v for v in jaywalk if v in region] == list(region)
    assert [e for e in product(jaywalk, repeat=2) if region.has_edge(*e)] == region.edges()
    assert bool(region) == bool(inside)


def test_between_includes_both_ends_and_a_waypoint_sets_an_edge_apart():
    jaywalk = Jaywalk.from_edges(["AI", "ID", "AD", "DE"])
    assert jaywalk.between("A", "D") == ["A", "I", "A..D", "D"]
    assert (jaywalk.between("D", "A"), jaywalk.between("A", "A")) == ([], ["A"])
    on_the_way = jaywalk.region().after("A").before("A..D")
    assert (list(on_the_way), on_the_way.edges()) == ([], [("A", "A..D")])


@given(jaywalks())
def test_each_pair_is_joined_in_the_graph_or_in_its_codominance_and_not_both(jaywalk):
    other = jaywalk.codominance()
    for a, b in combinations(jaywalk, 2):
        assert jaywalk.reaches(a, b) != other.reaches(b, a)
    assert other.codominance() == jaywalk


@given(jaywalks(16))
def test_straightforward_means_that_the_outer_edges_are_all_the_edges(jaywalk):
    edges = sorted(reduction(dominance(jaywalk.coordinates)))
    outer = set()
    for vertex, end in product(jaywalk, (0, 1)):
        at_vertex = [edge for edge in edges if edge[end] == vertex]
        outer.update(at_vertex[:1] + at_vertex[-1:])
    assert jaywalk.is_straightforward() == (outer == set(edges))


def test_three_parents_of_three_children_are_not_straightforward():
    assert not of_permutation([2, 1, 0, 5, 4, 3]).is_straightforward()
    assert of_permutation([1, 0, 4, 3, 2]).is_straightforward()


def test_a_graph_with_billions_of_edges_answers_without_listing_them():
    half = 50_000
    dense = of_permutation([*range(half)[::-1], *range(half, 2 * half)[::-1]])
    assert dense.has_edge(7, half + 7)
    assert next(dense.iter_edges()) == (0, half)
    assert not dense.is_straightforward()


@given(jaywalks())
def test_extrapolating_adds_a_global_end_only_where_there_is_none(jaywalk):
    whole, expected = jaywalk.extrapolated(), set(jaywalk.edges())
    if len(jaywalk.sources()) > 1:
        expected |= {("source", vertex) for vertex in jaywalk.sources()}
    if len(jaywalk.sinks()) > 1:
        expected |= {(vertex, "sink") for vertex in jaywalk.sinks()}
    assert set(whole.edges()) == (expected if jaywalk else {("source", "sink")})
    assert len(whole.sources()) == len(whole.sinks()) == 1


def test_a_global_end_cannot_take_the_name_of_a_vertex():
    pair = Jaywalk(["sink", "tap"], [1, 0])
    with pytest.raises(kakoi.AlreadyExists, match="'sink'"):
        pair.extrapolated()
    assert pair.extrapolated(sink="drain").sinks() == ["drain"]


def test_jaywalks_are_equal_when_both_orders_are():
    spread = Jaywalk.from_coordinates({"b": (2.5, 90), "a": (-1, 0), "c": (Decimal(7), 1)})
    assert {spread} == {Jaywalk("abc", [0, 2, 1])}
    assert spread != Jaywalk("acb", [0, 2, 1])
    with pytest.raises(TypeError):
        spread.coordinates["a"] = (1, 1)


def test_two_vertices_at_one_point_are_refused_by_name():
    with pytest.raises(NotAJaywalk, match="'a' and 'c' are at one point") as refusal:
        Jaywalk.from_coordinates({"a": (1, 2), "b": (1, 1), "c": (1.0, 2)})
    assert refusal.value.vertices == ("a", "c")


@pytest.mark.parametrize("point", [(1,), (1, 2, 3), "12", None, (float("nan"), 0), (1j, 0)])
def test_coordinates_are_two_numbers(point):
    with pytest.raises(kakoi.InvalidValue, match="coordinates of 'a'"):
        Jaywalk.from_coordinates({"a": point})


@pytest.mark.parametrize(
    ("names", "obverse"),
    [("aa", [0, 1]), ("ab", [0]), ("ab", [1, 2]), ("a", [0.0]), ([[1]], [0]), ([1, True], [0, 1])],
)
def test_names_are_distinct_keys_and_indices_count_from_zero(names, obverse):
    with pytest.raises(kakoi.InvalidValue):
        Jaywalk(names, obverse)


def test_an_unknown_vertex_is_named_in_an_error_and_is_inside_nothing():
    jaywalk = Jaywalk("a", [0])
    for unknown in ("b", ["b"]):
        with pytest.raises(kakoi.NotFound, match="'b'"):
            jaywalk.reaches("a", unknown)
        assert unknown not in jaywalk.region()
        assert not jaywalk.has_edge("a", unknown)
