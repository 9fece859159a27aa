"""Laying out the cells round one cell, along two dimensions."""

from itertools import islice

from kakoi.errors import InvalidValue
from kakoi.zigzag.dimensions import Direction
from kakoi.zigzag.links import Links

MAX_RADIUS = 100


def lay_out(
    links: Links, centre: str, across: Direction, down: Direction, radius: int
) -> dict[tuple[int, int], str]:
    """Return cells by (column, row), in reading order.

    Going across and then down need not lead where going down and then across does. The rows that
    cross the centre's column come first, and the columns that cross its row fill what is left.
    """
    if type(radius) is not int or not 0 <= radius <= MAX_RADIUS:
        raise InvalidValue(f"A radius is a whole number from 0 to {MAX_RADIUS}, not {radius!r}.")
    grid = {
        (column, row): cell
        for row, start in _line(links, centre, down, radius).items()
        for column, cell in _line(links, start, across, radius).items()
    }
    for column in [column for column, row in grid if row == 0]:
        line = _line(links, grid[column, 0], down, radius)
        for rows in range(1, radius + 1), range(-1, -radius - 1, -1):
            for row in rows:
                if row not in line or grid.setdefault((column, row), line[row]) != line[row]:
                    break
    return dict(sorted(grid.items(), key=lambda item: item[0][::-1]))


def _line(links: Links, cell: str, direction: Direction, radius: int) -> dict[int, str]:
    """Return the near part of a rank by offset. A ring is cut opposite the cell."""
    offsets: dict[str, int] = {}
    arms = [
        (distance * sign, each)
        for sign, way in ((1, direction), (-1, -direction))
        for distance, each in enumerate(islice(links.walk(cell, way), radius + 1))
    ]
    for offset, each in sorted(arms, key=lambda arm: abs(arm[0])):
        offsets.setdefault(each, offset)
    return {offset: each for each, offset in offsets.items()}
