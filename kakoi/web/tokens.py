"""Tokens: secrets that each stand for an author with rights to some slices."""

import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from typing import Literal, TypeAlias

from kakoi.core import values
from kakoi.errors import AlreadyExists, InvalidValue, NotFound
from kakoi.graph.ids import check_slice
from kakoi.store import Store

Slices: TypeAlias = tuple[str, ...] | Literal[True]
"""The names of some slices, in order, or True for all that there are and will be."""

_PREFIX = "token/"
_IN_USE = "tokens"


@dataclass(frozen=True, slots=True)
class Token:
    """What the holder of a secret may do. All that it may write, it may also read."""

    name: str
    author: str
    read: Slices
    write: Slices
    erase: bool
    created: datetime


class Tokens:
    """The tokens of one store. They are kept outside its history, and no replica gets them.

    >>> import kakoi
    >>> tokens = Tokens(kakoi.open(":memory:"))
    >>> secret = tokens.create("hr", read=["teams"], write=["people"])
    >>> tokens.find(secret).read
    ('people', 'teams')
    >>> tokens.revoke("hr")
    >>> tokens.find(secret) is None
    True
    """

    def __init__(self, store: Store) -> None:
        self._storage = store.context.journal.storage

    def create(
        self,
        name: str,
        *,
        read: Iterable[str] | Literal[True] = (),
        write: Iterable[str] | Literal[True] = (),
        erase: bool = False,
        author: str | None = None,
    ) -> str:
        """Make a token, and return its secret, of which the store keeps only a hash.

        `erase` is the right to erase in the slices that it may write. The versions that it makes
        are by `author`, or else by `name`.
        """
        if not isinstance(name, str) or not name or not name.isprintable():
            raise InvalidValue(f"{name!r:.60} cannot name a token. Use printable text.")
        read, write = _checked(read), _checked(write)
        if not read and not write:
            raise InvalidValue("A token needs a slice to read or to write.")
        if erase and not write:
            raise InvalidValue("A token erases only where it may write. Give it a slice to write.")
        read = True if read is True or write is True else _checked([*read, *write])
        packed = values.pack([name, author or name, read, write, bool(erase), datetime.now(UTC)])
        secret = "kakoi_" + secrets.token_hex(32)
        with self._storage.writing(alone=True):
            if any(token.name == name for token in self):
                raise AlreadyExists(f"There is already a token named {name!r}. Revoke it first.")
            self._storage.set_setting(_key_of(secret), packed)
            self._storage.set_setting(_IN_USE, b"1")
        return secret

    def revoke(self, name: str) -> None:
        """Remove a token. Running servers refuse it from their next request on."""
        with self._storage.writing(alone=True):
            key = next((key for key, token in self._by_key().items() if token.name == name), None)
            if key is None:
                raise NotFound(f"There is no token named {name!r:.60}.")
            self._storage.set_setting(key, None)

    def find(self, secret: str) -> Token | None:
        """Return the token that has a secret."""
        packed = self._storage.setting(_key_of(secret))
        return None if packed is None else Token(*values.unpack(packed))

    @property
    def in_use(self) -> bool:
        """Whether the store has ever had a token. Revoking the last must not let everyone in."""
        return self._storage.setting(_IN_USE) is not None

    def __iter__(self) -> Iterator[Token]:
        """Return the tokens in the order of their names."""
        return iter(sorted(self._by_key().values(), key=lambda token: token.name))

    def _by_key(self) -> dict[str, Token]:
        stored = self._storage.settings(_PREFIX)
        return {key: Token(*values.unpack(packed)) for key, packed in stored.items()}


def _checked(slices: Iterable[str] | Literal[True]) -> Slices:
    if slices is True:
        return True
    return tuple(sorted(set(map(check_slice, [slices] if isinstance(slices, str) else slices))))


def _key_of(secret: str) -> str:
    # A secret is 256 random bits, so a fast hash with no salt is as safe as a slow one.
    return _PREFIX + sha256(secret.encode(errors="replace")).hexdigest()
