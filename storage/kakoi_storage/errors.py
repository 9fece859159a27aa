"""What can go wrong in a database. `kakoi.errors` hands these on to users."""

from collections.abc import Iterator
from contextlib import contextmanager


class KakoiError(Exception):
    """The base of every error that Kakoi raises."""


class StorageError(KakoiError):
    """The database could not do what was asked: a full disk, say, or a lost connection."""


class NotAStore(StorageError):
    """There is no store at this place."""


class NewerFormat(StorageError):
    """A later release wrote this store."""


class ReadOnlyStore(StorageError):
    """The store can be read but not written."""


class LockTimeout(StorageError):
    """Another writer kept its turn for longer than the time-out."""


class ConnectionLost(StorageError):
    """The server cannot be reached. Nothing was written, and the next call connects again."""


class OutcomeUnknown(StorageError):
    """The connection was lost during a commit, which may or may not have happened."""


class CorruptStore(KakoiError):
    """Stored data is damaged or was altered. `version` is the ID of the first bad one, if known."""

    def __init__(self, message: str, version: str | None = None) -> None:
        super().__init__(message)
        self.version = version


class BadQuery(KakoiError, ValueError):
    """A user's SQL is malformed, or does more than read."""


class MissingExtra(KakoiError, ImportError):
    """A feature needs an optional package that is not installed."""


def lock_timeout(place: str, timeout: float) -> LockTimeout:
    """Return the error for a writer whose turn did not come."""
    return LockTimeout(
        f"{place} is locked: another writer did not finish within the time-out of {timeout:g} s. "
        "Try again, or set a longer one."
    )


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import in the block into a message that names the extra to install."""
    try:
        yield
    except ImportError as error:
        raise MissingExtra(
            f"{purpose} needs the '{extra}' extra ({error}). Install Kakoi as kakoi[{extra}]."
        ) from error
