"""Random commits, branches, merges, reverts and erasures, held to a dict model at every version."""

import contextlib
import copy

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

import kakoi
from kakoi.history import rolls
from tests.graph.model import Erased, Model, as_model, ends_of, kind_of
from tests.values import identical

IDS = ["a/1", "a/2", "a/é\0/x", "a.b/1", "a.b/e"]
ids = st.sampled_from(IDS)
branches = st.sampled_from(["main", "x", "y"])
sides = st.sampled_from([None, "ours", "theirs"])
simple = st.sampled_from([1, 1.0, True, None, "", float("nan")])
data = st.dictionaries(
    st.sampled_from("fg"), simple | st.dictionaries(st.sampled_from("mn"), simple), max_size=2
)
edits = st.recursive(
    st.one_of(
        st.tuples(st.just("put"), ids, data, st.sampled_from([None, "t"]), st.none()),
        st.tuples(st.just("put"), ids, data, st.none(), st.tuples(ids, ids)),
        st.tuples(st.just("update"), ids, data),
        st.tuples(st.just("delete"), ids),
    ),
    lambda inner: st.tuples(st.just("savepoint"), st.lists(inner, max_size=2), st.booleans()),
    max_leaves=3,
)


class Undo(Exception):
    pass


def apply(tx, state, edit):
    match edit:
        case ["put", id, fields, type, ends]:
            kind = "edge" if ends else "node"
            is_taken = id in state and kind_of(state[id]) != kind
            with pytest.raises(kakoi.AlreadyExists) if is_taken else contextlib.nullcontext():
                tx.put_edge(*ends, type, fields, id=id) if ends else tx.put_node(id, fields, type)
                parts = {"kind": kind, "type": type, "data": fields, "ends": ends}
                state[id] = {name: part for name, part in parts.items() if part is not None}
        case ["update", id, fields] if isinstance(state.get(id), dict):
            getattr(tx, f"update_{kind_of(state[id])}")(id, fields)
            state[id] = {**state[id], "data": state[id]["data"] | fields}
        case ["delete", id] if id in state:
            getattr(tx, f"delete_{kind_of(state.pop(id))}")(id)
        case ["update" | "delete", id, *_] if id not in state:
            with pytest.raises(kakoi.NotFound):
                tx.update_node(id, {})
        case ["savepoint", inner, fails]:
            saved = dict(state)
            with contextlib.suppress(Undo), tx.savepoint():
                for each in inner:
                    apply(tx, state, each)
                if fails:
                    state.clear()
                    state.update(saved)
                    raise Undo


def assert_reads(view, state):
    assert identical({r.id: as_model(r) for r in view.records()}, state)
    assert [record.id for record in view.records()] == sorted(state)
    assert view.slices() == sorted({id.partition("/")[0] for id in state})
    for id in IDS:
        leaving = sorted(key for key, record in state.items() if ends_of(record)[:1] == (id,))
        entering = sorted(key for key, record in state.items() if ends_of(record)[1:] == (id,))
        assert [edge.id for edge in view.edges_from(id)] == leaving
        assert [edge.id for edge in view.edges_to(id)] == entering
        node = view.node(id)
        if id in state and kind_of(state[id]) == "node":
            assert identical(as_model(node), state[id])
        else:
            assert (node and node.is_ghost) == (True if leaving or entering else None)


