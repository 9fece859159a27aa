"""Pictures of graphs, diffs and histories, as SVG or DOT. They need no system package."""

from kakoi.draw.graphs import diff, node, slice
from kakoi.draw.picture import Picture

__all__ = ["Picture", "diff", "node", "slice"]
