import pytest

import kakoi
from tests.zigzag.cells import A, B, C, D, E, F, G, chain


def test_a_link_is_seen_from_both_ends(zz):
    zz.link(A, B, "d.1")
    zz.link(A, C, "-d.2")
    assert (zz.step(A, "+d.1"), zz.step(B, "-d.1"), zz.step(B, "+d.1")) == (B, A, None)
    assert zz.neighbours(A) == {"+d.1": B, "-d.2": C}
    assert zz.neighbours(C) == {"+d.2": A}


def test_a_rank_starts_at_its_head_from_any_of_its_cells(zz):
    chain(zz, "d.1", A, B, C)
    assert [zz.rank(cell, "d.1") for cell in (A, B, C)] == [[A, B, C]] * 3
    assert (zz.head(B, "d.1"), zz.head(B, "-d.1"), zz.rank(B, "-d.1")) == (A, C, [C, B, A])
    assert zz.rank(D, "d.1") == [D]
    assert not zz.is_ring(A, "d.1")


def test_each_cell_of_a_ring_is_its_head(zz):
    chain(zz, "d.1", A, B, C, A)
    zz.link(D, D, "d.1")
    assert (zz.head(B, "d.1"), zz.rank(B, "d.1"), zz.rank(D, "d.1")) == (B, [B, C, A], [D])
    assert zz.is_ring(B, "d.1") and zz.is_ring(D, "d.1")


def test_a_ring_grows_from_a_self_link_and_shrinks_back(zz):
    zz.link(A, A, "d.1")
    zz.insert(A, B, "d.1")
    assert zz.neighbours(A) == {"-d.1": B, "+d.1": B}
    zz.excise(B, "d.1")
    assert zz.neighbours(A) == {"-d.1": A, "+d.1": A}
    zz.excise(A, "d.1")
    assert zz.neighbours(A) == {}


def test_a_refused_edit_changes_nothing(zz):
    chain(zz, "d.1", A, B)
    chain(zz, "d.1", C, D)
    before = zz.key_values()
    with pytest.raises(kakoi.RuleBroken, match=r"'z/c' is already linked along \+d.1, to 'z/d'"):
        zz.insert(A, C, "d.1")
    assert zz.key_values() == before


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        (lambda zz: zz.link(A, "z/nobody", "d.1"), kakoi.NotFound),
        (lambda zz: zz.content("z/nobody"), kakoi.NotFound),
        (lambda zz: zz.set_content("other/nobody", 1), kakoi.NotFound),
        (lambda zz: zz.delete("z/nobody"), kakoi.NotFound),
        (lambda zz: zz.unlink(A, "d.1"), kakoi.NotFound),
        (lambda zz: zz.link(A, "b", "d.1"), kakoi.InvalidId),
        (lambda zz: zz.link(A, B, ""), kakoi.InvalidValue),
        (lambda zz: zz.link(A, B, "+-d.1"), kakoi.InvalidValue),
        (lambda zz: zz.link(A, B, "d.\ud800"), kakoi.InvalidValue),
        (lambda zz: zz.step(A, None), kakoi.InvalidValue),
        (lambda zz: zz.new_cell(object()), kakoi.InvalidValue),
        (lambda zz: zz.new_cell(id="other/a"), kakoi.InvalidValue),
        (lambda zz: zz.new_cell(id=A), kakoi.AlreadyExists),
        (lambda zz: zz.grid(A, radius=-1), kakoi.InvalidValue),
    ],
)
def test_a_mistake_gets_a_named_error(zz, edit, error):
    with pytest.raises(error):
        edit(zz)


def test_new_cells_of_two_stores_never_share_an_id(zz):
    with kakoi.open(":memory:") as other, other.transaction() as tx:
        theirs = {tx.zigzag("z").new_cell() for _ in range(50)}
    assert len(theirs | {zz.new_cell() for _ in range(50)}) == 100


def test_setting_content_keeps_the_rest_of_a_node(draft, zz):
    draft.put_node(A, {"content": "A", "colour": "red"}, type="card")
    zz.set_content(A, {"rows": [1, 2.0]})
    assert draft.node(A) == kakoi.Node(A, "card", {"content": {"rows": [1, 2.0]}, "colour": "red"})


def test_a_link_never_overwrites_one_that_was_moved_by_hand(draft, zz):
    zz.link(A, B, "d.1")
    (link,) = draft.edges("z")
    draft.put_edge(C, D, "d.1", id=link.id)
    zz.link(A, B, "d.1")
    assert (zz.step(A, "d.1"), zz.step(C, "d.1")) == (B, D)


def test_a_rank_and_a_tree_can_be_deeper_than_the_stack(zz):
    cells = [zz.new_cell() for _ in range(1200)]
    chain(zz, "d.inside", *cells)
    assert zz.rank(cells[600], "d.inside") == cells
    assert zz.contained(cells[0]) == cells[1:]
    assert zz.root(cells[-1]) == cells[0]


def test_any_two_dimensions_make_a_tree(zz):
    pair = "d.1", "d.2"
    for parent, child in (A, B), (A, C), (B, D), (B, E), (C, F):
        zz.add_child(parent, child, *pair)
    assert list(zz.tree(A, *pair)) == [(0, A), (1, B), (2, D), (2, E), (1, C), (2, F)]
    assert list(zz.tree(B, *pair)) == [(0, B), (1, D), (1, E)]
    assert (zz.children(A, *pair), zz.parent(E, *pair), zz.parent(A, *pair)) == ([B, C], B, None)
    assert {zz.root(cell, *pair) for cell in (A, B, C, D, E, F)} == {A}


def test_a_child_moves_with_all_below_it_and_leaves_its_siblings(zz):
    for parent, child in (A, B), (A, C), (B, D):
        zz.add_child(parent, child)
    zz.add_child(C, B)
    assert list(zz.tree(A)) == [(0, A), (1, C), (2, B), (3, D)]
    with pytest.raises(kakoi.InvalidValue, match="below itself"):
        zz.add_child(D, C)


def test_walks_of_a_tree_end_on_rings(zz):
    chain(zz, "d.inside", A, B, A)
    chain(zz, "d.contents", B, A, C, B)
    zz.link(D, D, "d.inside")
    assert (zz.contained(A), zz.contained(D)) == ([B, C], [])
    assert (zz.root(A), zz.root(D), zz.parent(C)) == (A, D, B)


def test_the_grid_has_the_rows_that_cross_the_centre_column_and_then_the_columns(zz):
    chain(zz, "d.1", A, B, C)
    chain(zz, "d.2", B, D)
    chain(zz, "d.1", D, E)
    chain(zz, "d.2", C, F)  # Its place is taken by E.
    chain(zz, "d.2", A, G)
    assert zz.grid(B) == {(-1, 0): A, (0, 0): B, (1, 0): C, (-1, 1): G, (0, 1): D, (1, 1): E}
    assert zz.grid(A, "-d.1", "d.3", radius=1) == {(0, 0): A, (-1, 0): B}


def test_the_grid_cuts_a_ring_opposite_the_centre(zz):
    chain(zz, "d.1", A, B, C, D, A)
    zz.link(A, A, "d.2")
    assert zz.grid(A, radius=9) == {(-1, 0): D, (0, 0): A, (1, 0): B, (2, 0): C}


def test_a_link_has_the_id_that_the_spec_gives(draft):
    zz = draft.zigzag("notes")
    zz.link(zz.new_cell(id="notes/a"), zz.new_cell(), "d.1")
    assert [link.id for link in draft.edges()] == ["notes/link.b9a5475082549163121a6ba0"]
