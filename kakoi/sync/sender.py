"""Writing a transfer: the versions that a receiver lacks, in steps that it can commit alone."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from kakoi.errors import UnknownRevision
from kakoi.graph.context import Context
from kakoi.history.entries import BLANKED, GROUP
from kakoi.history.versions import Patch, patches_of
from kakoi.sync.blocks import MESSAGE_ENDS, STEP_ENDS, Outbox
from kakoi.sync.groups import NodeSender
from kakoi.sync.heads import erasures_beyond, is_in_history, versions_among
from kakoi.sync.messages import Manifest, Request, Slices, includes, shared
from kakoi.sync.outcomes import Progress
from kakoi_storage.rows import Placed, VersionRow

_STEP_BYTES = 512 * 1024


class Sender:
    """One answer to a request. Between two of its chunks it holds no lock, and no thread."""

    def __init__(self, context: Context, request: Request, names: Manifest | None = None) -> None:
        self._journal = journal = context.journal
        self._slices = shared(request.slices, context.scope())
        self._fill = frozenset(name for name in request.fill if includes(self._slices, name))
        self._manifest = replace(names or Manifest(), offers=self._slices)
        self._wants = versions_among(journal, request.wants)
        for id in set(request.wants) - {version.id for version in self._wants}:
            raise UnknownRevision(f"The version {id.hex()[:12]} is not there to be sent.")
        self._haves = versions_among(journal, request.haves)
        self._delivered: set[int] = set()
        self._owed: set[bytes] = set()
        """Versions without which what has been sent cannot stand. A step goes on until they go."""
        self._nodes = NodeSender(journal, self._owe)
        self.versions = self.changes = 0

    def chunks(self, progress: Progress | None = None) -> Generator[bytes, None, None]:
        """Yield the bytes of the transfer."""
        with closing(Outbox(progress)) as outbox:
            outbox.put(self._manifest.frame())
            outbox.end_block(STEP_ENDS)
            yield from outbox.drain()
            for position, slices in self._plan():
                # An erasure rewrites a change and its patch's seeds together: read them so too.
                with self._journal.storage.reading():
                    self._put_version(outbox, self._journal.ancestry.at(position), slices)
                if outbox.step_bytes >= _STEP_BYTES and not self._owed:
                    outbox.end_block(STEP_ENDS)
                yield from outbox.drain()
            outbox.end_block(MESSAGE_ENDS)
            yield from outbox.drain()

    def _plan(self) -> Iterator[tuple[int, Slices]]:
        """Yield the position of each version to send, with the slices to send of it."""
        journal, walk = self._journal, self._journal.ancestry.walk
        if self._fill:
            unfilled = (
                v for v in walk(self._haves) if any(p.slice in self._fill for p in patches_of(v))
            )
            yield from ((position, self._fill) for position in self._as_arrived(unfilled))
        had = list(self._haves)
        heads = [*self._wants, *erasures_beyond(journal, [*self._wants, *had])]
        while heads:
            yield from ((at, self._slices) for at in self._as_arrived(walk(heads, without=had)))
            had += heads
            heads = versions_among(journal, self._owed)

    def _as_arrived(self, versions: Iterable[VersionRow]) -> list[int]:
        """Order versions so that each follows its parents, and the erasures that it relied on."""
        return sorted((v.position for v in versions), key=self._journal.storage.arrival_of)

    def _put_version(self, outbox: Outbox, version: VersionRow, slices: Slices) -> None:
        patches = patches_of(version)
        carried = [p for p in patches if p.first is not None and includes(slices, p.slice)]
        seeds = {patch.slice: patch.seeds for patch in carried}
        listed = [(*patch[:3], seeds.get(patch.slice)) for patch in patches]
        outbox.put(("version", version.id, version.header, listed))
        self._delivered.add(version.position)
        self._owed.discard(version.id)
        self.versions += 1
        groups = [group for patch in carried for group in self._put_changes(outbox, patch)]
        for group in groups:
            for frame in self._nodes.frames(group, version):
                outbox.put(frame)

    def _put_changes(self, outbox: Outbox, patch: Patch) -> Iterator[Placed]:
        """Add a patch's changes, and yield those that put groups."""
        has_blank = False
        for change in self._journal.entries(patch):
            outbox.put(change[:4])
            has_blank |= change[1] >= BLANKED
            if change[1] % BLANKED == GROUP:
                yield change
        self.changes += patch.size
        if has_blank:
            for _, erasing in set(
                self._journal.storage.erasures_among(patch.first or 0, patch.size)
            ):
                self._owe(erasing)

    def _owe(self, id: bytes) -> None:
        version = None if id in self._owed else self._journal.ancestry.with_id(id)
        if version and version.position not in self._delivered:
            if is_in_history(self._journal, version, self._haves):
                self._delivered.add(version.position)
            else:
                self._owed.add(id)
