from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.graph import diff, spool
from kakoi.graph.ids import inferred_edge_id
from kakoi.history.state import State
from tests.writing import put

edge_lists = st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 2)), max_size=14)


def batch_of(nodes=None, edges=None):
    batch = kakoi.Batch("s")
    batch.kinds |= {"node"} if nodes is not None else {"edge"}
    for place, (name, value) in enumerate(nodes or ()):
        batch.add(kakoi.Node(f"s/{name}", None, {"v": value}), place)
    for target, weight in edges or ():
        ends = ("s/a",), (f"s/{target}",)
        batch.add(
            kakoi.Edge(inferred_edge_id("s", None, *ends), None, {"w": weight}, *ends),
            parallel=True,
        )
    return batch


def stored_edges(store):
    return Counter((edge.target[2:], edge.data["w"]) for edge in store.snapshot().edges("s"))


@given(edge_lists, edge_lists, st.booleans())
def test_parallel_edges_are_all_kept_and_only_those_that_differ_change(old, new, append):
    store = kakoi.open(":memory:")
    store.load(batch_of(edges=old))
    loaded = store.load(batch_of(edges=new), append=append)
    assert stored_edges(store) == (Counter(old) | Counter(new) if append else Counter(new))
    assert loaded.added + loaded.changed == (Counter(new) - Counter(old)).total()
    assert store.load(batch_of(edges=new[::-1]), append=append).version is None


def test_a_load_speaks_only_for_the_kinds_that_it_carries(store):
    store.load(batch_of(nodes=[("a", 1), ("b", 1)]))
    store.load(batch_of(edges=[("b", 1)]))
    loaded = store.load(batch_of(nodes=[("a", 2), ("c", 1)]))
    assert (loaded.added, loaded.removed, loaded.changed) == (1, 1, 1)
    assert store.snapshot().counts("s") == {"nodes": 2, "edges": 1, "groups": 0}


def test_a_repeated_id_or_one_that_an_edge_has_writes_nothing(store):
    with store.transaction() as tx:
        tx.put_edge("s/a", "s/b", id="s/e")
    with pytest.raises(kakoi.AlreadyExists, match="at 0 and at 2"):
        store.load(batch_of(nodes=[("a", 1), ("b", 1), ("a", 2)]))
    with pytest.raises(kakoi.AlreadyExists, match="taken by a stored edge"):
        store.load(batch_of(nodes=[("e", 1)]))
    assert store.version() == tx.version


def test_a_load_and_a_diff_that_outgrow_memory_give_the_same_records(store, monkeypatch):
    monkeypatch.setattr(spool, "_RUN_BYTES", 20_000)
    monkeypatch.setattr(diff, "_MOST_IDS_IN_MEMORY", 100)
    put(store, "s/gone")
    expected = {f"{number * 7919 % 1000}": number for number in range(1000)}
    store.load(batch_of(nodes=expected.items()))
    assert {node.name: node.data["v"] for node in store.snapshot().nodes("s")} == expected
    assert Counter(change.op for change in store.diff("main~1")) == {"added": 1000, "removed": 1}
    assert store.verify().changes == 1002


def test_a_scan_reads_about_as_many_rows_as_the_slice_holds_however_many_it_has_lost(
    store, monkeypatch
):
    for day in range(12):
        store.load(batch_of(nodes=[(f"{day}-{number}", 0) for number in range(600)]))
    read, records = [], State._records
    monkeypatch.setattr(
        State, "_records", lambda state, rows: read.extend(rows) or records(state, rows)
    )
    for back in range(12):
        read.clear()
        names = [node.name for node in store.snapshot(f"main~{back}").nodes("s")]
        assert names == sorted(f"{11 - back}-{number}" for number in range(600))
        assert len(read) <= 3 * 600
    store.verify()
