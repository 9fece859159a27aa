"""Files in and out: what `kakoi snapshot`, `kakoi export` and `kakoi diff` of two files do."""

from kakoi.formats.comparing import FileDiff, diff
from kakoi.formats.contract import Options
from kakoi.formats.exporting import export
from kakoi.formats.intake import snapshot

__all__ = ["FileDiff", "Options", "diff", "export", "snapshot"]
