"""The one-link rule, tried by each road into a store."""

import pytest

import kakoi
from kakoi import Edge
from kakoi.zigzag import dumps, loads
from tests.zigzag.cells import A, B, C, D, E, chain

X = "other/x"


@pytest.fixture
def store(store):
    """Give a store with the rank A, B, C, D along d.1, a loose E, and X in a second slice."""
    with store.transaction() as tx:
        zz = tx.zigzag("z")
        for cell in A, B, C, D, E:
            zz.new_cell(cell[-1].upper(), id=cell)
        chain(zz, "d.1", A, B, C, D)
        tx.zigzag("other").new_cell("X", id=X)
    store.create_branch("side")
    return store


def edit(store, method, *arguments, slice="z", branch="main"):
    with store.transaction(branch=branch) as tx:
        getattr(tx.zigzag(slice), method)(*arguments)
    return tx.version


def rank(store, cell=A, dimension="d.1"):
    return store.snapshot().zigzag("z").rank(cell, dimension)


@pytest.mark.parametrize(
    "write",
    [
        lambda tx: tx.put_edge(A, E, "d.1"),
        lambda tx: tx.put_edge(E, B, "d.1"),
        lambda tx: tx.add_edge(A, B, "d.1"),
        lambda tx: tx.put_edge(X, B, "d.1"),
        lambda tx: tx.put_edge(A, E, "d.1", slice="other"),
        lambda tx: [tx.put_edge(cell, "far/ghost", "d.2") for cell in (A, X)],
        lambda tx: tx.put_edge(A, E),
        lambda tx: tx.put_edge(A, E, "-d.2"),
        lambda tx: tx.put_edge(A, E, "d.2", directed=False),
        lambda tx: tx.put_edge(A, E, "d.2", count=2),
        lambda tx: tx.put_hyperedge([A], [B, C], "d.2"),
    ],
)
def test_the_graph_api_cannot_break_the_rule(store, write):
    head = store.version()
    with pytest.raises(kakoi.RuleBroken), store.transaction() as tx:
        write(tx)
    assert store.version() == head


def test_a_sound_edge_from_the_graph_api_is_a_link(store):
    with store.transaction() as tx:
        tx.put_edge(D, E, "d.1")
    assert rank(store) == [A, B, C, D, E]


def test_edges_of_a_plain_slice_are_no_links_until_it_is_declared(store):
    with store.transaction() as tx:
        tx.put_edge("plain/p", B, "d.1")
    assert rank(store, B) == [A, B, C, D]
    with pytest.raises(kakoi.RuleBroken, match=r"'z/b' would have 2 links along -d.1"):
        edit(store, "declare", slice="plain")


def test_a_bulk_load_cannot_break_the_rule(store):
    batch = kakoi.Batch("other")
    batch.add(Edge("other/e", "d.1", {}, (X,), (C,)))
    head = store.version()
    with pytest.raises(kakoi.RuleBroken):
        store.load(batch)
    assert store.version() == head


def test_a_limited_view_cannot_break_the_rule_or_learn_what_is_hidden(store):
    with pytest.raises(kakoi.RuleBroken, match="out of sight") as refusal:
        edit(store.limited_to(["other"]), "link", X, B, "d.1", slice="other")
    assert A not in str(refusal.value)
    assert [id.partition("/")[0] for id in refusal.value.ids] == ["other"]


def test_a_cell_of_a_slice_out_of_reach_is_a_ghost(store):
    with store.transaction() as tx:
        clone = tx.zigzag("z").clone(X)
        tx.zigzag("z").link(D, X, "d.1")
    limited = store.limited_to(["z"])
    seen = limited.snapshot().zigzag("z")
    assert (seen.rank(X, "d.1"), seen.content(X), seen.content(clone)) == (
        [A, B, C, D, X],
        None,
        None,
    )
    for method, *arguments in ("set_content", clone, "mine"), ("delete", X):
        with pytest.raises(kakoi.AbsentSlice):
            edit(limited, method, *arguments)
    edit(limited, "excise", X, "d.1")
    assert rank(store) == [A, B, C, D]


