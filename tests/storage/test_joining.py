"""A store on the application's own connection, of either kind."""

import runpy
import sqlite3
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg
import pytest
from psycopg.rows import dict_row

import kakoi
from tests.writing import data_of, put

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def connect(engine, place):
    """Give a function that connects to a database with a table of orders."""

    def connect(autocommit=False):
        if engine == "postgres":
            connection = psycopg.connect(place, autocommit=autocommit)
        else:
            connection = sqlite3.connect(
                place, timeout=0, isolation_level=None if autocommit else ""
            )
        return stack.enter_context(closing(connection))

    with ExitStack() as stack:
        connect(autocommit=True).execute("CREATE TABLE orders (id integer PRIMARY KEY)")
        yield connect


def is_in_transaction(connection):
    if isinstance(connection, sqlite3.Connection):
        return connection.in_transaction
    return connection.info.transaction_status != psycopg.pq.TransactionStatus.IDLE


def committed(connect):
    """Return the orders, and the audit records, that another connection sees."""
    other = connect(autocommit=True)
    store = kakoi.open(other, create=False)
    store.verify()
    orders = [id for (id,) in other.execute("SELECT id FROM orders ORDER BY id")]
    return orders, [node.id for node in store.snapshot().nodes()]


@pytest.mark.parametrize("audit_first", [False, True])
@pytest.mark.parametrize("autocommit", [False, True])
def test_a_row_and_its_record_commit_or_roll_back_together(connect, autocommit, audit_first):
    connection = connect(autocommit)
    store = kakoi.open(connection)
    for number, end in ((1, "ROLLBACK"), (2, "COMMIT"), (3, "ROLLBACK")):
        before = committed(connect)
        if autocommit:
            connection.execute("BEGIN")
        if audit_first:
            put(store, f"orders/{number}")
        connection.execute(f"INSERT INTO orders VALUES ({number})")
        if not audit_first:
            put(store, f"orders/{number}")
        assert data_of(store, f"orders/{number}") == {}
        assert store.verify().versions == len(before[0]) + 1
        assert committed(connect) == before
        connection.execute(end)
    assert committed(connect) == ([2], ["orders/2"])


def test_with_autocommit_a_transaction_commits_the_rows_written_in_its_block(connect):
    connection = connect(autocommit=True)
    store = kakoi.open(connection)
    with store.transaction() as tx:
        connection.execute("INSERT INTO orders VALUES (1)")
        tx.put_node("orders/1")
    with pytest.raises(ZeroDivisionError), store.transaction() as tx:
        connection.execute("INSERT INTO orders VALUES (2)")
        raise ZeroDivisionError
    assert committed(connect) == ([1], ["orders/1"])


def test_a_failed_block_leaves_the_rest_of_the_applications_transaction(connect):
    connection = connect()
    store = kakoi.open(connection)
    connection.execute("INSERT INTO orders VALUES (1)")
    with pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError)), store.atomic():
        put(store, "orders/twice")
        connection.execute("INSERT INTO orders VALUES (1)")
    put(store, "orders/1")
    connection.commit()
    assert committed(connect) == ([1], ["orders/1"])


def test_opening_reading_and_closing_leave_the_connection_as_it_was(connect, tmp_path):
    connection = connect()
    with kakoi.open(connection) as store:
        assert not is_in_transaction(connection)
        put(store, "orders/1")
        connection.commit()
        assert len([*store.log(), *store.follow(timeout=0.01)]) == 2 * store.verify().versions
        store.backup(tmp_path / "copy")
        assert not is_in_transaction(connection)
    connection.execute("INSERT INTO orders VALUES (1)")
    connection.rollback()
    assert committed(connect) == ([], ["orders/1"])


def test_tables_made_inside_a_transaction_roll_back_with_it(connect):
    connection = connect()
    connection.execute("INSERT INTO orders VALUES (1)")
    put(kakoi.open(connection), "orders/1")
    connection.rollback()
    with pytest.raises(kakoi.NotAStore):
        kakoi.open(connection, create=False)
    assert connection.execute("SELECT id FROM orders").fetchall() == []


@pytest.mark.parametrize("was_open", [False, True])
@pytest.mark.parametrize("goes_on", [False, True])
def test_a_commit_in_the_midst_of_a_block_is_an_error_and_makes_no_version(
    connect, goes_on, was_open
):
    connection = connect()
    store = kakoi.open(connection)
    if was_open:
        connection.execute("INSERT INTO orders VALUES (0)")
    with pytest.raises(kakoi.StorageError), store.transaction() as tx:
        tx.put_node("orders/1")
        connection.commit()
        if goes_on:
            connection.execute("INSERT INTO orders VALUES (1)")
    connection.commit()
    assert committed(connect)[1] == []


def test_the_turn_to_write_lasts_until_the_application_commits(connect):
    first, second = connect(), connect()
    one, other = kakoi.open(first), kakoi.open(second, timeout=0)
    put(one, "orders/1")
    with pytest.raises(kakoi.LockTimeout):
        put(other, "orders/2")
    first.commit()
    put(other, "orders/2")
    second.commit()
    assert committed(connect)[1] == ["orders/1", "orders/2"]


