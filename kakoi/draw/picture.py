"""A picture: shapes and the lines between them, in place. Units are pixels, and y runs down."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from kakoi.display import printable
from kakoi.draw import looks
from kakoi.draw.looks import Look
from kakoi.errors import InvalidValue

DEFAULT_LIMIT = 40
LARGEST_LIMIT = 400

# All text is monospaced, since that is the one kind whose width is known without the font.
FONT_SIZE = 12
LETTER_WIDTH = 7.25
ROW_HEIGHT = 16
PADDING = 10


class Point(NamedTuple):
    """A place in a picture."""

    x: float
    y: float


ORIGIN = Point(0, 0)


class Arrows(Enum):
    """Where a line has arrowheads. The values are Graphviz's."""

    NONE = "none"
    FORWARD = "forward"
    BOTH = "both"


class Form(Enum):
    """The outline of a shape. A bead is a small circle, whose text stands beside it."""

    BOX = auto()
    PILL = auto()
    BEAD = auto()


@dataclass(frozen=True, slots=True)
class Shape:
    """A node, version, cell or vertex. Its first row of text is its name."""

    key: str
    rows: tuple[str, ...]
    look: Look = looks.PLAIN
    form: Form = Form.BOX
    subject: str | None = None
    """The whole ID of what this stands for, which a page can link to."""
    centre: Point = ORIGIN
    room: float = 0
    """The least width of a box or pill. For a bead, how far to its right the text starts."""

    @property
    def width(self) -> float:
        """The width of the outline."""
        if self.form is Form.BEAD:
            return 12
        return max(self.room, width_of(*self.rows) + 2 * PADDING)

    @property
    def height(self) -> float:
        """The height of the outline."""
        return 12 if self.form is Form.BEAD else len(self.rows) * ROW_HEIGHT + 12

    @property
    def rounding(self) -> float:
        """The radius of the outline's corners."""
        return 4 if self.form is Form.BOX else min(14, self.height / 2)


@dataclass(frozen=True, slots=True)
class Line:
    """A line from one shape to another, by their keys."""

    source: str
    target: str
    label: str = ""
    look: Look = looks.PLAIN
    arrows: Arrows = Arrows.FORWARD
    path: tuple[Point, ...] = ()
    """A cubic Bézier spline: its start, and then three points for each piece."""
    label_at: Point = ORIGIN
    """The middle of the label's baseline."""


@dataclass(frozen=True, slots=True, repr=False)
class Picture:
    """Something drawn. It can be written as SVG or DOT, and shows itself in a notebook."""

    title: str
    shapes: tuple[Shape, ...]
    lines: tuple[Line, ...]
    cut: str | None = None
    """What the picture says of itself, if some of its subject was left out."""
    caption: str | None = None
    """How to read the places of the shapes. Where they mean something, DOT keeps them too."""

    def svg(self, link: Callable[[str], str | None] | None = None) -> str:
        """Return an SVG document. `link` gives any URL for the ID that a shape stands for."""
        from kakoi.draw.svg import to_svg

        return to_svg(self, link)

    def dot(self) -> str:
        """Return a graph in Graphviz's language."""
        from kakoi.draw.dot import to_dot

        return to_dot(self)

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        return f"<Picture {self.title!r}>"


def check_limit(limit: int) -> int:
    """Return `limit` if a picture can have that many shapes."""
    if not 2 <= limit <= LARGEST_LIMIT:
        raise InvalidValue(f"The limit of a picture is from 2 to {LARGEST_LIMIT}, not {limit}.")
    return limit


def fit(text: str, most: int = 32) -> str:
    r"""Return text on one line of at most so many cells. IDs differ at their ends, so those stay.

    >>> fit("people/a-name-that-goes-on-17", 16), fit("a\nb")
    ('people/a-n…on-17', 'a\\nb')
    """
    text = printable(text if len(text) <= 4 * most else text[: 2 * most] + text[-2 * most :])
    if cell_len(text) <= most:
        return text
    tail = most // 3
    return f"{set_cell_size(text, most - tail - 1)}…{set_cell_size(text[::-1], tail)[::-1]}"


def width_of(*rows: str) -> float:
    """Return the width of the widest row of text."""
    return LETTER_WIDTH * max(map(cell_len, rows), default=0)


def straight(start: Point, end: Point) -> tuple[Point, ...]:
    """Return the path of a straight line."""
    return start, start, end, end


def through(stops: Sequence[Point], *, downward: bool = False) -> tuple[Point, ...]:
    """Return a smooth path that passes each stop level, or else heading straight down."""
    path = [stops[0]]
    for a, b in pairwise(stops):
        x, y = (a.x + b.x) / 2, (a.y + b.y) / 2
        path += [Point(a.x, y), Point(b.x, y), b] if downward else [Point(x, a.y), Point(x, b.y), b]
    return tuple(path)
