import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from hypothesis import given

import kakoi
from tests import values as any_value
from tests.values import identical
from tests.writing import data_of, put


def test_a_version_says_who_when_and_why(store):
    start = datetime.now(UTC)
    first = put(store, "a/1", author="ana", message="Hire", time="2001-02-03T04:05Z", meta={"n": 1})
    second = put(store, "a/2")
    assert (first.author, first.message, first.meta) == ("ana", "Hire", {"n": 1})
    assert first.time == datetime(2001, 2, 3, 4, 5, tzinfo=UTC)
    assert start <= first.recorded <= second.time == second.recorded <= datetime.now(UTC)
    assert (first.parents, second.parents) == ((), (first.id,))
    assert list(store.log()) == [second, first]


def test_every_value_comes_back_from_a_record(store):
    @given(any_value.values)
    def check(value):
        put(store, "a/1", {"value": value})
        assert identical(data_of(store, "a/1"), {"value": value})
        assert put(store, "a/1", {"value": value}) is None

    check()


def test_fields_keep_their_order_and_a_new_order_is_no_change(store):
    put(store, "a/1", {"z": 1, "a": {"y": 1, "b": 2}})
    assert put(store, "a/1", {"a": {"b": 2, "y": 1}, "z": 1}) is None
    assert list(data_of(store, "a/1")) == ["z", "a"]


def test_data_is_the_callers_own(store):
    mine = {"tags": ["a"]}
    with store.transaction() as tx:
        tx.put_node("a/1", mine)
        mine["tags"].append("put")
        tx.node("a/1").data["tags"].append("read")
    snapshot = store.snapshot()
    snapshot.node("a/1").data["tags"].append("read")
    assert snapshot.node("a/1").data == {"tags": ["a"]}


def test_a_block_that_raises_leaves_nothing(store):
    with pytest.raises(ZeroDivisionError), store.transaction() as tx:
        tx.put_node("a/1")
        _ = 1 / 0
    assert (tx.version, store.version(), store.snapshot().slices()) == (None, None, [])


def test_a_transaction_cannot_be_used_after_its_block_or_inside_another(store):
    with store.transaction() as tx, pytest.raises(kakoi.TransactionError, match="savepoint"):
        put(store, "a/1")
    with pytest.raises(kakoi.TransactionError, match="ended"):
        tx.put_node("a/1")


def test_expect_refuses_a_branch_that_has_moved(store):
    first = put(store, "a/1")
    put(store, "a/2", expect=first)
    with pytest.raises(kakoi.StaleHead, match=first.id[:12]):
        put(store, "a/3", expect=first)


def test_a_misspelled_branch_or_a_tag_cannot_be_written_to(store):
    store.tag("v1", put(store, "a/1"))
    for name in ("mian", "v1"):
        with pytest.raises(kakoi.UnknownRevision, match=name):
            put(store, "a/2", branch=name)


@pytest.mark.parametrize("id", ["", "a", "a/", "/a", "-/a", 7, None, "a/" + "é" * 512, "a/\ud800"])
def test_a_malformed_id_is_refused(store, id):
    with pytest.raises(kakoi.InvalidId):
        put(store, id)
    with pytest.raises(kakoi.InvalidId):
        store.snapshot().node(id)


@pytest.mark.parametrize(
    ("data", "cause"),
    [([1], "dict"), ({1: 1}, "text"), ({"s": {1}}, "set"), ({"b": bytes(2**24)}, "16 MiB")],
)
def test_a_bad_record_is_refused_by_its_id(store, data, cause):
    with pytest.raises(kakoi.InvalidValue, match=f"'a/1'.*{cause}"):
        put(store, "a/1", data)


def test_put_edge_is_idempotent_and_add_edge_makes_parallel_ones(store):
    with store.transaction() as tx:
        same = {tx.put_edge("a/1", "b/1", "knows") for _ in range(2)}
        parallel = {tx.add_edge("a/1", "b/1", "knows") for _ in range(2)}
        tx.put_edge("a/1", "b/1", "likes", slice="c")
    snapshot = store.snapshot()
    assert (len(same), len(parallel)) == (1, 2)
    assert {edge.id for edge in snapshot.edges_to("b/1", type="knows")} == same | parallel
    assert [edge.type for edge in snapshot.edges("c")] == ["likes"]
    assert (snapshot.slices(), list(snapshot.nodes("b"))) == (["a", "c"], [])


def test_a_group_is_kept_under_an_id_in_each_version(store):
    core = store.core
    with store.transaction() as tx:
        tx.put_group("lists/pets", cats := core.extend_with_leaf(core.init(), "cat"))
    with store.transaction() as tx:
        tx.put_group("lists/pets", core.extend_with_leaf(tx.group("lists/pets"), "dog"))
    assert store.snapshot("main~1").group("lists/pets") == cats
    assert [leaf.data for leaf in core.indications_of(store.snapshot().group("lists/pets"))] == [
        "dog",
        "cat",
    ]
    assert [(change.op, change.kind) for change in store.diff("main~1")] == [("changed", "group")]


def test_a_what_if_reads_its_changes_and_writes_nothing(store):
    head = put(store, "a/1", {"n": 1})
    draft = store.snapshot().what_if()
    draft.update_node("a/1", {"n": 2})
    draft.put_edge("a/1", "a/2", id="a/e")
    maybe = draft.snapshot()
    draft.delete_node("a/1")
    assert (maybe.node("a/1").data, maybe.node("a/2").is_ghost) == ({"n": 2}, True)
    assert [(c.op, c.id) for c in store.diff("main", maybe)] == [
        ("changed", "a/1"),
        ("added", "a/e"),
    ]
    assert [(c.op, c.id) for c in draft.changes()] == [("removed", "a/1"), ("added", "a/e")]
    assert (store.version(), data_of(store, "a/1")) == (head, {"n": 1})


