"""The front door. Each method resolves its revs, takes its turn, and hands on."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import kakoi_storage
from kakoi.core import Core
from kakoi.core.values import Value
from kakoi.disciplines import DISCIPLINES
from kakoi.errors import AbsentSlice, AlreadyExists, KakoiError
from kakoi.graph import audit, bulk, editor, trust
from kakoi.graph.changes import Change
from kakoi.graph.conflicts import Resolver
from kakoi.graph.context import Context
from kakoi.graph.diff import Diff
from kakoi.graph.merge import MergeResult, Target, merge, restore, revert
from kakoi.graph.reader import Reader
from kakoi.history import erasure
from kakoi.history.journal import Journal, Stamp
from kakoi.history.log import Filter, follow, log
from kakoi.history.names import BRANCH, MAIN, TAG
from kakoi.history.revisions import Rev
from kakoi.history.times import When
from kakoi.history.verify import Progress, Verified, reindex, verify
from kakoi.history.versions import Version
from kakoi.sync import Transfer, remotes
from kakoi.views import Snapshot, Snapshots, Transaction
from kakoi_storage.rows import VersionRow

if TYPE_CHECKING:
    from _typeshed import StrPath


def open(
    place: "StrPath | Any", *, create: bool = True, read_only: bool = False, timeout: float = 30
) -> "Store":
    """Open a store: a path, ":memory:", a postgresql:// URL, or the application's own connection.

    `timeout` is how many seconds a writer waits for its turn.
    """
    storage = kakoi_storage.connect(place, create=create, read_only=read_only, timeout=timeout)
    try:
        return Store(Context(Journal(storage), DISCIPLINES))
    except BaseException:
        storage.close()
        raise


def clone(
    source: "StrPath | Store",
    place: "StrPath | Any",
    *,
    slices: Iterable[str] | None = None,
    token: str | None = None,
    progress: Progress | None = None,
) -> "Store":
    """Copy a store, a server or a bundle to a new store. With `slices`, it is a partial replica."""
    from kakoi.sync import cloning

    return Store(cloning.clone(_as_peer(source), place, DISCIPLINES, slices, token, progress))


class Store:
    """A versioned graph. Threads can share one, and processes can each open their own."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.core = Core(context.journal.shelf)
        self._journal = context.journal
        self._storage = context.journal.storage
        self._snapshots = Snapshots(context)

    def close(self) -> None:
        """Close the connections that the store opened."""
        self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store {self._storage.place}>"

    def limited_to(self, slices: Iterable[str]) -> "Store":
        """Return this store with the records of all other slices out of sight and out of reach."""
        limit = frozenset([slices] if isinstance(slices, str) else slices)
        wider = self.context.limit
        return Store(replace(self.context, limit=limit if wider is None else limit & wider))

    # Writing

    @contextmanager
    def transaction(
        self,
        *,
        author: str | None = None,
        message: str = "",
        branch: str = MAIN,
        time: When | None = None,
        meta: Mapping[str, Value] | None = None,
        expect: Rev | None = None,
    ) -> Iterator[Transaction]:
        """Return a block that becomes one version when it ends, and leaves nothing if it raises.

        With `expect`, raise StaleHead unless the branch is still at that version or snapshot.
        """
        stamp = Stamp(author, message, time, meta)
        with self._journal.turn(branch, _head(expect)) as head:
            tx = Transaction(self.context, self._journal.ancestry.state(head))
            try:
                yield tx
            finally:
                tx.is_open = False
            version = editor.commit(tx, branch, stamp)
        tx.version = _public(version)

    def load(
        self,
        batch: bulk.Batch,
        *,
        append: bool = False,
        author: str | None = None,
        message: str = "",
        branch: str = MAIN,
        time: When | None = None,
        meta: Mapping[str, Value] | None = None,
        expect: Rev | None = None,
    ) -> bulk.Loaded:
        """Make a slice equal to a batch of any size, in one version. `append` deletes nothing."""
        stamp = Stamp(author, message, time, meta)
        with self._journal.turn(branch, _head(expect)) as head:
            return bulk.load(self.context, batch, branch, head, stamp, append=append)

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Return a block whose versions and names reach the disk together, or not at all."""
        with erasure.finishing(self._storage), self._storage.writing():
            yield

    # Reading

    def version(self, rev: Rev = MAIN) -> Version | None:
        """Return the version that a rev means, or None for what is before the first."""
        return _public(self._journal.resolve(rev))

    def snapshot(self, rev: Rev = MAIN) -> Snapshot:
        """Return the graph at a version."""
        return self._snapshots.at(rev)

    def diff(
        self, before: Rev | Reader, after: Rev | Reader = MAIN, *, slice: str | None = None
    ) -> Diff:
        """Return what differs between two revs, snapshots or what-ifs, in ID order."""
        old, new = (at if isinstance(at, Reader) else self.snapshot(at) for at in (before, after))
        return Diff(old, new, slice)

    def log(
        self,
        rev: Rev = MAIN,
        *,
        author: str | None = None,
        since: When | None = None,
        until: When | None = None,
        slice: str | None = None,
        meta: Mapping[str, Value] | None = None,
        limit: int | None = None,
    ) -> Iterator[Version]:
        """Return a version and those before it that match, merged ones too, newest first."""
        return log(self._journal, rev, Filter(author, since, until, slice, meta), limit)

    def follow(
        self, after: Rev | None = None, *, timeout: float | None = None
    ) -> Iterator[Version]:
        """Return each version, of any branch, that reached this store after one, and wait for more.

        With no `after` it starts at the first. It ends when none has come for `timeout` seconds.
        """
        seen = (
            0 if after is None else self._storage.arrival_of(self._journal.resolve(after).position)
        )
        return map(Version, follow(self._storage, seen, timeout))

    def history(self, id: str, rev: Rev = MAIN, *, edges: bool = False) -> Iterator[Change]:
        """Return each change to a record, and with `edges` to its edges, newest first."""
        return audit.history(self.snapshot(rev), id, edges=edges)

    def blame(self, id: str, rev: Rev = MAIN) -> dict[str, Version]:
        """Return the version that last set each field of a record."""
        return audit.blame(self.snapshot(rev), id)

    # Names

    def branches(self) -> dict[str, Version | None]:
        """Return each branch name with its version, in order."""
        return self._named(sorted({MAIN, *self._journal.names.all(BRANCH)}))

    def tags(self) -> dict[str, Version | None]:
        """Return each tag with its version, in order."""
        return self._named(self._journal.names.all(TAG))

    def _named(self, names: Iterable[str]) -> dict[str, Version | None]:
        """Return the version of each name, unless another writer has just deleted it."""
        find = self._journal.names.find
        return {name: _public(found[1]) for name in names if (found := find(name))}

    def create_branch(self, name: str, rev: Rev = MAIN) -> None:
        """Make a branch name at a version."""
        self._journal.names.create(name, BRANCH, self._journal.resolve(rev))

    def delete_branch(self, name: str) -> None:
        """Remove a branch name. Its versions can still be read by ID."""
        self._journal.names.delete(name, BRANCH)

    def tag(self, name: str, rev: Rev = MAIN) -> None:
        """Give a version a name that does not move."""
        self._journal.names.create(name, TAG, self._journal.resolve(rev))

    def delete_tag(self, name: str) -> None:
        """Remove a tag."""
        self._journal.names.delete(name, TAG)

    # Merging and undoing

    def merge(
        self,
        rev: Rev,
        into: str = MAIN,
        *,
        resolve: Resolver | None = None,
        preview: bool = False,
        fast_forward: bool = True,
        author: str | None = None,
        message: str | None = None,
        time: When | None = None,
        meta: Mapping[str, Value] | None = None,
        expect: Rev | None = None,
    ) -> MergeResult:
        """Merge a version into a branch, or raise MergeConflict. A `preview` writes nothing."""
        other = self._journal.resolve(rev)
        if preview:
            target = Target(into, self._journal.names.head(into), None)
            return merge(self.context, target, other, resolve, fast_forward=fast_forward)
        name = rev if isinstance(rev, str) else other.id.hex()[:12]
        stamp = Stamp(
            author, f"Merge {name} into {into}" if message is None else message, time, meta
        )
        with self._journal.turn(into, _head(expect)) as head:
            target = Target(into, head, stamp)
            return merge(self.context, target, other, resolve, fast_forward=fast_forward)

    def revert(
        self,
        rev: Rev,
        *,
        branch: str = MAIN,
        resolve: Resolver | None = None,
        author: str | None = None,
        message: str | None = None,
        time: When | None = None,
        meta: Mapping[str, Value] | None = None,
        expect: Rev | None = None,
    ) -> Version | None:
        """Undo one version's changes in a new version, or raise MergeConflict."""
        undone = self._journal.resolve(rev)
        message = f"Revert {undone.id.hex()[:12]}" if message is None else message
        stamp = Stamp(author, message, time, meta)
        with self._journal.turn(branch, _head(expect)) as head:
            return _public(revert(self.context, Target(branch, head, stamp), undone, resolve))

    def restore(
        self,
        id: str,
        rev: Rev,
        *,
        branch: str = MAIN,
        author: str | None = None,
        message: str | None = None,
        time: When | None = None,
        meta: Mapping[str, Value] | None = None,
        expect: Rev | None = None,
    ) -> Version | None:
        """Make one record what it was at a version, in a new version."""
        then = self.snapshot(rev)
        message = f"Restore from {then.state.version.id.hex()[:12]}" if message is None else message
        with self.transaction(
            author=author, message=message, branch=branch, time=time, meta=meta, expect=expect
        ) as tx:
            restore(tx, then, id)
        return tx.version

    # Trust

    def verify(
        self,
        checkpoint: str | bytes | None = None,
        *,
        public_key: str | None = None,
        progress: Progress | None = None,
    ) -> Verified:
        """Check every hash and index, and that a checkpoint still holds, or raise CorruptStore."""
        if checkpoint is None and public_key is None:
            return verify(self._journal, progress)
        from kakoi.history import checkpoints

        return checkpoints.verify_with(self._journal, checkpoint, public_key, progress)

    def reindex(self) -> None:
        """Rebuild all derived data from the patches."""
        reindex(self._journal)

    def checkpoint(self, key: "StrPath", branches: Iterable[str] = (MAIN,)) -> str:
        """Return a statement of where these branches and all tags are, signed with a key file."""
        from kakoi.history import checkpoints

        return checkpoints.sign(
            self._journal, key, [branches] if isinstance(branches, str) else branches
        )

    def prove(self, id: str, at: Rev | None = None, *, head: Rev = MAIN) -> str:
        """Return a proof that a record's last change, as of `at`, is in the history of `head`."""
        newest = self._journal.resolve(head)
        return trust.prove(self.snapshot(newest.id.hex() if at is None else at), id, newest)

    def erase(
        self, id: str, *more: str, reason: str, author: str | None = None, branch: str = MAIN
    ) -> Version:
        """Remove the past and present data of records, on every branch and from the file's bytes.

        Inside the application's own transaction, call `scrub` once that has committed.
        """
        return Version(trust.erase(self.context, [id, *more], branch, author, reason))

    def scrub(self) -> bool:
        """Rewrite the files without erased bytes. Return False if a transaction is still open."""
        return erasure.scrub(self._storage)

    def backup(self, path: "StrPath") -> None:
        """Copy the store to a new file, as it is at one moment, while others go on writing."""
        if self.context.limit is not None:
            raise AbsentSlice("A backup holds every slice, and only some are allowed here.")
        if os.path.lexists(path):
            raise AlreadyExists(f"{path} exists, and a backup never overwrites a file.")
        self._storage.backup(os.fspath(path))

    # Replication. A source or a target is a remote's name, a path, a URL or a store.

    def pull(
        self,
        source: "StrPath | Store | None" = None,
        *,
        branch: str = MAIN,
        slices: Iterable[str] | None = None,
        all_slices: bool = False,
        resolve: Resolver | None = None,
        author: str | None = None,
        message: str | None = None,
        token: str | None = None,
        progress: Progress | None = None,
    ) -> Transfer:
        """Fetch all that a source has, and merge its `branch` into ours or raise MergeConflict."""
        from kakoi.sync.exchange import Pull, pull

        wish = Pull(branch, slices, all_slices, resolve, author, message, token, progress)
        return pull(self.context, _as_peer(source), wish)

    def keep_pulling(
        self,
        source: "StrPath | Store | None" = None,
        *,
        interval: float = 1,
        on_error: Callable[[KakoiError], object] | None = None,
        **options: Any,
    ) -> Iterator[Transfer]:
        """Return each `pull` that brings anything, without end. `on_error` is told of outages."""
        from kakoi.sync.exchange import Pull, follow

        return follow(self.context, _as_peer(source), Pull(**options), interval, on_error)

    def push(
        self,
        target: "StrPath | Store | None" = None,
        *,
        branch: str | Iterable[str] | None = MAIN,
        token: str | None = None,
        progress: Progress | None = None,
    ) -> Transfer:
        """Send one branch, several, or with None all. Raise StaleHead if the target is ahead."""
        from kakoi.sync import exchange

        return exchange.push(self.context, _as_peer(target), token, branch, progress)

    def bundle(
        self,
        path: "StrPath",
        *,
        branch: str | Iterable[str] | None = None,
        since: Rev | Iterable[Rev] = (),
        slices: Iterable[str] | None = None,
        progress: Progress | None = None,
    ) -> Transfer:
        """Write a file to clone or pull from, leaving out the history of `since`."""
        from kakoi.sync import bundles

        return bundles.write(self.context, os.fspath(path), branch, since, slices, progress)

    def held_slices(self) -> list[str] | None:
        """Return the slices of a partial replica, in order, or None for a whole store."""
        held = self._journal.held()
        return None if held is None else sorted(held)

    def remotes(self) -> dict[str, str]:
        """Return each remembered place by its name, in order."""
        return remotes.all_of(self._storage)

    def add_remote(self, name: str, place: "StrPath") -> None:
        """Remember a path or a URL, less any password, under a name."""
        remotes.add(self._storage, name, place)

    def remove_remote(self, name: str) -> None:
        """Forget a remote."""
        remotes.remove(self._storage, name)


def _as_peer(place: "StrPath | Store | None") -> "StrPath | Context | None":
    return place.context if isinstance(place, Store) else place


def _head(expect: Rev | None) -> Rev | None:
    """Return the rev that a turn must check. A what-if stands for the version that it began on."""
    return expect.state.version.id.hex() if isinstance(expect, Reader) else expect


def _public(version: VersionRow | None) -> Version | None:
    return Version(version) if version and version.position else None
