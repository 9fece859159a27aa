"""Receiving a transfer: each step in a transaction of its own, and then the names in one."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace

from kakoi.errors import StaleHead
from kakoi.graph.context import Context
from kakoi.history import erasure
from kakoi.history.journal import Journal
from kakoi.history.names import BRANCH, TAG
from kakoi.sync.blocks import Inbox
from kakoi.sync.heads import is_in_history, set_unnamed, unnamed, versions_among
from kakoi.sync.holding import Holding
from kakoi.sync.limits import require_allowed
from kakoi.sync.messages import Manifest, refusing
from kakoi.sync.outcomes import (
    DIFFERS,
    DIVERGED,
    FAST_FORWARD,
    NEW,
    BadTransfer,
    Progress,
    Transfer,
)
from kakoi.sync.step import Step
from kakoi_storage.rows import VersionRow


class Receiver:
    """One incoming transfer. `what` names it in an error."""

    def __init__(
        self, context: Context, chunks: Iterable[bytes], what: str, progress: Progress | None = None
    ) -> None:
        self._context, self._what = context, what
        with refusing(what):
            self._inbox = Inbox(chunks, progress)
            self.manifest = Manifest.read(self._inbox.only_frame())

    def store(self, holding: Holding | None = None, *, may_erase: bool = True) -> Transfer:
        """Store the versions, and move no name. If a step fails, those before it stay."""
        journal, versions, changes = self._context.journal, 0, 0
        try:
            while holding or not self._inbox.has_ended:
                with refusing(self._what):
                    # A slice is held whole or not at all, so one cannot be filled in steps.
                    frames = self._inbox.step(to_the_end=bool(holding and holding.fill))
                    taking_on = holding.taken_on(journal) if holding else nullcontext()
                    with journal.storage.writing(alone=True), taking_on:
                        step = Step(self._context, frames, may_erase=may_erase)
                        step.apply()
                        for slice in sorted(holding.fill if holding else ()):
                            step.check_whole(slice)
                versions, changes, holding = versions + step.versions, changes + step.changes, None
        finally:
            erasure.finish(journal.storage)
        return Transfer(versions, changes, self._inbox.size)


def accept_push(context: Context, chunks: Iterable[bytes], *, may_erase: bool = True) -> Transfer:
    """Receive a push, and move all of its branches forward or none."""

    def refuse(branch: str, version: VersionRow) -> str:
        raise would_drop_versions(branch)

    receiver = Receiver(context, chunks, "The push")
    done = receiver.store(may_erase=may_erase)
    return move_names(context, receiver.manifest, done, refuse)


def would_drop_versions(branch: str) -> StaleHead:
    """Return the error for a push to a branch that has moved on."""
    return StaleHead(
        f"The remote's {branch!r} has versions that this one lacks. Pull first, then push again."
    )


def move_names(
    context: Context,
    theirs: Manifest,
    done: Transfer,
    on_diverged: Callable[[str, VersionRow], str],
) -> Transfer:
    """Make the names that are new, and move branches forward, in one transaction."""
    journal = context.journal
    if not done.versions and not any(_names_behind(journal, theirs)):
        return done
    outcomes = {}
    with journal.storage.writing(alone=True):
        for name, kind, version in _names_behind(journal, theirs):
            found = journal.names.find(name)
            if found is None:
                journal.names.create(name, kind, version)
                outcomes[name] = NEW
            elif TAG in (kind, found[0]):
                outcomes[name] = DIFFERS
            elif journal.ancestry.leads_to(found[1], version):
                _fast_forward(context, name, version)
                outcomes[name] = FAST_FORWARD
            else:
                outcomes[name] = on_diverged(name, version)
        _forget_named(journal)
    left = {name: why for name, why in outcomes.items() if why in (DIVERGED, DIFFERS)}
    return replace(done, moved={n: how for n, how in outcomes.items() if n not in left}, left=left)


def _names_behind(journal: Journal, theirs: Manifest) -> Iterator[tuple[str, int, VersionRow]]:
    """Yield each of a peer's names that says something which ours does not."""
    for kind, names in ((BRANCH, theirs.branches), (TAG, theirs.tags)):
        for name, id in names.items():
            version, found = journal.ancestry.with_id(id), journal.names.find(name)
            if version is None:
                raise BadTransfer(
                    f"The transfer is refused: {name!r} is at {id.hex()[:12]}, which is not here "
                    "and did not come. Pull that first."
                )
            if found is None or found[0] != kind:
                is_current = False
            elif kind == TAG:
                is_current = found[1].id == id
            else:
                is_current = journal.ancestry.leads_to(version, found[1])
            if not is_current:
                yield name, kind, version


def _fast_forward(context: Context, branch: str, version: VersionRow) -> None:
    journal = context.journal
    # The turn is refused inside this thread's own transaction, whose commit would undo the move.
    with journal.turn(branch) as head:
        if context.limit is not None:
            # Versions that were here already, on another branch, may not be the peer's to bring in.
            for gained in journal.ancestry.walk([version], without=[head]):
                require_allowed(context, gained)
        journal.names.move(branch, version)


def _forget_named(journal: Journal) -> None:
    named = versions_among(journal, (id for _, _, id in journal.storage.names()))
    tips = versions_among(journal, unnamed(journal))
    set_unnamed(journal, [tip.id for tip in tips if not is_in_history(journal, tip, named)])