def test_a_revert_cannot_break_the_rule(store):
    cut = edit(store, "unlink", A, "d.1")
    edit(store, "link", X, B, "d.1", slice="other")
    with pytest.raises(kakoi.MergeConflict, match="at most one"):
        store.revert(cut)
    store.revert(cut, resolve="theirs")
    assert rank(store, B) == [A, B, C, D]


def test_a_restore_cannot_break_the_rule(store):
    (link,) = store.snapshot().edges_from(A)
    edit(store, "unlink", A, "d.1")
    edit(store, "link", E, B, "d.1")
    with pytest.raises(kakoi.RuleBroken):
        store.restore(link.id, "main~2")


@pytest.mark.parametrize("slice", ["z", "other"])
@pytest.mark.parametrize("direction", ["+d.2", "-d.2"])
@pytest.mark.parametrize(("side", "kept"), [("ours", B), ("theirs", X)])
def test_two_branches_that_link_one_cell_conflict(store, slice, direction, side, kept):
    edit(store, "link", A, B, direction)
    edit(store, "link", A, X, direction, slice=slice, branch="side")
    with pytest.raises(kakoi.MergeConflict):
        store.merge("side")
    store.merge("side", resolve=side)
    assert rank(store, A, direction) == [A, kept]


def test_a_resolution_cannot_break_the_rule(store):
    edit(store, "link", A, B, "d.2")
    edit(store, "link", C, B, "d.2", branch="side")
    with pytest.raises(kakoi.MergeConflict):
        store.merge("side", resolve=lambda conflict: conflict.ours or conflict.theirs)


def test_the_same_edits_on_two_branches_merge(store):
    for branch in "main", "side":
        edit(store, "insert", A, E, "d.1", branch=branch)
        edit(store, "select", B, branch=branch)
        edit(store, "list_dimension", "d.time", branch=branch)
    store.merge("side")
    assert rank(store) == [A, E, B, C, D]


def test_edits_apart_in_one_rank_merge(store):
    edit(store, "insert", A, E, "d.1")
    edit(store, "insert", D, X, "-d.1", branch="side")
    store.merge("side")
    assert rank(store) == [A, E, B, C, X, D]


@pytest.mark.parametrize(
    ("ours", "theirs", "ranks"),
    [
        (("delete", B), ("delete", C), {"ours": [A, C, D], "theirs": [A, B, D]}),
        (("delete", D), ("link", D, E, "d.1"), {"ours": [A, B, C], "theirs": [A, B, C, D, E]}),
        (("clone", B), ("delete", B), {"ours": [A, B, C, D], "theirs": [A, C, D]}),
    ],
)
@pytest.mark.parametrize("side", ["ours", "theirs"])
def test_a_deletion_conflicts_with_a_new_link_and_either_side_gives_a_whole_rank(
    store, ours, theirs, ranks, side
):
    edit(store, *ours)
    edit(store, *theirs, branch="side")
    with pytest.raises(kakoi.MergeConflict):
        store.merge("side")
    assert store.merge("side", resolve=side).ghosts == []
    assert rank(store) == ranks[side]


@pytest.mark.parametrize("slice", ["z", "other"])
@pytest.mark.parametrize(("side", "kept"), [("ours", [A, C, D]), ("theirs", [A, B, D])])
def test_a_side_takes_an_edit_of_a_rank_whole_and_never_tears_it(store, slice, side, kept):
    edit(store, "excise", B, "d.1")
    edit(store, "excise", C, "d.1", slice=slice, branch="side")
    with pytest.raises(kakoi.MergeConflict):
        store.merge("side")
    store.merge("side", resolve=side)
    assert rank(store) == kept


@pytest.mark.parametrize(("side", "kept"), [("ours", [A, D]), ("theirs", [A, B, C, D])])
def test_a_side_takes_a_revert_whole_too(store, side, kept):
    first = edit(store, "excise", B, "d.1")
    edit(store, "excise", C, "d.1")
    store.revert(first, resolve=side)
    assert rank(store) == kept


def test_reverting_a_cell_that_was_linked_since_is_a_conflict(store):
    made = edit(store, "new_cell", "New")
    edit(store, "link", D, next(iter(store.diff("main~1"))).id, "d.1")
    with pytest.raises(kakoi.MergeConflict, match="linked to it"):
        store.revert(made)


