"""Zigzag: cells, each with at most one link each way along a dimension, as a slice of the graph."""

from kakoi.zigzag.dimensions import PREDEFINED
from kakoi.zigzag.editor import ZigzagEditor
from kakoi.zigzag.notation import dumps, loads
from kakoi.zigzag.structure import Zigzag

__all__ = ["PREDEFINED", "Zigzag", "ZigzagEditor", "dumps", "loads"]