class Graph(RuleBasedStateMachine):
    def __init__(self, place):
        super().__init__()
        self.place, self.store, self.model = place, kakoi.open(place), Model()
        self.resolved = {}
        for name in ("x", "y"):
            self.store.create_branch(name)
            self.model.heads[name] = None

    def some_version(self, choice):
        versions = [id for id in self.model.states if id]
        return versions[choice % len(versions)] if versions else None

    @rule(branch=branches, batch=st.lists(edits, min_size=1, max_size=3))
    def commit(self, branch, batch):
        parent = self.model.heads[branch]
        state = dict(self.model.states[parent])
        with self.store.transaction(branch=branch) as tx:
            for edit in copy.deepcopy(batch):
                apply(tx, state, edit)
            assert_reads(tx, state)
        assert (tx.version is None) == identical(state, self.model.states[parent])
        if tx.version:
            self.model.add(branch, tx.version.id, state, parent)

    @rule(branch=branches, id=ids, fields=data)
    def edit_one(self, branch, id, fields):
        is_live = isinstance(self.model.states[self.model.heads[branch]].get(id), dict)
        self.commit(
            branch, [("update", id, fields) if is_live else ("put", id, fields, None, None)]
        )

    @rule(branch=st.sampled_from("xy"), choice=st.integers(0, 99))
    def move_branch(self, branch, choice):
        if id := self.some_version(choice):
            self.store.delete_branch(branch)
            self.store.create_branch(branch, id)
            self.model.heads[branch] = id

    @rule(into=branches, other=branches, side=sides)
    def merge(self, into, other, side):
        self.merge_version(into, self.model.heads[other], side)

    @rule(side=st.sampled_from(["ours", "theirs"]), other=st.sampled_from("xy"))
    def criss_cross(self, side, other):
        old_main = self.model.heads["main"]
        self.merge("main", other, side)
        self.merge_version(other, old_main, side)

    def merge_version(self, into, theirs, side):
        model, ours = self.model, self.model.heads[into]
        if theirs is None:
            return
        if theirs in model.ancestors(ours):
            assert self.store.merge(theirs, into).version is None
        elif ours in model.ancestors(theirs):
            assert self.store.merge(theirs, into).version.id == theirs
            model.heads[into] = theirs
        else:
            base = model.base_state(model.bases([ours], [theirs]))
            state, conflicts = model.combine(base, ours, theirs, side)
            preview = self.store.merge(theirs, into, resolve=side, preview=True)
            assert [conflict.id for conflict in preview.conflicts] == conflicts
            with pytest.raises(kakoi.MergeConflict) if conflicts else contextlib.nullcontext():
                version = self.store.merge(theirs, into, resolve=side).version
                assert set(version.parents) == {ours, theirs}
                self.record(into, version, state)
                self.resolved[version.id] = model.combine(base, ours, theirs, None)[1]

    @rule(branch=branches, choice=st.integers(0, 99), side=sides)
    def revert(self, branch, choice, side):
        model, ours = self.model, self.model.heads[branch]
        if id := self.some_version(choice):
            state, conflicts = model.combine(model.live(id), ours, model.parents[id][0], side)
            with pytest.raises(kakoi.MergeConflict) if conflicts else contextlib.nullcontext():
                version = self.store.revert(id, branch=branch, resolve=side)
                if version:
                    self.record(branch, version, state)
                else:
                    live = {key: r for key, r in state.items() if not isinstance(r, Erased)}
                    assert identical(live, model.live(ours))

    def record(self, branch, version, state):
        """Add a merge or revert. It may keep or drop what is left of an erased record."""
        snapshot, first = (
            self.store.snapshot(version),
            self.model.states[self.first_parent(version)],
        )
        stubs = {id: r for id, r in first.items() if isinstance(r, Erased) and snapshot.get(id)}
        live = {id: record for id, record in state.items() if not isinstance(record, Erased)}
        parents = version.parents if version.parents else (None,)
        self.model.add(branch, version.id, stubs | live, *parents)

    def first_parent(self, version):
        return version.parents[0] if version.parents else None

    @rule(branch=branches, id=ids, really=st.integers(0, 2))
    def erase(self, branch, id, really):
        if really == 0 and any(id in state for state in self.model.states.values()):
            version = self.store.erase(id, reason="asked", branch=branch)
            self.model.erase(id)
            parent = self.model.heads[branch]
            state = {key: record for key, record in self.model.states[parent].items() if key != id}
            self.model.add(branch, version.id, state, parent)

    @rule()
    def reopen(self):
        self.store.close()
        self.store = kakoi.open(self.place)

    def teardown(self):
        model, store = self.model, self.store
        versions = [id for id in model.states if id]
        for id, other in zip(versions, versions[::-1], strict=True):
            assert_reads(store.snapshot(id), model.states[id])
            self.assert_diff(id, other)
        for head in filter(None, model.heads.values()):
            listed = [version.id for version in store.log(head)]
            assert sorted(listed) == sorted(filter(None, model.ancestors(head)))
            for at, id in enumerate(listed):
                assert set(listed[:at]).isdisjoint(model.parents[id])
            for id in IDS:
                self.assert_history(id, head)
        assert [version.id for version in store.follow(timeout=0)] == versions
        store.verify()
        store.close()

    def assert_diff(self, before, after):
        state = dict(self.model.states[before])
        for change in self.store.diff(before, after):
            old, new = (record and as_model(record) for record in (change.before, change.after))
            assert identical(state.pop(change.id, None), old)
            assert isinstance(old, Erased) or not identical(old, new)
            if new:
                state[change.id] = new
        assert identical(state, self.model.states[after])

    def assert_history(self, id, head):
        model = self.model
        credited = {change.version.id for change in self.store.history(id, head)}
        assert credited <= model.ancestors(head)
        for version in filter(None, model.ancestors(head)):
            now, *before = (model.states[v].get(id) for v in (version, *model.parents[version]))
            if not any(isinstance(record, Erased) for record in (now, *before)):
                is_edit = len(before) == 1 and not identical(now, before[0])
                assert (version in credited) == (is_edit or id in self.resolved.get(version, ()))
        if isinstance(record := model.states[head].get(id), dict):
            for field, version in self.store.blame(id, head).items():
                assert version.id in credited
                assert field in model.states[version.id][id]["data"]
                if not isinstance(record["data"][field], dict):
                    assert identical(
                        model.states[version.id][id]["data"][field], record["data"][field]
                    )
            assert identical(
                as_model(kakoi.check_proof(self.store.prove(id, head=head), head).record), record
            )


def test_every_version_agrees_with_a_dict_model(new_place, monkeypatch):
    monkeypatch.setattr(rolls, "FEWEST_DELETIONS", 1)
    steps = settings(stateful_step_count=40)
    run_state_machine_as_test(lambda: Graph(new_place()), settings=steps)
