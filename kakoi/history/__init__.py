"""Versions, patches, names, ancestry and proofs. Here a record's body is only bytes."""

from kakoi.history.journal import Journal, Stamp
from kakoi.history.revisions import Rev
from kakoi.history.versions import Version

__all__ = ["Journal", "Rev", "Stamp", "Version"]
