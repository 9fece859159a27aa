"""Pictures in which places mean something: a zigzag's grid, and a jaywalk's dominance drawing."""

import math
from dataclasses import replace
from itertools import islice

from kakoi.display import plural, show_value
from kakoi.draw import looks
from kakoi.draw.picture import (
    DEFAULT_LIMIT,
    Arrows,
    Form,
    Line,
    Picture,
    Point,
    Shape,
    check_limit,
    fit,
    straight,
)
from kakoi.errors import InvalidValue
from kakoi.graph.reader import Reader
from kakoi.jaywalk import Jaywalk
from kakoi.jaywalk.names import Name
from kakoi.jaywalk.text import label
from kakoi.zigzag import Zigzag
from kakoi.zigzag.cells import record_of
from kakoi.zigzag.dimensions import ACROSS, DOWN, Direction

LARGEST_RADIUS = 9

_CELL_GAP = 60
_STUB = 22
_VERTEX_STEP = 46


def zigzag(
    at: Reader,
    slice: str,
    cell: str | None = None,
    *,
    across: str = ACROSS,
    down: str = DOWN,
    radius: int = 2,
) -> Picture:
    """Draw the grid round a cell, or round the slice's cursor. Arrows point posward."""
    if not 0 <= radius <= LARGEST_RADIUS:
        raise InvalidValue(f"The radius of a picture is from 0 to {LARGEST_RADIUS}, not {radius}.")
    structure = Zigzag(at, slice)
    centre = structure.start() if cell is None else cell
    grid = structure.grid(centre, across, down, radius)
    cells = {place: _cell_shape(at, structure, place, each) for place, each in grid.items()}
    width = max(shape.width for shape in cells.values())
    height = max(shape.height for shape in cells.values())
    for (column, row), shape in cells.items():
        place = Point(column * (width + _CELL_GAP), row * (height + _CELL_GAP))
        cells[column, row] = replace(shape, centre=place, room=width)

    right, below = Direction.of(across), Direction.of(down)
    ways = {(1, 0): right, (-1, 0): -right, (0, 1): below, (0, -1): -below}
    stubs, lines = [], []
    for (column, row), near in cells.items():
        for (dx, dy), way in ways.items():
            beyond = structure.step(grid[column, row], str(way))
            far = cells.get((column + dx, row + dy))
            if beyond is not None and (far is None or far.subject != beyond):
                stubs.append(_stub(near, dx, dy, beyond))
                lines.append(_joining(near, stubs[-1], looks.ELSEWHERE, Arrows.NONE))
            elif beyond is not None and far is not None and way.posward:
                lines.append(_joining(near, far))
    is_cut = not {stub.subject for stub in stubs} <= set(grid.values())
    return Picture(
        f"The grid round {cells[0, 0].rows[0]}",
        (*cells.values(), *stubs),
        tuple(lines),
        f"Cut to {plural(radius, 'step')} each way. There are more cells." if is_cut else None,
        f"Across: {fit(str(right))}. Down: {fit(str(below))}.",
    )


def jaywalk(value: Jaywalk, *, around: Name | None = None, limit: int = DEFAULT_LIMIT) -> Picture:
    """Draw a jaywalk by its two orders. If it must be cut, keep what is `around` a vertex.

    >>> picture = jaywalk(Jaywalk.from_edges([("draft", "sent"), ("draft", "dropped")]))
    >>> [(line.source, line.target) for line in picture.lines]
    [('draft', 'sent'), ('draft', 'dropped')]
    """
    middle = 0 if around is None else value.point(around)[0]
    first = max(0, min(middle - check_limit(limit) // 2, len(value) - limit))
    # A path between two vertices stays between them in principal order. So a stretch of that
    # order has the same edges alone as it has in the whole.
    part = Jaywalk.from_coordinates({n: value.point(n) for n in value.vertices[first:][:limit]})
    pills = {
        name: _vertex_shape(name, around is not None and name == around) for name in part.vertices
    }
    # An edge's rectangle holds no other vertex, so at this spacing no edge touches another pill.
    step = max([_VERTEX_STEP, *(pill.width / 2 + 6 for pill in pills.values())])
    for name, (principal, obverse) in part.coordinates.items():
        pills[name] = replace(pills[name], centre=Point(principal * step, -obverse * _VERTEX_STEP))
    edges = list(islice(part.iter_edges(), 2 * limit + 1))
    is_cut = len(part) < len(value) or len(edges) > 2 * limit
    return Picture(
        "Dominance drawing",
        tuple(pills.values()),
        tuple(_joining(pills[parent], pills[child]) for parent, child in edges[: 2 * limit]),
        f"Cut to {len(part)} of {len(value):,} vertices and at most {2 * limit} edges."
        if is_cut
        else None,
        "A vertex reaches all that is above it and to its right.",
    )


def _cell_shape(at: Reader, structure: Zigzag, place: tuple[int, int], cell: str) -> Shape:
    content, is_ghost = structure.content(cell), record_of(at, cell) is None
    text = content if isinstance(content, str) else "" if content is None else show_value(content)
    original = structure.original(cell)
    is_erased = (record := record_of(at, original)) is not None and record.is_erased
    rows = (fit(cell if is_ghost else text or ("(erased)" if is_erased else "(empty)"), 22),)
    look = looks.GHOST if is_ghost else looks.PLAIN
    return Shape(
        str(place),
        (*rows, "(clone)") if original != cell else rows,
        looks.in_focus(look) if place == (0, 0) else look,
        subject=cell,
    )


def _stub(near: Shape, dx: int, dy: int, beyond: str) -> Shape:
    """Return the bead that stands for a linked cell which is not in the next place."""
    x = near.centre.x + dx * (near.width / 2 + _STUB)
    y = near.centre.y + dy * (near.height / 2 + _STUB)
    return Shape(f"{near.key}{dx, dy}", (), looks.ELSEWHERE, Form.BEAD, beyond, Point(x, y))


def _vertex_shape(name: Name, is_focus: bool) -> Shape:
    look = looks.FOCUS if is_focus else looks.PLAIN
    return Shape(label(name), (fit(label(name), 18),), look, Form.PILL, label(name))


def _joining(
    source: Shape, target: Shape, look: looks.Look = looks.PLAIN, arrows: Arrows = Arrows.FORWARD
) -> Line:
    path = straight(_rim(source, target.centre), _rim(target, source.centre))
    return Line(source.key, target.key, "", look, arrows, path)


def _rim(shape: Shape, toward: Point) -> Point:
    """Return where the way from a shape's centre to a point outside it crosses its outline."""
    dx, dy = toward.x - shape.centre.x, toward.y - shape.centre.y
    inside, outside = 0.0, 1.0
    for _ in range(12):
        share = (inside + outside) / 2
        past_x = abs(dx * share) - shape.width / 2 + shape.rounding
        past_y = abs(dy * share) - shape.height / 2 + shape.rounding
        is_inside = math.hypot(max(past_x, 0), max(past_y, 0)) < shape.rounding
        inside, outside = (share, outside) if is_inside else (inside, share)
    return Point(shape.centre.x + dx * outside, shape.centre.y + dy * outside)
