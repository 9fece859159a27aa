"""The SQLite tables, as migrations. Importing sqlite-utils is slow, so this loads on demand."""

import sqlite3

from sqlite_utils import Database, Migrations

from kakoi_storage.rows import FORMAT


class _Migrations(Migrations):
    migrations_table = "kakoi_migrations"


migrations = _Migrations("kakoi")

_FORMAT_1 = """
CREATE TABLE kakoi_settings (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT, WITHOUT ROWID;
CREATE TABLE kakoi_names (
    name TEXT PRIMARY KEY, kind INTEGER NOT NULL, version BLOB NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE kakoi_nodes (
    id BLOB NOT NULL UNIQUE, content BLOB NOT NULL, green BLOB, seal BLOB
) STRICT;
CREATE TABLE kakoi_versions (
    arrival INTEGER PRIMARY KEY,
    position INTEGER NOT NULL UNIQUE,
    id BLOB NOT NULL UNIQUE,
    parent INTEGER NOT NULL,
    merged INTEGER,
    clock INTEGER NOT NULL,
    run INTEGER NOT NULL,
    header BLOB NOT NULL,
    patches BLOB NOT NULL
) STRICT;
CREATE INDEX kakoi_merges ON kakoi_versions (merged) WHERE merged IS NOT NULL;
CREATE INDEX kakoi_forks ON kakoi_versions (parent) WHERE position <> parent + 1;
CREATE TABLE kakoi_changes (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    position INTEGER NOT NULL,
    kind INTEGER NOT NULL,
    ends BLOB,
    body BLOB
) STRICT;
CREATE UNIQUE INDEX kakoi_changes_by_record ON kakoi_changes (id, position);
CREATE TABLE kakoi_ends (
    node TEXT, role INTEGER, edge TEXT, PRIMARY KEY (node, role, edge)
) STRICT, WITHOUT ROWID;
CREATE TABLE kakoi_tallies (
    slice TEXT,
    position INTEGER,
    roll INTEGER,
    deleted INTEGER NOT NULL,
    recount_at INTEGER NOT NULL,
    PRIMARY KEY (slice, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE kakoi_erasures (
    id TEXT, version BLOB, PRIMARY KEY (id, version)
) STRICT, WITHOUT ROWID
"""


@migrations()
def format_1(db: Database) -> None:
    # One statement at a time: `executescript` would commit the transaction that this is in.
    for statement in _FORMAT_1.split(";"):
        db.execute(statement)


def migrate(connection: sqlite3.Connection) -> None:
    """Make the tables, or bring them to the current format, inside the caller's transaction."""
    # sqlite-utils takes no connection with `autocommit` set, since it could not commit on one.
    # Here it has nothing to commit, so it is handed the connection after it has started.
    db = Database(memory=True, execute_plugins=False)
    db.close()
    db.conn = connection
    migrations.apply(db)
    db.execute("INSERT OR REPLACE INTO kakoi_settings VALUES ('format', ?)", [b"%d" % FORMAT])
