"""Bundles: a transfer kept in a file, to be carried where no connection reaches."""

import os
from collections.abc import Iterable

from kakoi.errors import AlreadyExists, StorageError
from kakoi.graph.context import Context
from kakoi.history.revisions import Rev
from kakoi.sync.blocks import MAGIC
from kakoi.sync.heads import manifest_of
from kakoi.sync.messages import Request, as_slices, includes
from kakoi.sync.outcomes import Progress, Transfer
from kakoi.sync.sender import Sender
from kakoi_storage.drafts import replacing


def is_bundle(place: object) -> bool:
    """Return whether a place is a file that starts as a bundle does."""
    if not isinstance(place, str | os.PathLike) or not os.path.isfile(place):
        return False
    if os.path.lexists(f"{os.path.realpath(place)}-shm"):
        # A store in use. Closing any handle on it would drop the locks that SQLite holds here.
        return False
    with open(place, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def write(
    context: Context,
    path: str,
    branches: Iterable[str] | None,
    since: Rev | Iterable[Rev],
    named: Iterable[str] | None,
    progress: Progress | None,
) -> Transfer:
    """Write the history of some branches, less that of `since`. The file appears once whole."""
    if os.path.lexists(path) and not is_bundle(path):
        raise AlreadyExists(f"{path} exists and is not a bundle, so it is not overwritten.")
    slices = as_slices(named)
    for slice in sorted(slices or ()):
        if not includes(context.scope(), slice):
            raise context.absent(slice)
    offer = manifest_of(context, branches)
    revs = [since] if isinstance(since, Rev) else since
    haves = tuple(context.journal.resolve(rev).id for rev in revs)
    sender = Sender(context, Request(tuple(offer.heads), haves, slices), offer)
    try:
        with replacing(path) as file:
            size = sum(map(file.write, sender.chunks(progress)))
    except OSError as error:
        raise StorageError(f"{path} cannot be written: {error.strerror}.") from error
    return Transfer(sender.versions, sender.changes, size)
