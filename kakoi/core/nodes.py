"""Leaves and branches. A node's ID is the SHA-256 of its content, which holds a random salt."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, TypeAlias

from kakoi.core import values
from kakoi.core.values import Value

SALT_BYTES = 16


@dataclass(frozen=True, slots=True, repr=False)
class Leaf:
    """A node that holds a value."""

    digest: bytes
    packed: bytes | None = field(compare=False)
    home: bytes | None = field(default=None, compare=False)
    """The ID of the version whose row holds this node, if it has no row of its own."""

    @property
    def id(self) -> str:
        """The ID, in hex."""
        return self.digest.hex()

    @property
    def data(self) -> Value:
        """A copy of the value, or None if it was erased."""
        return None if self.packed is None else values.unpack(self.packed)

    @property
    def is_erased(self) -> bool:
        """Whether the value was erased."""
        return self.packed is None

    def __repr__(self) -> str:
        return f"<Leaf {self.id[:12]} {self.data!r:.60}>"


@dataclass(frozen=True, slots=True, repr=False)
class Branch:
    """A node that extends one branch (`blue`) and indicates one node (`red`), at most."""

    digest: bytes
    blue: bytes | None = field(compare=False)
    red: bytes | None = field(compare=False)
    home: bytes | None = field(default=None, compare=False)
    """The ID of the version whose row holds this node, if it has no row of its own."""

    @property
    def id(self) -> str:
        """The ID, in hex."""
        return self.digest.hex()

    def __repr__(self) -> str:
        return f"<Branch {self.id[:12]}>"


Node: TypeAlias = Leaf | Branch


def content_of(tag: str, *parts: Any) -> bytes:
    """Return the bytes that are hashed for a node: canonical msgpack, led by the kind of node."""
    return values.packer.pack([tag, *parts])


def digest_of(tag: str, *parts: Any) -> bytes:
    """Return the SHA-256 of `content_of`."""
    return sha256(values.packer.pack([tag, *parts])).digest()


def new_salt() -> bytes:
    """Return a salt that nobody can guess."""
    return os.urandom(SALT_BYTES)


def new_salts(count: int) -> Iterator[bytes]:
    """Return several, for the cost of asking the system once."""
    random = os.urandom(count * SALT_BYTES)
    return (random[at : at + SALT_BYTES] for at in range(0, len(random), SALT_BYTES))


EMPTY = Branch(digest_of("empty"), None, None)
"""The group of nothing. It has the same ID in every store."""
