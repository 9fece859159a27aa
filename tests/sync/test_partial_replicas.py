"""Replicas that hold only some slices."""

import pytest

import kakoi
from tests.sync.replicas import bytes_of, contents, fill, memory, replica
from tests.writing import data_of, put, update


@pytest.fixture
def hub():
    with memory() as store:
        with store.transaction() as tx:
            tx.put_node("staff/bo", {"role": "dev"})
            tx.put_edge("staff/bo", "pay/known", "paid")
            tx.put_node("pay/known", {"amount": "CONFIDENTIAL"})
            tx.put_edge("pay/CONFIDENTIAL", "staff/bo")
            tx.put_group("pay/list", store.core.extend_with_leaf(store.core.init(), "CONFIDENTIAL"))
        yield store


def test_it_has_the_same_versions_and_no_byte_of_other_slices(hub, tmp_path):
    with kakoi.clone(hub, tmp_path / "site", slices=["staff"]) as site:
        put(hub, "pay/later", {"amount": "CONFIDENTIAL"})
        site.pull(hub)
        assert list(site.log()) == list(hub.log())
        assert site.verify() == (2, 2, 0)
        assert b"CONFIDENTIAL" not in bytes_of(tmp_path / "site")


def test_an_absent_slice_is_an_error_and_its_ends_are_ghosts(hub):
    now = replica(hub, "staff").snapshot()
    assert now.node("pay/known").is_ghost
    with pytest.raises(kakoi.AbsentSlice, match="'pay'"):
        list(now.nodes("pay"))


def test_it_commits_merges_and_pushes_its_own_slices(hub, place):
    with kakoi.clone(hub, place, slices="staff") as site:
        for round in range(3):
            update(site, "staff/bo", {"desk": round})
            put(site, f"notes/{round}")
            update(hub, "pay/known", {"amount": round})
            update(hub, "staff/bo", {"grade": round})
            site.pull(hub)
        site.push(hub)
        assert site.held_slices() == ["notes", "staff"]
        site.verify()
    assert data_of(hub, "staff/bo") == {"role": "dev", "desk": 2, "grade": 2}
    assert data_of(hub, "pay/known") == {"amount": 2}
    hub.verify()


def test_it_takes_further_slices_with_all_their_history(hub, place):
    hub.create_branch("plan")
    put(hub, "pay/plan", branch="plan")
    put(hub, "other/1")
    with kakoi.clone(hub, place, slices=["staff"]) as site:
        put(site, "staff/cy")
        update(hub, "pay/known", {"amount": 5})
        assert site.pull(hub, slices=["pay"]).changes == 5
        assert site.held_slices() == ["pay", "staff"]
        for rev in "main", "plan":
            assert contents(site, "pay", rev) == contents(hub, "pay", rev)
        assert len(list(site.history("pay/known"))) == 2
        site.verify()
        assert site.pull(hub, all_slices=True).changes == 1
        assert site.held_slices() is None
        site.verify()


def test_a_slice_is_taken_on_whole_or_not_at_all(hub, tmp_path):
    fill(hub, 12)
    site = replica(hub, "staff")
    hub.bundle(path := tmp_path / "bundle")
    whole = path.read_bytes()
    path.write_bytes(whole[:-10])
    with pytest.raises(kakoi.BadTransfer, match="cut short"):
        site.pull(path, slices=["big"])
    assert (site.held_slices(), site.verify().changes) == (["staff"], 2)
    path.write_bytes(whole)
    site.pull(path, slices=["big"])
    assert contents(site, "big") == contents(hub, "big")


def test_a_slice_is_not_taken_from_a_source_with_only_some_of_its_history(hub):
    stale = replica(hub)
    put(hub, "pay/later")
    site = replica(hub, "staff")
    with pytest.raises(kakoi.AbsentSlice, match="lacks changes to 'pay'"):
        site.pull(stale, slices=["pay"])
    assert (site.held_slices(), site.verify().changes) == (["staff"], 2)


def test_a_partial_replica_gives_only_what_it_holds(hub):
    site = replica(hub, "staff")
    assert replica(site).held_slices() == ["staff"]
    with pytest.raises(kakoi.AbsentSlice, match="does not have the slice 'pay'"):
        replica(site, "pay")
    whole = memory()
    for transfer in (lambda: whole.pull(site)), (lambda: site.push(whole)):
        with pytest.raises(kakoi.AbsentSlice, match="changes the slice 'pay'"):
            transfer()
    assert whole.verify().versions == 0


def test_two_stores_that_began_apart_exchange_only_the_slices_that_they_want(hub):
    lab = memory()
    put(lab, "samples/1", {"ph": 7})
    put(lab, "diary/1", {"mood": "private"})
    for round in range(2):
        lab.pull(hub, slices=["staff"])
        hub.pull(lab, slices=["samples"])
        assert lab.version() == hub.version()
        assert [contents(lab, s) for s in ("staff", "samples")] == [
            contents(hub, s) for s in ("staff", "samples")
        ]
        for store, ids in (lab, ["samples/2", "diary/2"]), (hub, ["staff/cy", "pay/cy"]):
            for id in ids:
                put(store, id, {"round": round})
    assert lab.held_slices() == ["diary", "samples", "staff"]
    assert hub.held_slices() == ["pay", "samples", "staff"]
    assert data_of(lab, "diary/1") == {"mood": "private"}
    assert lab.verify().versions and hub.verify().versions


def test_a_store_that_is_open_elsewhere_sees_that_it_became_partial(hub, store, place):
    with kakoi.open(place) as other:
        other.pull(hub, slices=["staff"])
    with pytest.raises(kakoi.AbsentSlice):
        list(store.snapshot().nodes("pay"))
