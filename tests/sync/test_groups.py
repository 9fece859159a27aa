"""The core nodes of a group travel with it."""

import kakoi
from tests.sync.replicas import fill, memory, replica
from tests.writing import put


def keep(store, id, group):
    with store.transaction() as tx:
        tx.put_group(id, group)


def long_group(store, length):
    with store.core.batch():
        group = store.core.init()
        for number in range(length):
            group = store.core.extend_with_leaf(group, number)
    return group


def test_a_long_nested_group_arrives_whole_and_loose_nodes_stay(store):
    hub = memory()
    inner, loose = long_group(hub, 1500), hub.core.insert_leaf("in no group")
    keep(hub, "lists/1", outer := hub.core.extend(hub.core.init(), inner))
    hub.core.commit_transaction(inner, outer)
    keep(hub, "lists/empty", hub.core.init())
    store.pull(hub)
    arrived = store.core.indication_of(store.snapshot().group("lists/1"))
    assert [leaf.data for leaf in store.core.indications_of(arrived)] == list(range(1500))[::-1]
    assert not store.core.is_committed(outer)
    assert store.context.journal.shelf.find(loose.digest) is None
    assert store.verify().nodes == 3001


def test_what_a_group_shares_with_its_last_value_is_not_sent_again():
    hub = memory()
    keep(hub, "lists/1", group := long_group(hub, 300))
    site = replica(hub)
    keep(hub, "lists/1", hub.core.extend_except(group, hub.core.indications_of(group)[2]))
    assert site.pull(hub).size < 1000
    assert len(site.core.indications_of(site.snapshot().group("lists/1"))) == 299


def test_versions_that_a_group_leads_to_come_with_it(store):
    hub = memory()
    hub.create_branch("aside")
    first, second = (put(hub, f"aside/{n}", branch="aside", message=f"Aside {n}") for n in (1, 2))
    hub.delete_branch("aside")
    commit_leaf = hub.core.indication_of(hub.core.indication_of(second.branch))
    keep(hub, "lists/1", hub.core.extend(hub.core.extend(first.branch, commit_leaf), first.branch))
    fill(hub, 7)
    hub.push(store)
    version, leaf, _ = store.core.indications_of(store.snapshot().group("lists/1"))
    assert (version, leaf.data["message"]) == (first.branch, "Aside 2")
    assert store.verify() == hub.verify()


def test_a_partial_reader_of_a_bundle_gets_nodes_that_another_slice_shares(tmp_path):
    hub = memory()
    keep(hub, "a/1", group := long_group(hub, 3))
    keep(hub, "a/2", long_group(hub, 5))
    keep(hub, "b/1", group)
    hub.bundle(tmp_path / "bundle")
    with kakoi.clone(tmp_path / "bundle", ":memory:", slices=["b"]) as site:
        assert site.verify().nodes == 6
