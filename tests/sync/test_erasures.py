"""Erasures travel, and what they erased does not come back."""

import pytest

import kakoi
from tests.sync.replicas import bytes_of, count_versions, fill, memory, replica
from tests.writing import data_of, put, update

SECRET = "TOP-SECRET-" * 20


@pytest.fixture
def hub(tmp_path):
    with kakoi.open(tmp_path / "hub") as store:
        with store.transaction() as tx:
            tx.put_node("staff/al", {"home": "kept"})
            tx.put_node("staff/bo", {"home": SECRET})
        yield store


def holds_secret(path):
    return b"TOP-SECRET" in bytes_of(path)


def group_of(store, *values):
    group = store.core.init()
    for value in values:
        group = store.core.extend_with_leaf(group, value)
    return group


@pytest.mark.parametrize("is_pull", [True, False])
def test_an_erasure_on_any_branch_clears_a_replicas_bytes(hub, tmp_path, is_pull):
    with kakoi.clone(hub, tmp_path / "site") as site:
        assert holds_secret(tmp_path / "site")
        hub.create_branch("gone")
        hub.erase("staff/bo", reason="request 17", branch="gone")
        hub.delete_branch("gone")
        assert (site.pull() if is_pull else hub.push(site)).versions == 1
        assert not holds_secret(tmp_path / "site")
        assert site.snapshot().node("staff/bo").is_erased
        assert data_of(site, "staff/al") == {"home": "kept"}
        site.verify()


def test_an_erasure_is_applied_where_the_merge_has_conflicts(hub, place):
    with kakoi.clone(hub, place) as site:
        update(site, "staff/al", {"home": "here"})
        update(hub, "staff/al", {"home": "there"})
        hub.erase("staff/bo", reason="request 17")
        with pytest.raises(kakoi.MergeConflict):
            site.pull(hub)
        assert site.snapshot().node("staff/bo").is_erased
        site.verify()


@pytest.mark.parametrize("by_bundle", [True, False])
def test_a_stale_replicas_edit_never_reaches_the_file(hub, tmp_path, monkeypatch, by_bundle):
    stale = replica(hub)
    with stale.transaction() as tx:
        tx.update_node("staff/bo", {"phone": SECRET})
        tx.update_node("staff/al", {"phone": "kept too"})
    stale.bundle(tmp_path / "bundle")
    hub.erase("staff/bo", reason="request 17")
    monkeypatch.setattr(hub.context.journal.storage, "scrub", pytest.fail)
    hub.pull(tmp_path / "bundle" if by_bundle else stale)
    assert not holds_secret(tmp_path / "hub")
    assert hub.snapshot().node("staff/bo") is None
    assert data_of(hub, "staff/al") == {"home": "kept", "phone": "kept too"}
    hub.verify()


def test_a_record_written_anew_after_its_erasure_travels(hub):
    site = replica(hub)
    hub.erase("staff/bo", reason="request 17")
    put(hub, "staff/bo", {"home": "new"})
    site.pull(hub)
    assert data_of(site, "staff/bo") == data_of(replica(hub), "staff/bo") == {"home": "new"}


def test_a_cut_transfer_leaves_no_blank_without_its_erasure(hub, tmp_path):
    fill(hub, 7, slice="before")
    put(hub, "staff/cy", {"home": SECRET})
    fill(hub, 12, slice="between")
    hub.erase("staff/cy", reason="request 17")
    fill(hub, 7, slice="after")
    hub.bundle(tmp_path / "whole")
    whole, kept = (tmp_path / "whole").read_bytes(), set()
    for cut in range(300_000, len(whole), 300_000):
        (tmp_path / "cut").write_bytes(whole[:cut])
        with memory() as site:
            with pytest.raises(kakoi.BadTransfer, match="cut short"):
                site.pull(tmp_path / "cut")
            kept.add(site.verify().versions)
    assert kept == {0, 7, 22}  # The blank is in version 10, and its erasure is version 22.


def test_an_erasure_during_a_transfer_goes_with_it(hub):
    fill(hub, 8)
    put(hub, "staff/cy", {"home": SECRET})
    sizes, erasures = [], []

    def erase_once(size):
        sizes.append(size)
        if len(sizes) == 3:
            erasures.append(hub.erase("staff/bo", "staff/cy", reason="request 17"))

    site = memory()
    site.pull(hub, progress=erase_once)
    assert site.version(erasures[0]) and site.verify() == hub.verify()
    assert [node.is_erased for node in site.snapshot().nodes("staff")] == [False, True, True]


def test_a_scrub_that_failed_is_done_by_the_next_pull(hub, tmp_path, monkeypatch):
    def locked():
        raise kakoi.LockTimeout("Locked.")

    with kakoi.clone(hub, tmp_path / "site") as site:
        hub.erase("staff/bo", reason="request 17")
        with monkeypatch.context() as patch, pytest.raises(kakoi.LockTimeout, match="old bytes"):
            patch.setattr(site.context.journal.storage, "scrub", locked)
            site.pull()
        assert holds_secret(tmp_path / "site")
        assert site.pull().moved == {"main": "fast-forward"}
        assert not holds_secret(tmp_path / "site")


def test_an_erasure_reaches_a_slice_that_is_taken_on_later(hub):
    site = replica(hub, "other")
    hub.erase("staff/bo", reason="request 17")
    site.pull(hub, slices=["staff"])
    assert site.snapshot("main~1").node("staff/bo").is_erased
    assert site.verify() == hub.verify()


def test_the_leaves_of_an_erased_group_go_and_do_not_come_back(hub, tmp_path):
    hub.erase("staff/bo", reason="request 17")
    with hub.transaction() as tx:
        tx.put_group("lists/1", group_of(hub, SECRET))
    stale = replica(hub)
    with stale.transaction() as tx:
        tx.put_group("lists/1", stale.core.extend_with_leaf(tx.group("lists/1"), SECRET + "2"))
    with kakoi.clone(hub, tmp_path / "site") as site:
        hub.erase("lists/1", reason="request 18")
        hub.pull(stale)
        site.pull()
        assert not holds_secret(tmp_path / "hub") and not holds_secret(tmp_path / "site")
        assert site.verify() == hub.verify()


def test_a_leaf_that_another_group_holds_goes_only_where_that_group_does(hub):
    with hub.transaction() as tx:
        tx.put_group("a/erased", group := group_of(hub, "shared"))
    with hub.transaction() as tx:
        tx.put_group("b/kept", group)
    hub.erase("a/erased", reason="request 17")
    site = replica(hub, "a")
    assert site.core.indication_of(group).is_erased
    site.pull(hub, slices=["b"])
    for store in site, replica(hub):
        assert store.core.indication_of(store.snapshot().group("b/kept")).data == "shared"
        store.verify()


def test_a_group_may_hold_a_leaf_that_was_erased_before(hub):
    with hub.transaction() as tx:
        tx.put_group("a/erased", group := group_of(hub, SECRET))
    hub.erase("a/erased", reason="request 17")
    with hub.transaction() as tx:
        tx.put_group("a/later", hub.core.extend_with_leaf(group, "new"))
    site = replica(hub)
    later = site.snapshot().group("a/later")
    assert [leaf.data for leaf in site.core.indications_of(later)] == ["new", None]
    assert count_versions(site) == site.verify().versions
