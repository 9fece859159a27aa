import subprocess
import sys
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from tests.writing import data_of, put


def test_each_form_of_rev_names_its_version(store):
    one, two = (put(store, "a/1", {"n": n}, time=f"2026-03-0{2 * n}T12:00Z") for n in (1, 2))
    store.tag("v1", one)
    store.create_branch("side/x", "v1")
    side = put(store, "a/2", branch="side/x")
    merged = store.merge("side/x").version
    revs = {
        one: ["v1", one.id, one.id[:8].upper(), "main~2", "HEAD^^", "side/x~", "main^2~1"],
        two: [two, "main~1", "main@2026-03-04T12:00Z", "@{2026-03-06}", date(2026, 3, 6)],
        side: ["main^2", "side/x~0"],
        merged: ["main", "HEAD", datetime.now(UTC)],
        None: ["main~3", "main@2026-01-01"],
    }
    for version, names in revs.items():
        assert [store.version(name) for name in names] == [version] * len(names)


@pytest.mark.parametrize(
    "rev", ["", "nope", "abc", "0" * 64, "main~2", "main~x", "main^2", "main@noon", 3, "\ud800"]
)
def test_a_rev_that_names_nothing_is_refused(store, rev):
    put(store, "a/1")
    with pytest.raises(kakoi.UnknownRevision):
        store.snapshot(rev)


@pytest.mark.parametrize("name", ["", "a b", "a~1", "a@b", "-a", "a..b", "HEAD", "f" * 64, "a\0"])
def test_a_name_that_could_be_read_as_another_rev_is_refused(store, name):
    with pytest.raises(kakoi.InvalidId):
        store.create_branch(name)


def test_names_are_unique_and_a_version_outlives_its_name(store):
    put(store, "a/1")
    store.create_branch("plan")
    with pytest.raises(kakoi.AlreadyExists, match="branch named 'plan'"):
        store.tag("plan")
    version = put(store, "a/2", {"n": 1}, branch="plan")
    store.delete_branch("plan")
    assert (list(store.branches()), data_of(store, "a/2", version.id)) == (["main"], {"n": 1})
    with pytest.raises(kakoi.NotFound):
        store.delete_branch("plan")


@given(st.lists(st.integers(1, 9), max_size=12))
def test_as_of_gives_the_newest_version_not_dated_later_however_it_was_backfilled(days):
    store = kakoi.open(":memory:")
    versions = [put(store, f"a/{n}", time=date(2026, 1, day)) for n, day in enumerate(days)]
    for asked in range(1, 10):
        early = [version for version, day in zip(versions, days, strict=True) if day <= asked]
        assert store.version(date(2026, 1, asked)) == (early[-1] if early else None)


def test_log_filters_by_author_time_slice_and_metadata(store):
    one = put(store, "a/1", author="ana", time="2026-01-01", meta={"ticket": 1})
    two = put(store, "b/1", author="bo", time="2026-02-01", meta={"ticket": True})
    assert list(store.log(author="ana")) == list(store.log(meta={"ticket": 1})) == [one]
    assert list(store.log(until="2026-01-01")) == list(store.log(slice="a")) == [one]
    noon = put(store, "c/1", time="2025-06-01T12:00")
    assert list(store.log(until="2025-06-01")) == list(store.log(f"{two.id}..")) == [noon]
    assert list(store.log(since="2026-01-02")) == list(store.log(two, limit=1)) == [two]


def test_follow_yields_each_version_once_from_another_process_and_resumes(store, place):
    start = put(store, "a/start")
    store.create_branch("side")
    program = """import sys, kakoi
store = kakoi.open(sys.argv[1])
for n in range(20):
    with store.transaction(message=str(n), branch=["main", "side"][n % 2]) as tx:
        tx.put_node(f"a/{n}")"""
    arriving = store.follow(after=start, timeout=60)
    with subprocess.Popen([sys.executable, "-c", program, place]):
        seen = [next(arriving) for _ in range(10)]
    with kakoi.open(place) as restarted:
        seen += restarted.follow(after=seen[-1].id, timeout=0)
    assert [version.message for version in seen] == list(map(str, range(20)))


@pytest.mark.parametrize(
    "write",
    [
        lambda store, seen: put(store, "a/2", expect=seen),
        lambda store, seen: store.load(kakoi.Batch("a"), expect=seen),
        lambda store, seen: store.merge("main", expect=seen),
        lambda store, seen: store.revert("main", expect=seen),
        lambda store, seen: store.restore("a/1", "main~1", expect=seen),
    ],
)
def test_expect_checks_a_snapshot_that_was_read_from_an_empty_store(store, write):
    seen = store.snapshot()
    head = put(store, "a/1", expect=seen)
    with pytest.raises(kakoi.StaleHead, match=f"at {head.id[:12]}, not empty as expected"):
        write(store, seen)
    assert store.version() == head
    write(store, None)


def test_a_what_if_is_never_taken_for_the_version_under_its_changes(store):
    put(store, "a/1")
    draft = store.snapshot().what_if()
    assert store.version(draft) == store.version()
    draft.put_node("a/2")
    for use in store.merge, store.snapshot, lambda rev: store.create_branch("plan", rev):
        with pytest.raises(kakoi.UnknownRevision, match="what-if"):
            use(draft)
    assert put(store, "a/2", expect=draft)


def test_a_date_given_as_a_name_is_told_how_to_be_a_rev(store):
    with pytest.raises(kakoi.UnknownRevision, match="write main@2026-03-01"):
        store.snapshot("2026-03-01")


def test_names_are_listed_while_another_writer_deletes_one(store, monkeypatch):
    first = put(store, "a/1")
    store.create_branch("plan")
    names = store.context.journal.names
    listed = names.all
    monkeypatch.setattr(names, "all", lambda kind: [listed(kind), store.delete_branch("plan")][0])
    assert store.branches() == {"main": first}


def test_log_takes_any_limit_and_follow_refuses_a_time_out_that_is_no_number(store):
    first = put(store, "a/1")
    assert list(store.log(limit=10**30)) == [first]
    for timeout in "1", float("nan"):
        with pytest.raises(kakoi.InvalidValue, match="seconds"):
            store.follow(timeout=timeout)
