import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import draw
from kakoi.draw import looks
from kakoi.draw.picture import Form
from kakoi.jaywalk import Jaywalk
from tests.draw.reading import assert_tidy, joined, subjects

jaywalks = (
    st.integers(0, 12)
    .flatmap(lambda size: st.permutations(range(size)))
    .map(lambda order: Jaywalk(["v" * (1 + n * 5 % 19) + str(n) for n in sorted(order)], order))
)
successors = st.tuples(st.permutations(range(6)), st.sets(st.integers(0, 5)))


@pytest.fixture(scope="module")
def empty():
    with kakoi.open(":memory:") as store:
        yield store.snapshot()


@given(value=jaywalks)
def test_a_vertex_reaches_just_those_drawn_above_it_and_to_its_right(value):
    picture = draw.jaywalk(value, limit=100)
    at = {name: shape.centre for name, shape in subjects(picture).items()}
    for a in value.vertices:
        for b in value.vertices:
            assert value.reaches(a, b) == (at[a].x <= at[b].x and at[a].y >= at[b].y)
    assert list(joined(picture)) == value.edges()
    assert_tidy(picture)


@given(value=jaywalks.filter(len), choice=st.integers(0, 99))
def test_a_cut_jaywalk_keeps_the_chosen_vertex_and_invents_no_edge(value, choice):
    chosen = value.vertices[choice % len(value)]
    picture = draw.jaywalk(value, around=chosen, limit=5)
    kept = subjects(picture)
    assert len(kept) == min(5, len(value))
    assert kept[chosen].look is looks.FOCUS
    assert list(joined(picture)) == [(a, b) for a, b in value.edges() if a in kept and b in kept]
    assert bool(picture.cut) == (len(value) > 5)


@given(across=successors, down=successors, radius=st.integers(0, 3))
def test_each_link_of_each_cell_in_a_grid_is_drawn_and_no_other(empty, across, down, radius):
    draft = empty.what_if()
    zigzag = draft.zigzag("z")
    cells = [zigzag.new_cell("c" * number) for number in range(6)]
    links = set()
    for dimension, (order, linked) in ("d.1", across), ("d.2", down):
        for number in linked:
            zigzag.link(cells[number], cells[order[number]], dimension)
            links.add((cells[number], dimension, cells[order[number]]))
    picture = draw.zigzag(draft, "z", cells[0], radius=radius)
    shapes = {shape.key: shape for shape in picture.shapes}
    drawn = set()
    for line in picture.lines:
        first, last = sorted((shapes[line.source], shapes[line.target]), key=lambda s: s.centre)
        dimension = "d.1" if first.centre.y == last.centre.y else "d.2"
        drawn.add((first.subject, dimension, last.subject))
    shown = {shape.subject for shape in picture.shapes if shape.form is Form.BOX}
    assert drawn == {link for link in links if shown & {link[0], link[2]}}
    assert bool(picture.cut) == any(not shown >= {link[0], link[2]} for link in drawn)
    assert_tidy(picture)


def test_a_grid_shows_contents_clones_and_ghosts_and_arrows_point_posward(empty):
    draft = empty.what_if()
    zigzag = draft.zigzag("z")
    original = zigzag.new_cell("text")
    clone = zigzag.clone(original)
    zigzag.link(clone, "far/away", "d.1")
    picture = draw.zigzag(draft, "z", clone, across="-d.1", down="d.clone")
    shapes = subjects(picture)
    assert shapes[clone].rows == ("text", "(clone)")
    assert shapes["far/away"].look is looks.GHOST
    assert shapes["far/away"].centre.x < shapes[clone].centre.x
    assert set(joined(picture)) == {(original, clone), (clone, "far/away")}


def test_a_radius_too_large_to_draw_is_refused(empty):
    with pytest.raises(kakoi.InvalidValue, match="from 0 to 9"):
        draw.zigzag(empty, "z", "z/a", radius=10)


def test_an_erased_cell_and_its_clone_are_not_drawn_as_empty(store):
    with store.transaction() as tx:
        cell = tx.zigzag("z").new_cell("private")
        clone = tx.zigzag("z").clone(cell)
    store.erase(cell, reason="request 17")
    shapes = subjects(draw.zigzag(store.snapshot("main~1"), "z", cell, across="d.clone"))
    assert (shapes[cell].rows, shapes[clone].rows) == (("(erased)",), ("(erased)", "(clone)"))
