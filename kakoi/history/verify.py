"""Checking all that is stored against the hashes, and rebuilding all that is derived."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from hashlib import sha256
from typing import NamedTuple

from kakoi.core import values
from kakoi.core.nodes import SALT_BYTES, Branch, Leaf
from kakoi.core.shelf import BLANK, seal
from kakoi.errors import CorruptStore, KakoiError
from kakoi.history import merkle
from kakoi.history.entries import BLANKED, DELETE, ERASURE, GROUP, RECORD_KINDS, ends_of, id_range
from kakoi.history.erasure import ERASABLE, covers, erasers
from kakoi.history.indexes import index_patch
from kakoi.history.journal import Journal
from kakoi.history.lineage import height_of, line_of
from kakoi.history.names import BRANCH, DROPPED, TAG
from kakoi.history.rolls import keep_roll
from kakoi.history.salts import FAN_OUT, levels_over
from kakoi.history.times import from_microseconds
from kakoi.history.versions import ROOT, Header, Note, Patch, patches_of
from kakoi_storage.protocol import pages
from kakoi_storage.rows import End, Placed, VersionRow

Progress = Callable[[int], object]
"""Told how many more changes have been checked."""


class Verified(NamedTuple):
    """How much was checked."""

    versions: int
    changes: int
    nodes: int


class Fault(ValueError):
    """Why a version is not what its ID says."""


def verify(journal: Journal, progress: Progress | None = None) -> Verified:
    """Recompute every hash and check every index. Raise CorruptStore at the first bad version."""
    storage = journal.storage
    with storage.reading():
        audit = _Audit(journal, progress)
        for arrival, version in storage.arrivals():
            try:
                audit.check_version(arrival, version)
            except (*values.UNREADABLE, LookupError, KakoiError) as error:
                id = version.id.hex()
                raise CorruptStore(f"Version {id[:12]} fails: {error}", id) from error
        try:
            audit.check_the_rest()
        except (*values.UNREADABLE, LookupError, KakoiError) as error:
            culprit = error.version if isinstance(error, CorruptStore) else None
            raise CorruptStore(f"{storage.place} fails: {error}", culprit) from error
    return Verified(audit.versions, audit.changes, audit.nodes)


def reindex(journal: Journal) -> None:
    """Rebuild the indexes and the derived columns from the versions and their patches."""
    storage = journal.storage
    with storage.writing(alone=True):
        storage.rebuild_indexes()
        storage.clear_derived()
        for _, version in storage.arrivals():
            header, patches = Header.of(version), patches_of(version)
            try:
                derived = journal.row(version.position, header, patches, *parents(journal, header))
            except values.UNREADABLE as error:
                id = version.id.hex()
                raise CorruptStore(f"Version {id[:12]} cannot be reindexed: {error}", id) from error
            if derived != version:
                storage.update_version(derived)
            index_patches(journal, version)


def index_patches(journal: Journal, version: VersionRow, slices: set[str] | None = None) -> None:
    """Add the rows that are derived from a version's patches, or from those to some slices."""
    after = journal.ancestry.state(version)
    for patch in patches_of(version):
        if patch.first is not None and (slices is None or patch.slice in slices):
            index_patch(after, patch.slice, partial(journal.entries, patch))


def parents(journal: Journal, header: Header) -> tuple[VersionRow, VersionRow | None]:
    """Return the versions that a header extends and merges."""
    parent = journal.ancestry.with_id(header.parent)
    merged = None if header.merged is None else journal.ancestry.with_id(header.merged)
    if parent is None or (merged is None and header.merged is not None):
        raise Fault("one of its parents is missing.")
    return parent, merged


def check_header(journal: Journal, header: Header) -> tuple[VersionRow, VersionRow | None]:
    """Raise ValueError unless a header is well formed and fits its parents, which it returns."""
    match [*header]:
        case [bytes(salt), bytes(), int(), bytes() | None, _, bytes(note_salt), bytes()] if (
            len(salt) == len(note_salt) == SALT_BYTES
        ):
            note = header.note
        case _:
            raise Fault("its header is malformed.")
    match [*note]:
        case [str(), str(), int(), int(), dict(meta), list(erasures)] if all(
            type(id) is bytes for id in erasures
        ):
            values.check(meta, "its metadata")
            _check_times(note)
        case _:
            raise Fault("its author, message, times or metadata are malformed.")
    parent, merged = parents(journal, header)
    fitting = journal.header(parent, merged, note, header.salt, header.note_salt)
    if type(header.height) is not int or fitting[:5] != header[:5]:
        raise Fault("its height or its skip link does not fit its parent.")
    return parent, merged


def checked_entries(journal: Journal, patch: Patch, position: int) -> Iterator[list[Placed]]:
    """Yield a stored patch's changes in pages. Raise ValueError unless they give its root."""
    _check_seeds(patch)
    digests = merkle.change_digests(journal.entries(patch), patch.seeds)
    if merkle.root_of(digests, patch.size) != patch.root:
        raise Fault(f"its changes to {patch.slice!r} are not those that it was made with.")
    (floor, stop), count = id_range(patch.slice), 0
    for page in pages(journal.entries(patch)):
        for id, kind, _, body, placed_at in page:
            if not floor <= id < stop or placed_at != position:
                raise Fault(f"its change to {id!r} is out of place.")
            if not (kind in RECORD_KINDS or kind in (DELETE, ERASURE)) or body == b"":
                raise Fault(f"its change to {id!r} is malformed.")
            floor = id + "\0"
        count += len(page)
        yield page
    if count != patch.size:
        raise Fault(f"it has {count} changes to {patch.slice!r}, and says it has {patch.size}.")


