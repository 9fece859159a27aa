"""Gathering nodes and edges for a picture, until it is full."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from kakoi.draw import looks
from kakoi.draw.layers import along_the_lines, lay_out
from kakoi.draw.looks import Look
from kakoi.draw.picture import Arrows, Form, Line, Picture, Shape, check_limit, fit
from kakoi.graph.ids import slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import GHOST, Edge, Node, Record, Slice

_NAMING_FIELDS = ("name", "title", "label", "content")
_MOST_OFFERED = 10_000


class Sketch:
    """At most `limit` shapes and twice as many lines. Parallel edges that look alike share one.

    The ends of edges are looked up in `at`, if there is a graph to look in.
    """

    def __init__(self, at: Reader | None, limit: int) -> None:
        self._at = at
        self._limit = check_limit(limit)
        self._shapes: dict[str, Shape] = {}
        self._lines: Counter[Line] = Counter()
        self._offered = 0
        self._is_cut = False

    @property
    def is_spent(self) -> bool:
        """Whether it takes no more records, even of those that would only add to a count."""
        return self._offered > _MOST_OFFERED

    def add(self, record: Record, look: Look = looks.PLAIN, details: Sequence[str] = ()) -> bool:
        """Add a record, with an edge's ends, and return whether there was room."""
        self._offered += 1
        if isinstance(record, Edge):
            return self._add_edge(record, look, details)
        if not self._has_room([record.id], []):
            return False
        self._shapes[record.id] = _shape_of(record, look, details)
        return True

    def picture(self, title: str, place: Callable[[str], float] | None = None) -> Picture:
        """Lay it out from left to right: by the `place` of each key, or else along the lines."""
        lines = list(self._bundles())
        shapes = list(self._shapes.values())
        ordered = sorted(shapes, key=lambda s: place(s.key)) if place else None
        cut = f"Cut to at most {self._limit} nodes and {2 * self._limit} lines. There is more."
        placed = lay_out(ordered or along_the_lines(shapes, lines), lines)
        return Picture(title, *placed, cut=cut if self._is_cut else None)

    def _bundles(self) -> Iterator[Line]:
        """Yield one line for all those that are alike, and for as many that run the other way."""
        for line, count in self._lines.items():
            back = replace(line, source=line.target, target=line.source)
            is_mutual = (
                line.arrows is Arrows.FORWARD and back != line and self._lines[back] == count
            )
            times = f"×{count:,}{' each way' * is_mutual}" if count > 1 else ""
            if not is_mutual or line.source < line.target:
                arrows = Arrows.BOTH if is_mutual else line.arrows
                yield replace(line, label=f"{line.label} {times}".strip(), arrows=arrows)

    def _add_edge(self, edge: Edge, look: Look, details: Sequence[str]) -> bool:
        label = look.marked(fit(" · ".join(filter(None, [_kind_of(edge), *details])), 40))
        arrows = Arrows.FORWARD if edge.directed else Arrows.NONE
        junctions = []
        if edge.is_hyper:
            junctions = [Shape(junction_key(edge), (label or "•",), look, Form.PILL, edge.id)]
            pairs = [(end, junction_key(edge)) for end in edge.sources]
            pairs += [(junction_key(edge), end) for end in edge.targets]
            lines = [Line(*pair, look.mark, look, arrows) for pair in pairs]
        else:
            lines = [Line(edge.source, edge.target, label, look, arrows)]
        if not self._has_room([*edge.ends, *(shape.key for shape in junctions)], lines):
            return False
        for end in edge.ends:
            if end not in self._shapes:
                node = self._node(end)
                self._shapes[end] = _shape_of(node, looks.PLAIN, ())
        self._shapes.update((shape.key, shape) for shape in junctions)
        self._lines.update(lines)
        return True

    def _node(self, id: str) -> Node:
        if self._at is None:
            return Node(id)
        # The end of a removed edge may be gone altogether. Like a ghost, it has no record.
        found = self._at.node(id) if self._at.holds(slice_of(id)) else None
        return found or Node(id, traits=GHOST)

    def _has_room(self, keys: list[str], lines: list[Line]) -> bool:
        shapes_needed = len(self._shapes) + len({key for key in keys if key not in self._shapes})
        lines_needed = len(self._lines) + len({line for line in lines if line not in self._lines})
        fits = shapes_needed <= self._limit and lines_needed <= 2 * self._limit
        fits &= not self.is_spent
        self._is_cut |= not fits
        return fits


def junction_key(hyperedge: Edge) -> str:
    """Return the key of the shape where a hyperedge's lines meet. No ID starts with a slash."""
    return "/" + hyperedge.id


def _shape_of(record: Record, look: Look, details: Sequence[str]) -> Shape:
    if record.is_ghost:
        look = looks.in_focus(looks.GHOST) if look is looks.FOCUS else looks.GHOST
    names = (record.data.get(field) for field in _NAMING_FIELDS)
    name = next((name for name in names if isinstance(name, str)), None)
    about = " · ".join(filter(None, [name, _kind_of(record)]))
    rows = [fit(row, 36) for row in details or [about] if row]
    subject = None if isinstance(record, Slice) else record.id
    return Shape(record.id, (look.marked(fit(record.id)), *rows), look, subject=subject)


def _kind_of(record: Record) -> str:
    words = [
        None if isinstance(record, Node | Edge) else record.kind,
        record.type,
        record.traits.count and f"(count {record.count})",
        record.is_erased and "(erased)",
    ]
    return " ".join(word for word in words if isinstance(word, str))
