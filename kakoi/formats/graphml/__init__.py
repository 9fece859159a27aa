"""GraphML, with the extensions that yEd and Gephi write."""

from kakoi.formats.graphml.reading import read
from kakoi.formats.graphml.writing import write

__all__ = ["read", "write"]
