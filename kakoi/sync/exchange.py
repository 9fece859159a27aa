"""Pulling and pushing. Both learn what the peer has, find what is shared, and move the rest."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field, replace
from typing import Any

from kakoi.errors import AbsentSlice, ConnectionLost, KakoiError, LockTimeout, UnknownRevision
from kakoi.graph.conflicts import Resolver
from kakoi.graph.context import Context
from kakoi.graph.merge import Target, merge
from kakoi.history import erasure
from kakoi.history.journal import Journal, Stamp
from kakoi.history.names import MAIN
from kakoi.sync import heads, receiver, remotes
from kakoi.sync.holding import Holding
from kakoi.sync.messages import Manifest, Request, as_slices, includes
from kakoi.sync.outcomes import DIVERGED, Progress, Transfer, Unreachable
from kakoi.sync.peers import Peer, reach
from kakoi.sync.receiver import Receiver
from kakoi.sync.sender import Sender
from kakoi_storage.rows import VersionRow

_LONGEST_PAUSE = 30.0


@dataclass(frozen=True, slots=True)
class Pull:
    """What a pull is to do besides fetching."""

    branch: str = MAIN
    """The one branch that is merged if it has diverged."""
    slices: Iterable[str] | None = None
    all_slices: bool = False
    resolve: Resolver | None = None
    author: str | None = None
    message: str | None = None
    token: str | None = field(default=None, repr=False)
    progress: Progress | None = None


def pull(context: Context, source: Any, wish: Pull) -> Transfer:
    """Fetch all that a source has and this store lacks, and bring the names here up to it."""
    with _reach(context, source, wish.token) as peer:
        return catch_up(context, peer, peer.manifest(), wish)


def follow(
    context: Context,
    source: Any,
    wish: Pull,
    interval: float,
    on_error: Callable[[KakoiError], object] | None,
) -> Iterator[Transfer]:
    """Pull again and again, and yield each pull that brings anything. It outlasts an outage."""
    pause, wish = interval, replace(wish, slices=as_slices(wish.slices))
    with _reach(context, source, wish.token) as peer:
        while True:
            try:
                done, pause = catch_up(context, peer, peer.manifest(), wish), interval
            except (Unreachable, ConnectionLost, LockTimeout) as error:
                done, pause = Transfer(), max(interval, min(2 * pause, _LONGEST_PAUSE))
                if on_error:
                    on_error(error)
            if done:
                yield done
            time.sleep(pause)


def push(
    context: Context,
    target: Any,
    token: str | None,
    branches: Iterable[str] | None,
    progress: Progress | None,
) -> Transfer:
    """Send some branches, or all, with their tags and every erasure that the target lacks."""
    journal, ours = context.journal, heads.manifest_of(context, branches)
    with _reach(context, target, token) as peer:
        theirs = peer.manifest()
        haves = heads.common_heads(journal, ours.heads, theirs, peer.known)
        for name in sorted(ours.branches.keys() & theirs.branches.keys()):
            if _would_drop(journal, theirs.branches[name], ours.branches[name], haves):
                raise receiver.would_drop_versions(name)
        sender = Sender(context, Request(tuple(ours.heads), haves, theirs.takes), ours)
        with closing(sender.chunks(progress)) as chunks:
            return peer.push(chunks)


def catch_up(context: Context, peer: Peer, theirs: Manifest, wish: Pull) -> Transfer:
    """Do `pull` from a peer that has given its manifest."""
    journal = context.journal
    if wish.branch != MAIN and wish.branch not in theirs.branches:
        raise UnknownRevision(f"{peer.place} has no branch {wish.branch!r:.70}.")
    message = f"Merge the pulled {wish.branch}" if wish.message is None else wish.message
    stamp = Stamp(wish.author, message)
    holding = Holding.plan(journal, as_slices(wish.slices), wish.all_slices)
    for slice in sorted(holding.gained if holding else ()):
        if not includes(theirs.offers, slice):
            barred = ", or your token may not read it" if remotes.is_http(peer.place) else ""
            raise AbsentSlice(f"{peer.place} does not have the slice {slice!r}{barred}.")

    ghosts: list[str] = []

    def merge_or_leave(branch: str, version: VersionRow) -> str:
        if branch != wish.branch:
            return DIVERGED
        with journal.turn(branch) as head:
            merged = merge(context, Target(branch, head, stamp), version, wish.resolve)
        ghosts.extend(merged.ghosts)
        return merged.outcome

    done = _fetch(context, peer, theirs, holding, wish.progress)
    done = receiver.move_names(context, theirs, done, merge_or_leave)
    return replace(done, ghosts=tuple(ghosts))


def _reach(context: Context, remote: Any, token: str | None) -> AbstractContextManager[Peer]:
    place = remotes.resolve(context.journal.storage, remote)
    return reach(place, context.disciplines, token)


def _would_drop(journal: Journal, theirs: bytes, ours: bytes, haves: Iterable[bytes]) -> bool:
    """Return whether a push is sure to be refused. The peer decides all other cases."""
    (head,), shared = heads.versions_among(journal, [ours]), heads.versions_among(journal, haves)
    if not head.position or heads.is_in_history(journal, head, shared):
        return False
    remote = journal.ancestry.with_id(theirs)
    return remote is None or not journal.ancestry.leads_to(remote, head)


def _fetch(
    context: Context,
    peer: Peer,
    theirs: Manifest,
    holding: Holding | None,
    progress: Progress | None,
) -> Transfer:
    journal = context.journal
    wants = tuple(id for id in theirs.heads if journal.ancestry.with_id(id) is None)
    if not wants and holding is None:
        erasure.finish(journal.storage)
        return Transfer()
    haves = heads.common_heads(journal, heads.own_tips(journal), theirs, peer.known)
    request = Request(wants, haves, journal.held())
    if holding:
        request = replace(request, slices=holding.after(journal), fill=holding.fill)
    with closing(peer.fetch(request)) as chunks:
        return Receiver(context, chunks, f"The transfer from {peer.place}", progress).store(holding)
