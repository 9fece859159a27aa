"""Replication between stores, over HTTP and through bundles. specs/wire.md states the protocol.

This loads with `kakoi`, so it names only the outcomes. The modules that work load on first use.
"""

from kakoi.sync.outcomes import BadTransfer, NotAllowed, Transfer, Unreachable

__all__ = ["BadTransfer", "NotAllowed", "Transfer", "Unreachable"]
