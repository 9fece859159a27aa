"""Merging one version into a branch, reverting one, and restoring a record."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from kakoi.core.nodes import SALT_BYTES, digest_of
from kakoi.errors import AbsentSlice, InvalidValue, NotFound
from kakoi.graph import codec
from kakoi.graph.bases import Bases
from kakoi.graph.conflicts import Conflict, MergeConflict, Resolution, Resolver, resolution_of
from kakoi.graph.context import Context
from kakoi.graph.diff import Diff, touched_ids
from kakoi.graph.editor import Editor, by_slice
from kakoi.graph.reader import Reader
from kakoi.graph.reconcile import Reconciliation
from kakoi.graph.records import Edge, Node
from kakoi.history.ancestry import Divergence
from kakoi.history.journal import Stamp
from kakoi.history.versions import Header, Note, Version, patches_of, version_id
from kakoi_storage.rows import VersionRow

_OTHER_SIDE = {"ours": "theirs", "theirs": "ours"}


@dataclass(frozen=True, slots=True)
class MergeResult:
    """What a merge did, or in a preview would do."""

    outcome: str
    """`up to date`, `fast-forward` or `merged`; in a preview also `conflicts`."""
    version: Version | None
    """Where the branch moved to. None if it did not move."""
    conflicts: list[Conflict]
    _before: Reader
    _theirs: Reader
    _after: Reader

    def changes(self) -> Diff:
        """Return what the merge changes on the branch. A record in conflict stays as it is."""
        return Diff(self._before, self._after)

    @property
    def ghosts(self) -> list[str]:
        """The IDs of nodes that one side has, and that the merge leaves as ghosts."""
        suspects: set[str] = set()
        for change in self.changes().stored():
            if isinstance(change.before, Node) and change.after is None:
                suspects.add(change.id)
            elif isinstance(change.after, Edge):
                suspects.update(change.after.ends)
        ids = sorted(suspects)
        gone = self._before.entries_with(ids) | self._theirs.entries_with(ids)
        nodes = (self._after.node(id) for id in gone.keys() - self._after.entries_with(ids).keys())
        return sorted(node.id for node in nodes if node and node.is_ghost)

    def __repr__(self) -> str:
        return f"<MergeResult {self.outcome}: {self.version!r}, {len(self.conflicts)} conflicts>"


class Target(NamedTuple):
    """The branch that is written to, and what the new version says. With no stamp, a preview."""

    branch: str
    head: VersionRow
    stamp: Stamp | None


def merge(
    context: Context,
    target: Target,
    other: VersionRow,
    resolver: Resolver | None,
    *,
    fast_forward: bool = True,
) -> MergeResult:
    """Merge a version into a branch. The cost follows the versions since the two forked."""
    journal, stamp = context.journal, target.stamp
    ours, theirs = _reader(context, target.head), _reader(context, other)
    fork = journal.ancestry.diverge([target.head], [other])
    if not fork.right:
        return MergeResult("up to date", None, [], ours, theirs, ours)
    if not fork.left and (fast_forward or not target.head.position):
        _require_allowed(context, fork.right)
        if stamp:
            journal.names.move(target.branch, other)
        moved_to = Version(other) if stamp else None
        return MergeResult("fast-forward", moved_to, [], ours, theirs, theirs)

    first, second, incoming = _orient(context, fork, ours, theirs)
    # With one base, only what the other side touched can differ from it. With more, they can
    # disagree among themselves.
    versions = incoming if len(fork.bases) == 1 else fork.left + fork.right
    ids = touched_ids(journal.storage, (p for version in versions for p in patches_of(version)))
    resolver = resolver if first is ours else _mirrored(resolver)
    work = Reconciliation(Bases(journal.ancestry, fork.bases), first, second, ids, resolver)
    conflicts = work.conflicts if first is ours else list(map(_mirror, work.conflicts))
    if stamp is None:
        outcome = "conflicts" if conflicts else "merged"
        return MergeResult(outcome, None, conflicts, ours, theirs, work.result)
    if conflicts:
        raise MergeConflict(conflicts)
    parent, merged = first.state.version, second.state.version
    if fast_forward and not work.changes and _did_the_same_work(context, fork, ours, theirs):
        version = _join(context, target.branch, parent, merged)
    else:
        version = journal.commit(target.branch, parent, work.changes, stamp, merged)
    return MergeResult("merged", Version(version), [], ours, theirs, _reader(context, version))


def revert(
    context: Context, target: Target, version: VersionRow, resolver: Resolver | None
) -> VersionRow | None:
    """Commit the reverse of a version's changes, keeping what was changed since."""
    journal, patches = context.journal, patches_of(version)
    ours = _reader(context, target.head)
    for patch in patches:
        ours.require(patch.slice)
    theirs = _reader(context, journal.ancestry.at(version.parent))
    ids = touched_ids(journal.storage, patches)
    work = Reconciliation(Bases(journal.ancestry, [version]), ours, theirs, ids, resolver)
    if work.conflicts:
        raise MergeConflict(work.conflicts)
    # Only a merge needs to record a conflict that was resolved by changing nothing.
    entries = (entry for patch in work.changes.values() for entry in patch)
    changes = by_slice(
        e for e in entries if not codec.same(ours.entry(e[0]), work.result.entry(e[0]))
    )
    if target.stamp is None or not changes:
        return None
    return journal.commit(target.branch, target.head, changes, target.stamp)


