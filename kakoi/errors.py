"""The errors that all layers share. One that carries a layer's own values is defined there."""

from kakoi_storage.errors import (
    BadQuery,
    ConnectionLost,
    CorruptStore,
    KakoiError,
    LockTimeout,
    MissingExtra,
    NewerFormat,
    NotAStore,
    OutcomeUnknown,
    ReadOnlyStore,
    StorageError,
    needs_extra,
)

__all__ = [
    "AbsentSlice",
    "AlreadyExists",
    "BadFile",
    "BadQuery",
    "ConnectionLost",
    "CorruptStore",
    "InvalidId",
    "InvalidProof",
    "InvalidValue",
    "KakoiError",
    "LockTimeout",
    "MissingExtra",
    "NewerFormat",
    "NotAStore",
    "NotFound",
    "NotInGroup",
    "OutcomeUnknown",
    "ReadOnlyStore",
    "StaleHead",
    "StorageError",
    "TransactionError",
    "UnknownRevision",
    "Unsupported",
    "needs_extra",
]


class InvalidValue(KakoiError, ValueError):
    """A value is of a type that cannot be stored, or is past a limit."""


class InvalidId(InvalidValue):
    """An ID, or the name of a slice, branch or tag, is not well formed."""


class NotFound(KakoiError, LookupError):
    """There is no such record, node or name."""


class UnknownRevision(NotFound):
    """A rev names no version, or more than one."""


class NotInGroup(NotFound):
    """A group does not indicate the node, or has no such position."""


class AlreadyExists(KakoiError):
    """The name or ID is taken."""


class AbsentSlice(KakoiError):
    """This replica, or this view of a store, does not hold the slice."""


class StaleHead(KakoiError):
    """A branch name has moved from the version that the writer expected."""


class TransactionError(KakoiError):
    """A transaction was used outside its block, or opened inside another."""


class InvalidProof(KakoiError):
    """A proof or a checkpoint does not hold."""


class BadFile(KakoiError):
    """A file cannot be read. The message gives the place, the cause and the way round."""


class Unsupported(KakoiError):
    """A format or an algorithm cannot express this kind of record."""