def check_erased(
    changes: list[Placed], version: VersionRow, erasing: Mapping[str, set[bytes]]
) -> None:
    """Raise ValueError unless just those changes are blank that an erasure covers."""
    for id, kind, *_ in changes:
        if kind >= BLANKED or (kind in ERASABLE and id in erasing):
            if kind >= BLANKED and not covers(erasing.get(id, ()), version):
                raise Fault(f"the value of {id!r} is blank, but no version erases it.")
            if kind < BLANKED and covers(erasing[id], version):
                raise Fault(f"the value of {id!r} was erased, and is still there.")


def _check_times(note: Note) -> None:
    from_microseconds(note.time)
    from_microseconds(note.recorded)


def _check_seeds(patch: Patch) -> None:
    reached = 0
    for first, level, seed in patch.seeds:
        fits = 0 <= level <= levels_over(patch.size) and reached <= first < patch.size
        if not fits or type(seed) is not bytes or len(seed) != SALT_BYTES:
            raise Fault(f"the seeds of its patch to {patch.slice!r} are malformed.")
        reached = first + FAN_OUT**level


class _Audit:
    """One pass over a store, and what it must remember on the way."""

    def __init__(self, journal: Journal, progress: Progress | None) -> None:
        self._journal, self._storage, self._progress = journal, journal.storage, progress
        self._held = journal.held()
        self._erasing = erasers(self._storage)
        self._erasures_found: set[tuple[str, bytes]] = set()
        self._groups: dict[int, set[bytes]] = {GROUP: set(), GROUP + BLANKED: set()}
        self._lines = {0}
        self.versions = self.changes = self.nodes = self._tallies = 0

    def check_version(self, arrival: int, version: VersionRow) -> None:
        header, patches = Header.of(version), patches_of(version)
        parent, merged = check_header(self._journal, header)
        derived = self._journal.row(version.position, header, patches, parent, merged)
        if derived.id != version.id:
            raise Fault("its ID is not the hash of what it holds.")
        if derived != version:
            raise Fault("its derived columns are wrong. Reindexing rebuilds them.")
        self._check_place(arrival, version)
        for patch in patches:
            if (patch.first is not None) != (self._held is None or patch.slice in self._held):
                raise Fault(f"its patch to {patch.slice!r} does not fit the slices held here.")
            if patch.first is not None:
                self._check_patch(patch, version)
        self.versions += 1

    def _check_place(self, arrival: int, version: VersionRow) -> None:
        line = line_of(version.position)
        is_fork = line not in self._lines and line > line_of(version.parent)
        self._lines.add(line)
        if height_of(version.position) != height_of(version.parent) + 1 or not (
            is_fork or version.position == version.parent + 1
        ):
            raise Fault("its position does not follow from its parent's.")
        if arrival != self.versions + 1 and not self._storage.may_skip_arrivals:
            raise Fault("a version that arrived before it is missing.")
        if any(self._storage.arrival_of(at or 0) >= arrival for at in version[2:4]):
            raise Fault("it is listed before its parent.")

    def _check_patch(self, patch: Patch, version: VersionRow) -> None:
        deletions = 0
        for page in checked_entries(self._journal, patch, version.position):
            check_erased(page, version, self._erasing)
            for ends_page in pages(ends_of(page)):
                self._check_indexed(ends_page)
            for id, kind, ends, *_ in page:
                deletions += kind == DELETE
                if kind == ERASURE:
                    self._erasures_found.add((id, version.id))
                elif kind in self._groups and ends:
                    self._groups[kind].add(ends)
            self.changes += len(page)
            if self._progress:
                self._progress(len(page))
        ancestry, entries = self._journal.ancestry, self._journal.entries(patch)
        before, after = (
            ancestry.state_at(version.parent).tally(patch.slice),
            ancestry.state(version),
        )
        if tally := keep_roll(after, before, patch.slice, entries, deletions, self._check_indexed):
            if tally != after.tally(patch.slice):
                raise Fault("its tally of deletions is wrong. Reindexing rebuilds it.")
            self._tallies += 1

    def _check_indexed(self, rows: list[End]) -> None:
        if not self._storage.has_ends(rows):
            raise Fault("an index lacks one of its records. Reindexing rebuilds it.")

    def check_the_rest(self) -> None:
        for name, kind, id in self._storage.names():
            if kind not in (BRANCH, TAG, DROPPED) or (id != ROOT.id and not self._has(id)):
                raise CorruptStore(f"the version that {name!r} names is missing.", id.hex())
        if self._storage.totals() != (self.versions, self.changes, self._tallies):
            raise Fault("it holds rows that belong to no version.")
        if set(self._storage.erasures()) != self._erasures_found:
            raise Fault("its list of erasures is not that of its erasing versions.")
        self._check_nodes()
        for fault in self._storage.faults():
            raise Fault(f"the database reports: {fault}")

    def _has(self, id: bytes) -> bool:
        return self._storage.version_with_id(id) is not None

    def _check_nodes(self) -> None:
        shelf = self._journal.shelf
        erased = {node.digest for node in shelf.closure(self._groups[GROUP + BLANKED])}
        for _ in shelf.closure(self._groups[GROUP]):
            pass  # It raises for a node that is missing.
        for row in self._storage.nodes():
            node = shelf.decode(row)
            if row.content == BLANK:
                is_sound = row.id in erased
            else:
                is_sound = node.home is not None or sha256(row.content).digest() == row.id
            if not is_sound or row.seal != (row.green and seal(row.id, row.green)):
                raise Fault(f"core node {row.id.hex()[:12]} was altered.")
            if isinstance(node, Branch):
                for edge in filter(None, (node.blue, node.red, row.green)):
                    shelf.follow(node, edge)
            elif isinstance(node, Leaf) and row.green:
                raise Fault(f"leaf {row.id.hex()[:12]} has a green edge.")
            self.nodes += 1
