import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import (
    Bundle,
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

import kakoi
from kakoi.core import Branch

paths = st.lists(st.integers(0, 2), min_size=1, max_size=3)


class Groups(RuleBasedStateMachine):
    """Holds each group to a list of the nodes that it indicates, oldest first."""

    groups = Bundle("groups")
    leaves = Bundle("leaves")
    nodes = st.one_of(leaves, groups)

    def __init__(self, place):
        super().__init__()
        self.place = place
        self.store = kakoi.open(place)
        self.lists, self.data, self.green = {}, {}, {}

    @property
    def core(self):
        return self.store.core

    def teardown(self):
        for group, expected in self.lists.items():
            assert self.core.indications_of(group) == expected[::-1]
            assert self.core.committed_onto(group) == self.green.get(group)
        assert all(self.core.node(leaf.id).data == data for leaf, data in self.data.items())
        self.store.verify()
        self.store.close()

    def made(self, group, expected):
        assert group not in self.lists
        assert not self.core.is_committed(group)
        assert self.core.indications_of(group) == expected[::-1]
        self.lists[group] = expected
        return group

    def split(self, group, data):
        items = self.lists[group]
        node = data.draw(st.sampled_from(items))
        at = len(items) - 1 - items[::-1].index(node)
        return items[:at], node, items[at + 1 :]

    def tree(self, node):
        if not isinstance(node, Branch):
            return node
        return [self.tree(inner) for inner in reversed(self.core.indications_of(node))]

    @initialize(target=groups)
    def init(self):
        self.lists[self.core.init()] = []
        return self.core.init()

    @rule(target=leaves, data=st.sampled_from(["a", "b", 1]))
    def insert_leaf(self, data):
        leaf = self.core.insert_leaf(data)
        assert leaf not in self.data
        self.data[leaf] = data
        return leaf

    @rule(target=groups, group=groups, added=st.lists(nodes, min_size=1, max_size=3))
    def extend(self, group, added):
        for node in added:
            longer = self.made(self.core.extend(group, node), [*self.lists[group], node])
            assert self.core.reduction_of(longer) == group
            assert self.core.indication_of(longer) == node
            group = longer
        return group

    @rule(target=groups, group=groups, new=nodes, data=st.data())
    def cut(self, group, new, data):
        if not self.lists[group]:
            with pytest.raises(kakoi.NotInGroup):
                self.core.extend_except(group, new)
            return group
        older, node, newer = self.split(group, data)
        results = [
            self.made(self.core.extend_until(group, node), newer),
            self.made(self.core.extend_except(group, node), older + newer),
            self.made(self.core.extend_replace(group, node, new), [*older, new, *newer]),
        ]
        return data.draw(st.sampled_from(results))

    @rule(target=groups, group=groups, other=groups)
    def subtract(self, group, other):
        kept = [node for node in self.lists[group] if node not in self.lists[other]]
        return self.made(self.core.extend_subtract(group, other), kept)

    @rule(onto=groups, group=groups)
    def commit(self, onto, group):
        assert self.core.commit_transaction(onto, group) == (group not in self.green)
        self.green.setdefault(group, onto)
        assert self.core.is_committed(group)

    @rule(root=groups, into=paths, moved=paths)
    def regroup(self, root, into, moved):
        tree = self.tree(root)

        def holder(path):
            found = tree
            for position in path[:-1]:
                found = found[position]
            return found, found[path[-1]]

        try:
            (into_list, target), (moved_list, mover) = holder(into), holder(moved)
        except (IndexError, TypeError):
            with pytest.raises((kakoi.NotInGroup, kakoi.InvalidValue)):
                self.core.group(root, into, moved)
            return
        assert self.tree(self.core.select(root, into)) == target
        if into[: len(moved)] == moved[: len(into)]:
            with pytest.raises(kakoi.InvalidValue):
                self.core.group(root, into, moved)
            return
        into_list[into[-1]] = [target, mover]
        del moved_list[moved[-1]]
        assert self.tree(self.core.group(root, into, moved)) == tree

    @rule()
    def reopen(self):
        self.store.close()
        self.store = kakoi.open(self.place)


def test_groups_agree_with_lists(new_place):
    run_state_machine_as_test(lambda: Groups(new_place()))


def group_of(core, *items):
    group = core.init()
    for item in items:
        group = (
            core.extend(group, item)
            if isinstance(item, Branch)
            else core.extend_with_leaf(group, item)
        )
    return group


def test_replacing_and_replacing_back_gives_a_third_branch(store):
    core = store.core
    a, b = core.insert_leaf("a"), core.insert_leaf("b")
    first = core.extend(core.init(), a)
    core.commit_transaction(core.init(), first)
    third = core.extend_replace(core.extend_replace(first, a, b), b, a)
    assert third != first
    assert (core.is_committed(first), core.is_committed(third)) == (True, False)


def test_an_edit_shares_the_untouched_tail(store):
    core = store.core
    tail = group_of(core, "a", "b")
    whole = core.extend_with_leaf(core.extend_with_leaf(tail, "c"), "d")
    _, c, *_ = core.indications_of(whole)
    assert core.reduction_of(core.extend_except(whole, c)) == tail
    assert core.reduction_of(core.reduction_of(core.extend_replace(whole, c, c))) == tail
    assert core.reduction_of(core.extend_subtract(whole, core.extend(core.init(), c))) == tail


def test_group_moves_a_node_from_one_nested_group_into_another(store):
    core = store.core
    root = group_of(core, group_of(core, "a", "b"), group_of(core, "c", "d"))
    root = core.group(root, [1, 1], [0, 0])
    paths = [0, 0], [1, 0], [1, 1, 0], [1, 1, 1]
    assert [core.select(root, path).data for path in paths] == ["b", "c", "d", "a"]


def test_a_failed_operation_writes_nothing(store):
    core = store.core
    group, stranger = group_of(core, "a"), kakoi.open(":memory:").core.insert_leaf("x")
    before = store.verify().nodes
    with pytest.raises(kakoi.NotInGroup):
        core.extend_until(group, stranger)
    with pytest.raises(kakoi.NotFound, match="not in this store"):
        core.extend(group, stranger)
    with pytest.raises(kakoi.InvalidValue):
        core.extend_with_leaf(stranger, "b")
    assert store.verify().nodes == before


def test_long_and_deep_groups_need_no_recursion():
    core, size = kakoi.open(":memory:").core, 3 * sys.getrecursionlimit()
    long = group_of(core, *range(size))
    assert len(core.indications_of(core.extend_except(long, core.select(long, [0])))) == size - 1
    deep = group_of(core, "x", "y")
    for _ in range(size):
        deep = core.extend(core.init(), deep)
    down = [0] * size
    assert core.select(core.group(deep, [*down, 0], [*down, 1]), [*down, 0, 1]).data == "y"


def test_one_of_many_threads_commits_a_branch(store):
    core = store.core
    branches = [group_of(core, number) for number in range(10)]
    with ThreadPoolExecutor(4) as pool:
        for branch in branches:
            wins = pool.map(core.commit_transaction, branches[:8], [branch] * 8)
            assert sum(wins) == 1


def test_one_of_many_processes_commits_a_branch(store, place):
    ids = [group_of(store.core, number).id for number in range(30)]
    program = """import sys, kakoi
core = kakoi.open(sys.argv[1]).core
print(sum(core.commit_transaction(core.init(), core.node(id)) for id in sys.argv[2:]))"""
    command = [sys.executable, "-c", program, place, *ids]
    racers = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    assert sum(int(racer.communicate()[0]) for racer in racers) == len(ids)


def test_a_version_is_a_committed_branch_whose_group_is_the_audit_trail(store):
    core, versions = store.core, []
    for message in ("one", "two"):
        with store.transaction(author="ana", message=message) as tx:
            tx.put_node("a/1", {"said": message})
            tx.put_node("b/1", {"said": message})
        versions.append(tx.version.branch)
    trail = [core.indications_of(changeset) for changeset in core.indications_of(versions[1])]
    assert [leaves[0].data["message"] for leaves in trail] == ["two", "one"]
    assert [leaf.data["slice"] for leaf in trail[0][1:]] == ["b", "a"]
    assert core.reduction_of(versions[1]) == core.committed_onto(versions[1]) == versions[0]
    assert core.reduction_of(versions[0]) == core.init()
    assert not core.commit_transaction(core.init(), versions[1])


def test_the_nodes_of_a_version_can_be_used_in_any_group(store, place):
    with store.transaction(message="one") as tx:
        tx.put_node("a/1")
    core, changeset = store.core, store.core.indication_of(tx.version.branch)
    mixed = core.extend(
        core.extend_with_leaf(tx.version.branch, "x"), core.indication_of(changeset)
    )
    assert core.commit_transaction(mixed, changeset)
    with kakoi.open(place) as again:
        commit_leaf, x, found = again.core.indications_of(again.core.node(mixed.id))
        assert (commit_leaf.data["message"], x.data, found) == ("one", "x", changeset)
        assert again.core.is_committed(found)
        again.verify()
