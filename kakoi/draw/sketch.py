"""Gathering nodes and edges for a picture, until it is full."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from kakoi.draw import looks
from kakoi.draw.layers import along_the_lines, lay_out
from kakoi.draw.looks import Look
from kakoi.draw.picture import Form, Line, Picture, Shape, check_limit, fit
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node, Record

_NAMING_FIELDS = ("name", "title", "label")


class Sketch:
    """At most `limit` shapes and twice as many lines. Parallel edges that look alike share one.

    The ends of edges are looked up in `at`, if there is a graph to look in.
    """

    def __init__(self, at: Reader | None, limit: int) -> None:
        self._at = at
        self._limit = check_limit(limit)
        self._shapes: dict[str, Shape] = {}
        self._lines: Counter[Line] = Counter()
        self._is_cut = False

    def add(self, record: Record, look: Look = looks.PLAIN, details: Sequence[str] = ()) -> bool:
        """Add a record, with an edge's ends, and return whether there was room."""
        if isinstance(record, Edge):
            return self._add_edge(record, look, details)
        if not self._has_room([record.id], []):
            return False
        self._shapes[record.id] = _shape_of(record, look, details)
        return True

    def picture(self, title: str, place: Callable[[str], float] | None = None) -> Picture:
        """Lay it out from left to right: by the `place` of each key, or else along the lines."""
        lines = [
            replace(line, label=f"{line.label} ×{count:,}".strip()) if count > 1 else line
            for line, count in self._lines.items()
        ]
        shapes = list(self._shapes.values())
        ordered = sorted(shapes, key=lambda s: place(s.key)) if place else None
        cut = f"Cut to at most {self._limit} nodes and {2 * self._limit} lines. There is more."
        placed = lay_out(ordered or along_the_lines(shapes, lines), lines)
        return Picture(title, *placed, cut=cut if self._is_cut else None)

    def _add_edge(self, edge: Edge, look: Look, details: Sequence[str]) -> bool:
        words = " ".join(filter(None, [_kind_of(edge), *details[:1], "…" * (len(details) > 1)]))
        label = look.marked(fit(words, 36))
        junctions = []
        if edge.is_hyper:
            junctions = [Shape(junction_key(edge), (label or "•",), look, Form.PILL, edge.id)]
            pairs = [(end, junction_key(edge)) for end in edge.sources]
            pairs += [(junction_key(edge), end) for end in edge.targets]
            lines = [Line(*pair, look.mark, look, edge.directed) for pair in pairs]
        else:
            lines = [Line(edge.source, edge.target, label, look, edge.directed)]
        if not self._has_room([*edge.ends, *(shape.key for shape in junctions)], lines):
            return False
        for end in edge.ends:
            if end not in self._shapes:
                node = (self._at and self._at.node(end)) or Node(end)
                self._shapes[end] = _shape_of(node, looks.PLAIN, ())
        self._shapes.update((shape.key, shape) for shape in junctions)
        self._lines.update(lines)
        return True

    def _has_room(self, keys: list[str], lines: list[Line]) -> bool:
        shapes_needed = len(self._shapes) + len({key for key in keys if key not in self._shapes})
        lines_needed = len(self._lines) + len({line for line in lines if line not in self._lines})
        fits = shapes_needed <= self._limit and lines_needed <= 2 * self._limit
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
    return Shape(record.id, (look.marked(fit(record.id)), *rows), look, subject=record.id)


def _kind_of(record: Record) -> str:
    words = [
        None if isinstance(record, Node | Edge) else record.kind,
        record.type,
        record.traits.count and f"(count {record.count})",
        record.is_erased and "(erased)",
    ]
    return " ".join(word for word in words if isinstance(word, str))
