"""Clone, pull and push between stores."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import permutations

import pytest

import kakoi
from kakoi.sync.peers import StorePeer
from kakoi.sync.sender import Sender
from tests.sync.replicas import contents, count_versions, fill, memory, replica
from tests.writing import data_of, delete, put, update


@pytest.fixture
def hub():
    with memory() as store:
        put(store, "staff/bo", {"role": "dev", "desk": 1}, author="ana")
        yield store


@pytest.fixture
def questions(monkeypatch):
    """Give the list of how many versions each question to a peer has asked about."""
    asked, known = [], StorePeer.known
    monkeypatch.setattr(StorePeer, "known", lambda p, ids: asked.append(len(ids)) or known(p, ids))
    return asked


def commit_many(store, count, slice="log"):
    with store.atomic():
        for number in range(count):
            put(store, f"{slice}/{number}", {"n": number})


def test_a_clone_has_every_branch_tag_and_version(store, place, new_place):
    put(store, "staff/bo", {"role": "dev"})
    store.tag("v1")
    store.create_branch("plan")
    with store.transaction(branch="plan", author="cy", message="Plan", meta={"n": 1}) as tx:
        tx.put_edge("staff/bo", "teams/core", "in", {"since": 2026})
    delete(store, "staff/bo")
    with kakoi.clone(place, new_place()) as copy:
        assert (copy.branches(), copy.tags()) == (store.branches(), store.tags())
        assert contents(copy, rev="plan") == contents(store, rev="plan")
        assert [e.target for e in copy.snapshot("plan").edges_from("staff/bo")] == ["teams/core"]
        assert (copy.version("plan").author, copy.version("plan").meta) == ("cy", {"n": 1})
        assert copy.verify() == store.verify()
        assert copy.held_slices() is None


def test_a_clone_pulls_from_its_origin_and_pushes_to_it(store, place, new_place):
    with kakoi.clone(place, new_place()) as copy:
        put(store, "a/1")
        put(copy, "b/1")
        assert copy.pull().moved == {"main": "merged"}
        assert copy.push().moved == {"main": "fast-forward"}
        assert [node.id for node in contents(store)] == ["a/1", "b/1"]
        assert not copy.pull() and not copy.push()
        assert store.verify() == copy.verify()


def test_a_clone_never_overwrites_a_store(hub, store, place):
    mine = put(store, "mine/1")
    with pytest.raises(kakoi.AlreadyExists):
        kakoi.clone(hub, place)
    assert list(store.follow(timeout=0)) == [mine]


def test_a_clone_of_nothing_leaves_no_file(tmp_path):
    with pytest.raises(kakoi.NotAStore, match="no store at"):
        kakoi.clone(tmp_path / "absent", tmp_path / "copy")
    with pytest.raises(kakoi.NotAStore, match="folder does not exist"):
        kakoi.clone(memory(), tmp_path / "absent" / "copy")
    assert os.listdir(tmp_path) == []


def interrupt_after(limit):
    seen = []

    def progress(size):
        seen.append(size)
        if sum(seen) > limit:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_clone_has_no_file_of_its_name_and_resumes(hub, tmp_path):
    fill(hub, 20)
    with pytest.raises(KeyboardInterrupt):
        kakoi.clone(hub, tmp_path / "copy", progress=interrupt_after(1_500_000))
    assert os.listdir(tmp_path) == ["copy.partial"]
    with pytest.raises(kakoi.AlreadyExists, match="another source or slices"):
        kakoi.clone(hub, tmp_path / "copy", slices=["staff"])
    sizes = []
    with kakoi.clone(hub, tmp_path / "copy", progress=sizes.append) as copy:
        assert copy.verify() == hub.verify()
    assert sum(sizes) < 1_000_000
    assert os.listdir(tmp_path) == ["copy"]


@pytest.mark.parametrize("is_pull", [True, False])
def test_an_interrupted_transfer_moves_no_name_and_resumes(hub, store, is_pull):
    fill(hub, 20)

    def transfer(**options):
        return store.pull(hub, **options) if is_pull else hub.push(store, **options)

    with pytest.raises(KeyboardInterrupt):
        transfer(progress=interrupt_after(1_500_000))
    kept = store.verify().versions
    assert 0 < kept < 21 and store.version() is None
    rest = transfer()
    assert rest.versions == 21 - kept and rest.size < 101_000 * rest.versions
    assert store.version() == hub.version()


def test_only_missing_versions_travel_in_few_questions(hub, questions, monkeypatch):
    commit_many(hub, 300)
    hub.tag("old", "main~250")
    site = replica(hub)
    commit_many(site, 200, "mine")
    for number in range(3):
        put(hub, f"new/{number}")
    sent, put_version = [], Sender._put_version
    monkeypatch.setattr(Sender, "_put_version", lambda *given: sent.append(put_version(*given)))
    assert site.pull(hub).versions == len(sent) == 3
    assert len(questions) == 2
    assert site.push(hub).versions == len(sent) - 3 == 201


def test_the_size_of_a_pull_does_not_grow_with_the_history(questions):
    def cost(length):
        hub = memory()
        commit_many(hub, length)
        hub.tag("first", f"main~{length - 1}")
        site = replica(hub)
        commit_many(hub, 10, "new")
        return site.pull(hub).size

    assert cost(400) < 1.1 * cost(40)
    assert questions == [32, 32]


def test_a_pull_with_nothing_new_asks_no_question(hub, questions):
    site = replica(hub)
    put(site, "mine/1")
    assert site.pull(hub) == kakoi.Transfer()
    assert questions == []


def test_a_push_never_drops_versions(hub):
    site = replica(hub)
    theirs = put(hub, "a/1")
    put(site, "b/1")
    with pytest.raises(kakoi.StaleHead, match="Pull first"):
        site.push(hub)
    assert (hub.version(), count_versions(hub)) == (theirs, 2)


def test_a_commit_during_a_push_is_not_dropped(hub):
    site = replica(hub)
    site.create_branch("plan")
    put(site, "b/1")
    with pytest.raises(kakoi.StaleHead):
        site.push(hub, branch=None, progress=lambda size: put(hub, "a/1"))
    assert [node.id for node in contents(hub)] == ["a/1", "staff/bo"]
    assert list(hub.branches()) == ["main"]


def test_a_pull_inside_a_transaction_is_refused(hub):
    site = replica(hub)
    put(hub, "a/1")
    with site.transaction(), pytest.raises(kakoi.TransactionError):
        site.pull(hub)


def test_sites_that_push_at_once_lose_nothing(store, place):
    def contribute(name):
        with replica(place, name) as site:
            for number in range(5):
                put(site, f"{name}/{number}")
                while True:
                    with suppress(kakoi.StaleHead):
                        site.push()
                        break
                    site.pull()

    with ThreadPoolExecutor() as threads:
        list(threads.map(contribute, "abcd"))
    assert [node.id for node in contents(store)] == [f"{s}/{n}" for s in "abcd" for n in range(5)]
    store.verify()


def test_a_push_from_behind_changes_nothing(hub):
    site = replica(hub)
    ahead = put(hub, "a/1")
    assert not site.push(hub)
    assert hub.version() == ahead


def test_a_push_takes_only_its_branch_and_the_tags_in_it(hub):
    site = replica(hub)
    site.create_branch("secret")
    site.tag("hidden", put(site, "a/secret", branch="secret"))
    site.tag("shown", put(site, "a/1"))
    assert site.push(hub).moved == {"main": "fast-forward", "shown": "new"}
    assert count_versions(hub) == 2
    assert site.push(hub, branch=None).moved == {"secret": "new", "hidden": "new"}


def test_a_conflict_moves_no_name_until_it_is_resolved(hub):
    site = replica(hub)
    hub.tag("v2", update(hub, "staff/bo", {"role": "lead", "desk": 2}))
    mine = update(site, "staff/bo", {"role": "ops"})
    with pytest.raises(kakoi.MergeConflict) as raised:
        site.pull(hub)
    assert [(c.id, c.fields) for c in raised.value.conflicts] == [("staff/bo", (("role",),))]
    assert (site.version(), site.tags()) == (mine, {})
    done = site.pull(hub, resolve="ours", author="di", message="Keep ops")
    assert (done.versions, done.moved) == (0, {"main": "merged", "v2": "new"})
    assert data_of(site, "staff/bo") == {"role": "ops", "desk": 2}
    assert (site.version().author, site.version().message) == ("di", "Keep ops")


def test_other_branches_move_forward_but_are_merged_only_when_named(hub):
    for name in "ahead", "both":
        hub.create_branch(name)
    site = replica(hub)
    put(hub, "a/1", branch="ahead")
    put(hub, "a/2", branch="both")
    put(site, "a/3", branch="both")
    done = site.pull(hub)
    assert (done.moved, done.left) == ({"ahead": "fast-forward"}, {"both": "diverged"})
    assert site.pull(hub, branch="both").moved == {"both": "merged"}
    with pytest.raises(kakoi.UnknownRevision, match="no branch 'typo'"):
        site.pull(hub, branch="typo")


def test_a_tag_never_moves(hub):
    site = replica(hub)
    hub.tag("v1")
    hub.tag("plan")
    site.tag("v1", put(site, "a/1"))
    site.create_branch("plan")
    assert site.pull(hub).left == site.push(hub, branch=None).left
    assert site.pull(hub).left == {"plan": "differs", "v1": "differs"}
    assert hub.tags()["v1"] == hub.version("main~1") != site.tags()["v1"]


def test_replicas_that_merge_the_same_work_at_once_converge(hub):
    sites = [replica(hub) for _ in range(3)]
    for number, site in enumerate(sites):
        put(site, f"site/{number}")
    for _ in range(3):
        frozen = [replica(site) for site in sites]
        for a, b in permutations(range(3), 2):
            sites[a].pull(frozen[b])
    for _ in range(3):
        done = [a.pull(b) for a, b in permutations(sites, 2)]
    assert not any(done)
    assert len({site.version() for site in sites}) == 1


def test_two_that_pull_from_each_other_at_once_stop_making_merges(hub):
    a, b = replica(hub), replica(hub)
    put(a, "a/1")
    put(b, "b/1")
    for _ in range(2):
        old_a, old_b = replica(a), replica(b)
        assert a.pull(old_b).moved == b.pull(old_a).moved == {"main": "merged"}
    assert a.version() == b.version()


def test_the_largest_record_travels(hub):
    data = {"blob": os.urandom(16 * 1024 * 1024 - 20)}
    put(hub, "big/1", data)
    assert data_of(replica(hub), "big/1") == data


def test_keep_pulling_gives_each_pull_that_brings_something(hub):
    site = memory()
    pulls = site.keep_pulling(hub, interval=0)
    assert next(pulls).versions == 1
    put(hub, "a/1")
    put(hub, "a/2")
    assert next(pulls).versions == 2
    assert site.version() == hub.version()


def test_remotes_are_remembered_without_secrets(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.add_remote("lab", "lab.kakoi")
    store.add_remote("db", "postgresql://ana:hunter2@localhost/shop?password=hunter2")
    for url in "http://ana:hunter2@localhost", "http://localhost/?token=hunter2", "http://[hunter2":
        with pytest.raises(kakoi.InvalidValue) as raised:
            store.add_remote("web", url)
        assert "hunter2" not in str(raised.value)
    assert store.remotes() == {
        "db": "postgresql://ana@localhost/shop",
        "lab": str(tmp_path / "lab.kakoi"),
    }


def test_the_default_remote_is_origin_or_the_only_one(tmp_path):
    store = memory()
    with kakoi.open(tmp_path / "lab") as lab:
        put(lab, "a/1")
    with pytest.raises(kakoi.NotFound, match="has no remote"):
        store.pull()
    store.add_remote("lab", tmp_path / "lab")
    assert store.pull().versions == 1
    store.add_remote("other", tmp_path / "other")
    with pytest.raises(kakoi.NotFound, match="lab, other"):
        store.push()
    assert not store.push("lab")
    with pytest.raises(kakoi.AlreadyExists):
        store.add_remote("lab", "elsewhere")
    store.remove_remote("other")
    assert list(store.remotes()) == ["lab"]
