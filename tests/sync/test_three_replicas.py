"""Three replicas, one of them partial, that commit, merge, erase and sync in any order."""

import tempfile
from contextlib import nullcontext, suppress
from itertools import count, permutations
from pathlib import Path

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from kakoi import AbsentSlice, MergeConflict, NotFound, StaleHead, UnknownRevision
from tests.sync.replicas import contents, memory, replica

WHOLE, PARTIAL = ("east", "west"), "field"
IDS = ["a/1", "a/2", "a/edge", "a/group", "b/1", "b/edge", "b/group"]

sites = st.sampled_from([*WHOLE, PARTIAL])
pairs = st.sampled_from(list(permutations([*WHOLE, PARTIAL], 2)))
ids = st.sampled_from(IDS)
branches = st.sampled_from(["main", "main", "side"])
sides = st.sampled_from(["ours", "theirs", None])


class Replicas(RuleBasedStateMachine):
    """The model is a list of all writes, each with the erasures that its site had heard of."""

    def __init__(self):
        super().__init__()
        self.stores, self.writes, self.erasures, self.marks = {}, [], [], count()

    @initialize(began_apart=st.booleans())
    def start(self, began_apart):
        self.stores["east"] = east = memory()
        self.write("east", "a/1", "main")
        self.write("east", "b/1", "main")
        self.stores["west"] = memory() if began_apart else replica(east)
        self.stores[PARTIAL] = replica(east, "a")
        for store in self.stores.values():
            store.create_branch("side")

    @rule(site=sites, id=ids, branch=branches, field=st.sampled_from("xy"))
    def write(self, site, id, branch, field="x"):
        store, id, mark = self.stores[site], within(site, id), next(self.marks)
        with store.transaction(branch=branch, author=site) as tx:
            old = tx.get(id)
            data = (old.data if old else {}) | {field: mark}
            if id.endswith("edge"):
                tx.put_edge("a/1", "b/1", id=id, data=data)
            elif id.endswith("group"):
                base = tx.group(id) if old and not old.is_erased else store.core.init()
                tx.put_group(id, store.core.extend_with_leaf(base, mark), data)
            else:
                tx.put_node(id, data)
        heard = {erasure for _, erasure in self.erasures if has(store, erasure)}
        self.writes.append((id, field, mark, tx.version, heard))

    @rule(site=sites, id=ids, branch=branches)
    def delete(self, site, id, branch):
        with self.stores[site].transaction(branch=branch) as tx:
            tx.delete(within(site, id))

    @rule(site=sites, id=ids, branch=branches)
    def erase(self, site, id, branch):
        with suppress(NotFound):
            id = within(site, id)
            self.erasures.append((id, self.stores[site].erase(id, reason="asked", branch=branch)))

    @rule(site=sites, side=sides)
    def merge(self, site, side):
        with suppress(MergeConflict), allowing_for([site]):
            self.stores[site].merge("side", resolve=side)

    @rule(pair=pairs, side=sides, branch=branches)
    def pull(self, pair, side, branch):
        with suppress(MergeConflict), allowing_for(pair):
            self.stores[pair[0]].pull(self.stores[pair[1]], branch=branch, resolve=side)

    @rule(pair=pairs, branch=branches)
    def push(self, pair, branch):
        sender, target = (self.stores[site] for site in pair)
        before = set(target.log(branch))
        with suppress(StaleHead), allowing_for(pair):
            sender.push(target, branch=branch)
            assert set(sender.log(branch)) <= set(target.log(branch))
        assert before <= set(target.log(branch))

    @rule(pair=pairs, side=sides)
    def carry_a_bundle(self, pair, side):
        with tempfile.TemporaryDirectory() as folder, suppress(MergeConflict), allowing_for(pair):
            self.stores[pair[1]].bundle(path := Path(folder, "bundle"))
            self.stores[pair[0]].pull(path, resolve=side)

    def teardown(self):
        if not self.stores:
            return
        for store in self.stores.values():
            store.verify()
        assert any(not self.sync_all() for _ in range(5)), "the replicas go on making merges"
        east, west, field = (self.stores[site] for site in (*WHOLE, PARTIAL))
        assert east.branches() == west.branches() == field.branches()
        for branch in "main", "side":
            assert contents(east, None, branch) == contents(west, None, branch)
            assert contents(east, "a", branch) == contents(field, None, branch)
        for site, store in self.stores.items():
            self.check_writes(store, site)
        field.pull(west, all_slices=True)
        self.check_writes(field, "east")
        assert contents(field) == contents(east)
        for store in self.stores.values():
            store.verify()
            store.close()

    def sync_all(self):
        """Have each pull from each, and return whether anything changed."""
        changed = False
        for pair in permutations(self.stores, 2):
            for branch in "main", "side":
                with allowing_for(pair):
                    puller, source = (self.stores[site] for site in pair)
                    changed |= bool(puller.pull(source, branch=branch, resolve="ours"))
        return changed

    def check_writes(self, store, site):
        """Each write is there to be read, unless an erasure that it had not heard of covers it."""
        for id, field, mark, version, heard in self.writes:
            if within(site, id) == id:
                then = store.snapshot(version)
                is_covered = any(of == id and by not in heard for of, by in self.erasures)
                assert then.get(id).is_erased == is_covered
                assert then.get(id).data.get(field) == (None if is_covered else mark)
                if id.endswith("group"):
                    leaf = store.core.indication_of(then.group(id))
                    assert leaf.data == (None if is_covered else mark)


def within(site, id):
    return "a" + id[1:] if site == PARTIAL else id


def allowing_for(sites):
    """A partial replica can neither pass on nor merge changes that it does not hold."""
    return suppress(AbsentSlice) if PARTIAL in sites else nullcontext()


def has(store, version):
    with suppress(UnknownRevision):
        return bool(store.version(version))
    return False


TestReplicasEndEqualAndSound = Replicas.TestCase
