"""Looking after a store in PostgreSQL: checking it, scrubbing it, and copying it to SQLite."""

import sqlite3
import time
from contextlib import closing

from kakoi_storage.drafts import new_file
from kakoi_storage.errors import LockTimeout, StorageError
from kakoi_storage.postgres_schema import TABLES
from kakoi_storage.postgres_session import Session
from kakoi_storage.protocol import PAGE
from kakoi_storage.sqlite import SqliteStorage
from kakoi_storage.sqlite_connections import explain

_ERASABLE = ("kakoi_changes", "kakoi_nodes", "kakoi_versions")

_FAULTS = f"""SELECT convert_to(fault, 'UTF8') AS name FROM (
    SELECT format('the index %s is invalid', CAST(indexrelid AS regclass)) FROM pg_index
    WHERE NOT indisvalid AND indrelid = ANY (CAST(ARRAY{TABLES} AS regclass[]))
    UNION ALL
    SELECT 'the trigger that numbers versions as they arrive is off' WHERE NOT EXISTS (
        SELECT FROM pg_trigger WHERE tgrelid = CAST('kakoi_versions' AS regclass)
        AND tgname = 'arrive' AND tgenabled IN ('O', 'A'))
    ) found (fault)"""

# A transaction in another database holds rows back only once it has written. A VACUUM never does.
_IS_HELD_BACK = """SELECT EXISTS (SELECT FROM pg_stat_activity, CAST(CAST(? AS text) AS xid) mark
    WHERE pid <> pg_backend_pid() AND pid NOT IN (SELECT pid FROM pg_stat_progress_vacuum) AND (
        age(backend_xid) >= age(mark)
        OR age(backend_xmin) >= age(mark) AND (datname = current_database()) IS NOT false))"""

# Each table of a SQLite store: the marks for its columns, and where they come from.
_TEXT = "CAST(? AS TEXT)"
_COPIES = {
    "kakoi_settings": (f"{_TEXT}, ?", "name, value FROM kakoi_settings WHERE name <> 'format'"),
    "kakoi_names": (f"{_TEXT}, ?, ?", "name, kind, version FROM kakoi_names"),
    "kakoi_nodes": (
        "?, ?, ?, ?",
        "id, content, green, seal FROM kakoi_nodes LEFT JOIN kakoi_greens USING (id)",
    ),
    "kakoi_versions": (
        "NULL, ?, ?, ?, ?, ?, ?, ?, ?",
        """position, id, parent, merged, clock, run, header, patches
            FROM kakoi_versions ORDER BY arrival""",
    ),
    "kakoi_changes": (
        f"?, {_TEXT}, ?, ?, ?, ?",
        "number, id, position, kind, ends, body FROM kakoi_changes ORDER BY number",
    ),
    "kakoi_ends": (
        f"{_TEXT}, ?, {_TEXT}",
        "node, role, edge FROM kakoi_ends ORDER BY node, role, edge",
    ),
    "kakoi_erasures": (f"{_TEXT}, ?", "id, version FROM kakoi_erasures"),
    "kakoi_tallies": (
        f"{_TEXT}, ?, ?, ?, ?",
        "slice, position, roll, deleted, recount_at FROM kakoi_tallies",
    ),
}


def faults(session: Session) -> list[str]:
    """Return what the catalog shows to be wrong with the store's indexes and its trigger."""
    return [fault for (fault,) in session.run(_FAULTS)]


def scrub(session: Session) -> None:
    """Rewrite the tables that erasure changes, and raise unless their dead rows are then gone."""
    place, timeout = session.target.place, session.target.timeout
    [(mark,)] = session.run("SELECT txid_current() % (CAST(1 AS bigint) << 32)")
    deadline = time.monotonic() + timeout
    # VACUUM keeps each row that an older transaction could still ask for.
    while session.run(_IS_HELD_BACK, [mark])[0][0]:
        if time.monotonic() > deadline:
            raise LockTimeout(
                f"{place}: an older transaction on the server did not finish within the time-out "
                f"of {timeout:g} s, and keeps dead rows in the files. Try again when it has."
            )
        time.sleep(0.02)
    for table in _ERASABLE:
        session.run(f"VACUUM FULL {table}")
        # VACUUM fails by a mere warning. How far it froze the table shows how far it got.
        sql = f"""SELECT age(relfrozenxid) < age(CAST(CAST(? AS text) AS xid))
            FROM pg_class WHERE oid = CAST('{table}' AS regclass)"""
        if not session.run(sql, [mark])[0][0]:
            raise StorageError(
                f"{place}: dead rows remain in {table}. Scrub as the owner of the tables, when no "
                "standby, replication slot or prepared transaction holds old rows back."
            )


def copy_to_sqlite(session: Session, path: str) -> None:
    """Write the store, as the session's transaction sees it, to a new SQLite file."""
    timeout = session.target.timeout
    try:
        with new_file(path) as draft:
            SqliteStorage.at(draft, create=True, read_only=False, timeout=timeout).close()
            with closing(sqlite3.connect(draft)) as copy, copy:
                for table, (marks, source) in _COPIES.items():
                    session.run(f"DECLARE copied NO SCROLL CURSOR FOR SELECT {source}")
                    while rows := session.run(f"FETCH {PAGE} FROM copied"):
                        copy.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)
                    session.run("CLOSE copied")
    except sqlite3.Error as error:
        raise explain(error, path, timeout) from error
