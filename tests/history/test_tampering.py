"""Each column of each row is altered in turn, behind the store's back."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import kakoi
from kakoi.graph.json_records import change_to_json, version_to_json
from kakoi.history import rolls
from tests.writing import delete, put, update

IDS = ["p/bo", "p/cy", "p/di", "p/e", "p/gone", "t/core"]


@pytest.fixture
def original(tmp_path, monkeypatch):
    monkeypatch.setattr(rolls, "FEWEST_DELETIONS", 1)
    with kakoi.open(tmp_path / "original") as store:
        core = store.core
        with store.transaction(meta={"ticket": 1}, time="2020-01-01") as tx:
            for id in ("p/bo", "p/cy", "p/gone"):
                tx.put_node(id, {"name": id})
            tx.put_edge("p/bo", "t/core", id="p/e")
            tx.put_group("g/1", group := core.extend_with_leaf(core.init(), "leaf"))
        core.commit_transaction(core.init(), group)
        store.create_branch("side")
        update(store, "p/bo", {"role": "dev"}, time="2019-01-01")
        delete(store, "p/cy", branch="side")
        store.merge("side")
        store.erase("p/gone", reason="asked")
        put(store, "p/di", branch="side")
        put(store, "q/1", branch="side")
        delete(store, "q/1", branch="side")
        put(store, "q/2", branch="side")
        store.create_branch("unnamed")
        store.merge("main~0", "side")
        store.merge("side~0", "unnamed", fast_forward=False)
        store.delete_branch("unnamed")
        ids = [version.id for version in store.follow(timeout=0)]
    return tmp_path / "original", ids


def everything_in(store, versions):
    yield [version.id for version in store.follow(timeout=0)]
    for version in versions:
        snapshot = store.snapshot(version)
        yield list(map(version_to_json, store.log(version)))
        yield [store.version(f"{version}@{year}-06-01") for year in (2018, 2019, 2020)]
        yield list(snapshot.records()), list(store.diff(version, versions[0]))
        for id in IDS:
            yield snapshot.node(id), list(snapshot.edges_of(id))
            yield list(map(change_to_json, store.history(id, version)))
        group = snapshot.group("g/1")
        yield store.core.committed_onto(group), store.core.select(group, [0]).data


def other_values(value):
    if isinstance(value, int):
        return [value + 1, value - 1, value + 8, value + 2**32, None]
    if isinstance(value, str):
        return [value + "x", "p/bo"]
    if not value:
        return [0, 1, b"", b"x"]
    flips = {*range(0, len(value), 7), len(value) - 1}
    return [None, b"", *(value[:at] + bytes([value[at] ^ 1]) + value[at + 1 :] for at in flips)]


def tamperings(path):
    with closing(sqlite3.connect(path)) as db:
        for (table,) in db.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table'"
        ).fetchall():
            cursor = db.execute(f"SELECT * FROM {table}")
            columns = [column[0] for column in cursor.description]
            where = " AND ".join(f"{column} IS ?" for column in columns)
            for row in cursor:
                yield f"DELETE FROM {table} WHERE {where}", row
                for column, value in zip(columns, row, strict=True):
                    for other in other_values(value):
                        yield f"UPDATE {table} SET {column} = ? WHERE {where}", (other, *row)


def tamper(original, copy, sql, parameters=()):
    shutil.copy(original, copy)
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute("PRAGMA synchronous = OFF")
        assert db.execute(sql, parameters).rowcount


def test_any_altered_column_or_deleted_row_fails_verify_or_changes_no_read(original, tmp_path):
    path, versions = original
    with kakoi.open(path) as store:
        expected = list(everything_in(store, versions))
    caught = 0
    for sql, parameters in list(tamperings(path)):
        try:
            tamper(path, tmp_path / "copy", sql, parameters)
        except sqlite3.IntegrityError:
            continue
        try:
            with kakoi.open(tmp_path / "copy") as store:
                store.verify()
        except (kakoi.CorruptStore, kakoi.NewerFormat):
            caught += 1
            continue
        with kakoi.open(tmp_path / "copy") as store:
            assert list(everything_in(store, versions)) == expected, (sql, parameters)
    assert caught > 500


def test_verify_names_the_first_bad_version(original, tmp_path):
    path, versions = original
    sql = "UPDATE kakoi_changes SET body = x'92c080' WHERE id = 'p/bo' AND position > 1"
    tamper(path, tmp_path / "copy", sql)
    with kakoi.open(tmp_path / "copy") as store, pytest.raises(kakoi.CorruptStore) as raised:
        store.verify()
    assert raised.value.version == versions[1]


def test_a_value_blanked_with_no_erasing_version_fails_verify(tmp_path):
    with kakoi.open(tmp_path / "s") as store:
        first = put(store, "p/bo", {"name": "Bo"})
        store.erase("p/bo", reason="to hide it")
    with closing(sqlite3.connect(tmp_path / "s")) as db, db:
        for table in ("changes WHERE position = 2", "versions WHERE position = 2", "erasures"):
            db.execute(f"DELETE FROM kakoi_{table}")
        db.execute("UPDATE kakoi_names SET version = ?", [first.row.id])
    with (
        kakoi.open(tmp_path / "s") as store,
        pytest.raises(kakoi.CorruptStore, match="no version erases"),
    ):
        store.verify()


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM kakoi_ends",
        "DELETE FROM kakoi_erasures",
        "UPDATE kakoi_tallies SET roll = 1",
        "UPDATE kakoi_versions SET clock = 0, run = 9, merged = NULL",
    ],
)
def test_reindex_rebuilds_derived_data(original, tmp_path, sql):
    path, versions = original
    tamper(path, tmp_path / "copy", sql)
    with kakoi.open(path) as sound, kakoi.open(tmp_path / "copy") as store:
        with pytest.raises(kakoi.CorruptStore):
            store.verify()
        store.reindex()
        assert store.verify() == sound.verify()
        assert list(everything_in(store, versions)) == list(everything_in(sound, versions))