def restore(editor: Editor, then: Reader, id: str) -> None:
    """Make one record what it was."""
    record = then.get(id)
    if record is None and editor.get(id) is None:
        raise NotFound(f"There is no record {id!r}, at that version or now.")
    if record is not None and record.is_erased:
        raise InvalidValue(f"What {id!r} held at that version was erased, and cannot be restored.")
    editor.delete(id)
    if record is not None:
        editor.put(record)


def _reader(context: Context, version: VersionRow) -> Reader:
    return Reader(context, context.journal.ancestry.state(version))


def _unreadable(scope: frozenset[str] | None, versions: Iterable[VersionRow]) -> set[str]:
    if scope is None:
        return set()
    return {patch.slice for version in versions for patch in patches_of(version)} - scope


def _require_allowed(context: Context, versions: list[VersionRow]) -> None:
    for slice in sorted(_unreadable(context.limit, versions)):
        raise context.absent(slice)


def _orient(
    context: Context, fork: Divergence, ours: Reader, theirs: Reader
) -> tuple[Reader, Reader, list[VersionRow]]:
    """Return the first parent, the second, and the versions that only the second has.

    A merge restates the second parent's changes, which a partial replica cannot do for a slice
    that it lacks. So there the side that changed such slices comes first.
    """
    _require_allowed(context, fork.right)
    held = context.journal.held()
    if not _unreadable(held, fork.right):
        return ours, theirs, fork.right
    if not _unreadable(held, fork.left):
        return theirs, ours, fork.left
    lacking = ", ".join(map(repr, sorted(_unreadable(held, fork.left + fork.right))))
    raise AbsentSlice(
        f"Both sides changed slices that this replica lacks ({lacking}). Pull those slices, or "
        "merge on a replica that has them."
    )


def _mirror(conflict: Conflict) -> Conflict:
    reason = re.sub("ours|theirs", lambda word: _OTHER_SIDE[word[0]], conflict.reason)
    is_about_sides = conflict.reason.startswith("ours ")
    return replace(
        conflict,
        ours=conflict.theirs,
        theirs=conflict.ours,
        reason=reason if is_about_sides else conflict.reason,
    )


def _mirrored(resolver: Resolver | None) -> Resolver:
    def resolve(conflict: Conflict) -> Resolution:
        answer = resolution_of(resolver, _mirror(conflict))
        if isinstance(answer, Conflict):
            return conflict
        return _OTHER_SIDE[answer] if isinstance(answer, str) else answer

    return resolve


def _did_the_same_work(context: Context, fork: Divergence, ours: Reader, theirs: Reader) -> bool:
    """Return whether two heads differ only in who merged what, and hold the same records."""
    versions = fork.left + fork.right
    if any(version.merged is None for version in versions) or _unreadable(ours.scope, versions):
        return False
    ids = sorted(touched_ids(ours.state.storage, (p for v in versions for p in patches_of(v))))
    mine, other = ours.entries_with(ids), theirs.entries_with(ids)
    return all(codec.same(mine.get(id), other.get(id)) for id in ids)


def _join(context: Context, branch: str, *heads: VersionRow) -> VersionRow:
    """Add the one empty merge of two equal heads that every replica would, so they converge."""
    journal = context.journal
    parent, merged = sorted(heads, key=lambda head: head.id)
    notes = [Header.of(head).note for head in heads]
    time, recorded = max(note.time for note in notes), max(note.recorded for note in notes)
    note = Note("", "Join equal merges", time, recorded, {}, [])
    salts = digest_of("join", parent.id, merged.id)
    header = journal.header(parent, merged, note, salts[:SALT_BYTES], salts[SALT_BYTES:])
    version = journal.ancestry.with_id(version_id(header, []))
    if version is None:
        position = journal.storage.claim_position(parent.position)
        journal.storage.add_version(version := journal.row(position, header, [], parent, merged))
    journal.names.move(branch, version)
    return version
