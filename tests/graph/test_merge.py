import copy

import pytest

import kakoi
from tests.writing import data_of, delete, put, update


@pytest.fixture
def forked(store):
    put(store, "p/bo", {"role": "dev", "home": {"city": "Oslo", "zip": 1}}, author="ana")
    store.create_branch("plan")
    return store


@pytest.fixture
def conflicted(forked):
    update(forked, "p/bo", {"role": "lead", "desk": 1})
    update(forked, "p/bo", {"role": "ops", "phone": 2}, branch="plan")
    return forked


def test_a_merge_goes_field_by_field_into_nested_maps(forked):
    ours = update(forked, "p/bo", {"home": {"city": "Bergen", "zip": 1}})
    theirs = update(forked, "p/bo", {"home": {"city": "Oslo", "zip": 2}}, branch="plan")
    assert forked.merge("plan").version.parents == (ours.id, theirs.id)
    assert data_of(forked, "p/bo") == {"role": "dev", "home": {"city": "Bergen", "zip": 2}}


def test_a_merge_fast_forwards_unless_told_not_to(forked):
    theirs = put(forked, "p/cy", branch="plan")
    forked.create_branch("other")
    assert (forked.merge("plan").outcome, forked.version()) == ("fast-forward", theirs)
    assert forked.merge("plan").outcome == "up to date"
    assert forked.merge("plan", "other", fast_forward=False).version.parents[1] == theirs.id


def test_a_conflict_writes_nothing_and_lists_base_ours_and_theirs(conflicted):
    head = conflicted.version()
    with pytest.raises(kakoi.MergeConflict, match="'p/bo': both sides changed role") as raised:
        conflicted.merge("plan")
    (conflict,) = raised.value.conflicts
    roles = [record.data["role"] for record in (conflict.base, conflict.ours, conflict.theirs)]
    assert (roles, conflict.fields) == (["dev", "lead", "ops"], (("role",),))
    assert conflicted.merge("plan", preview=True).conflicts == [conflict]
    assert conflicted.version() == head


@pytest.mark.parametrize(
    ("resolve", "role"),
    [
        ("ours", "lead"),
        ({"p/bo": "theirs"}, "ops"),
        (lambda c: c.ours.data | c.theirs.data | {"role": "both"}, "both"),
    ],
)
def test_a_conflict_is_resolved_by_a_side_a_mapping_or_a_callback(conflicted, resolve, role):
    conflicted.merge("plan", resolve=resolve)
    merged = data_of(conflicted, "p/bo")
    assert (merged["role"], merged["desk"], merged["phone"]) == (role, 1, 2)


def test_a_resolution_that_makes_no_sense_is_refused(conflicted):
    for resolve in ("mine", {"p/bo": kakoi.Node("p/other")}):
        with pytest.raises(kakoi.InvalidValue, match="does not resolve 'p/bo'"):
            conflicted.merge("plan", resolve=resolve)


def test_a_delete_against_an_edit_is_a_conflict(forked):
    delete(forked, "p/bo")
    update(forked, "p/bo", {"role": "ops"}, branch="plan")
    with pytest.raises(kakoi.MergeConflict, match="ours deleted it, theirs changed it"):
        forked.merge("plan")


@pytest.mark.parametrize(("deleter", "linker"), [("main", "plan"), ("plan", "main")])
def test_a_merge_that_turns_a_node_into_a_ghost_says_so(forked, deleter, linker):
    delete(forked, "p/bo", branch=deleter)
    with forked.transaction(branch=linker) as tx:
        tx.put_edge("p/bo", "teams/never-inhabited")
    assert forked.merge("plan").ghosts == ["p/bo"]


def test_bases_that_were_resolved_both_ways_conflict_again(conflicted):
    old_main = conflicted.version()
    conflicted.merge("plan", resolve="ours")
    conflicted.merge(old_main, "plan", resolve="ours")
    with pytest.raises(kakoi.MergeConflict, match="role"):
        conflicted.merge("plan")


