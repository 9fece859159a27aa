"""Laying out any graph in columns, after Sugiyama: rank, untangle, straighten, route.

Shapes take the even columns. A line reserves a slot in each column that it crosses, and its label
lies in one of those, so no line crosses a shape and no two labels meet.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from statistics import fmean

from kakoi.draw.picture import ROW_HEIGHT, Arrows, Form, Line, Point, Shape, through, width_of

_SWEEPS = 6
_COLUMN_GAP = 28
_STEM = 8
_SLOT_GAP = 10
_PART_GAP = 22
_SHELF_WIDTH = 820


@dataclass(eq=False, slots=True)
class _Slot:
    """The room that a shape, or a line on its way, takes in a column."""

    column: int
    width: float
    height: float
    left: list["_Slot"] = field(default_factory=list)
    right: list["_Slot"] = field(default_factory=list)
    room: float = 0
    """The width of the column."""
    x: float = 0
    y: float = 0


def lay_out(
    shapes: Sequence[Shape], lines: Sequence[Line]
) -> tuple[tuple[Shape, ...], tuple[Line, ...]]:
    """Place shapes so that, of any two that a line joins, the earlier is further left."""
    order = {shape.key: number for number, shape in enumerate(shapes)}
    spans = [sorted((line.source, line.target), key=order.__getitem__) for line in lines]
    ranks = _ranks(order, spans)
    slots = {s.key: _Slot(2 * ranks[s.key], s.width, s.height) for s in shapes}
    chains = [
        _chain(slots[left], slots[right], line.label)
        for line, (left, right) in zip(lines, spans, strict=True)
    ]
    _shelve([_arrange(part) for part in _parts(list(slots.values()))])
    for shape in shapes:
        if shape.form is Form.BOX:  # The boxes of a column look tidier if they are equally wide.
            slots[shape.key].width = slots[shape.key].room
    placed = (
        replace(shape, centre=Point(slot.x, slot.y), room=slot.width)
        for shape, slot in zip(shapes, slots.values(), strict=True)
    )
    routed = (
        _route(line, chain, is_backward=line.source != left)
        for line, chain, (left, _) in zip(lines, chains, spans, strict=True)
    )
    return tuple(placed), tuple(routed)


def along_the_lines(shapes: Sequence[Shape], lines: Sequence[Line]) -> list[Shape]:
    """Order shapes so that an arrow points backward only where it closes a cycle.

    Where no arrow decides, hubs come first, which makes for few columns. Lone shapes come last.
    """
    degree = Counter(key for line in lines for key in (line.source, line.target))
    onward: dict[str, list[str]] = {key: [] for key in sorted(degree, key=degree.__getitem__)}
    for line in lines:
        onward[line.source] += [line.target] * (line.arrows is Arrows.FORWARD)
    unseen = {shape.key: shape for shape in shapes}
    finished: list[Shape] = []
    trail: list[tuple[Shape | None, Iterator[str]]] = [(None, iter(onward))]
    while trail:
        key = next((key for key in trail[-1][1] if key in unseen), None)
        if key is not None:
            trail.append((unseen.pop(key), iter(onward[key])))
        elif shape := trail.pop()[0]:
            finished.append(shape)
    return [*reversed(finished), *unseen.values()]


def _ranks(order: dict[str, int], spans: list[list[str]]) -> dict[str, int]:
    later: dict[str, list[str]] = {key: [] for key in order}
    for left, right in spans:
        later[left] += [right] * (left != right)
    ranks = dict.fromkeys(order, 0)
    for key in order:
        for right in later[key]:
            ranks[right] = max(ranks[right], ranks[key] + 1)
    # Each shape then moves up to the nearest that it leads to, which shortens its lines.
    for key in reversed(order):
        ranks[key] = min((ranks[right] - 1 for right in later[key]), default=ranks[key])
    return ranks


def _chain(left: _Slot, right: _Slot, label: str) -> list[_Slot]:
    """Return the slots that a line passes through. A loop turns round in the next column."""
    columns = range(left.column + 1, max(right.column, left.column + 2))
    between = [_Slot(column, 0, 0) for column in columns]
    between[0].width = width_of(label)
    between[0].height = (ROW_HEIGHT + 4) * bool(label) + ROW_HEIGHT * (left is right)
    chain = [left, *between] + [right] * (left is not right)
    for a, b in pairwise(chain):
        a.right.append(b)
        b.left.append(a)
    return chain


def _parts(slots: list[_Slot]) -> Iterator[list[_Slot]]:
    seen: set[_Slot] = set()
    for first in slots:
        if first not in seen:
            seen.add(first)
            part = [first]
            for slot in part:
                found = [near for near in slot.left + slot.right if near not in seen]
                seen.update(found)
                part += found
            yield part


def _arrange(part: list[_Slot]) -> list[_Slot]:
    """Place the slots of one connected part, with its top left corner at the origin."""
    columns: list[list[_Slot]] = [[] for _ in range(1 + max(slot.column for slot in part))]
    for slot in part:
        columns[slot.column].append(slot)
    for column in columns:
        _settle(column, [0] * len(column))
    for sweep in range(_SWEEPS):
        for column in columns if sweep % 2 else reversed(columns):
            pull = {s: _mean_y((s.left if sweep % 2 else s.right) or [s]) for s in column}
            column.sort(key=pull.__getitem__)
            _settle(column, [pull[slot] for slot in column])
    for column in [*columns, *reversed(columns)] * _SWEEPS:
        _settle(column, [_mean_y(slot.left + slot.right or [slot]) for slot in column])

    x, top = 0.0, min(slot.y - slot.height / 2 for slot in part)
    for column in filter(None, columns):
        width = max(slot.width for slot in column)
        for slot in column:
            slot.x, slot.y, slot.room = x + width / 2, slot.y - top, width
        # A line that climbs far needs a wider gap, or a fan of them would merge.
        climb = max((abs(s.y + top - near.y) for s in column for near in s.right), default=0)
        x += width + _COLUMN_GAP + min(climb / 5, 3 * _COLUMN_GAP)
    return part


def _mean_y(slots: list[_Slot]) -> float:
    return fmean([slot.y for slot in slots])


def _settle(column: list[_Slot], wanted: list[float]) -> None:
    """Put slots as near to where they are wanted as their order and their heights allow."""
    steps = ((a.height + b.height) / 2 + _SLOT_GAP for a, b in pairwise(column))
    offsets = list(accumulate(steps, initial=0.0))
    # Slots that would overlap move as one block, to the mean of their wishes.
    blocks: list[tuple[float, int]] = []
    for y, offset in zip(wanted, offsets, strict=False):
        total, size = y - offset, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / size:
            above = blocks.pop()
            total, size = total + above[0], size + above[1]
        blocks.append((total, size))
    starts = (total / size for total, size in blocks for _ in range(size))
    for slot, start, offset in zip(column, starts, offsets, strict=False):
        slot.y = start + offset


def _shelve(parts: list[list[_Slot]]) -> None:
    """Set the parts side by side, in as many rows as it takes."""
    x = y = bottom = 0.0
    for part in parts:
        width = max(slot.x + slot.room / 2 for slot in part)
        if x and x + width > _SHELF_WIDTH:
            x, y = 0, bottom + _PART_GAP
        for slot in part:
            slot.x, slot.y = slot.x + x, slot.y + y
            bottom = max(bottom, slot.y + slot.height / 2)
        x += width + _PART_GAP


def _route(line: Line, chain: list[_Slot], *, is_backward: bool) -> Line:
    first, labelled, last = chain[0], chain[1], chain[-1]
    y = _port(first, first.right, labelled)
    if line.source == line.target:
        path = _loop(first, labelled, y)
    else:
        stops = _stem(first, 1, y)
        for slot in chain[1:-1]:
            stops += [Point(slot.x + side * slot.room / 2, slot.y) for side in (-1, 1) if slot.room]
        stops += reversed(_stem(last, -1, _port(last, last.left, chain[-2])))
        path = through(stops[::-1] if is_backward else stops)
    return replace(line, path=path, label_at=Point(labelled.x, labelled.y - 5))


def _loop(shape: _Slot, slot: _Slot, y: float) -> tuple[Point, ...]:
    """Return a path that runs out under its label, turns, and comes back below itself."""
    out, back = (
        through(
            _stem(shape, 1, y + offset / 2)
            + [Point(slot.x + side * slot.room / 2, slot.y + 4 + offset) for side in (-1, 1)]
        )
        for offset in (-4, 4)
    )
    return *out, *(Point(end.x + 6, end.y) for end in (out[-1], back[-1])), *reversed(back)


def _stem(shape: _Slot, side: int, y: float) -> list[Point]:
    """Return the level stretch by which a line clears a shape's column. An arrowhead fits on it."""
    return [Point(shape.x + side * reach, y) for reach in (shape.width / 2, shape.room / 2 + _STEM)]


def _port(shape: _Slot, side: list[_Slot], toward: _Slot) -> float:
    """Return where on a shape's side a line meets it. The lines there are spread out in order."""
    place = sum(slot.y < toward.y for slot in side) + 0.5
    return shape.y + (place / len(side) - 0.5) * min(shape.height - 6, 10 * len(side))
