"""An embedded, immutable, versioned graph store.

>>> import kakoi
>>> with kakoi.open(":memory:") as store:
...     with store.transaction(author="ana", message="Hire Bo") as tx:
...         _ = tx.put_node("people/bo", {"role": "dev"})
...     [(change.op, change.version.author) for change in store.history("people/bo")]
[('added', 'ana')]
"""

from kakoi.errors import (
    AbsentSlice,
    AlreadyExists,
    BadFile,
    BadQuery,
    ConnectionLost,
    CorruptStore,
    InvalidId,
    InvalidProof,
    InvalidValue,
    KakoiError,
    LockTimeout,
    MissingExtra,
    NewerFormat,
    NotAStore,
    NotFound,
    NotInGroup,
    OutcomeUnknown,
    ReadOnlyStore,
    StaleHead,
    StorageError,
    TransactionError,
    UnknownRevision,
    Unsupported,
)
from kakoi.graph.bulk import Batch, Loaded
from kakoi.graph.changes import MISSING, Change, FieldChange
from kakoi.graph.conflicts import Conflict, MergeConflict
from kakoi.graph.context import RuleBroken
from kakoi.graph.diff import Diff
from kakoi.graph.ids import vertex_id, vertex_name
from kakoi.graph.merge import MergeResult
from kakoi.graph.queries import Path
from kakoi.graph.records import Edge, Group, Node, Record, Slice, Traits
from kakoi.graph.trust import Proven, check_proof
from kakoi.history import Rev, Version
from kakoi.store import Store, clone, open
from kakoi.sync import BadTransfer, NotAllowed, Transfer, Unreachable
from kakoi.views import Draft, Snapshot, Transaction

__all__ = [
    "MISSING",
    "AbsentSlice",
    "AlreadyExists",
    "BadFile",
    "BadQuery",
    "BadTransfer",
    "Batch",
    "Change",
    "Conflict",
    "ConnectionLost",
    "CorruptStore",
    "Diff",
    "Draft",
    "Edge",
    "FieldChange",
    "Group",
    "InvalidId",
    "InvalidProof",
    "InvalidValue",
    "KakoiError",
    "Loaded",
    "LockTimeout",
    "MergeConflict",
    "MergeResult",
    "MissingExtra",
    "NewerFormat",
    "Node",
    "NotAStore",
    "NotAllowed",
    "NotFound",
    "NotInGroup",
    "OutcomeUnknown",
    "Path",
    "Proven",
    "ReadOnlyStore",
    "Record",
    "Rev",
    "RuleBroken",
    "Slice",
    "Snapshot",
    "StaleHead",
    "StorageError",
    "Store",
    "Traits",
    "Transaction",
    "TransactionError",
    "Transfer",
    "UnknownRevision",
    "Unreachable",
    "Unsupported",
    "Version",
    "check_proof",
    "clone",
    "open",
    "vertex_id",
    "vertex_name",
]