def test_a_tall_ladder_of_criss_crosses_adds_each_increment_once():
    store, rungs = kakoi.open(":memory:"), 40
    with store.transaction() as tx:
        tx.put_node("c/n", count=1)
    store.create_branch("plan")
    for _ in range(rungs):
        for branch in ("main", "plan"):
            with store.transaction(branch=branch) as tx:
                tx.increment("c/n")
        old_main = store.version()
        store.merge("plan")
        store.merge(old_main, "plan")
    assert {store.snapshot(rev).node("c/n").count for rev in ("main", "plan")} == {1 + 2 * rungs}


def test_two_sides_that_merged_the_same_work_meet_at_one_version(forked):
    old_main = put(forked, "p/1")
    put(forked, "p/2", branch="plan")
    ours, theirs = forked.merge("plan").version, forked.merge(old_main, "plan").version
    assert (
        forked.merge(theirs, author="ana").version
        == forked.merge(ours, "plan", author="bo").version
    )
    forked.verify()


def test_histories_with_nothing_in_common_merge(store):
    store.create_branch("apart")
    put(store, "p/bo", {"a": 1})
    put(store, "p/bo", {"b": 2}, branch="apart")
    store.merge("apart")
    assert data_of(store, "p/bo") == {"a": 1, "b": 2}


def test_revert_undoes_one_version_and_keeps_later_edits(forked):
    mistake = update(forked, "p/bo", {"role": "ceo"})
    update(forked, "p/bo", {"desk": 4})
    forked.revert(mistake)
    assert (data_of(forked, "p/bo")["role"], data_of(forked, "p/bo")["desk"]) == ("dev", 4)
    assert forked.revert(mistake) is None


def test_restore_makes_one_record_what_it_was(forked):
    then = data_of(forked, "p/bo")
    delete(forked, "p/bo")
    put(forked, "p/cy")
    forked.restore("p/bo", "plan")
    forked.restore("p/cy", "plan")
    assert (data_of(forked, "p/bo"), data_of(forked, "p/cy")) == (then, None)
    assert forked.restore("p/bo", "plan") is None


def test_history_and_blame_credit_the_author_not_the_merger(forked):
    update(forked, "p/bo", {"home": {"city": "Bergen", "zip": 1}}, author="cy")
    update(
        forked,
        "p/bo",
        {"role": "ops", "home": {"city": "Oslo", "zip": 2}},
        branch="plan",
        author="di",
    )
    forked.merge("plan", author="merger")
    assert [change.version.author for change in forked.history("p/bo")] == ["di", "cy", "ana"]
    assert {field: v.author for field, v in forked.blame("p/bo").items()} == {
        "role": "di",
        "home": "di",
    }
    assert [change.version.author for change in forked.history("p/bo", "plan")] == ["di", "ana"]


def test_a_merge_that_writes_a_value_of_its_own_is_credited(conflicted):
    conflicted.merge("plan", resolve=lambda c: c.ours.data | {"role": "both"}, author="merger")
    assert next(conflicted.history("p/bo")).version.author == "merger"
    assert conflicted.blame("p/bo")["role"].author == "merger"
    assert conflicted.blame("p/bo")["home"].author == "ana"


def test_history_lists_the_changes_to_edges_while_they_touch_the_node(forked):
    for source, weight in (("p/bo", 1), ("p/cy", 1), ("p/cy", 2)):
        with forked.transaction() as tx:
            tx.put_edge(source, "t/core", data={"w": weight}, id="p/e")
    changes = [(change.op, change.id) for change in forked.history("p/bo", edges=True)]
    assert changes == [("changed", "p/e"), ("added", "p/e"), ("added", "p/bo")]


def test_reverting_the_start_of_a_slice_keeps_its_discipline_for_what_is_left(store):
    for content in "AB":
        with store.transaction() as tx:
            tx.zigzag("notes").new_cell(content)
    store.revert("main~1")
    assert store.snapshot().slice("notes").type == "zigzag"