def test_a_branch_that_was_rolled_back_leaves_no_trace_in_the_next(connect):
    connection = connect()
    store = kakoi.open(connection)
    versions = [put(store, "a/1", {"n": number}) for number in range(3)]
    connection.commit()
    for number in (1, 0):
        store.create_branch("side", versions[number])
        put(store, "a/2", branch="side")
        assert data_of(store, "a/1", "side") == {"n": number}
        connection.rollback()


def test_an_erasure_is_scrubbed_only_after_the_commit(connect):
    connection = connect()
    store = kakoi.open(connection)
    put(store, "a/1", {"secret": 1})
    store.erase("a/1", reason="asked")
    assert not store.scrub()
    connection.commit()
    assert store.scrub()
    assert store.snapshot("main~1").node("a/1").is_erased


def test_the_connections_own_kind_of_rows_is_neither_used_nor_changed(connect, engine):
    connection = connect()
    if engine == "postgres":
        connection.row_factory, connection.cursor_factory = dict_row, psycopg.ClientCursor
    else:
        connection.row_factory = lambda cursor, row: {cursor.description[0][0]: row[0]}
        connection.text_factory = bytes
    store = kakoi.open(connection)
    put(store, "a/é", {"n": 1})
    assert [node.id for node in store.snapshot().nodes()] == ["a/é"]
    row = connection.execute("SELECT 'x' AS text").fetchone()
    assert row == {"text": "x" if engine == "postgres" else b"x"}


class WithAutocommit(sqlite3.Connection):
    """Before Python 3.12, this stands in for a connection that was made with autocommit=True."""

    autocommit = True


def test_a_sqlite_connection_with_autocommit_set_can_make_the_tables():
    if sys.version_info >= (3, 12):
        connection = sqlite3.connect(":memory:", autocommit=True)
    else:
        connection = sqlite3.connect(":memory:", factory=WithAutocommit, isolation_level=None)
    with closing(connection):
        store = kakoi.open(connection)
        put(store, "a/1")
        connection.execute("BEGIN")
        put(store, "a/2")
        connection.execute("ROLLBACK")
        assert [node.id for node in store.snapshot().nodes()] == ["a/1"]


def test_what_is_no_connection_is_refused_with_the_way_round():
    with pytest.raises(kakoi.NotAStore, match="driver_connection"):
        kakoi.open(object())


@pytest.mark.parametrize("example", ["orders.py", "orders_sqlalchemy.py"])
def test_the_examples_keep_orders_and_their_trail_together(example, place, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [example, place])
    runpy.run_path(str(EXAMPLES / example), run_name="__main__")
    assert capsys.readouterr().out.splitlines() == [
        "Declined: order 2",
        "Orders: [(1, 'shipped')]",
        "bo: Ship order 1",
        "ana: Place order 1",
    ]


# What is particular to psycopg


@pytest.fixture
def joined(url):
    with closing(psycopg.connect(url)) as connection:
        yield connection, kakoi.open(connection)


@pytest.mark.parametrize("level", ["REPEATABLE_READ", "SERIALIZABLE"])
def test_a_transaction_with_a_frozen_view_may_read_but_not_write(joined, level):
    connection, store = joined
    connection.isolation_level = psycopg.IsolationLevel[level]
    connection.execute("SELECT 1")
    with pytest.raises(kakoi.StorageError, match="READ COMMITTED"):
        put(store, "a/1")
    assert store.verify().versions == 0


def test_the_applications_settings_and_search_path_are_its_own(joined):
    connection, store = joined
    connection.execute("SET lock_timeout = '7s'; SET search_path = public")
    settings = "SELECT name, setting FROM pg_settings"
    before = connection.execute(settings).fetchall()
    with store.transaction() as tx:
        tx.put_node("a/1")
        assert connection.execute(settings).fetchall() == before
    assert store.verify().versions == 1
    assert connection.execute(settings).fetchall() == before


def test_a_swallowed_error_does_not_pass_for_a_commit(joined):
    connection, store = joined
    connection.autocommit = True
    with pytest.raises(kakoi.StorageError, match="has failed"), store.atomic():
        put(store, "a/1")
        with pytest.raises(psycopg.DataError):
            connection.execute("SELECT 1 / 0")
    assert store.version() is None


def test_following_never_passes_over_what_commits_later(joined):
    _, store = joined
    version = put(store, "a/1")
    arriving = store.follow()
    assert next(arriving) == version
    with pytest.raises(kakoi.StorageError, match="not yet committed"):
        next(arriving)


def test_a_pipeline_and_a_closed_connection_are_refused_by_name(joined):
    connection, store = joined
    with connection.pipeline(), pytest.raises(kakoi.StorageError, match="pipeline"):
        put(store, "a/1")
    connection.close()
    for attempt in (store.version, store.scrub, lambda: put(store, "a/1")):
        with pytest.raises(kakoi.ConnectionLost, match="new one"):
            attempt()
