import gzip
import sqlite3
from contextlib import closing

import pytest

import kakoi
from kakoi import AlreadyExists, BadFile, Unsupported, formats
from tests.formats.files import exported, rows
from tests.values import identical
from tests.writing import put

PARTS = """
    CREATE TABLE "a ""b" (sku TEXT PRIMARY KEY, "n; --" INTEGER, x REAL, image BLOB, note);
    INSERT INTO "a ""b" VALUES ('007', 1, 1.0, x'00', NULL);
"""
DATA = {"n; --": 1, "x": 1.0, "image": b"\0", "note": None}


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "app.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(PARTS)
        yield path, connection


def test_rows_keep_their_types_under_the_primary_key(database):
    content = database[0].read_bytes()
    assert identical(rows(content), {"007": DATA})
    assert identical(rows(gzip.compress(content)), {"007": DATA})


def test_a_database_in_use_is_read_with_its_latest_commits(store, database):
    path, connection = database
    connection.executescript('PRAGMA journal_mode = WAL; UPDATE "a ""b" SET note = 5;')
    formats.snapshot(store, path, "s")
    assert store.snapshot().node("s/007").data["note"] == 5


def test_a_table_goes_out_under_its_names(store, database, tmp_path):
    formats.snapshot(store, database[0], "s")
    formats.export(store.snapshot(), "s", tmp_path / "out.db")
    query = 'SELECT sku, "n; --", typeof(x), image, note FROM "a ""b"'
    with closing(sqlite3.connect(tmp_path / "out.db")) as out:
        assert out.execute(query).fetchall() == [("007", 1, "real", b"\0", None)]


def test_one_of_two_tables_must_be_named(database):
    path, connection = database
    connection.executescript("CREATE TABLE users (id, name); INSERT INTO users VALUES (1, 'Bo');")
    with pytest.raises(BadFile, match=r'"users".*--table'):
        rows(path.read_bytes())
    assert rows(path.read_bytes(), table=["users"]) == {"1": {"name": "Bo"}}


def test_export_never_replaces_a_database_that_has_other_tables(store, database):
    put(store, "s/a")
    before = database[0].read_bytes()
    with pytest.raises(AlreadyExists, match="would lose"):
        formats.export(store.snapshot(), "s", database[0])
    assert database[0].read_bytes() == before


@pytest.mark.parametrize(
    "part",
    [
        "index x ON nodes (id)",
        "view x AS SELECT 1",
        "trigger x AFTER INSERT ON nodes BEGIN SELECT 1; END",
    ],
)
def test_export_replaces_its_own_database_until_someone_adds_to_it(store, tmp_path, part):
    put(store, "s/a")
    for _ in range(2):
        formats.export(store.snapshot(), "s", tmp_path / "out.db")
    with closing(sqlite3.connect(tmp_path / "out.db")) as out:
        out.execute(f"CREATE {part}")
    with pytest.raises(AlreadyExists, match=f"would lose its {part.split()[0]} 'x'"):
        formats.export(store.snapshot(), "s", tmp_path / "out.db")


def test_a_damaged_database_or_a_store_is_refused(database, tmp_path):
    with pytest.raises(BadFile, match="SQLite cannot read it"):
        rows(database[0].read_bytes()[:4000])
    kakoi.open(tmp_path / "store").close()
    with pytest.raises(BadFile, match="--store"):
        rows((tmp_path / "store").read_bytes())


def test_a_field_named_like_the_key_survives(store):
    put(store, "s/a", {"ID": 1})
    assert rows(exported(store, "sqlite")) == {"a": {"ID": 1}}


def test_names_that_sqlite_cannot_tell_apart_are_refused(store):
    put(store, "s/a", {"name": 1, "Name": 2})
    with pytest.raises(Unsupported, match="Name"):
        exported(store, "sqlite")