def test_a_revert_gets_no_credit_for_a_record_that_it_left_alone(forked):
    with forked.transaction() as tx:
        tx.update_node("p/bo", {"role": "ceo"})
        tx.put_node("p/cy")
    later = update(forked, "p/bo", {"role": "cto"})
    assert forked.revert(tx.version, resolve="ours").slices == {"p": 1}
    assert next(forked.history("p/bo")).version == later


@pytest.mark.parametrize("side", ["ours", "theirs"])
def test_history_shows_who_resolved_a_conflict_and_blame_who_wrote_the_value(forked, side):
    update(forked, "p/bo", {"role": "lead"}, author="ours")
    update(forked, "p/bo", {"role": "ops"}, branch="plan", author="theirs")
    forked.merge("plan", resolve=side, author="boss")
    newest = next(forked.history("p/bo"))
    assert (newest.version.author, newest.after.data) == ("boss", data_of(forked, "p/bo"))
    assert [field.path for field in newest.fields()] == [("role",)]
    assert forked.blame("p/bo")["role"].author == side


def counted(store, branch, count, value=1):
    with store.transaction(branch=branch) as tx:
        tx.delete("c/n") if count == 0 else tx.put_node("c/n", {"v": value}, count=count)
    return tx.version


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ((4, 1), (5, 2), (6, 2)),
        ((None, 2), (None, 2), (None, 2)),
        ((1, 1), (2, 1), None),
        ((0, 1), (4, 1), (1, 1)),
        ((1, 1), (2, 2), "conflict"),
        ((0, 1), (4, 2), "conflict"),
        ((None, 1), (2, 1), "conflict"),
    ],
)
def test_counts_add_up_but_never_hide_a_delete_against_an_edit(store, ours, theirs, expected):
    counted(store, "main", 3)
    store.create_branch("plan")
    counted(store, "main", *ours)
    counted(store, "plan", *theirs)
    if expected == "conflict":
        assert [c.id for c in store.merge("plan", preview=True).conflicts] == ["c/n"]
        store.merge("plan", resolve="theirs")
        expected = theirs
    else:
        store.merge("plan")
    node = store.snapshot().node("c/n")
    assert (node and (node.traits.count, node.data["v"])) == expected
    assert (next(store.history("c/n")).op == "removed") == (node is None) or ours[0] == 0


def test_reverting_a_first_increment_again_changes_nothing(store):
    counted(store, "main", None)
    increment = counted(store, "main", 2)
    assert store.revert(increment)
    assert (store.revert(increment), data_of(store, "c/n")) == (None, {"v": 1})


def test_a_conflict_can_be_sent_to_another_process(conflicted):
    with pytest.raises(kakoi.MergeConflict) as raised:
        conflicted.merge("plan")
    sent = copy.deepcopy(raised.value)  # By the same protocol as a process pool.
    assert (str(sent), sent.conflicts) == (str(raised.value), raised.value.conflicts)


@pytest.mark.parametrize("discipline", ["zigzag", "jaywalk"])
@pytest.mark.parametrize(("plain", "strict"), [("main", "plan"), ("plan", "main")])
@pytest.mark.parametrize("side", ["ours", "theirs"])
def test_either_side_settles_a_discipline_against_records_that_break_it(
    forked, discipline, plain, strict, side
):
    with forked.transaction(branch=plain) as tx:
        edge = tx.put_edge("s/a", "s/b")
    with forked.transaction(branch=strict) as tx:
        tx.put(kakoi.Slice("s/", discipline))
    listed = forked.merge("plan", preview=True).conflicts
    forked.merge("plan", resolve={conflict.id: side for conflict in listed})
    now, is_plain = forked.snapshot(), plain == {"ours": "main", "theirs": "plan"}[side]
    assert (now.slice("s").type is None, now.edge(edge) is not None) == (is_plain, is_plain)


def test_a_resolution_cannot_keep_a_group_that_the_store_lacks(conflicted):
    with pytest.raises(kakoi.NotFound, match="not in this store"):
        conflicted.merge("plan", resolve={"p/bo": kakoi.Group("p/bo", None, {}, "0" * 64)})
    conflicted.verify()
