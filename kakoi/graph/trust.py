"""Proofs and erasure, in terms of records."""

from dataclasses import dataclass
from datetime import datetime

from kakoi.core.values import Value
from kakoi.errors import InvalidProof, InvalidValue, NotFound
from kakoi.graph import codec
from kakoi.graph.audit import history
from kakoi.graph.context import Context
from kakoi.graph.editor import by_slice
from kakoi.graph.ids import check_id, slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import Record
from kakoi.history import erasure, proofs
from kakoi.history.entries import ERASURE, RECORD_KINDS
from kakoi.history.journal import Stamp
from kakoi.history.lineage import LAST_POSITION
from kakoi.history.times import from_microseconds
from kakoi.history.versions import Version
from kakoi_storage.rows import VersionRow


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
    version = at.context.journal.ancestry.at(last[4])
    if version.merged is not None:
        # Prefer the version that made this record to a merge that only carried it.
        entry = at.entry(id)
        makers = (
            change.version
            for change in history(at, id)
            if not (change.after and change.after.is_erased)
            and codec.same(codec.encode(change.after) if change.after else None, entry)
        )
        version = next((maker.row for maker in makers if maker), version)
    return proofs.prove(at.context.journal, id, version, head)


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


def erase(context: Context, ids: list[str], branch: str, stamp: Stamp) -> VersionRow:
    """Commit a version that erases records, and blank every change to them on every branch."""
    journal = context.journal
    with journal.turn(branch, alone=True) as head:
        reader = Reader(context, journal.ancestry.state(head))
        for id in ids:
            reader.require(slice_of(check_id(id)))
            if journal.storage.newest(id, LAST_POSITION) is None:
                raise NotFound(f"No version has a record {id!r}, so there is nothing to erase.")
        changes = by_slice((id, ERASURE, None, None) for id in set(ids))
        version = journal.commit(branch, head, changes, stamp)
        erasure.enforce(journal, ids)
    erasure.finish(journal.storage)
    return version
