from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kakoi
from kakoi.jaywalk import Jaywalk
from tests.jaywalk.versions import chain, edited, keep, tree


def fork(store, base, ours, theirs):
    keep(store, base)
    store.create_branch("side")
    keep(store, ours)
    keep(store, theirs, "side")


def merged(store, **options):
    store.merge("side", **options)
    return store.snapshot().jaywalk("s")


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "expected"),
    [
        ("ab ac", "ab ac bx", "ab ac cy", "ab ac bx cy"),
        ("ab", "ab bx", "ab by", "ab bx by"),
        ("ab", "ab ax", "ab by", "ab ax by"),
        ("ab", "ax xb", "ay yb", "ax ay xb yb"),
        ("ab bc", "ax xb bc", "ab by yc", "ax xb by yc"),
        ("ab bc cd", "ac cd", "ab bd", "ad"),
        ("ab bc", "ac", "ab bc by", "ac ay"),
        ("ab", "ab bx", "ab bx", "ab bx"),
    ],
)
def test_edits_that_fit_together_merge_edge_for_edge(store, base, ours, theirs, expected):
    fork(store, tree(base), tree(ours), tree(theirs))
    assert set(merged(store).edges()) == set(tree(expected).edges())


def test_vertices_that_a_merge_left_tied_stay_put_and_can_be_parted(store):
    fork(store, tree("ab"), tree("ab bx"), tree("ab by"))
    assert keep(store, merged(store)) is None
    keep(store, tree("ab bx bm by"))
    assert store.snapshot().jaywalk("s") == tree("ab bx bm by")


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "ids", "words"),
    [
        ("ab", "ab bx", "ab by yz", "xyz", "'s/x' and 's/z', and by chance the first would lead"),
        ("ab bc", "ab bx", "ab bc cy", "cxy", "would lead"),
        ("ab bc cd am", "ab bc cd dm", "ab bc cd am my", "my", "would not lead"),
        ("ab", "xa ab", "ab bx", "x", "both sides changed"),
    ],
)
@pytest.mark.parametrize("side", ["ours", "theirs"])
def test_a_path_that_nobody_meant_is_a_conflict_and_a_side_settles_it(
    store, base, ours, theirs, ids, words, side
):
    fork(store, tree(base), tree(ours), tree(theirs))
    with pytest.raises(kakoi.MergeConflict, match=words) as raised:
        store.merge("side")
    assert [conflict.id for conflict in raised.value.conflicts] == [f"s/{id}" for id in ids]
    assert merged(store, resolve=side) == tree(ours if side == "ours" else theirs)


@pytest.mark.parametrize("deleter", ["main", "side"])
def test_what_one_side_adds_to_a_jaywalk_that_the_other_deletes_is_still_a_jaywalk(store, deleter):
    keep(store, chain("ab"))
    store.create_branch("side")
    with store.transaction(branch=deleter) as tx:
        tx.delete_slice("s")
    keep(store, chain("abc"), "side" if deleter == "main" else "main")
    assert merged(store) == chain("c")


def test_a_revert_that_would_make_a_path_by_chance_is_a_conflict(store):
    keep(store, chain("abc"))
    shortened = keep(store, chain("a"))
    keep(store, chain("ax"))
    with pytest.raises(kakoi.MergeConflict, match="by chance"):
        store.revert(shortened)


@settings(max_examples=max(150, settings().max_examples))
@given(st.permutations(range(5)), st.sampled_from([None, "ours", "theirs"]), st.data())
def test_a_merge_has_a_conflict_or_only_paths_that_the_sides_wrote(obverse, resolve, data):
    base = Jaywalk("abcde", obverse)
    sides = data.draw(edited(base, "uvw")), data.draw(edited(base, "xyz"))
    with kakoi.open(":memory:") as store:
        fork(store, base, *sides)
        try:
            result = merged(store, resolve=resolve)
        except kakoi.MergeConflict:
            assert resolve is None
            return
    for pair in permutations(result, 2):
        opinions = [side.reaches(*pair) for side in sides if set(pair) <= set(side)]
        assert True in opinions or not result.has_edge(*pair)
        if resolve is None:
            was = set(pair) <= set(base) and base.reaches(*pair)
            is_kept = all(opinions) or not was
            if is_kept and any(side.has_edge(*pair) for side in sides):
                assert result.reaches(*pair)
            assert is_kept or not result.has_edge(*pair)
    if resolve is None:
        ours, theirs = map(set, sides)
        assert set(result) == (ours & theirs) | (ours | theirs) - set(base)
