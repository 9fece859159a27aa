"""How a transfer can end."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from kakoi.errors import KakoiError

NEW, FAST_FORWARD, DIVERGED, DIFFERS = "new", "fast-forward", "diverged", "differs"

Progress: TypeAlias = Callable[[int], object]
"""Told how many more bytes have travelled."""


@dataclass(frozen=True, slots=True)
class Transfer:
    """What a pull, a push or a bundle carried. It is false if it changed nothing."""

    versions: int = 0
    changes: int = 0
    size: int = 0
    """How many bytes the versions took on their way."""
    moved: Mapping[str, str] = field(default_factory=dict)
    """Each branch or tag that the receiver set, and how: `new`, `fast-forward` or `merged`."""
    left: Mapping[str, str] = field(default_factory=dict)
    """Each that it left alone, and why: a branch `diverged`, or a tag `differs`."""
    ghosts: Sequence[str] = ()
    """The nodes that a pull's merge left as ghosts."""

    def __bool__(self) -> bool:
        return bool(self.versions or self.changes or self.moved)


class BadTransfer(KakoiError):
    """What a peer sent is corrupt, cut short or forged, or breaks a slice's rules."""


class Unreachable(KakoiError):
    """A server does not answer, or the connection to it broke. Trying again resumes."""


class NotAllowed(KakoiError):
    """A server wants a token, or one with more rights."""
