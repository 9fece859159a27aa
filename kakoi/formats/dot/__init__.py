"""DOT, the language of Graphviz."""

from kakoi.formats.dot.reading import read
from kakoi.formats.dot.writing import write

__all__ = ["read", "write"]
