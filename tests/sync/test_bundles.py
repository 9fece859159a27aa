"""Transfers in files."""

import os

import pytest

import kakoi
from tests.sync.replicas import contents, memory, replica, steps_of
from tests.writing import put


@pytest.fixture
def hub():
    with memory() as store:
        store.tag("march", put(store, "staff/bo", {"role": "dev"}))
        put(store, "pay/bo", {"amount": "CONFIDENTIAL"})
        store.create_branch("plan")
        put(store, "staff/cy", branch="plan")
        yield store


@pytest.fixture
def path(tmp_path):
    return tmp_path / "carried.bundle"


def test_a_bundle_can_be_cloned_and_pulled_from_again_when_it_is_replaced(hub, path):
    done = hub.bundle(path)
    assert (done.versions, done.changes, done.size) == (3, 3, path.stat().st_size)
    site = replica(path)
    assert (site.branches(), site.tags()) == (hub.branches(), hub.tags())
    put(hub, "staff/di")
    hub.bundle(path)
    assert site.pull().versions == 1
    assert site.verify() == hub.verify()


def test_a_bundle_since_a_version_needs_that_version(hub, path):
    hub.bundle(path, branch="main")
    site = replica(path)
    assert list(site.branches()) == ["main"]
    put(hub, "staff/di")
    assert hub.bundle(path, since=site.version()).versions == 2
    with pytest.raises(kakoi.BadTransfer, match=f"follows {site.version().id[:12]}.* Pull that"):
        replica(path)
    site.pull()
    assert site.branches() == hub.branches()


def test_a_bundle_of_some_slices_holds_no_others(hub, path):
    hub.bundle(path, slices=["staff"])
    assert "CONFIDENTIAL" not in str(steps_of(path))
    assert contents(replica(path)) == contents(hub, "staff")
    with pytest.raises(kakoi.AbsentSlice, match="'pay'"):
        replica(path).bundle(path, slices=["pay"])


def test_a_bundle_overwrites_only_a_bundle(hub, path):
    path.write_text("precious")
    with pytest.raises(kakoi.AlreadyExists):
        hub.bundle(path)
    assert path.read_text() == "precious"


def test_a_bundle_that_fails_leaves_the_one_before(hub, path):
    hub.bundle(path)
    before = path.read_bytes()
    with pytest.raises(ZeroDivisionError):
        hub.bundle(path, since="march", progress=lambda size: 1 / 0)
    assert (os.listdir(path.parent), path.read_bytes()) == ([path.name], before)


def test_a_bundle_takes_no_push(hub, path):
    hub.bundle(path)
    with pytest.raises(kakoi.Unsupported, match="is a bundle"):
        hub.push(path)
