"""Reaching PostgreSQL: URLs, passwords, round trips, and connections that are lost."""

import os
import subprocess
import sys
import traceback
from contextlib import closing

import psycopg
import pytest
from hypothesis import given
from hypothesis import strategies as st
from psycopg.conninfo import conninfo_to_dict

import kakoi
from kakoi_storage import without_password
from tests.storage.relay import Relay
from tests.writing import data_of, put

SECRET = "hunter" + "two"


@pytest.fixture
def relay(cluster):
    with closing(Relay(cluster)) as started:
        yield started


@given(st.text("ab:?#=&,[] é", min_size=1), st.booleans())
def test_libpq_reads_a_url_without_its_password_as_otherwise_the_same(password, in_query):
    password = password.replace(" ", "%20")
    url = f"postgresql://ana:{password}@db:1,other:2/shop?sslmode=require&user=a@b"
    url += "&pass%77ord=x&sslpassword=y" * in_query
    kept = {key: value for key, value in conninfo_to_dict(url).items() if "password" not in key}
    assert conninfo_to_dict(without_password(url)) == kept


@pytest.mark.parametrize(
    "shape",
    [
        "postgresql://kakoi:{secret}@{address}/postgres",
        "postgres://kakoi@{address}/postgres?password={secret}",
        "postgresql+psycopg://kakoi:{secret}@{address}/postgres",
        "postgresql://kakoi:{secret}%zz@{address}/postgres",
        "postgresql://kakoi:{secret}%ff@{address}/postgres",
        "postgresql://kakoi:{secret}@{address}/postgres?unknown=1",
        "postgresql://kakoi@{address}/postgres?password=a&{secret}",
    ],
)
def test_a_failure_to_connect_shows_no_password(cluster, cli, shape):
    url = shape.format(secret=SECRET, address=f"127.0.0.1:{cluster.port}")
    with pytest.raises(kakoi.StorageError, match=r"authentication failed|malformed") as raised:
        kakoi.open(url)
    assert SECRET not in "".join(traceback.format_exception(raised.value))
    assert SECRET not in cli("log", "--store", url, exit=1).output


@pytest.mark.parametrize(
    "password", [f"a@{SECRET}", f"{SECRET}/a", f"1/?{SECRET}", f"a@b/{SECRET}"]
)
def test_a_password_that_would_be_taken_for_an_address_is_refused(password):
    with pytest.raises(kakoi.NotAStore, match="%40") as raised:
        without_password(f"postgresql://ana:{password}@db/shop")
    assert SECRET not in str(raised.value)


def test_an_open_store_shows_no_password(cluster, url):
    cluster.execute(f"CREATE ROLE careful LOGIN SUPERUSER PASSWORD '{SECRET}'")
    with kakoi.open(url.replace("kakoi@", f"careful:{SECRET}@")) as store:
        assert repr(store) == f"<Store {url.replace('kakoi@', 'careful@')}>"


def test_without_psycopg_the_message_names_the_extra(url):
    program = "import sys, kakoi; sys.modules['psycopg'] = None; kakoi.open(sys.argv[1])"
    ran = subprocess.run([sys.executable, "-c", program, url], capture_output=True, text=True)
    assert "kakoi[postgres]" in ran.stderr.splitlines()[-1]


def test_a_schema_that_does_not_exist_is_named_as_the_cause(cluster):
    with pytest.raises(kakoi.NotAStore, match="CREATE SCHEMA"):
        kakoi.open(cluster.url("absent"))


def test_any_schema_name_and_any_encoding_will_do(cluster):
    cluster.execute(
        "CREATE DATABASE latin ENCODING LATIN1 LOCALE_PROVIDER libc LOCALE 'C' TEMPLATE template0"
    )
    schema = '"E?$$%s\'""kakoi_x"'
    url = cluster.url(schema, database="latin")
    with psycopg.connect(url) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        put(kakoi.open(connection), "a/😀\0", {"n": 1})
    with kakoi.open(url) as store:
        store.erase("a/😀\0", reason="asked")
        assert [node.id for node in store.snapshot("main~1").nodes()] == ["a/😀\0"]
        assert store.verify().versions == 2


def test_a_small_commit_takes_few_round_trips(relay):
    with kakoi.open(relay.url) as store:
        for number in range(5):
            relay.forget()
            put(store, "a/1", {"n": number})
        assert relay.round_trips <= 9
        snapshot = store.snapshot()
        relay.forget()
        assert snapshot.node("a/1").data == {"n": 4}
        assert relay.round_trips == 1


def test_a_bulk_load_is_a_copy_and_a_long_read_comes_in_pages(relay):
    batch = kakoi.Batch("a")
    for number in range(3000):
        batch.add(kakoi.Node(f"a/{number:04}", None, {}))
    with kakoi.open(relay.url) as store:
        relay.forget()
        store.load(batch)
        assert b"COPY" in relay.sent
        assert relay.round_trips < 30
        relay.forget()
        assert next(store.snapshot().nodes("a")).id == "a/0000"
        assert b"a/0500" not in relay.received


def test_a_connection_lost_before_the_commit_leaves_nothing_and_says_so(relay):
    with kakoi.open(relay.url) as store:
        with pytest.raises(kakoi.ConnectionLost, match="Nothing was written"), store.atomic():
            put(store, "a/1")
            relay.cut_at = b"a/2"
            with pytest.raises(kakoi.ConnectionLost):
                put(store, "a/2")
        put(store, "a/3")
        assert [node.id for node in store.snapshot().nodes()] == ["a/3"]


@pytest.mark.parametrize("delivered", [False, True])
def test_a_connection_lost_in_the_commit_says_that_the_outcome_is_unknown(relay, delivered):
    with kakoi.open(relay.url) as store:
        put(store, "a/1", {"n": 1})
        relay.cut_at, relay.deliver = b"COMMIT\0", delivered
        with pytest.raises(kakoi.OutcomeUnknown, match="unknown"):
            put(store, "a/1", {"n": 2})
        put(store, "a/2")
        assert data_of(store, "a/1") == {"n": 2 if delivered else 1}
        assert store.verify().versions == 2 + delivered


def test_a_connection_that_was_ended_while_idle_is_replaced_unnoticed(cluster, url):
    with kakoi.open(url + "&application_name=idler") as store:
        put(store, "a/1", {"n": 1})
        end = """SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
            WHERE application_name = 'idler'"""
        assert cluster.execute(end).fetchall() == [(True,)]
        assert data_of(store, "a/1") == {"n": 1}


def test_threads_that_come_one_by_one_share_a_connection(relay, elsewhere):
    with kakoi.open(relay.url) as store:
        for number in range(3):
            elsewhere(put, store, f"a/{number}").result()
    assert relay.sent.count(b"application_name") == 1


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_leaves_its_parents_connection_alone(relay):
    with kakoi.open(relay.url) as store:
        put(store, "a/1")
        relay.forget()
        if (child := os.fork()) == 0:
            try:
                put(store, "a/2")
                store.close()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        put(store, "a/3")
        assert store.verify().versions == 3
    assert relay.sent.count(b"application_name") == 1
