"""The other side of a transfer: a store, a bundle or a server. All answer the same four calls."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, Protocol

import kakoi_storage
from kakoi.errors import Unsupported
from kakoi.graph.context import Context, Discipline
from kakoi.history.journal import Journal
from kakoi.sync import remotes
from kakoi.sync.blocks import Inbox, chunks_of
from kakoi.sync.bundles import is_bundle
from kakoi.sync.heads import manifest_of
from kakoi.sync.messages import Manifest, Request, refusing
from kakoi.sync.outcomes import Transfer
from kakoi.sync.receiver import accept_push
from kakoi.sync.sender import Sender

_TIMEOUT = 30


class Peer(Protocol):
    """What a pull or a push asks of the other side."""

    place: str
    """Where it is, for messages. It holds no secret."""

    def manifest(self) -> Manifest:
        """Return what it has."""

    def known(self, ids: Sequence[bytes]) -> Iterable[bytes]:
        """Return those of some versions that it has."""

    def fetch(self, request: Request) -> Generator[bytes, None, None]:
        """Yield a transfer that holds at least what is requested."""

    def push(self, chunks: Iterable[bytes]) -> Transfer:
        """Have it receive a transfer."""


class StorePeer:
    """A store that is open here. A server answers through one too."""

    def __init__(self, context: Context, *, may_erase: bool = True) -> None:
        self.place = context.journal.storage.place
        self._context = context
        self._may_erase = may_erase

    def manifest(self) -> Manifest:
        return manifest_of(self._context)

    def known(self, ids: Sequence[bytes]) -> Iterable[bytes]:
        return filter(self._context.journal.ancestry.with_id, ids)

    def fetch(self, request: Request) -> Generator[bytes, None, None]:
        return Sender(self._context, request).chunks()

    def push(self, chunks: Iterable[bytes]) -> Transfer:
        return accept_push(self._context, chunks, may_erase=self._may_erase)


class BundlePeer:
    """A transfer in a file. Whatever is asked, the answer is all of it."""

    def __init__(self, path: str) -> None:
        self.place = path

    def manifest(self) -> Manifest:
        with open(self.place, "rb") as file, refusing(self.place):
            return Manifest.read(Inbox(chunks_of(file)).only_frame())

    def known(self, ids: Sequence[bytes]) -> Iterable[bytes]:
        return ids

    def fetch(self, request: Request) -> Generator[bytes, None, None]:
        with open(self.place, "rb") as file:
            yield from chunks_of(file)

    def push(self, chunks: Iterable[bytes]) -> Transfer:
        raise Unsupported(f"{self.place} is a bundle, which takes no push. Write a new bundle.")


@contextmanager
def reach(place: Any, disciplines: Mapping[str, Discipline], token: str | None) -> Iterator[Peer]:
    """Give the peer at a path or a URL, or the one that an open store's context is."""
    if isinstance(place, Context):
        yield StorePeer(place)
    elif remotes.is_http(place):
        from kakoi.sync.http import HttpPeer

        with closing(HttpPeer(place, token)) as server:
            yield server
    elif is_bundle(place):
        yield BundlePeer(os.fspath(place))
    else:
        with closing(open_storage(place, create=False)) as storage:
            yield StorePeer(Context(Journal(storage), disciplines))


def open_storage(place: Any, *, create: bool) -> kakoi_storage.Storage:
    """Open the database of a store that a transfer names."""
    return kakoi_storage.connect(place, create=create, read_only=False, timeout=_TIMEOUT)
