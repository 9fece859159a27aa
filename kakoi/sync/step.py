"""Checking and storing one step of a transfer. The caller's transaction undoes a bad one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from kakoi.core import values
from kakoi.errors import AbsentSlice
from kakoi.graph import codec
from kakoi.graph.context import Context
from kakoi.graph.editor import ids_by_slice
from kakoi.graph.ids import check_slice, slice_of
from kakoi.graph.reader import Reader
from kakoi.history import erasure, verify
from kakoi.history.entries import BLANKED, DELETE, ERASURE, GROUP, RECORD_KINDS, id_range
from kakoi.history.merkle import value_digest
from kakoi.history.names import BRANCH
from kakoi.history.salts import Seed, levels_over, puncture
from kakoi.history.verify import Fault
from kakoi.history.versions import Header, Patch, pack_patches, patches_of, version_id
from kakoi.sync.blocks import Frame
from kakoi.sync.groups import NodeReceiver
from kakoi.sync.heads import set_unnamed, unnamed
from kakoi.sync.limits import require_allowed
from kakoi.sync.messages import includes
from kakoi.sync.outcomes import NotAllowed
from kakoi_storage.rows import Entry, Placed, VersionRow

_KINDS = RECORD_KINDS | {DELETE, ERASURE}
_MOST_CHANGES = 2**48


class Step:
    """Takes frames in. Versions that are here already, and slices that are not held, pass by."""

    def __init__(self, context: Context, frames: Iterator[Frame], *, may_erase: bool) -> None:
        self._context, self._journal = context, context.journal
        self._frames = frames
        self._may_erase = may_erase
        self._held = self._journal.held()
        self._erasing = erasure.erasers(self._journal.storage)
        self._unnamed = unnamed(self._journal)
        self._nodes = NodeReceiver(self._journal)
        self._stored: list[tuple[VersionRow, list[Patch]]] = []
        self._blanks: list[tuple[VersionRow, list[Placed]]] = []
        self._erased: set[str] = set()
        self.versions = self.changes = 0

    def apply(self) -> None:
        """Store it all, or raise ValueError."""
        for frame in self._frames:
            match frame:
                case ["version", bytes(id), bytes(header), tuple(patches)]:
                    try:
                        self._take_version(id, Header._make(values.unpack(header)), patches)
                    except values.UNREADABLE as error:
                        raise Fault(f"version {id.hex()[:12]} fails: {error}") from error
                case ["node", bytes(id), bytes(content)]:
                    self._nodes.take(id, content)
                case _:
                    raise Fault("one of its frames is malformed or out of place.")
        self._nodes.check()
        if self._erased:
            erasure.enforce(self._journal, self._erased)
        for version, blanks in self._blanks:
            verify.check_erased(blanks, version, self._erasing)
        # Only now, since a version may rely on an erasure that came after it.
        for version, stored in self._stored:
            self._check_rules(version, stored)
        set_unnamed(self._journal, self._unnamed)

    def check_whole(self, slice: str) -> None:
        """Check the rule of a slice that is new here on each branch, which was made without it."""
        whole, journal = replace(self._context, limit=None), self._journal
        for branch in journal.names.all(BRANCH):
            head = Reader(whole, journal.ancestry.state(journal.names.head(branch)))
            for violation in whole.violations(head, {slice: [slice + "/"]}):
                raise Fault(f"with {slice!r}, {branch!r} here breaks a rule: {violation.reason}")

    def _take_version(self, id: bytes, header: Header, listed: Sequence[Frame]) -> None:
        journal, storage = self._journal, self._journal.storage
        offered = _read_patches(listed)
        if version_id(header, (patch for patch, _ in offered)) != id:
            raise Fault("its ID is not the hash of what it holds.")
        known = storage.version_with_id(id)
        version = known or self._place(header, [patch for patch, _ in offered])
        patches, stored = patches_of(version), []
        for at, (patch, seeds) in enumerate(offered):
            is_needed = patches[at].first is None and includes(self._held, patch.slice)
            if seeds is not None and is_needed:
                patches[at] = self._take_patch(version, patch._replace(seeds=seeds))
                stored.append(patches[at])
            elif seeds is not None:
                for _ in self._changes_of(patch):
                    pass
            elif is_needed and known is None:
                # A partial replica never gives a slice up.
                otherwise = "take only named slices" if self._held is None else "clone without it"
                raise AbsentSlice(
                    f"Version {id.hex()[:12]} changes the slice {patch.slice!r}, which the sender "
                    f"cannot give. Get it from a replica or with a token that can, or {otherwise}."
                )
        if known and not stored:
            return
        version = version._replace(patches=pack_patches(patches))
        if known:
            storage.update_version(version)
        else:
            storage.add_version(version)
            self._unnamed -= {header.parent, header.merged}
            self._unnamed.add(id)
            self.versions += 1
        self._check_patches(version, stored)
        verify.index_patches(journal, version, {patch.slice for patch in stored})
        self._stored.append((version, stored))

    def _place(self, header: Header, patches: list[Patch]) -> VersionRow:
        """Return the row of a new version, as yet without its changes."""
        for id in filter(None, (header.parent, header.merged)):
            if type(id) is bytes and self._journal.ancestry.with_id(id) is None:
                raise Fault(f"it follows {id.hex()[:12]}, which is not here. Pull that first.")
        parent, merged = verify.check_header(self._journal, header)
        position = self._journal.storage.claim_position(parent.position)
        return self._journal.row(position, header, patches, parent, merged)

    def _take_patch(self, version: VersionRow, patch: Patch) -> Patch:
        seeds = list(patch.seeds)

        def kept() -> Iterator[Entry]:
            for index, change in enumerate(self._changes_of(patch)):
                codec.check_entry(change)
                id, kind, ends, body = change
                if kind in erasure.ERASABLE and erasure.covers(self._erasing.get(id, ()), version):
                    # The sender has yet to hear of the erasure. Its value never reaches the file.
                    salt, seeds[:] = puncture(seeds, index, patch.size)
                    change = id, kind + BLANKED, ends, value_digest(salt or b"", body)
                yield change

        first = self._journal.storage.add_changes(version.position, kept())
        self.changes += patch.size
        return patch._replace(first=first, seeds=seeds)

    def _changes_of(self, patch: Patch) -> Iterator[Entry]:
        """Yield the next frames, which must be all of a patch's changes, in order."""
        (floor, stop), count = id_range(patch.slice), 0
        for change in islice(self._frames, patch.size):
            match change:
                case [str(id), int(kind), bytes() | None, bytes() | None] if (
                    floor <= id < stop and kind in _KINDS
                ):
                    floor, count = id + "\0", count + 1
                    yield change
                case _:
                    break
        if count != patch.size:
            raise Fault(f"change {count + 1:,} to {patch.slice!r} is missing or malformed.")

    def _check_patches(self, version: VersionRow, patches: list[Patch]) -> None:
        """Check stored patches against their roots, and note what is left to check."""
        blanks = []
        for patch in patches:
            for page in verify.checked_entries(self._journal, patch, version.position):
                for change in page:
                    kind = change[1]
                    if kind == ERASURE:
                        self._take_erasure(change[0], version)
                    if kind % BLANKED == GROUP:
                        self._nodes.expect(change)
                    if kind >= BLANKED:
                        blanks.append(change)
        if blanks:
            self._blanks.append((version, blanks))

    def _take_erasure(self, id: str, version: VersionRow) -> None:
        if not self._may_erase:
            raise NotAllowed(
                f"Version {version.id.hex()[:12]} erases, and this token may not. Push once with "
                "a token that may."
            )
        if not includes(self._context.limit, slice_of(id)):
            raise self._context.absent(slice_of(id))
        self._erased.add(id)
        self._erasing.setdefault(id, set()).add(version.id)

    def _check_rules(self, version: VersionRow, patches: list[Patch]) -> None:
        require_allowed(self._context, version)
        whole, entries = replace(self._context, limit=None), self._journal.entries
        after = Reader(whole, self._journal.ancestry.state(version))
        changed = ids_by_slice({patch.slice: entries(patch) for patch in patches})
        for violation in whole.violations(after, changed):
            raise Fault(f"version {version.id.hex()[:12]} breaks a rule: {violation.reason}")


def _read_patches(listed: Sequence[Frame]) -> list[tuple[Patch, Sequence[Seed] | None]]:
    """Return a version's patches, each with its seeds if its changes follow."""
    offered: list[tuple[Patch, Sequence[Seed] | None]] = []
    for each in listed:
        match each:
            case [str(slice), int(size), bytes(root), tuple() | None as seeds] if (
                type(size) is int
                and 0 < size < _MOST_CHANGES
                and len(root) == 32
                and all(_is_seed(seed, size) for seed in seeds or ())
            ):
                offered.append((Patch(check_slice(slice), size, root), seeds))
            case _:
                raise Fault("one of its patches is malformed.")
    if any(a.slice >= b.slice for (a, _), (b, _) in pairwise(offered)):
        raise Fault("its patches are not in the order of their slices.")
    return offered


def _is_seed(seed: Frame, size: int) -> bool:
    match seed:
        case [int(first), int(level), bytes()]:
            return 0 <= first < size and 0 <= level <= levels_over(size)
    return False