def test_an_erasure_is_no_conflict_with_a_new_link(store):
    edit(store, "link", D, E, "d.1", branch="side")
    store.erase(E, reason="asked")
    store.merge("side")
    assert rank(store) == [A, B, C, D, E]


def test_a_rank_that_a_guest_leaves_is_all_its_owners_again(store):
    edit(store, "insert", B, X, "-d.1", slice="other")
    assert rank(store) == [A, X, B, C, D]
    edit(store, "delete", X, slice="other")
    assert not store.diff("main~2", slice="z")


def test_an_erased_cell_keeps_its_place_as_a_ghost(store):
    with store.transaction() as tx:
        clone = tx.zigzag("z").clone(B)
    store.erase(B, reason="asked")
    for rev in "main", "main~1":
        zz = store.snapshot(rev).zigzag("z")
        assert (zz.rank(A, "d.1"), zz.content(B), zz.content(clone)) == ([A, B, C, D], None, None)
    edit(store, "set_content", B, "anew", branch="side")
    edit(store, "delete", B)
    assert rank(store) == [A, C, D]


def test_an_erased_link_is_no_link_on_any_branch(store):
    (link,) = store.snapshot().edges_from(B)
    store.erase(link.id, reason="asked")
    side = store.snapshot("side").zigzag("z")
    assert (side.rank(A, "d.1"), side.dimensions()) == ([A, B], ["d.1"])
    assert "b+d.1" not in side.key_values()
    with store.transaction(branch="side") as tx:
        tx.put_slice("z", {"checked": "whole"})
        tx.zigzag("z").link(B, E, "d.1")
    store.merge("side")
    assert rank(store) == [A, B, E]


def test_walks_end_and_unlink_mends_where_links_are_rivals(draft, zz):
    chain(zz, "d.1", A, B, C)
    draft.put_edge(C, B, "d.1")
    assert list(zz.walk(A, "d.1")) == [A, B, C]
    zz.unlink(B, "-d.1")
    assert zz.rank(B, "d.1") == [B, C]


def test_a_slice_of_another_discipline_is_not_a_zigzag(draft):
    draft.put(kakoi.Slice("states/", "jaywalk"))
    with pytest.raises(kakoi.Unsupported, match="is a jaywalk"):
        draft.zigzag("states")


def test_a_full_replica_refuses_the_rival_that_a_partial_one_could_not_see(store, new_place):
    edit(store, "link", X, E, "d.2", slice="other")
    edit(store, "link", D, X, "d.1")
    with kakoi.clone(store, new_place(), slices=["z"]) as partial:
        seen = partial.snapshot().zigzag("z")
        assert (seen.rank(A, "d.1"), seen.content(X)) == ([A, B, C, D, X], None)
        edit(partial, "link", A, E, "d.2")
        with pytest.raises(kakoi.KakoiError, match="at most one"):
            partial.push(store)
    assert rank(store, E, "d.2") == [X, E]


@pytest.mark.parametrize(("side", "kept"), [("ours", [B, C, D, A]), ("theirs", [A, C, D, B])])
def test_the_cell_that_the_losing_side_moved_stays_in_its_rank(store, side, kept):
    for branch, cell in ("main", A), ("side", B):
        edit(store, "excise", cell, "d.1", branch=branch)
        edit(store, "append", D, cell, "d.1", branch=branch)
    listed = store.merge("side", preview=True).conflicts
    store.merge("side", resolve={conflict.id: side for conflict in listed})
    assert rank(store, D) == kept


def test_a_run_of_cells_that_the_losing_side_added_stays_a_run(store):
    with store.transaction() as tx:
        run = [tx.zigzag("z").new_cell(number) for number in range(3)]
        chain(tx.zigzag("z"), "d.1", D, *run)
    edit(store, "link", D, E, "d.1", branch="side")
    store.merge("side", resolve="theirs")
    assert (rank(store), rank(store, run[0])) == ([A, B, C, D, E], run)


def test_an_argument_of_the_wrong_type_is_an_invalid_value(draft, zz):
    for mistake in (
        lambda: zz.add_child(draft.node(A), B),
        lambda: zz.rotate_selections("1"),
        lambda: loads(b"{}"),
        lambda: dumps(zz, "zzdump"),
    ):
        with pytest.raises(kakoi.InvalidValue):
            mistake()
