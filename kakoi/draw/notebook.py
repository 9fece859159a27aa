"""How a snapshot, a diff and a jaywalk show themselves in a notebook."""

from itertools import islice

from kakoi import draw
from kakoi.draw.markup import templates
from kakoi.graph.diff import Diff
from kakoi.graph.reader import Reader
from kakoi.jaywalk import Jaywalk

_CHANGES_LISTED = 20


def html_of(shown: Reader | Diff | Jaywalk) -> str:
    """Return a picture, and for a diff also a table of its first changes."""
    changes = list(islice(shown, _CHANGES_LISTED + 1)) if isinstance(shown, Diff) else []
    return (
        templates()
        .get_template("notebook.html")
        .render(picture=_picture_of(shown), changes=changes, listed=_CHANGES_LISTED)
    )


def _picture_of(shown: Reader | Diff | Jaywalk) -> draw.Picture:
    if isinstance(shown, Diff):
        return draw.diff(shown)
    return draw.slice(shown) if isinstance(shown, Reader) else draw.jaywalk(shown)
