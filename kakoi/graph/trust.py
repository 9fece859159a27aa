"""Proofs and erasure, in terms of records."""

from dataclasses import dataclass
from datetime import datetime

from kakoi.core.values import Value
from kakoi.errors import InvalidProof, InvalidValue, NotFound, Unsupported
from kakoi.graph import codec
from kakoi.graph.audit import history
from kakoi.graph.context import Context
from kakoi.graph.editor import by_slice
from kakoi.graph.ids import check_any_id, check_id, slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import Record
from kakoi.history import erasure, proofs
from kakoi.history.entries import ERASURE, RECORD_KINDS
from kakoi.history.journal import Stamp
from kakoi.history.lineage import LAST_POSITION
from kakoi.history.times import from_microseconds
from kakoi.history.versions import Version
from kakoi_storage.rows import Placed, VersionRow


@dataclass(frozen=True, slots=True)
class Proven:
    """What a proof shows: that in the history of `head`, `version` made a record so."""

    id: str
    record: Record | None
    """The record as that version left it, or None if it deleted it."""
    version: str
    head: str
    author: str
    message: str
    time: datetime
    recorded: datetime
    meta: dict[str, Value]


def prove(at: Reader, id: str, head: VersionRow) -> str:
    """Return a proof that the last change to a record, as of `at`, is in the history of `head`."""
    at.require(slice_of(check_id(id)))
    last = at.state.last_change(id)
    if last is None:
        raise NotFound(f"Nothing changes {id!r} up to that version, so there is nothing to prove.")
    versions = _carriers(at, last)
    if len(versions) > 1:
        # Prefer the version that made this record to a merge that only carried it.
        credited = (change.version.row for change in history(at, id) if change.version)
        versions.append(next((each for each in credited if each in versions), versions[-1]))
    return proofs.prove(at.context.journal, id, versions[-1], head)


def _carriers(at: Reader, last: Placed) -> list[VersionRow]:
    """Return the version of a change and, after each merge, the one that it took that from."""
    ancestry, id = at.context.journal.ancestry, last[0]
    versions = [ancestry.at(last[4])]
    while (merged := versions[-1].merged) is not None:
        taken = ancestry.state_at(merged).last_change(id)
        if not taken or not codec.same(taken if taken[1] in RECORD_KINDS else None, at.entry(id)):
            break
        versions.append(ancestry.at(taken[4]))
    return versions


def check_proof(proof: str | bytes, head: Version | str | None = None) -> Proven:
    """Return what a proof shows, with no store. Raise InvalidProof unless it holds.

    Anyone can make a proof that leads to some head. Give the `head` that you trust, or compare it.
    """
    entry, note, version, reached = proofs.check(proof)
    trusted = head.id if isinstance(head, Version) else head
    if trusted is not None and len(str(trusted)) != 64:
        raise InvalidValue(f"Give the head's whole ID, not {trusted!r:.70}: a part can be forged.")
    if trusted is not None and trusted.lower() != reached.hex():
        raise InvalidProof(f"The proof leads to {reached.hex()}, not to {trusted}.")
    try:
        codec.check_entry(entry)
        times = from_microseconds(note.time), from_microseconds(note.recorded)
    except (InvalidValue, TypeError, OverflowError) as error:
        raise InvalidProof(f"The proof holds a malformed change: {error}") from None
    record = codec.decode(entry) if entry[1] in RECORD_KINDS else None
    ids = version.hex(), reached.hex()
    return Proven(entry[0], record, *ids, note.author, note.message, *times, note.meta)


def erase(
    context: Context, ids: list[str], branch: str, author: str | None, reason: str
) -> VersionRow:
    """Commit a version that erases records, and blank every change to them on every branch."""
    if not isinstance(reason, str) or not reason.strip():
        raise InvalidValue("An erasure needs a reason, which becomes its version's message.")
    journal, stamp = context.journal, Stamp(author, reason)
    with journal.turn(branch, alone=True) as head:
        reader = Reader(context, journal.ancestry.state(head))
        for id in ids:
            if id == reader.require(slice_of(check_any_id(id))) + "/":
                raise Unsupported(
                    f"{id!r} is a slice's own record, and its attributes cannot be erased. To "
                    "erase what the slice holds, name each of those records."
                )
            if journal.storage.newest(id, LAST_POSITION) is None:
                raise NotFound(f"No version has a record {id!r}, so there is nothing to erase.")
        changes = by_slice((id, ERASURE, None, None) for id in set(ids))
        version = journal.commit(branch, head, changes, stamp)
        erasure.enforce(journal, ids)
    erasure.finish(journal.storage)
    return version
