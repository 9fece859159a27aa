"""Running a store in PostgreSQL: its plans, its roles, its files, and its dumps."""

import re
import subprocess
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

import kakoi
from kakoi_storage.postgres_schema import TABLES
from kakoi_storage.rows import HEIGHT_BITS, NodeRow
from tests.storage.cluster import find_programs
from tests.writing import data_of, put

ROWS_READ = """SELECT sum(pg_stat_get_xact_tuples_returned(oid))
    FROM pg_class WHERE relnamespace = CAST(current_schema() AS regnamespace)"""


@pytest.fixture
def connection(url):
    with closing(psycopg.connect(url, autocommit=True)) as opened:
        yield opened


@pytest.mark.parametrize("analyzed", [False, True], ids=["no statistics", "stale statistics"])
@pytest.mark.parametrize("joined", [False, True], ids=["by URL", "joined"])
def test_right_after_a_bulk_load_each_read_is_a_seek(url, connection, joined, analyzed):
    def rows_read(action):
        before = storage._read(ROWS_READ)[0][0]
        action()
        return storage._read(ROWS_READ)[0][0] - before

    actions = {
        "get": (lambda: store.snapshot().get("a/e00007"), 99),
        "get many": (lambda: store.snapshot().entries_with(["a/e00007", "a/e00009"]), 99),
        "in": (lambda: list(store.snapshot().edges_to("a/7")), 99),
        "history": (lambda: list(store.history("a/e00007")), 99),
        "commit": (lambda: put(store, "b/1", {"n": store.version().id}), 99),
        "ends": (lambda: storage.has_ends([("a/hub", 0, "a/e00007")]), 99),
        "core": (lambda: store.core.commit_transaction(group, store.core.extend(group, group)), 99),
        "forks": (lambda: (storage.forks(fork, 1), storage.exits(1, 2), store.version()), 99),
        "arrivals": (lambda: next(storage.arrivals()), 600),
        "first of a slice": (lambda: next(store.snapshot().edges("a")), 300),
        "first of a hub": (lambda: next(store.snapshot().edges_from("a/hub")), 1600),
    }
    batch = kakoi.Batch("a")
    for number in range(6000):
        batch.add(kakoi.Edge(f"a/e{number:05}", None, {}, ("a/hub",), (f"a/{number}",)))
    with kakoi.open(connection if joined else url) as store:
        storage = store.context.journal.storage
        with store.transaction() as tx:
            tx.put_edge("a/hub", "a/7", id="a/e00007")
        group, fork = store.core.extend_with_leaf(store.core.init(), 1), 99 << HEIGHT_BITS
        with store.atomic():
            storage.add_erasure("b/2", b"")
        if analyzed:
            connection.execute(f"VACUUM ANALYZE {', '.join(TABLES)}")
        for action, _ in [*actions.values()] * 6:  # Plans are now kept from the empty tables.
            action()
        with store.atomic():
            assert rows_read(lambda: store.load(batch)) < 3 * 6000
            storage.add_nodes(NodeRow(b"%d" % n, b"", b"green", b"seal") for n in range(2000))
            storage._write(f"""INSERT INTO kakoi_versions (position, id, parent, clock, run, header,
                patches) SELECT {fork} + n, int4send(n), {fork} + n - 1, 0, 0, '', ''
                FROM generate_series(1, 2000) n""")
            read = {name: (rows_read(action), most) for name, (action, most) in actions.items()}
    assert {name: rows for name, (rows, most) in read.items() if not 0 < rows <= most} == {}


def files_holding(cluster, connection, text):
    connection.execute("CHECKPOINT")
    paths = connection.execute(
        """SELECT pg_relation_filepath(oid) FROM pg_class WHERE relkind IN ('r', 't')
        AND (relnamespace IN (current_schema()::regnamespace, 'pg_toast'::regnamespace)
            OR relname = 'pg_statistic')"""
    )
    return [path for (path,) in paths if text in (cluster.data / path).read_bytes()]


def test_erased_bytes_leave_the_tables_and_the_statistics(cluster, url, connection):
    with kakoi.open(url) as store:
        for number in range(3):
            with store.transaction() as tx:
                tx.put_node("a/1", {"name": "Zebulon Quince", "n": number})
                tx.put_group(
                    "a/2", store.core.extend_with_leaf(store.core.init(), "Zebulon Quince")
                )
        connection.execute("ANALYZE kakoi_changes, kakoi_nodes")
        assert len(files_holding(cluster, connection, b"Zebulon Quince")) == 2
        store.erase("a/1", "a/2", reason="asked")
        assert files_holding(cluster, connection, b"Zebulon Quince") == []
        assert store.verify().versions == 4


