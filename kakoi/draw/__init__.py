"""Pictures of graphs, diffs, histories and structures, as SVG or DOT, with no system package."""

from kakoi.draw.graphs import diff, node, slice
from kakoi.draw.grids import jaywalk, zigzag
from kakoi.draw.groups import group
from kakoi.draw.picture import Picture
from kakoi.draw.versions import history

__all__ = ["Picture", "diff", "group", "history", "jaywalk", "node", "slice", "zigzag"]
