"""Making a new replica. One that is interrupted is never taken for whole, and can be resumed."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

from kakoi.core import values
from kakoi.errors import AlreadyExists, InvalidValue, NotAStore, StorageError
from kakoi.graph.context import Context, Discipline
from kakoi.history.journal import Journal
from kakoi.sync import remotes
from kakoi.sync.exchange import Pull, catch_up
from kakoi.sync.messages import Slices, as_slices
from kakoi.sync.outcomes import Progress
from kakoi.sync.peers import open_storage, reach
from kakoi_storage import Storage, is_database_url

_UNFINISHED = "sync/clone"
"""The setting that says what an unfinished clone is of."""


def clone(
    source: Any,
    place: Any,
    disciplines: Mapping[str, Discipline],
    named: Iterable[str] | None,
    token: str | None,
    progress: Progress | None,
) -> Context:
    """Copy a peer to a new store, which remembers it as its origin, and return that, open."""
    slices = as_slices(named)
    if remotes.is_http(place):
        raise InvalidValue("A clone is made in a file or a database. To fill a server, push to it.")
    is_file = (
        isinstance(place, str | os.PathLike) and place != ":memory:" and not is_database_url(place)
    )
    with reach(source, disciplines, token) as peer:

        def copy_into(storage: Storage) -> None:
            theirs = peer.manifest()
            # A source that can give only some slices makes a replica of those.
            wanted = theirs.offers if slices is None else slices
            _begin(storage, _origin_of(source), wanted)
            context = Context(Journal(storage), disciplines)
            catch_up(context, peer, theirs, Pull(slices=wanted, progress=progress))

        if is_file:
            _build_beside(os.fspath(place), copy_into)
        storage = open_storage(place, create=not is_file)
        try:
            if not is_file:
                copy_into(storage)
            with storage.writing():
                storage.set_setting(_UNFINISHED, None)
            return Context(Journal(storage), disciplines)
        except BaseException:
            storage.close()
            raise


def _build_beside(path: str, copy_into: Callable[[Storage], None]) -> None:
    """Fill a file under another name, and give it its own once it is whole."""
    _require_free(path)
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise NotAStore(f"{path} cannot be made: its folder does not exist.")
    partial = f"{path}.partial"
    is_worth_keeping = os.path.lexists(partial)
    try:
        with closing(open_storage(partial, create=True)) as storage:
            try:
                copy_into(storage)
            finally:
                is_worth_keeping |= any(storage.arrivals())
        _require_free(path)
        if os.path.lexists(f"{partial}-wal"):
            raise StorageError(f"{partial} is open in another program. Close it, and clone again.")
        os.rename(partial, path)
    except BaseException:
        if not is_worth_keeping:
            with suppress(OSError):
                os.remove(partial)
        raise


def _require_free(path: str) -> None:
    # SQLite would take a log that an earlier store of this name left for the new one's.
    for taken in filter(os.path.lexists, (path, f"{path}-wal")):
        raise AlreadyExists(f"{taken} exists, and a clone never overwrites a file.")


def _begin(storage: Storage, origin: str | None, slices: Slices) -> None:
    """Mark an empty store as a clone under way, or make sure that it is this one."""
    mark = values.pack([os.fsencode(origin or ""), None if slices is None else sorted(slices)])
    with storage.writing(alone=True):
        found = storage.setting(_UNFINISHED)
        if found != mark and (any(storage.arrivals()) or storage.names()):
            holds = "a store" if found is None else "part of a clone of another source or slices"
            raise AlreadyExists(f"{storage.place} holds {holds}. Remove it, or clone elsewhere.")
        if found != mark:
            Journal(storage).set_held(None)
            storage.set_setting(_UNFINISHED, mark)
            if remotes.ORIGIN in remotes.all_of(storage):
                remotes.remove(storage, remotes.ORIGIN)
            if origin:
                remotes.add(storage, remotes.ORIGIN, origin)


def _origin_of(source: Any) -> str | None:
    """Return where a source can be found again, which a store in memory cannot."""
    if isinstance(source, Context):
        source = source.journal.storage.place
        if not is_database_url(source) and not os.path.isfile(source):
            return None
    return remotes.address_of(source) if isinstance(source, str | os.PathLike) else None
