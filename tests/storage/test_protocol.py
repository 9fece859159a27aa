"""The storage protocol, on each engine, against plain lists and dicts."""

import sqlite3
from contextlib import closing
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kakoi
import kakoi_storage
from kakoi_storage.protocol import PAGE
from kakoi_storage.rows import HEIGHT_BITS, NodeRow, VersionRow
from tests.writing import data_of, put

# A locale would order these otherwise, or take some of them for equal.
IDS = st.text("aAB_ \0\1\\'%?éé\uffff😀", min_size=1, max_size=3)
PAST_ALL = "\U0010ffff"


def connect(place):
    return closing(kakoi_storage.connect(place, create=True, read_only=False, timeout=5))


@pytest.fixture
def storage(place):
    with connect(place) as opened:
        yield opened


class Undo(Exception):
    pass


def add_child(storage, parent):
    position = storage.claim_position(parent)
    storage.add_version(VersionRow(position, b"%d" % position, parent, None, 0, 0, b"", b""))
    return position


@settings(max_examples=settings().max_examples // 2)
@given(patches=st.lists(st.dictionaries(IDS, st.none() | st.binary(max_size=3)), max_size=4))
def test_the_newest_change_is_found_in_the_order_of_code_points(storage, patches):
    with pytest.raises(Undo), storage.writing():
        states = [{}]
        for position, patch in enumerate(patches, 1):
            placed = [(id, 1, None, body, position) for id, body in sorted(patch.items())]
            first = storage.add_changes(position, (row[:4] for row in placed))
            assert list(storage.changes_from(first, len(placed))) == placed
            storage.add_ends(("n\0", 0, id) for id in patch)
            states.append(states[-1] | {row[0]: row for row in placed})
        ids = sorted(states[-1])
        for position, state in enumerate(states):
            expected = sorted(state.values())
            assert list(chain(*storage.scan("", PAST_ALL, position))) == expected
            assert list(chain(*storage.incident("n\0", 0, position))) == expected
            assert sorted(storage.newest_of([*ids, "absent"], position)) == expected
            assert [storage.newest(id, position) for id in ids] == list(map(state.get, ids))
        raise Undo


def test_reads_and_writes_longer_than_a_page_lose_no_row(storage):
    ids = [f"{number:05}" for number in range(5 * PAGE + 1)]
    with storage.writing():
        first = storage.add_changes(1, ((id, 2, b"ends", id.encode() * 400) for id in ids))
        # The rows of one write may come from a read.
        storage.add_changes(2, (row[:4] for row in storage.changes_from(first, len(ids))))
        storage.add_ends(("hub", 1, row[0]) for row in storage.changes_from(first, len(ids)))
        storage.add_nodes(NodeRow(id.encode(), b"") for id in ids)
    expected = [(id, 2, b"ends", id.encode() * 400, 2) for id in ids]
    assert list(chain(*storage.scan("", PAST_ALL, 2))) == expected
    assert list(chain(*storage.incident("hub", 1, 2))) == expected
    assert [row.id.decode() for row in storage.nodes()] == ids


def test_names_and_settings_are_text_in_the_order_of_code_points(storage):
    names = ["B", "a", "a\0", "a_", "ab", "é", "😀"]
    with storage.writing():
        for name in reversed(names):
            storage.set_name(name, 0, b"\0")
            storage.set_setting(f"x/{name}", name.encode())
    assert storage.names() == [(name, 0, b"\0") for name in names]
    assert list(storage.settings("x/").items()) == [(f"x/{n}", n.encode()) for n in names]


def test_a_node_keeps_its_first_content_and_its_first_green_edge(storage):
    with storage.writing():
        storage.add_nodes(
            [NodeRow(b"a", b"1"), NodeRow(b"a", b"2"), NodeRow(b"b", b"", b"g", b"s")]
        )
        storage.add_nodes([NodeRow(b"a", b"3", b"late", b"late")])
        outcomes = [storage.set_green(id, b"G", b"S") for id in (b"a", b"a", b"b", b"absent")]
    assert outcomes == [True, False, False, False]
    assert list(storage.nodes()) == [(b"a", b"1", b"G", b"S"), (b"b", b"", b"g", b"s")]


def test_a_second_child_starts_a_higher_line_and_all_arrive_in_order(storage):
    with storage.writing():
        first = add_child(storage, 0)
        second, fork = add_child(storage, first), add_child(storage, first)
        onward, again = add_child(storage, fork), add_child(storage, fork)
        added = [first, second, fork, onward, again]
        assert [row.position for _, row in storage.arrivals()] == added
    assert (first, second, onward) == (1, 2, fork + 1)
    assert 0 < fork >> HEIGHT_BITS < again >> HEIGHT_BITS
    assert [position % (1 << HEIGHT_BITS) for position in added] == [1, 2, 2, 3, 3]
    assert storage.forks(again, 9) == [fork, first]
    assert [row.position for _, row in storage.arrivals(storage.arrival_of(second))] == added[2:]


def test_a_failed_inner_block_undoes_only_itself(storage):
    with storage.writing():
        storage.set_setting("x/before", b"")
        with pytest.raises(kakoi.StorageError), storage.writing():
            storage.set_setting("x/inner", b"")
            storage.add_erasure("twice", b"")
            storage.add_erasure("twice", b"")
        with storage.writing():
            storage.add_erasure("once", b"")
            storage.set_setting("x/after", b"")
    assert list(storage.settings("x/")) == ["x/after", "x/before"]
    assert storage.erasures() == [("once", b"")]


def test_a_write_outside_a_block_is_refused(storage):
    with pytest.raises(kakoi.StorageError, match="nothing was written"):
        storage.set_setting("x", b"")


def test_nothing_is_settled_or_seen_by_others_until_the_block_ends(storage, elsewhere):
    with storage.writing():
        storage.set_setting("x", b"1")
        assert not storage.settled
        assert elsewhere(storage.setting, "x").result() is None
    assert storage.settled
    assert elsewhere(storage.setting, "x").result() == b"1"


def test_a_reading_block_sees_one_state(store, elsewhere):
    put(store, "a/1", {"n": 1})
    with store.context.journal.storage.reading():
        assert data_of(store, "a/1") == {"n": 1}
        elsewhere(put, store, "a/1", {"n": 2}).result()
        assert data_of(store, "a/1") == {"n": 1}
    assert data_of(store, "a/1") == {"n": 2}


@pytest.mark.parametrize(("mine", "theirs"), [("ab", "bc"), (None, "a"), ("a", None), (None, "")])
def test_a_writer_waits_for_one_with_the_same_name_or_alone(place, storage, mine, theirs):
    with closing(kakoi_storage.connect(place, create=False, read_only=False, timeout=0)) as other:
        with (
            storage.writing(*mine or (), alone=mine is None),
            pytest.raises(kakoi.LockTimeout, match="time-out of 0 s"),
            other.writing(*theirs or (), alone=theirs is None),
        ):
            pass
        with other.writing(*theirs or (), alone=theirs is None):
            other.set_setting("x", b"1")
    assert storage.setting("x") == b"1"


def test_a_store_is_made_only_when_asked_and_written_only_when_allowed(place):
    for options in ({"create": False}, {"read_only": True}):
        with pytest.raises(kakoi.NotAStore):
            kakoi.open(place, **options)
    kakoi.open(place).close()
    with kakoi.open(place, read_only=True) as store, pytest.raises(kakoi.ReadOnlyStore):
        put(store, "a/1")


@pytest.mark.parametrize(
    ("stated", "error"), [(b"2", kakoi.NewerFormat), (None, kakoi.CorruptStore)]
)
def test_an_unknown_format_is_refused(place, storage, stated, error):
    with storage.writing():
        storage.set_setting("format", stated)
    with pytest.raises(error, match="format"):
        kakoi.open(place)


def test_a_backup_is_a_sqlite_store_with_the_same_history(store, tmp_path):
    core = store.core
    group = core.extend_with_leaf(core.init(), "leaf")
    core.commit_transaction(core.init(), group)
    with store.transaction() as tx:
        tx.put_edge(tx.put_node("a/\0é"), tx.put_node("a/secret", {"n": 1}))
        tx.put_group("a/group", group)
        tx.put_node("a/gone")
    store.create_branch("side")
    with store.transaction(branch="side") as tx:
        tx.delete_node("a/gone")
    store.erase("a/secret", reason="asked")
    store.merge("side")
    store.backup(tmp_path / "copy")
    with kakoi.open(tmp_path / "copy") as copy:
        assert copy.verify() == store.verify()
        assert copy.branches() == store.branches()
        assert list(copy.follow(timeout=0)) == list(store.follow(timeout=0))
        assert list(copy.snapshot().records()) == list(store.snapshot().records())
        assert copy.core.is_committed(copy.snapshot().group("a/group"))
        put(copy, "a/more", branch="side")
        assert copy.verify().versions == 5
    with pytest.raises(kakoi.StorageError, match="absent"):
        store.backup(tmp_path / "absent" / "copy")
    with store.atomic(), pytest.raises(kakoi.StorageError, match="inside a transaction"):
        store.backup(tmp_path / "inside")
    assert not list(tmp_path.glob("*.partial"))


def test_no_sqlite_statement_holds_two_large_records():
    size, lengths = 100_000, []
    records = {f"a/{n:02}": {"text": "x" * (size if n % 20 < 3 else n)} for n in range(60)}
    with closing(sqlite3.connect(":memory:")) as connection, kakoi.open(connection) as store:
        connection.set_trace_callback(lambda statement: lengths.append(len(statement)))
        with store.transaction() as tx:
            for id, data in records.items():
                tx.put_node(id, data)
        assert 2 * size < max(lengths) < 4 * size  # A trace spells each byte in two hex digits.
        assert {node.id: node.data for node in store.snapshot().nodes("a")} == records
        assert store.verify().changes == len(records)
