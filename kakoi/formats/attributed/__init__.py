"""A slice as other graph tools see it: named vertices, and links, each with attributes.

GraphML, DOT, node-link JSON, edge lists and NetworkX all share this one mapping, and differ only
in their syntax and their `Dialect`.
"""

from kakoi.formats.attributed.incoming import Allowance, Intake, Link, Vertex, found_in, whole_text
from kakoi.formats.attributed.marks import Dialect
from kakoi.formats.attributed.outgoing import Outline

__all__ = [
    "Allowance",
    "Dialect",
    "Intake",
    "Link",
    "Outline",
    "Vertex",
    "found_in",
    "whole_text",
]
