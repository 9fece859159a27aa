"""The digest of a patch: a Merkle root over its changes, each bound to a salted value."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256

from kakoi.core import values
from kakoi.history.entries import BLANKED, AnyEntry
from kakoi.history.salts import FAN_OUT, Seed, levels_over, salts_of
from kakoi_storage.protocol import pages


def value_digest(salt: bytes, value: bytes | None) -> bytes:
    """Return a digest that confirms no guess at the value once the salt is gone."""
    return sha256(b"\x01" + salt + (value or b"")).digest()


def change_digests(entries: Iterable[AnyEntry], seeds: Sequence[Seed]) -> Iterator[bytes]:
    """Yield the digest of each change. Raise ValueError if salts are not just where values are."""
    packer = values.packer
    for entry, salt in zip(entries, salts_of(seeds), strict=False):
        kind = entry[1]
        if (salt is None) != (kind >= BLANKED):
            raise ValueError(f"the salt of {entry[0]!r} does not fit whether it is erased")
        value = entry[3] if salt is None else value_digest(salt, entry[3])
        yield sha256(packer.pack(["change", entry[0], kind % BLANKED, entry[2], value])).digest()


def root_of(digests: Iterable[bytes], count: int) -> bytes:
    """Return the root over `count` digests, holding only a few at a time."""
    for _ in range(levels_over(count)):
        digests = map(_parent_of, pages(digests, FAN_OUT))
    (root,) = digests
    return root


def path_to(digests: Iterable[bytes], count: int, index: int) -> list[list[bytes]]:
    """Return the siblings of one digest, then those of its parent, and so on up to the root."""
    path: list[list[bytes]] = []

    def parents(children: Iterable[bytes], at: int, siblings: list[bytes]) -> Iterator[bytes]:
        for number, family in enumerate(pages(children, FAN_OUT)):
            if number == at // FAN_OUT:
                siblings += family[: at % FAN_OUT] + family[at % FAN_OUT + 1 :]
            yield _parent_of(family)

    for level in range(levels_over(count)):
        path.append([])
        digests = parents(digests, index // FAN_OUT**level, path[-1])
    list(digests)
    return path


def root_from(digest: bytes, index: int, path: Iterable[Sequence[bytes]]) -> bytes:
    """Return the root that one digest and its `path_to` lead to."""
    for siblings in path:
        index, at = divmod(index, FAN_OUT)
        digest = _parent_of([*siblings[:at], digest, *siblings[at:]])
    return digest


def _parent_of(family: Iterable[bytes]) -> bytes:
    return sha256(b"\x02" + b"".join(family)).digest()