def test_scans_and_edge_lists_longer_than_a_page_are_whole(store):
    ids = [f"a/{number:04}" for number in range(1300)]
    for round in range(3):
        with store.transaction() as tx:
            for id in ids[round :: round + 1]:
                tx.put_node(id, {"round": round})
                tx.put_edge("hub/0", id, id=f"edges/{id}")
    with store.atomic():
        for number in range(100):
            put(store, ids[70], {"edit": number})
    snapshot = store.snapshot()
    assert list(snapshot.nodes("a")) == [snapshot.node(id) for id in ids]
    assert [node.id for node in snapshot.nodes("a", after=ids[-3])] == ids[-2:]
    assert [edge.target for edge in snapshot.edges_from("hub/0")] == ids
    assert len(list(store.history(ids[70]))) == 101


def test_a_limited_store_hides_other_slices_and_their_edges(store):
    with store.transaction() as tx:
        tx.put_node("secret/1", {"pay": 1})
        tx.put_edge("open/1", "secret/1")
        tx.put_edge("secret/1", "open/2")
    limited = store.limited_to("open")
    snapshot = limited.snapshot()
    assert (snapshot.node("secret/1").is_ghost, snapshot.node("open/2")) == (True, None)
    assert {change.record.slice for change in limited.diff("main~1")} == {"open"}
    for attempt in (
        lambda: snapshot.nodes("secret"),
        lambda: snapshot.node("secret/2"),
        lambda: limited.history("secret/1"),
        lambda: limited.prove("secret/1"),
        lambda: limited.revert("main"),
        lambda: limited.erase("secret/1", reason="why"),
        lambda: put(limited, "other/1"),
    ):
        with pytest.raises(kakoi.AbsentSlice):
            attempt()


@pytest.fixture(params=["stored", "in memory"])
def shared_store(request, store):
    return store if request.param == "stored" else kakoi.open(":memory:")


def test_threads_that_share_a_store_lose_no_update(shared_store):
    put(shared_store, "a/n", {"n": 0})

    def increment(_):
        with shared_store.transaction() as tx:
            tx.update_node("a/n", {"n": tx.node("a/n").data["n"] + 1})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(increment, range(100)))
    assert data_of(shared_store, "a/n") == {"n": 100}


def test_a_reader_does_not_wait_for_a_writer_or_see_its_changes(shared_store):
    put(shared_store, "a/n", {"n": 0})
    seen = []
    with shared_store.transaction() as tx:
        tx.update_node("a/n", {"n": 1})
        reader = threading.Thread(target=lambda: seen.append(data_of(shared_store, "a/n")))
        reader.start()
        reader.join(30)
        assert seen == [{"n": 0}]


def test_a_line_that_was_rolled_back_is_not_remembered(store):
    first, second = put(store, "a/1", {"n": 1}), put(store, "a/1", {"n": 2})
    put(store, "a/1", {"n": 3})
    with pytest.raises(ZeroDivisionError), store.atomic():
        store.create_branch("side", second)
        put(store, "a/2", branch="side")
        assert data_of(store, "a/1", "side") == {"n": 2}
        _ = 1 / 0
    store.create_branch("side", first)
    put(store, "a/2", branch="side")
    assert data_of(store, "a/1", "side") == {"n": 1}


def test_a_version_that_was_rolled_back_cannot_be_read_by_its_id(store):
    with pytest.raises(ZeroDivisionError), store.atomic():
        gone = put(store, "a/1", {"n": 1}).id
        held = store.snapshot(gone)
        assert held.node("a/1").data == {"n": 1}
        _ = 1 / 0
    put(store, "a/1", {"n": 2})
    for attempt in (lambda: store.snapshot(gone), lambda: held.node("a/1")):
        with pytest.raises(kakoi.UnknownRevision):
            attempt()


def test_expect_takes_a_snapshot_even_of_an_empty_store(store):
    seen = store.snapshot()
    put(store, "a/1", expect=seen)
    with pytest.raises(kakoi.StaleHead):
        put(store, "a/2", expect=seen)


def test_a_branch_cannot_be_deleted_from_inside_a_transaction_on_it(store):
    store.create_branch("plan")
    with store.transaction(branch="plan"), pytest.raises(kakoi.TransactionError):
        store.delete_branch("plan")


@pytest.mark.parametrize(
    "slip",
    [
        lambda store: put(store, "a/2", time=1710101010123),
        lambda store: put(store, "a/2", time="1710101010123"),
        lambda store: put(store, "a/2", branch=None),
        lambda store: store.merge("main", into=store.version()),
        lambda store: store.delete_branch(None),
        lambda store: store.log(limit=-1),
        lambda store: store.log(meta="x"),
        lambda store: store.snapshot().what_if().delete(5),
        lambda store: store.snapshot().what_if().increment("a/1", "1"),
        lambda store: store.snapshot().what_if().put_edge("a/1", "a/2", {"w": 1}),
        lambda store: store.core.extend_except(store.version().branch, "x"),
        lambda store: kakoi.check_proof(store.prove("a/1"), store.version().id[:12]),
        lambda store: kakoi.open(":memory:", timeout=float("nan")),
        lambda store: kakoi.open("host=db password=secret", create=False),
    ],
)
def test_a_slip_in_an_argument_gets_one_of_our_errors(slip):
    store = kakoi.open(":memory:")
    put(store, "a/1")
    with pytest.raises(kakoi.KakoiError) as raised:
        slip(store)
    assert "secret" not in str(raised.value)
