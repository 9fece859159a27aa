from itertools import combinations

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import draw
from kakoi.draw import looks, sketch
from kakoi.jaywalk import Jaywalk
from tests.draw.reading import Html, assert_tidy, joined, subjects
from tests.draw.samples import company

ids = st.integers(0, 7).map("g/{}".format)


@pytest.fixture(scope="module")
def firm():
    with kakoi.open(":memory:") as store:
        yield company(store)


@pytest.fixture(scope="module")
def empty():
    with kakoi.open(":memory:") as store:
        yield store.snapshot()


@given(pairs=st.lists(st.tuples(ids, ids), min_size=1, max_size=14), depth=st.integers(1, 3))
def test_a_neighbourhood_is_all_within_the_depth(empty, pairs, depth):
    draft, centre = empty.what_if(), pairs[0][0]
    for pair in pairs:
        draft.put_edge(*pair)
    away = networkx.single_source_shortest_path_length(networkx.Graph(pairs), centre, depth)
    picture = draw.node(draft, centre, depth=depth)
    assert set(subjects(picture)) == set(away)
    assert set(joined(picture)) == {p for p in pairs if min(away.get(n, 9) for n in p) < depth}
    assert picture.cut is None
    assert_tidy(picture)


def test_ghosts_are_dashed_and_records_are_not(firm):
    shapes = subjects(draw.node(firm.snapshot(), "people/bo"))
    assert [id for id, shape in shapes.items() if shape.look.dashes] == ["projects/atlas"]
    assert subjects(draw.node(firm.snapshot(), "projects/atlas"))["projects/atlas"].look.dashes


def test_what_leads_in_is_on_the_left_and_what_leads_out_is_on_the_right(firm):
    x = {id: s.centre.x for id, s in subjects(draw.node(firm.snapshot(), "people/bo")).items()}
    assert x["people/ana"] < x["people/bo"] < x["teams/core"] == x["projects/atlas"]


def test_neighbours_joined_both_ways_are_shared_between_the_sides(empty):
    draft = empty.what_if()
    for number in range(10):
        draft.put_edge("g/hub", f"g/{number}")
        draft.put_edge(f"g/{number}", "g/hub")
    shapes = subjects(draw.node(draft, "g/hub"))
    assert sum(shape.centre.x < shapes["g/hub"].centre.x for shape in shapes.values()) == 5


def test_parallel_undirected_counted_and_hyper_edges_are_each_drawn_as_what_they_are(empty):
    draft = empty.what_if()
    for _ in range(3):
        draft.add_edge("g/a", "g/b", "calls")
    draft.put_edge("g/a", "g/c", "knows", directed=False, count=4)
    for ends in [("g/a", "g/f"), ("g/f", "g/a")] * 2:
        draft.add_edge(*ends)
    hyper = draft.put_hyperedge(["g/a", "g/d"], ["g/e"], "wrote")
    picture = draw.node(draft, "g/a")
    assert {ends: (line.label, line.arrows.value) for ends, line in joined(picture).items()} == {
        ("g/a", "g/b"): ("calls ×3", "forward"),
        ("g/a", "g/c"): ("knows (count 4)", "none"),
        ("g/a", "g/f"): ("×2 each way", "both"),
        ("g/f", "g/a"): ("×2 each way", "both"),
        ("g/a", hyper): ("", "forward"),
        ("g/d", hyper): ("", "forward"),
        (hyper, "g/e"): ("", "forward"),
    }
    assert_tidy(picture)


def test_the_edges_that_a_jaywalk_implies_are_drawn(empty):
    draft = empty.what_if()
    draft.put_jaywalk("j", Jaywalk.from_edges([("a", "b"), ("b", 7), (7, "d")]))
    assert set(joined(draw.node(draft, "j/b"))) == {("j/a", "j/b"), ("j/b", "j/~7")}
    assert len(draw.slice(draft, "j").lines) == len(draw.slice(draft).lines) == 3


def test_a_vertex_may_be_named_by_a_list(empty):
    draft = empty.what_if()
    id = draft.put_node(kakoi.vertex_id("g", [1, 2]))
    assert list(subjects(draw.node(draft, id))) == [id]


def test_a_diff_marks_each_change_and_leaves_the_rest_plain(firm):
    picture = draw.diff(firm.diff("v1"))
    assert {id: shape.rows for id, shape in subjects(picture).items()} == {
        "people/bo": ("~ people/bo", 'role: "dev" → "lead"'),
        "people/cy": ("− people/cy", "Cy · person"),
        "people/di": ("+ people/di", "Di · person"),
        "teams/core": ("teams/core", "Core · team"),
    }
    assert {ends: line.label for ends, line in joined(picture).items()} == {
        ("people/cy", "teams/core"): "− member_of",
        ("people/di", "teams/core"): "+ member_of",
    }


