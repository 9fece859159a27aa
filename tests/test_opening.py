import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

import kakoi
from tests.writing import data_of, put


@pytest.fixture
def path(tmp_path):
    with kakoi.open(tmp_path / "a store?#%20.kakoi") as store:
        put(store, "a/1", {"text": "x" * 20_000})
    return tmp_path / "a store?#%20.kakoi"


def run_sql(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(sql).fetchall()


def assert_refused_untouched(path, error, cause):
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(error, match=cause), kakoi.open(path) as store:
        store.snapshot().node("a/1")
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_the_file_says_what_it_is_and_keeps_to_its_own_table_names(path):
    facts = [
        run_sql(path, f"PRAGMA {name}")[0][0]
        for name in ("application_id", "user_version", "journal_mode")
    ]
    assert facts == [0x4B414B4F, 1, "wal"]
    assert all(
        name.startswith("kakoi_") for (name,) in run_sql(path, "SELECT tbl_name FROM sqlite_master")
    )


def test_a_file_that_is_no_store_is_left_untouched(tmp_path):
    (tmp_path / "text").write_text("id,name\n1,Bo\n")
    assert_refused_untouched(tmp_path / "text", kakoi.NotAStore, "no SQLite database")
    run_sql(tmp_path / "other", "CREATE TABLE mine (x)")
    assert_refused_untouched(tmp_path / "other", kakoi.NotAStore, "not a Kakoi store")


@pytest.mark.parametrize(
    "sql", ["PRAGMA user_version = 2", "UPDATE kakoi_settings SET value = CAST('2' AS BLOB)"]
)
def test_a_newer_format_is_left_untouched(path, sql):
    run_sql(path, sql)
    assert_refused_untouched(path, kakoi.NewerFormat, "format 2")


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:4096] + b"\xa5" * (len(b) - 4096)]
)
def test_a_damaged_file_is_left_untouched(path, damage):
    path.write_bytes(damage(path.read_bytes()))
    assert_refused_untouched(path, kakoi.CorruptStore, "damaged")


def test_a_read_only_file_opens_for_reading(path):
    path.chmod(0o444)
    with kakoi.open(path) as store:
        assert store.verify().versions == 1
        with pytest.raises(kakoi.ReadOnlyStore):
            put(store, "a/2")
    assert list(path.parent.iterdir()) == [path]


def test_a_store_opened_read_only_sees_a_writers_commits(path):
    with kakoi.open(path, read_only=True) as reader, kakoi.open(path) as writer:
        put(writer, "a/2", {"n": 1})
        assert data_of(reader, "a/2") == {"n": 1}
        with pytest.raises(kakoi.ReadOnlyStore):
            reader.tag("v1")


def test_no_store_is_made_where_none_should_be(tmp_path):
    for place, options in [
        (tmp_path / "absent", {"create": False}),
        (tmp_path / "no" / "folder", {}),
        (tmp_path, {}),
        ("", {}),
        (7, {}),
    ]:
        with pytest.raises(kakoi.NotAStore):
            kakoi.open(place, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_closed_store_says_so(store):
    snapshot = store.snapshot()
    store.close()
    for attempt in (lambda: snapshot.node("a/1"), lambda: put(store, "a/1")):
        with pytest.raises(kakoi.StorageError, match="closed"):
            attempt()


def test_processes_that_make_one_store_at_once_all_get_to_write(place):
    program = """import sys, kakoi, kakoi_storage.sqlite_schema
print(flush=True), input()
with kakoi.open(sys.argv[1]).transaction() as tx:
    tx.add_node("a")"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    makers = [subprocess.Popen([sys.executable, "-c", program, place], **pipes) for _ in range(4)]
    assert all(maker.stdout.readline() for maker in makers)
    for maker in makers:
        maker.stdin.write(b"\n")
    assert [(maker.communicate(), maker.returncode)[1] for maker in makers] == [0] * 4
    with kakoi.open(place) as store:
        assert store.verify().versions == 4


def test_a_store_that_threads_have_used_closes_to_one_file(path):
    for _ in range(30):
        ending = threading.Barrier(5)
        with kakoi.open(path) as store:
            threads = [
                threading.Thread(target=lambda s=store, e=ending: (s.version(), e.wait()))
                for _ in range(4)
            ]
            for thread in threads:
                thread.start()
            ending.wait()
        assert list(path.parent.iterdir()) == [path]
        for thread in threads:
            thread.join()
