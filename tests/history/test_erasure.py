import sqlite3
from contextlib import closing
from hashlib import sha256
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.history import salts
from kakoi.history.erasure import every_change_to
from kakoi.history.versions import patches_of
from tests.writing import data_of, put, update


def fill(store):
    with store.transaction() as tx:
        for number in range(600):
            tx.put_node(f"p/{number}", {"name": f"first-secret-{number}-"}, type=f"type-{number}-")
        tx.put_edge("p/77", "t/core", "secret-type", {"note": "edge-secret"}, id="p/e")
    store.create_branch("side")
    update(store, "p/77", {"name": "second-secret", "scan": "long-secret " * 2000})
    update(store, "p/77", {"name": "branch-secret"}, branch="side")
    return store


def bytes_in(folder):
    return b"".join(path.read_bytes() for path in folder.iterdir())


def test_erased_data_is_gone_from_the_file_and_its_wal_while_others_have_it_open(tmp_path):
    with fill(kakoi.open(tmp_path / "s")) as store, kakoi.open(tmp_path / "s") as other:
        secrets = [
            b"first-secret-77-",
            b"type-77-",
            b"second-secret",
            b"long-secret",
            b"branch-secret",
        ]
        secrets += [b"edge-secret", b"secret-type"]
        assert all(secret in bytes_in(tmp_path) for secret in secrets)
        assert other.snapshot().node("p/77")
        store.erase("p/77", "p/e", reason="request 17")
        assert [secret for secret in secrets if secret in bytes_in(tmp_path)] == []
        assert b"first-secret-78-" in bytes_in(tmp_path)


def test_a_guess_at_an_erased_value_cannot_be_confirmed_from_the_bytes_that_are_left(tmp_path):
    with kakoi.open(tmp_path / "s") as store:
        with store.transaction() as tx:
            for number in range(20):
                tx.put_node(f"p/{number:02}", {"ill": True})
        storage = store.context.journal.storage
        ((_, (*_, guess, _)),) = every_change_to(storage, "p/03")
        ((_, _, root_seed),) = patches_of(tx.version.row)[0].seeds

        def confirms(data):
            """Try each 16 bytes of the file as the salt, and as a seed one or two levels up."""
            for seed in {data[at : at + 16] for at in range(len(data))}:
                for level in range(3):
                    salt = next(islice(salts.salts_of([(0, level, seed)]), 3 if level else 0, None))
                    if sha256(b"\x01" + salt + guess).digest() == digest:
                        return True
            return False

        store.erase("p/03", reason="asked")
        digest = list(every_change_to(storage, "p/03"))[-1][1][3]
        assert confirms(root_seed)
        assert not confirms(bytes_in(tmp_path))


def test_ids_and_other_proofs_hold_and_old_reads_show_the_record_as_erased(store):
    before = list(fill(store).log())
    proof = store.prove("p/78")
    erasure = store.erase("p/77", reason="request 17", author="dpo")
    assert list(store.log()) == [erasure, *before]
    assert (erasure.author, erasure.message) == ("dpo", "request 17")
    assert store.prove("p/78", head="main~1") == proof
    for rev in ("main~1", "main~2", "side"):
        node = store.snapshot(rev).node("p/77")
        assert (node.is_erased, node.type, node.data) == (True, None, {})
    assert store.snapshot().node("p/77").is_ghost
    assert [c.op for c in store.history("p/77")] == ["removed", "changed", "added"]
    store.verify()


def test_an_erased_value_cannot_be_restored_reverted_or_proved(store):
    fill(store).erase("p/77", reason="asked")
    assert store.revert("main") is None
    with pytest.raises(kakoi.InvalidValue, match="erased"):
        store.restore("p/77", "main~1")
    with pytest.raises(kakoi.NotFound, match="erased"):
        store.prove("p/77", "main~1")


def test_a_record_can_be_written_anew_on_any_branch_and_erased_again(store):
    fill(store).erase("p/77", reason="asked")
    put(store, "p/77", {"name": "back"}, branch="side")
    store.verify()
    store.merge("side")
    assert data_of(store, "p/77") == {"name": "back"}
    store.erase("p/77", reason="asked again")
    assert store.snapshot("side").node("p/77").is_erased
    store.verify()


def test_erasing_a_group_blanks_the_leaves_that_no_other_group_holds(tmp_path):
    with kakoi.open(tmp_path / "s") as store:
        core = store.core
        shared = core.extend_with_leaf(core.init(), "shared")
        with store.transaction() as tx:
            tx.put_group("g/kept", shared)
            tx.put_group("g/gone", gone := core.extend_with_leaf(shared, "leaf-secret"))
        store.erase("g/gone", reason="asked")
        assert [leaf.data for leaf in core.indications_of(gone)] == [None, "shared"]
        assert b"leaf-secret" not in bytes_in(tmp_path)
        store.verify()


def test_an_erasure_needs_a_record_and_a_reason(store):
    put(store, "p/1")
    with pytest.raises(kakoi.NotFound):
        store.erase("p/1", "p/2", reason="asked")
    with pytest.raises(kakoi.InvalidValue):
        store.erase("p/1", reason=" ")
    assert data_of(store, "p/1") == {}


@given(st.integers(1, 300), st.lists(st.integers(0, 299), max_size=5))
def test_puncturing_keeps_every_other_salt(count, indexes):
    seeds = [(0, salts.levels_over(count), bytes(16))]
    expected = list(islice(salts.salts_of(seeds), count))
    assert len(set(expected)) == count
    for index in (index % count for index in indexes):
        salt, seeds = salts.puncture(seeds, index, count)
        assert salt == expected[index]
        expected[index] = None
        assert list(islice(salts.salts_of(seeds), count)) == expected


def test_an_erasure_in_an_atomic_block_leaves_the_file_when_the_block_ends(tmp_path):
    with fill(kakoi.open(tmp_path / "s")) as store:
        with store.atomic():
            store.erase("p/77", reason="asked")
        assert b"second-secret" not in bytes_in(tmp_path)


def test_erasing_a_slices_attributes_is_refused_with_the_reason(store):
    with store.transaction() as tx:
        tx.put_slice("p", {"owner": "Bo"})
    with pytest.raises(kakoi.Unsupported, match="attributes cannot be erased"):
        store.erase("p/", reason="asked")


def test_a_limited_view_cannot_back_up_the_slices_that_it_hides(store, tmp_path):
    put(store, "p/1")
    with pytest.raises(kakoi.AbsentSlice):
        store.limited_to(["q"]).backup(tmp_path / "copy")
    assert not (tmp_path / "copy").exists()


def test_a_long_read_puts_off_the_rewrite_and_the_error_says_so(tmp_path):
    with fill(kakoi.open(tmp_path / "s", timeout=0.05)) as store:
        with closing(sqlite3.connect(tmp_path / "s")) as reader:
            reader.executescript("BEGIN; SELECT count(*) FROM kakoi_changes")
            with pytest.raises(kakoi.LockTimeout, match=r"is committed.*only be reading"):
                store.erase("p/77", reason="request 17")
        assert store.scrub()
        assert b"first-secret-77-" not in bytes_in(tmp_path)