def test_a_node_that_an_edge_of_its_own_replaced_is_still_shown_as_removed(empty):
    draft = empty.what_if()
    draft.put_node("g/x")
    before = draft.snapshot()
    draft.delete_node("g/x")
    draft.put_edge("g/a", "g/b", id="g/x")
    picture = draw.diff(kakoi.Diff(before, draft))
    assert subjects(picture)["g/x"].look is looks.REMOVED
    assert joined(picture)["g/a", "g/b"].look is looks.ADDED


@pytest.mark.parametrize(
    "together",
    [
        (looks.PLAIN, looks.GHOST, looks.ADDED, looks.REMOVED, looks.CHANGED),
        (looks.BLUE, looks.RED, looks.GREEN),
        (looks.PLAIN, looks.MERGE),
    ],
)
def test_looks_differ_by_more_than_colour(together):
    for a, b in combinations(together, 2):
        assert a.dashes != b.dashes or max(a.weight, b.weight) >= 2 * min(a.weight, b.weight)


@pytest.mark.parametrize(
    "drawn",
    [
        lambda draft, limit: draw.node(draft, "g/hub", limit=limit),
        lambda draft, limit: draw.slice(draft, "g", limit=limit),
        lambda draft, limit: draw.diff(draft.changes(), limit=limit),
    ],
)
def test_a_graph_past_the_limit_is_cut_and_the_picture_says_so(empty, drawn):
    draft = empty.what_if()
    for number in range(9):
        draft.put_edge("g/hub", f"g/{number}")
    assert drawn(draft, 10).cut is None
    picture = drawn(draft, 9)
    assert len(picture.shapes) == 9
    assert "Cut to at most 9 nodes" in Html(picture.svg()).text
    assert "Cut to at most 9 nodes" in picture.dot()


def test_lines_are_cut_as_well_as_nodes(empty):
    draft = empty.what_if()
    for number in range(50):
        draft.put_edge("g/a", "g/b", f"type {number}")
    picture = draw.node(draft, "g/a", limit=5)
    assert (len(picture.lines), bool(picture.cut)) == (10, True)


def test_a_hub_is_not_read_to_the_end_only_to_count_its_edges(empty, monkeypatch):
    monkeypatch.setattr(sketch, "_MOST_OFFERED", 10)
    draft = empty.what_if()
    for _ in range(50):
        draft.add_edge("g/a", "g/b")
    picture = draw.node(draft, "g/a")
    assert ([line.label for line in picture.lines], bool(picture.cut)) == (["×9"], True)


def test_a_limited_view_draws_other_slices_only_as_ghosts(firm):
    picture = draw.node(firm.limited_to(["people"]).snapshot(), "people/bo", depth=3)
    assert subjects(picture)["teams/core"].look is looks.GHOST
    assert "Core" not in picture.svg()


def test_what_cannot_be_drawn_is_refused(firm):
    with pytest.raises(kakoi.NotFound, match="people/cy"):
        draw.node(firm.snapshot(), "people/cy")
    with pytest.raises(kakoi.NotFound, match="pets"):
        draw.slice(firm.snapshot(), "pets")
    with pytest.raises(kakoi.InvalidValue, match="from 2 to 400"):
        draw.slice(firm.snapshot(), limit=401)
    with pytest.raises(kakoi.InvalidValue, match="at least 1"):
        draw.node(firm.snapshot(), "people/bo", depth=0)


def test_an_empty_picture_says_that_it_is_empty(firm):
    assert "There is nothing to draw." in draw.diff(firm.diff("main")).svg()


def test_a_ghost_that_went_with_its_last_edge_is_still_dashed(store):
    with store.transaction() as tx:
        edge = tx.put_edge(tx.put_node("g/a"), "g/ghost")
    with store.transaction() as tx:
        tx.delete_edge(edge)
    shapes = subjects(draw.diff(store.diff("main~1")))
    assert (shapes["g/a"].look, shapes["g/ghost"].look) == (looks.PLAIN, looks.GHOST)


def test_a_diff_on_a_partial_replica_names_the_slices_that_it_leaves_out(store):
    with kakoi.clone(company(store), ":memory:", slices=["teams"]) as replica:
        assert "lacks slices that also changed: people." in draw.diff(replica.diff("v1")).svg()
        assert draw.diff(replica.diff("v1", slice="teams")).cut is None
