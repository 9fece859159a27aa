"""Proofs that one change is in the history of a version. Checking one needs no store.

A proof holds the change, its version's note, and the salts and digests that lead from them up to
the head's ID. Of the versions on the way it shows only heights and digests.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from kakoi.core import values
from kakoi.core.nodes import EMPTY, SALT_BYTES, digest_of
from kakoi.errors import InvalidProof, InvalidValue, NotFound
from kakoi.history import merkle
from kakoi.history.entries import BLANKED
from kakoi.history.journal import Journal
from kakoi.history.lineage import height_of
from kakoi.history.salts import puncture
from kakoi.history.versions import (
    Header,
    Note,
    Patch,
    chain,
    patches_of,
    skip_height,
)
from kakoi_storage.rows import Entry, VersionRow

FORMAT = "kakoi proof 1"
MAX_PROOF_BYTES = 80 * 1024 * 1024
"""Room for a record and a note of 16 MiB each, in hex."""

_LINKS = ("parent", "merged", "skip")


class Proved(NamedTuple):
    """What a proof shows."""

    entry: Entry
    note: Note
    version: bytes
    head: bytes


def prove(journal: Journal, id: str, version: VersionRow, head: VersionRow) -> str:
    """Return a proof, as JSON, that a version's change to a record is in the history of `head`."""
    (number, change), *_ = journal.storage.changes_to(id, version.position, version.position, 1)
    if change[1] >= BLANKED:
        raise NotFound(f"That change to {id!r} was erased, so it can no longer be proved.")
    header, patches = Header.of(version), patches_of(version)
    at = [patch.slice for patch in patches].index(id.partition("/")[0])
    patch, leaves = patches[at], [each.leaf(header.salt) for each in patches]
    index = number - (patch.first or 0)
    digests = merkle.change_digests(journal.entries(patch), patch.seeds)
    proof = {
        "format": FORMAT,
        "head": head.id,
        "change": {
            **dict(zip(("id", "kind", "ends", "body"), change, strict=False)),
            "salt": puncture(patch.seeds, index, patch.size)[0],
        },
        "patch": {
            "size": patch.size,
            "index": index,
            "path": merkle.path_to(digests, patch.size, index),
            "before": chain(header.salt, EMPTY.digest, leaves[:at]),
            "after": leaves[at + 1 :],
        },
        "version": {**_links(header), "note_salt": header.note_salt, "note": header.packed_note},
        "steps": [_step(step) for step in _way(journal, version, head)][::-1],
    }
    return json.dumps(proof, default=bytes.hex, separators=(",", ":")) + "\n"


def check(text: str | bytes) -> Proved:
    """Return what a proof shows. Raise InvalidProof unless its hashes lead to the head it names."""
    if not isinstance(text, str | bytes):
        raise InvalidValue(f"Give the text of the proof to check, not {text!r:.60}.")
    if len(text) > MAX_PROOF_BYTES:
        raise InvalidProof("This is no proof: it is larger than any proof can be.")
    try:
        proof = json.loads(text)
        if proof["format"] != FORMAT:
            raise InvalidProof(f"This proof has the unknown format {proof['format']!r:.40}.")
        entry, patches = _patches_from(proof)
        packed_note = bytes.fromhex(proof["version"]["note"])
        note_digest = merkle.value_digest(_salt(proof["version"]["note_salt"]), packed_note)
        reached = version = _id_from(proof["version"], patches, note_digest)
        for step in proof["steps"]:
            if reached.hex() not in (step[link] for link in _LINKS):
                raise InvalidProof("The proof does not hold: its steps do not join up.")
            reached = _id_from(step, _digest(step["patches"]), _digest(step["note_digest"]))
        if reached.hex() != proof["head"]:
            raise InvalidProof("The proof does not hold: it does not lead to the head it names.")
        return Proved(entry, Note._make(values.unpack(packed_note)), version, reached)
    except (*values.UNREADABLE, LookupError, AttributeError, RecursionError) as error:
        raise InvalidProof(f"This is no proof, or it is damaged ({error!r:.80}).") from None


def _way(journal: Journal, version: VersionRow, head: VersionRow) -> Iterator[VersionRow]:
    """Yield versions from `head` back to just after `version`. Each links to the next."""
    ancestry = journal.ancestry
    route = ancestry.route(version.position, head)
    if route is None:
        raise NotFound(f"{version.id.hex()[:12]} is not in the history of {head.id.hex()[:12]}.")
    merges = [(left, to) for left, to in route if ancestry.at(to).merged == left]
    current = head
    for merged, goal in [*reversed(merges), (None, version.position)]:
        while steps := height_of(current.position) - height_of(goal):
            yield current
            leap = height_of(current.position) - skip_height(height_of(current.position))
            current = ancestry.back(current, leap if leap <= steps else 1)
        if merged is not None:
            yield current
            current = ancestry.at(merged)


def _links(header: Header) -> dict[str, Any]:
    return {name: getattr(header, name) for name in ("salt", "height", *_LINKS)}


def _step(version: VersionRow) -> dict[str, Any]:
    header = Header.of(version)
    leaves = (patch.leaf(header.salt) for patch in patches_of(version))
    patches = chain(header.salt, EMPTY.digest, leaves)
    return {**_links(header), "patches": patches, "note_digest": header.note_digest}


def _patches_from(proof: Any) -> tuple[Entry, bytes]:
    """Return the proof's change, and the ID of the group of patch leaves that holds it."""
    change, place, salt = proof["change"], proof["patch"], _salt(proof["version"]["salt"])
    ends, body = (None if change[k] is None else bytes.fromhex(change[k]) for k in ("ends", "body"))
    entry = (change["id"], change["kind"], ends, body)
    (digest,) = merkle.change_digests([entry], [(0, 0, _salt(change["salt"]))])
    path = [list(map(_digest, siblings)) for siblings in place["path"]]
    root = merkle.root_from(digest, place["index"], path)
    leaf = Patch(change["id"].partition("/")[0], place["size"], root).leaf(salt)
    return entry, chain(salt, _digest(place["before"]), [leaf, *map(_digest, place["after"])])


def _id_from(step: Any, patches: bytes, note_digest: bytes) -> bytes:
    salt = _salt(step["salt"])
    merged, skip = (step[link] and _digest(step[link]) for link in ("merged", "skip"))
    commit_leaf = digest_of("commit", salt, step["height"], merged, skip, note_digest)
    return chain(salt, _digest(step["parent"]), [chain(salt, patches, [commit_leaf])])


def _salt(text: str) -> bytes:
    return _of_length(text, SALT_BYTES)


def _digest(text: str) -> bytes:
    return _of_length(text, 32)


def _of_length(text: str, length: int) -> bytes:
    # Hashed parts are joined end to end, so a length that could vary could move a boundary.
    found = bytes.fromhex(text)
    if len(found) != length:
        raise ValueError(f"{text[:70]} is not {length} bytes")
    return found
