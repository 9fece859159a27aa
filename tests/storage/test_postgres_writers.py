"""Many writers on one PostgreSQL store."""

import subprocess
import sys
import time
from contextlib import ExitStack, closing

import psycopg
import pytest

import kakoi
from kakoi.history.lineage import line_of
from tests.writing import data_of, put


@pytest.fixture
def open_again(url):
    """Give a function that opens one store, as another host would. By default, none may wait."""
    with ExitStack() as stack:
        yield lambda timeout=0: stack.enter_context(kakoi.open(url, timeout=timeout))


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("It never happened.")


def count_waiting(cluster):
    return cluster.execute("SELECT count(*) FROM pg_locks WHERE NOT granted").fetchone()[0]


def test_writers_on_two_branches_do_not_wait_though_they_write_the_same_rows(open_again):
    slow, quick = open_again(), open_again()
    base = put(slow, "a/1")
    slow.create_branch("side")

    def write(store, branch):
        with store.transaction(branch=branch) as tx:
            tx.put_edge("a/1", "a/2", data={"on": branch}, id="a/edge")
            tx.put_group("a/group", store.core.indication_of(base.branch))
        return tx.version

    with slow.atomic():
        began_first = write(slow, "main")
        ended_first = write(quick, "side")
        assert list(quick.follow(base, timeout=0)) == [ended_first]
    assert list(quick.follow(ended_first, timeout=0)) == [began_first]
    for branch, version in (("main", began_first), ("side", ended_first)):
        assert [edge.data for edge in quick.snapshot(branch).edges_from("a/1")] == [{"on": branch}]
        assert list(quick.log(branch)) == [version, base]
    assert quick.verify()[:2] == (3, 5)
    assert quick.verify().nodes == 1


def test_a_position_that_was_rolled_back_can_be_taken_without_touching_its_rival(open_again):
    one, other = open_again(), open_again()
    put(one, "a/1", {"on": "base"})
    one.create_branch("side")
    with pytest.raises(ZeroDivisionError), one.atomic():
        put(one, "a/1", {"on": "undone"})
        put(other, "a/2", branch="side")
        raise ZeroDivisionError
    assert line_of(put(one, "a/1", {"on": "main"}).row.position) == 0
    assert data_of(one, "a/1", "side") == {"on": "base"}
    assert one.verify().versions == 3


def test_a_writer_that_waited_sees_the_commit_that_it_waited_for(open_again, cluster, elsewhere):
    first, second = open_again(), open_again(60)
    with first.atomic():
        earlier = put(first, "a/1")
        later = elsewhere(put, second, "a/2")
        until(lambda: count_waiting(cluster))
    assert [later.result(), earlier] == list(first.log())


def test_an_erasure_waits_for_a_writer_on_another_branch_and_covers_it(
    open_again, cluster, elsewhere
):
    writer, eraser = open_again(), open_again(60)
    put(writer, "a/1", {"secret": 1})
    writer.create_branch("side")
    with writer.atomic():
        put(writer, "a/1", {"secret": 2}, branch="side")
        erased = elsewhere(eraser.erase, "a/1", reason="asked")
        until(lambda: count_waiting(cluster))
    erased.result()
    assert writer.snapshot("side").node("a/1").is_erased
    assert writer.verify().versions == 3


def test_of_two_writers_that_wait_for_each_other_one_fails_and_one_commits(
    open_again, cluster, elsewhere
):
    one, other = open_again(60), open_again(60)
    one.create_branch("side")

    def write_both():
        with other.atomic():
            put(other, "a/other", branch="side")
            put(other, "a/other")

    failures = []
    with one.atomic():
        put(one, "a/one")
        crossing = elsewhere(write_both)
        until(lambda: count_waiting(cluster))
        try:
            put(one, "a/one", branch="side")
        except kakoi.LockTimeout as error:
            failures.append(error)
    [failure] = filter(None, [*failures, crossing.exception()])
    assert "waited for each other" in str(failure)
    one.verify()


def test_stores_in_two_schemas_share_no_lock(open_again, cluster):
    one = open_again()
    with kakoi.open(cluster.new_place(), timeout=0) as other:
        with one.context.journal.storage.writing("main", alone=True):
            put(other, "a/1")
        assert (one.verify().versions, other.verify().versions) == (0, 1)


