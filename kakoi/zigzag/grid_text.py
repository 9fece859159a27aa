"""A grid of cells as lines for a terminal."""

from collections.abc import Callable, Iterator

from rich.cells import cell_len, set_cell_size

from kakoi.display import printable
from kakoi.zigzag.dimensions import Direction
from kakoi.zigzag.structure import Zigzag

_WIDEST_LABEL = 28
_BETWEEN_ROWS = {(False, False): " ", (True, False): "↓", (False, True): "↑", (True, True): "↕"}


def grid_lines(
    zigzag: Zigzag,
    grid: dict[tuple[int, int], str],
    across: str,
    down: str,
    label: Callable[[str], str],
) -> Iterator[str]:
    """Yield a grid with a rule for each link in it, and an arrow for each that leads elsewhere."""

    def step(place: tuple[int, int], direction: str) -> str | None:
        return zigzag.step(grid[place], direction) if place in grid else None

    def joins(place: tuple[int, int], other: tuple[int, int], direction: str) -> bool:
        return other in grid and step(place, direction) == grid[other]

    back, up = str(-Direction.of(across)), str(-Direction.of(down))
    labels = {place: _fitted(label(cell)) for place, cell in grid.items()}
    labels[0, 0] = f"[{labels[0, 0]}]"
    widths: dict[int, int] = {}
    for (column, _), text in sorted(labels.items()):
        widths[column] = max(widths.get(column, 0), cell_len(text))

    def cell_at(column: int, row: int) -> str:
        here, width = (column, row), widths[column] + 3
        text = labels.get(here, "")
        lead = "─" if joins(here, (column - 1, row), back) else "←" if step(here, back) else " "
        if joins(here, (column + 1, row), across):
            return f"{lead} {text} " + "─" * (width - cell_len(text) - 1)
        return f"{lead} " + set_cell_size(f"{text} →" if step(here, across) else text, width)

    def mark_above(column: int, row: int) -> str:
        upper, lower = (column, row - 1), (column, row)
        arrow = _BETWEEN_ROWS[bool(step(upper, down)), bool(step(lower, up))]
        return f"  {'│' if joins(upper, lower, down) else arrow}".ljust(widths[column] + 5)

    rows = [row for _, row in grid]
    for row in range(min(rows), max(rows) + 2):
        for piece in mark_above, cell_at:
            if line := "".join(piece(column, row) for column in widths).rstrip():
                yield line


def _fitted(text: str) -> str:
    """Return the first line of some text, cut to fit a column."""
    first, _, rest = text.partition("\n")
    line = printable(first[: 4 * _WIDEST_LABEL])
    if cell_len(line) > _WIDEST_LABEL:
        return set_cell_size(line, _WIDEST_LABEL - 1) + "…"
    return line + "…" if rest else line
