"""A second implementation of specs/format.md checks the vectors, and a store."""

import json
import sqlite3
from contextlib import closing
from hashlib import sha256, shake_128
from itertools import count
from pathlib import Path

import msgpack

import kakoi
from kakoi.core import json_values, values
from kakoi.graph.ids import inferred_edge_id
from tests.writing import put

VECTORS = json.loads((Path(__file__).parents[1] / "specs" / "vectors.json").read_text("utf-8"))


def hashed(*parts):
    return sha256(msgpack.packb(parts)).digest()


def unhex(text):
    return text and bytes.fromhex(text)


def salt_of(index, seeds):
    for first, level, seed in seeds:
        if first <= index < first + 16**level:
            for below in reversed(range(level)):
                child = (index - first) // 16**below % 16
                seed = shake_128(seed).digest(256)[16 * child : 16 * child + 16]
            return seed
    return None


def digests_of(changes, seeds):
    for index, (id, kind, ends, body) in enumerate(changes):
        value = body if kind > 8 else sha256(b"\1" + salt_of(index, seeds) + (body or b"")).digest()
        yield hashed("change", id, kind % 8, ends, value)


def root_of(digests):
    while len(digests) > 1:
        runs = (digests[at : at + 16] for at in range(0, len(digests), 16))
        digests = [sha256(b"\2" + b"".join(run)).digest() for run in runs]
    return digests[0]


def id_of(header, patches):
    salt, parent, height, merged, skip, note_salt, note = msgpack.unpackb(header)
    leaves = [hashed("patch", salt, *patch) for patch in patches]
    leaves += [
        hashed("commit", salt, height, merged, skip, sha256(b"\1" + note_salt + note).digest())
    ]
    changeset = hashed("empty")
    for leaf in leaves:
        changeset = hashed("branch", salt, changeset, leaf)
    return hashed("branch", salt, parent, changeset)


def test_values_and_ids_match_their_vectors():
    for vector in VECTORS["values"]:
        assert values.pack(json_values.from_json(vector["json"])).hex() == vector["bytes"]
        assert json_values.to_json(values.unpack(unhex(vector["bytes"]))) == vector["json"]
    *arguments, expected = VECTORS["inferred edge"].values()
    assert (
        inferred_edge_id(*arguments) == expected == f"people/e-{hashed(*arguments[1:]).hex()[:24]}"
    )


def test_core_nodes_match_their_vectors():
    empty, leaf, branch = VECTORS["nodes"].values()
    assert kakoi.open(":memory:").core.init().id == hashed("empty").hex() == empty
    assert hashed("leaf", unhex(leaf["salt"]), unhex(leaf["value"])).hex() == leaf["id"]
    assert hashed("branch", *map(unhex, (branch["salt"], empty, leaf["id"]))).hex() == branch["id"]


def test_the_page_gives_the_versions_of_the_vectors():
    for version in VECTORS["versions"]:
        for patch in version["patches"]:
            changes = [
                (c["id"], c["kind"], unhex(c["ends"]), unhex(c["body"])) for c in patch["changes"]
            ]
            digests = list(digests_of(changes, [(0, patch["level"], unhex(patch["seed"]))]))
            assert digests == [unhex(change["digest"]) for change in patch["changes"]]
            assert root_of(digests).hex() == patch["root"]
        patches = [(p["slice"], len(p["changes"]), unhex(p["root"])) for p in version["patches"]]
        assert id_of(unhex(version["header"]), patches).hex() == version["id"]


def test_kakoi_makes_the_versions_of_the_vectors(monkeypatch):
    assert make_versions(monkeypatch) == [version["id"] for version in VECTORS["versions"]]


def make_versions(monkeypatch, store=None):
    salts = (bytes([number]) * 16 for number in count(1))
    monkeypatch.setattr("kakoi.history.journal.new_salts", lambda count: salts)
    monkeypatch.setattr("kakoi.history.times.now", lambda: 1_772_366_400_000_000)
    store = store or kakoi.open(":memory:")
    with store.transaction(author="ana", message="Hire Bo", meta={"ticket": 17}) as tx:
        tx.put_node("people/bo", {"role": "dev"}, "person")
        tx.put_edge("people/bo", "teams/core", "member_of")
        tx.put_slice("teams", {"site": "Oslo"})
    with store.transaction(author="ana", time="2026-01-01T00:00Z") as tx:
        for number in range(17):
            tx.put_node(f"desks/{number:02}", count=number or None)
    with store.transaction(author="cy") as tx:
        tx.delete_node("people/bo")
    return [version.id for version in store.follow(timeout=0)]


def test_the_page_is_enough_to_check_a_file(tmp_path):
    with kakoi.open(tmp_path / "s") as store:
        with store.transaction() as tx:
            for number in range(300):
                tx.put_edge(f"a/{number}", "b/1", data={"n": number}, id=f"a/e{number}")
        store.create_branch("side")
        for number in range(9):
            put(store, f"b/{number}", branch=["main", "side"][number % 2])
        store.merge("side")
        store.erase("a/e77", reason="asked")
    with closing(sqlite3.connect(tmp_path / "s")) as db:
        versions = db.execute("SELECT id, header, patches FROM kakoi_versions").fetchall()
        sql = """SELECT id, kind, ends, body FROM kakoi_changes
            WHERE number >= ? ORDER BY number LIMIT ?"""
        for id, header, packed in versions:
            patches = [
                (slice, size, root_of(list(digests_of(db.execute(sql, (first, size)), seeds))))
                for slice, size, _, first, seeds in msgpack.unpackb(packed)
            ]
            assert id_of(header, patches) == id
    assert len(versions) == 12
