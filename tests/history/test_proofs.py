import json

import pytest

import kakoi
from kakoi.history import checkpoints
from tests.writing import delete, put


def texts_in(value, path=()):
    """Yield the path of each scalar in parsed JSON."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from texts_in(item, (*path, key))
    else:
        yield path


@pytest.fixture
def busy(store):
    with store.transaction(author="ana", message="Load") as tx:
        for slice in ("audit", "people", "secrets"):
            for number in range(40):
                tx.put_node(f"{slice}/n{number}", {"name": f"name-{slice}-{number}"})
    store.create_branch("side")
    put(store, "people/side", {"n": 1}, branch="side", author="bo")
    with store.atomic():
        for number in range(12):
            put(store, "secrets/later", {"n": number}, author="someone-else", message="private")
            if number == 5:
                store.merge("side", author="merger")
    return store


def test_a_proof_is_checked_with_no_store_and_shows_no_other_record(busy):
    proof = busy.prove("people/n17")
    proven = kakoi.check_proof(proof, busy.version().id)
    assert (proven.record.data, proven.author) == ({"name": "name-people-17"}, "ana")
    for hidden in ("secrets", "audit", "n16", "name-people-18", "someone-else", "private"):
        assert hidden not in proof
        assert hidden.encode().hex() not in proof


def test_a_proof_follows_a_merge_to_the_version_that_made_the_change(busy):
    proven = kakoi.check_proof(busy.prove("people/side"), busy.version().id)
    assert (proven.version, proven.author) == (busy.version("side").id, "bo")


def test_a_deletion_can_be_proved_and_so_can_an_older_change(busy):
    delete(busy, "people/n1")
    assert kakoi.check_proof(busy.prove("people/n1")).record is None
    assert kakoi.check_proof(busy.prove("people/n1", "main~1")).record.id == "people/n1"


def test_a_change_outside_the_history_cannot_be_proved(busy):
    with pytest.raises(kakoi.NotFound, match="not in the history"):
        busy.prove("secrets/later", "main", head="side")
    with pytest.raises(kakoi.InvalidProof, match="leads to"):
        kakoi.check_proof(busy.prove("people/n1", head="side"), busy.version().id)


def test_a_proof_with_any_part_altered_does_not_hold(busy):
    proof = busy.prove("people/n17")
    for *steps, last in texts_in(json.loads(proof)):
        holder = altered = json.loads(proof)
        for step in steps:
            holder = holder[step]
        old = holder[last]
        if isinstance(old, str):
            holder[last] = old[:-1] + ("1" if old[-1] == "0" else "0")
        else:
            holder[last] = "00" * 32 if old is None else old + 1
        with pytest.raises(kakoi.InvalidProof):
            kakoi.check_proof(json.dumps(altered))


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", '{"format": "other"}', b"\xff", "[" * 100_000], ids=len
)
def test_what_is_no_proof_is_refused(text):
    with pytest.raises(kakoi.InvalidProof):
        kakoi.check_proof(text)


def test_a_proof_through_n_versions_has_logarithmically_many_steps():
    store = kakoi.open(":memory:")
    for number in range(1000):
        put(store, f"a/{number}")
    proofs = [store.prove(f"a/{number}") for number in range(0, 1000, 7)]
    assert all(kakoi.check_proof(proof, store.version().id) for proof in proofs)
    assert max(len(json.loads(proof)["steps"]) for proof in proofs) <= 3 * 10


@pytest.fixture
def key(tmp_path):
    return tmp_path / "key", checkpoints.new_key(tmp_path / "key")


def test_a_checkpoint_holds_while_the_history_only_grows(busy, key):
    checkpoint = busy.checkpoint(key[0], ["main", "side"])
    put(busy, "a/1")
    busy.merge("main", "side")
    assert busy.verify(checkpoint, public_key=key[1]) == busy.verify()


def test_a_checkpoint_detects_a_history_that_was_rewritten_or_cut_short(busy, key, new_place):
    busy.tag("v1")
    checkpoint = busy.checkpoint(key[0], ["side"])
    with kakoi.open(new_place()) as rewritten, pytest.raises(kakoi.CorruptStore, match="is gone"):
        rewritten.verify(checkpoint)
    busy.delete_tag("v1")
    with pytest.raises(kakoi.CorruptStore, match=r"'v1'.*the name is gone"):
        busy.verify(checkpoint)
    earlier = busy.version("side~1")
    busy.delete_branch("side")
    busy.create_branch("side", earlier)
    with pytest.raises(kakoi.CorruptStore, match=r"'side'.*moved"):
        busy.verify(checkpoint)


def test_a_checkpoint_that_was_altered_or_signed_by_another_key_is_refused(busy, key, tmp_path):
    checkpoint = busy.checkpoint(key[0])
    with pytest.raises(kakoi.InvalidProof, match="altered"):
        busy.verify(checkpoint.replace(busy.version().id, busy.version("main~1").id))
    with pytest.raises(kakoi.InvalidProof, match="another key"):
        busy.verify(checkpoint, public_key=checkpoints.new_key(tmp_path / "other"))
    with pytest.raises(kakoi.AlreadyExists):
        checkpoints.new_key(key[0])


def test_a_proof_credits_no_older_version_that_a_merge_happens_to_equal(store):
    put(store, "p/bo", {"a": 1, "b": 1})
    put(store, "p/bo", {"a": 2, "b": 2})
    store.create_branch("side")
    put(store, "p/bo", {"a": 1, "b": 2})
    put(store, "p/bo", {"a": 2, "b": 1}, branch="side")
    merged = store.merge("side").version
    assert kakoi.check_proof(store.prove("p/bo")).version == merged.id


def test_a_public_key_is_never_ignored_and_a_path_is_not_taken_for_its_text(store, key):
    checkpoint = store.checkpoint(key[0])
    for mistake in (
        lambda: store.verify(public_key=key[1]),
        lambda: store.verify(checkpoint, public_key=key[0]),
        lambda: store.verify(key[0]),
        lambda: kakoi.check_proof(key[0]),
    ):
        with pytest.raises(kakoi.InvalidValue):
            mistake()