def test_a_long_import_holds_few_locks(open_again, cluster):
    store = open_again()
    held = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"
    with store.atomic():
        for number in range(30):
            put(store, f"a/{number}")
        assert cluster.execute(held).fetchone() == (3,)
    with store.context.journal.storage.writing(*map(str, range(20_000))):
        store.tag("7")
        assert cluster.execute(held).fetchone() == (1,)


def test_no_version_is_numbered_while_an_earlier_one_is_still_unseen(url, cluster, elsewhere):
    with kakoi.open(url) as store, closing(psycopg.connect(url)) as connection:
        store.create_branch("side")
        first = put(kakoi.open(connection), "a/1")
        connection.execute("SET CONSTRAINTS ALL IMMEDIATE")  # As its commit would begin.
        second = elsewhere(put, store, "a/2", branch="side")
        until(lambda: count_waiting(cluster))
        assert list(store.follow(timeout=0)) == []
        connection.commit()
        assert [first, second.result()] == list(store.follow(timeout=0))


def test_a_follower_is_woken_by_a_commit(open_again, cluster, elsewhere):
    store = open_again()
    storage = store.context.journal.storage
    woken = elsewhere(storage.wait_for_arrival, 0, 120)
    checked = """SELECT FROM pg_stat_activity
        WHERE state = 'idle' AND query LIKE 'SELECT 1 FROM % WHERE arrival%'"""
    until(lambda: cluster.execute(checked).rowcount)
    assert not woken.done()
    put(open_again(), "a/1")
    assert woken.result(60) is None
    assert elsewhere(storage.wait_for_arrival, 0, 120).result(60) is None


COUNTER = """
import sys, time, kakoi

url, me, rounds = sys.argv[1], sys.argv[2], int(sys.argv[3])
store = kakoi.open(url, timeout=120)
print(flush=True), input()
for round in range(rounds):
    for attempt in range(2400):
        try:
            with store.transaction(branch="main" if round % 3 else me) as tx:
                # After an unknown outcome, this shows whether the round is already counted.
                if tx.node(f"done/{me}-{round}") is None:
                    tx.put_node(f"done/{me}-{round}")
                    tx.update_node("count/all", {"n": tx.node("count/all").data["n"] + 1})
            break
        except (kakoi.ConnectionLost, kakoi.OutcomeUnknown):
            time.sleep(0.05)
"""


def test_eight_processes_lose_no_update_while_the_server_is_restarted_under_them(cluster, url):
    names, rounds = [f"writer{number}" for number in range(8)], 30
    with kakoi.open(url) as store:
        put(store, "count/all", {"n": 0})
        for name in names:
            store.create_branch(name)
        with ExitStack() as stack:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            commands = [[sys.executable, "-c", COUNTER, url, name, str(rounds)] for name in names]
            writers = [stack.enter_context(subprocess.Popen(each, **pipes)) for each in commands]
            assert all(writer.stdout.readline() for writer in writers)
            for writer in writers:
                stack.callback(writer.kill)
                writer.stdin.write(b"\n")
            followed = []
            for mode in ("immediate", "fast", "immediate"):
                arriving = store.follow(followed[-1] if followed else None, timeout=60)
                followed += [next(arriving) for _ in range(20)]
                cluster.stop(mode)
                cluster.start()
            assert [writer.wait() for writer in writers] == [0] * 8
        assert data_of(store, "count/all") == {"n": 8 * 20}
        assert [data_of(store, "count/all", name) for name in names] == [{"n": 10}] * 8
        followed += store.follow(followed[-1], timeout=0)
        assert len(followed) == len(set(followed)) == store.verify().versions == 1 + 8 * rounds


def test_the_servers_last_words_are_a_lost_connection_before_the_socket_closes(url, monkeypatch):
    with closing(psycopg.connect(url)) as doomed, pytest.raises(psycopg.Error) as last_words:
        doomed.execute("SELECT pg_terminate_backend(pg_backend_pid())")

    def fail_as_a_pipeline_does(*arguments, **options):
        error = psycopg.OperationalError("cannot exit pipeline mode")
        error.__context__ = last_words.value
        raise error

    with kakoi.open(url) as store:
        with monkeypatch.context() as patched, pytest.raises(kakoi.ConnectionLost):
            patched.setattr(psycopg.RawCursor, "execute", fail_as_a_pipeline_does)
            put(store, "a/1")
        assert put(store, "a/1")
