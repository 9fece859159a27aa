import runpy
from pathlib import Path

import pytest

import kakoi
from kakoi.zigzag import PREDEFINED
from tests.zigzag.cells import A, B, C, D, E, F, chain


def test_containment_is_depth_first_and_leaves_out_the_parents_siblings(zz):
    chain(zz, "d.inside", A, B, C)
    chain(zz, "d.contents", B, D)
    chain(zz, "d.contents", C, E)
    chain(zz, "d.contents", A, F)
    assert zz.contained(A) == [B, C, E, D]
    assert zz.text(A, " ") == "A B C E D"


def test_clones_show_and_set_one_content(zz):
    first = zz.clone(A)
    second = zz.clone(first)
    zz.link(second, B, "d.clone")
    zz.set_content(second, "new")
    assert [zz.content(cell) for cell in (A, first, second, B)] == ["new"] * 4
    assert zz.original(B) == A


def test_deleting_the_original_passes_its_content_on(zz):
    chain(zz, "d.clone", A, B, C)
    zz.delete(A)
    assert (zz.content(B), zz.content(C), zz.original(C)) == ("A", "A", B)
    zz.delete(B)
    assert (zz.content(C), zz.neighbours(C)) == ("A", {})


@pytest.mark.parametrize("cut", ["unlink", "excise"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_clone_that_is_cut_off_keeps_what_it_showed(zz, cut, place):
    cells = [A, zz.clone(A), zz.clone(A)]
    getattr(zz, cut)(cells[place], "d.clone")
    assert [zz.content(cell) for cell in cells] == ["A"] * 3


def test_a_cell_that_stops_being_a_clone_shows_its_own_content_again(zz):
    zz.link(A, B, "d.clone")
    zz.unlink(A, "d.clone")
    assert zz.content(B) == "B"


def test_each_cell_of_a_ring_of_clones_shows_its_own_content(zz):
    chain(zz, "d.clone", A, B, A)
    assert (zz.content(A), zz.content(B)) == ("A", "B")
    with pytest.raises(kakoi.InvalidValue, match="no original"):
        zz.clone(A)


def test_selections_form_a_ring_with_the_active_one_first(zz):
    assert zz.selections() == [[]]
    zz.select(A, B)
    zz.push_selection()
    zz.select(C)
    zz.push_selection()
    assert zz.selections() == [[], [C], [A, B]]
    zz.select(D, A, D)
    assert zz.selections() == [[D, A], [C], [B]]
    zz.rotate_selections()
    assert (zz.selection(), zz.selections()) == ([C], [[C], [B], [D, A]])
    zz.deselect(C)
    zz.delete(D)
    assert zz.selections() == [[], [B], [A]]
    assert zz.is_ring(zz.selection_home, "d.2")
    with pytest.raises(kakoi.InvalidValue, match="holds a selection"):
        zz.select(zz.selection_home)


def test_cursors_share_a_cell_and_move_apart(zz):
    first, second = zz.new_cursor(A), zz.new_cursor(A)
    assert zz.rank(A, "d.cursor") == [A, first, second]
    assert zz.rank(first, "d.2") == [zz.cursor_home, *zz.cursors()]
    zz.move_cursor(first, B)
    assert [zz.accursed(cursor) for cursor in zz.cursors()] == [B, A]
    with pytest.raises(kakoi.InvalidValue, match="is a cursor"):
        zz.move_cursor(first, second)
    with pytest.raises(kakoi.NotFound, match="not a cursor"):
        zz.move_cursor(C, A)


def test_the_cursors_on_a_deleted_cell_go_to_a_neighbour_or_home(zz):
    zz.link(A, B, "d.3")
    zz.select(A, C)
    cursors = [zz.new_cursor(cell) for cell in (A, A, B)]
    zz.delete(A)
    assert [zz.accursed(cursor) for cursor in cursors] == [B] * 3
    zz.delete(B)
    assert [zz.accursed(cursor) for cursor in cursors] == [zz.cursor_home] * 3


def test_the_list_of_dimensions_is_a_rank_off_the_cursor_home(zz):
    zz.link(A, B, "d.unlisted")
    assert zz.dimensions() == ["d.unlisted"]
    zz.list_dimension("d.time")
    zz.list_dimension("d.time")
    rank = zz.rank(zz.step(zz.cursor_home, "d.1"), "d.2")
    assert [zz.content(cell) for cell in rank] == [*PREDEFINED, "d.time"]
    assert zz.dimensions() == [*PREDEFINED, "d.time", "d.unlisted"]


def test_renaming_a_dimension_is_one_version_and_keeps_ranks_whole(store):
    with store.transaction() as tx:
        zz, other = tx.zigzag("z"), tx.zigzag("other")
        a, b = zz.new_cell(), zz.new_cell()
        x, y, apart = other.new_cell(), other.new_cell(), other.new_cell()
        tx.put_edge(a, b, "d.old", {"why": "kept"})
        chain(other, "d.old", b, x, y)
        other.link(apart, apart, "d.old")
        zz.list_dimension("d.old")
    with store.transaction() as tx:
        tx.zigzag("z").rename_dimension("d.old", "d.new")
    now = store.snapshot()
    assert now.zigzag("z").rank(a, "d.new") == [a, b, x, y]
    assert now.zigzag("z").dimensions() == [*PREDEFINED, "d.new"]
    assert [edge.source for edge in now.edges(type="d.old")] == [apart]
    assert next(now.edges_from(a)).data == {"why": "kept"}
    assert store.snapshot("main~1").zigzag("z").rank(a, "d.old") == [a, b, x, y]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("d.none", "d.x", kakoi.NotFound),
        ("d.3", "d.mark", kakoi.AlreadyExists),
        ("d.3", "-d.x", kakoi.InvalidValue),
        ("d.clone", "d.x", kakoi.InvalidValue),
        ("d.2", "d.x", kakoi.InvalidValue),
    ],
)
def test_a_renaming_that_would_lose_something_is_refused(zz, old, new, error):
    zz.list_dimension("d.3")
    with pytest.raises(error):
        zz.rename_dimension(old, new)


def test_the_outline_example_transcludes_across_slices_and_versions(place, capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "outline.py"))["main"](place)
    start = ["First day", "  Collect a badge."]
    assert capsys.readouterr().out.splitlines() == [
        *start,
        "  Wear goggles and gloves.  [from handbook]",
        "  Meet the team.",
        "As it was printed:",
        *start,
        "  Wear goggles.  [from handbook]",
        "With the original deleted:",
        *start,
        "  Wear goggles and gloves.",
        "  Meet the team.",
    ]
