"""Leaves, branches and the group operations."""

from kakoi.core.groups import Core
from kakoi.core.nodes import EMPTY, Branch, Leaf, Node

__all__ = ["EMPTY", "Branch", "Core", "Leaf", "Node"]
