from datetime import date
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.jaywalk import Jaywalk
from kakoi.jaywalk.keys import rekeyed
from tests.jaywalk.versions import chain, edited, keep, said, tree

keys = st.lists(st.integers(-2, 2), min_size=1, max_size=3).map(tuple)


@given(st.lists(keys | st.none(), max_size=9))
def test_keys_come_out_rising_and_as_many_as_possible_are_kept(old):
    new = rekeyed(old)
    assert all(a < b for a, b in pairwise(new))
    present = [key for key in old if key is not None]
    subsequences = (some for n in range(len(old) + 1) for some in combinations(present, n))
    most = max(len(some) for some in subsequences if all(a < b for a, b in pairwise(some)))
    assert sum(a == b for a, b in zip(old, new, strict=True)) == most


@pytest.mark.parametrize("place", [0, 1, -1, 10**6])
def test_keys_stay_short_when_vertices_keep_coming_at_one_place(place):
    some = rekeyed([None, None])
    for _ in range(100):
        some.insert(place, None)
        some = rekeyed(some)
    assert max(map(len, some)) <= 3


@given(st.data())
def test_each_version_gives_back_its_jaywalk_and_a_diff_tells_vertices_and_edges(data):
    with kakoi.open(":memory:") as store:
        old = chain("abc")
        before = keep(store, old)
        for names in ("de", "fg", "hi"):
            new = data.draw(edited(old, names))
            after = keep(store, new) or before
            assert (after == before) == (new == old)
            assert [store.snapshot(v).jaywalk("s") for v in (before, after)] == [old, new]
            was, now = ({*each, *map("".join, each.edges())} for each in (old, new))
            changes = list(store.diff(before, after))
            assert said(changes) == {*(f"+{x}" for x in now - was), *(f"-{x}" for x in was - now)}
            assert [change.id for change in changes] == sorted(change.id for change in changes)
            assert all(change.record.data == {} for change in changes)
            old, before = new, after


def test_a_new_vertex_is_one_stored_change_however_many_indices_it_shifts(store):
    names = [f"v{number}" for number in range(500)]
    keep(store, chain(names))
    version = keep(store, chain([names[0], "new", *names[1:]]))
    assert version.slices == {"s": 1}
    assert said(store.diff("main~1")) == {"+new", "+v0new", "+newv1", "-v0v1"}
    assert [change.version for change in store.history("s/new")] == [version]
    assert kakoi.check_proof(store.prove("s/new"), version.id)


def test_a_diff_read_in_pages_misses_no_edge(store):
    keep(store, chain("az"))
    keep(store, chain("abz"))
    diff = store.diff("main~1")
    changes = list(diff)
    assert [list(diff.past(c.id)) for c in changes] == [changes[n:] for n in range(1, 5)]


def test_a_change_of_layout_alone_is_a_version_with_an_empty_diff_that_can_be_reverted(store):
    keep(store, tree("ab ac"))
    version = keep(store, tree("ac ab"))
    assert not store.diff("main~1")
    store.revert(version)
    assert store.snapshot().jaywalk("s") == tree("ab ac")


def test_a_vertex_keeps_its_type_and_data_when_it_moves(store):
    keep(store, tree("ab ac"))
    with store.transaction() as tx:
        tx.put_node("s/b", {**tx.node("s/b").data, "days": 3}, "state")
    (change,) = store.diff("main~1")
    assert (change.before.data, change.after.data) == ({}, {"days": 3})
    keep(store, chain("bca"))
    node = store.snapshot().node("s/b")
    assert (node.type, node.data["days"]) == ("state", 3)


def test_names_of_any_kind_come_back_as_they_went_in(store):
    names = [7, "7", "~7", "", "a/b", None, 2.5, (0, "x"), b"\0", date(2026, 3, 1)]
    keep(store, chain(names))
    assert list(map(repr, store.snapshot().jaywalk("s"))) == list(map(repr, names))


def test_an_empty_jaywalk_is_not_an_absent_one(store):
    with pytest.raises(kakoi.NotFound, match="'s' holds no jaywalk"):
        store.snapshot().jaywalk("s")
    keep(store, chain(""))
    assert store.snapshot().jaywalk("s") == chain("")


def test_implied_edges_are_the_records_that_put_edge_would_make(store):
    keep(store, tree("ab"))
    keep(store, tree("ab ac bd"))
    with store.snapshot().what_if() as draft:
        ids = sorted(draft.put_edge(f"s/{a}", f"s/{b}") for a, b in ("ac", "bd"))
        implied = [change.after for change in store.diff("main~1") if change.kind == "edge"]
        assert implied == list(map(draft.edge, ids))


def test_a_refused_jaywalk_leaves_the_slice_as_it_was(store):
    keep(store, chain("ab"))
    with store.transaction() as tx:
        tx.put_node("people/bo")
        with pytest.raises(kakoi.AlreadyExists, match="'people' holds something other"):
            tx.put_jaywalk("people", chain("ab"))
        for bad in (chain(["c", "d" * 2000]), chain(["c", frozenset()]), "ab"):
            with pytest.raises(kakoi.InvalidValue):
                tx.put_jaywalk("s", bad)
    assert tx.version.slices == {"people": 1}


KEYS = {"jaywalk": [[9], [9]]}


@pytest.mark.parametrize(
    "record",
    [
        kakoi.Node("s/new"),
        kakoi.Node("s/a", data={"jaywalk": [[0], []]}),
        kakoi.Node("s/a", data={"jaywalk": [[0], [True]]}),
        kakoi.Node("s/~[1]", data=KEYS),
        kakoi.Node("s/~true", data=KEYS),
        kakoi.Edge("s/back", None, {}, ("s/a",), ("s/a",)),
    ],
)
def test_no_road_stores_what_is_not_a_vertex(store, record):
    keep(store, chain(["a", 1]))
    with pytest.raises(kakoi.RuleBroken) as broken, store.transaction() as tx:
        tx.put(record)
    assert record.id in broken.value.ids
    batch = kakoi.Batch("s")
    batch.add(record)
    with pytest.raises(kakoi.RuleBroken):
        store.load(batch, append=True)
    assert store.snapshot().jaywalk("s") == chain(["a", 1])


def test_a_plain_slice_cannot_just_call_itself_a_jaywalk(store):
    with store.transaction() as tx:
        tx.put_node("s/a")
    with pytest.raises(kakoi.RuleBroken, match="'s/a'"), store.transaction() as tx:
        tx.put(kakoi.Slice("s/", "jaywalk"))


def test_deleting_or_erasing_a_vertex_closes_up_its_paths(store):
    first = keep(store, chain("abcd"))
    with store.transaction() as tx:
        tx.delete_node("s/b")
    assert said(store.diff("main~1")) == {"-b", "-ab", "-bc", "+ac"}
    store.erase("s/c", reason="asked")
    assert store.snapshot().jaywalk("s") == chain("ad")
    assert store.snapshot(first).jaywalk("s") == chain("abd")
    keep(store, chain("acd"))
    assert store.snapshot().jaywalk("s") == chain("acd")
    store.verify()


def test_a_chain_and_a_tree_far_deeper_than_the_stack_go_through_everything(store):
    spine = list(pairwise(range(3000)))
    for pairs in (spine, spine + [(number, -number - 1) for number in range(3000)]):
        keep(store, Jaywalk.from_edges(pairs))
        loaded = store.snapshot().jaywalk("s")
        assert sorted(loaded.edges()) == sorted(pairs)
        assert Jaywalk.from_text(loaded.to_text()) == loaded
