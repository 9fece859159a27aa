"""What can go wrong in a database. `kakoi.errors` hands these on to users."""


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


class CorruptStore(KakoiError):
    """Stored data is damaged or was altered. `version` is the ID of the first bad one, if known."""

    def __init__(self, message: str, version: str | None = None) -> None:
        super().__init__(message)
        self.version = version