def test_an_erasure_says_when_an_older_transaction_keeps_the_bytes(cluster, url, connection):
    with kakoi.open(url, timeout=0.2) as store:
        put(store, "a/1", {"name": "Yolanda Medlar"})
        connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        with pytest.raises(kakoi.LockTimeout, match=r"committed.*older transaction"):
            store.erase("a/1", reason="asked")
        connection.execute("COMMIT")
    with kakoi.open(url) as store:
        assert store.scrub()
    assert files_holding(cluster, connection, b"Yolanda Medlar") == []


def test_the_role_in_the_manual_can_write_history_but_not_rewrite_it(cluster):
    manual = (Path(__file__).parents[2] / "docs" / "postgresql.md").read_text("utf-8")
    cluster.execute("CREATE SCHEMA audit; CREATE ROLE app LOGIN PASSWORD 'app'")
    kakoi.open(cluster.url("audit")).close()
    cluster.execute(re.search(r"```sql\n(GRANT.*?)```", manual, re.DOTALL)[1])
    url = cluster.url("audit", user="app:app")
    with kakoi.open(url) as store, psycopg.connect(url, autocommit=True) as connection:
        put(store, "a/1", {"n": 1})
        store.create_branch("side")
        with store.transaction(branch="side") as tx:
            tx.put_edge("a/1", "a/2")
            tx.put_group("a/3", group := store.core.extend_with_leaf(store.core.init(), 1))
        assert store.core.commit_transaction(store.core.init(), group)
        store.revert(put(store, "a/4"))
        store.merge("side")
        store.delete_branch("side")
        with pytest.raises(kakoi.ReadOnlyStore, match="permission denied"):
            store.erase("a/1", reason="to hide it")
        with pytest.raises(kakoi.StorageError, match="owner"):
            store.scrub()
        for statement in [
            "UPDATE kakoi_changes SET body = ''",
            "UPDATE kakoi_versions SET arrival = -arrival",
            "DELETE FROM kakoi_versions",
            "DELETE FROM kakoi_ends",
            "TRUNCATE kakoi_changes",
            "DROP TABLE kakoi_nodes",
            "ALTER TABLE kakoi_versions DISABLE TRIGGER arrive",
            "SELECT setval('kakoi_arrivals', 1)",
        ]:
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                connection.execute(statement)
        assert data_of(store, "a/1") == {"n": 1}
        assert store.verify().versions == 5


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE kakoi_changes SET body = body || '\\x00'",
        "UPDATE kakoi_changes SET id = id || '\\xff'",
        "UPDATE kakoi_versions SET clock = 1",
        "DELETE FROM kakoi_versions",
        "UPDATE kakoi_ends SET node = 'a/1', role = 0",
        "ALTER TABLE kakoi_versions DISABLE TRIGGER arrive",
        "UPDATE pg_index SET indisvalid = false WHERE indrelid = 'kakoi_ends'::regclass",
    ],
)
def test_verify_finds_what_was_altered_by_sql(url, connection, statement):
    with kakoi.open(url) as store:
        with store.transaction() as tx:
            tx.put_edge("a/1", "a/2")
        connection.execute(statement)
        with pytest.raises(kakoi.CorruptStore):
            store.verify()


def test_reindex_restores_what_is_derived(url, connection):
    with kakoi.open(url) as store:
        with store.transaction() as tx:
            edge = tx.put_edge("a/1", "a/2")
        connection.execute("DELETE FROM kakoi_ends; UPDATE kakoi_versions SET clock = 1")
        connection.execute(
            "UPDATE pg_index SET indisvalid = false WHERE indrelid = 'kakoi_ends'::regclass"
        )
        store.reindex()
        assert [found.id for found in store.snapshot().edges_to("a/2")] == [edge]
        assert store.verify().versions == 1


def test_a_store_works_on_after_a_dump_a_restore_and_a_new_name(cluster):
    schema = cluster.new_schema()
    with kakoi.open(cluster.url(schema)) as store:
        first = put(store, "a/1")
    dump = subprocess.check_output([find_programs() / "pg_dump", "-n", schema, cluster.url()])
    cluster.execute(f"DROP SCHEMA {schema} CASCADE")
    restore = [find_programs() / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", cluster.url()]
    subprocess.run(restore, input=dump, check=True, capture_output=True)
    cluster.execute(f"ALTER SCHEMA {schema} RENAME TO restored")
    with kakoi.open(cluster.url("restored")) as store:
        second = put(store, "a/2")
        assert list(store.follow(timeout=0)) == [first, second]
        assert store.verify().versions == 2


def test_a_standby_can_be_read_and_followed_but_not_written(cluster, url):
    with kakoi.open(url) as store:
        version = put(store, "a/1")
        cluster.stop()
        (cluster.data / "standby.signal").touch()
        cluster.start()
        try:
            assert list(store.follow(timeout=0.01)) == [version]
            assert store.verify().versions == 1
            with pytest.raises(kakoi.ReadOnlyStore):
                put(store, "a/2")
        finally:
            cluster.execute("SELECT pg_promote()")
