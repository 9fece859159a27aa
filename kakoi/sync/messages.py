"""What peers say to each other about a transfer. Each `read` raises ValueError for a bad frame."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self, TypeAlias

from kakoi.core.values import UNREADABLE
from kakoi.graph.ids import check_slice
from kakoi.history.names import check_name
from kakoi.history.verify import Fault
from kakoi.sync.blocks import Frame
from kakoi.sync.outcomes import BadTransfer, Transfer

Slices: TypeAlias = frozenset[str] | None
"""Some slices, or None for all that there are and ever will be."""

_ID_BYTES = 32


@dataclass(frozen=True, slots=True)
class Manifest:
    """What a peer has, or what a transfer leads up to."""

    branches: Mapping[str, bytes] = field(default_factory=dict)
    tags: Mapping[str, bytes] = field(default_factory=dict)
    erasures: tuple[bytes, ...] = ()
    """The erasing versions that are in the history of none of these names."""
    offers: Slices = None
    """The slices whose changes it can give."""
    takes: Slices = None
    """The slices whose changes a push to it must carry."""

    @property
    def heads(self) -> list[bytes]:
        """The versions whose history is all that it speaks of."""
        return list(dict.fromkeys([*self.branches.values(), *self.tags.values(), *self.erasures]))

    def frame(self) -> Frame:
        names = dict(self.branches), dict(self.tags)
        return "manifest", *names, self.erasures, _listed(self.offers), _listed(self.takes)

    @classmethod
    def read(cls, frame: Frame) -> Self:
        match frame:
            case ["manifest", dict(branches), dict(tags), erasures, offers, takes, *_]:
                _ids((*branches.values(), *tags.values()))
                if len(set(map(check_name, [*branches, *tags]))) == len(branches) + len(tags):
                    return cls(branches, tags, _ids(erasures), _slices(offers), _slices(takes))
        raise Fault("its manifest is malformed.")


@dataclass(frozen=True, slots=True)
class Request:
    """What a receiver asks for: the history of `wants`, less that of `haves`."""

    wants: tuple[bytes, ...]
    haves: tuple[bytes, ...] = ()
    slices: Slices = None
    fill: frozenset[str] = frozenset()
    """The slices whose changes it lacks even in the history of `haves`."""

    def frame(self) -> Frame:
        return "request", self.wants, self.haves, _listed(self.slices), sorted(self.fill)

    @classmethod
    def read(cls, frame: Frame) -> Self:
        match frame:
            case ["request", wants, haves, slices, fill, *_]:
                return cls(_ids(wants), _ids(haves), _slices(slices), _slices(fill) or frozenset())
        raise Fault("its request is malformed.")


def ids_frame(ids: Iterable[bytes]) -> Frame:
    """Return the frame that asks which of some versions a peer has, or that answers."""
    return "ids", list(ids)


def read_ids(frame: Frame) -> tuple[bytes, ...]:
    """Undo `ids_frame`."""
    match frame:
        case ["ids", ids, *_]:
            return _ids(ids)
    raise Fault("its list of versions is malformed.")


def receipt_frame(done: Transfer) -> Frame:
    """Return the frame that answers a push."""
    return "receipt", done.versions, done.changes, done.size, dict(done.moved), dict(done.left)


def read_receipt(frame: Frame) -> Transfer:
    """Undo `receipt_frame`."""
    match frame:
        case ["receipt", int(versions), int(changes), int(size), dict(moved), dict(left), *_]:
            if all(type(word) is str for pair in (*moved.items(), *left.items()) for word in pair):
                return Transfer(versions, changes, size, moved, left)
    raise Fault("its receipt is malformed.")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn a fault that the block finds in what a peer sent into a BadTransfer."""
    try:
        yield
    except UNREADABLE as error:
        raise BadTransfer(f"{what} is refused: {error}") from error


def includes(slices: Slices, name: str) -> bool:
    """Return whether a slice is among some."""
    return slices is None or name in slices


def shared(a: Slices, b: Slices) -> Slices:
    """Return the slices that are among both."""
    return b if a is None else a if b is None else a & b


def as_slices(names: Iterable[str] | None) -> Slices:
    """Return the slices that a caller names. A lone text is one name."""
    if names is None:
        return None
    return frozenset(map(check_slice, [names] if isinstance(names, str) else names))


def _listed(slices: Slices) -> list[str] | None:
    return None if slices is None else sorted(slices)


def _slices(listed: Frame) -> Slices:
    if not isinstance(listed, tuple | None):
        raise Fault("one of its lists of slices is malformed.")
    return as_slices(listed)


def _ids(ids: Frame) -> tuple[bytes, ...]:
    if type(ids) is not tuple or any(type(id) is not bytes or len(id) != _ID_BYTES for id in ids):
        raise Fault("one of its version IDs is malformed.")
    return ids
