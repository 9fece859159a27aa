"""Pictures of records: round one node, in a slice, and in a diff."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, takewhile

from kakoi.display import show_path, show_value
from kakoi.draw import looks
from kakoi.draw.picture import DEFAULT_LIMIT, Picture, fit
from kakoi.draw.sketch import Sketch, junction_key
from kakoi.errors import InvalidValue, NotFound
from kakoi.graph.changes import MISSING, Change, FieldChange
from kakoi.graph.diff import Diff
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Record
from kakoi.jaywalk.implied import WithImpliedEdges

_LOOKS = {"added": looks.ADDED, "removed": looks.REMOVED, "changed": looks.CHANGED}
_FIELDS_SHOWN = 3
_LONGEST_ON_A_LINE = 24


def node(at: Reader, id: str, *, depth: int = 1, limit: int = DEFAULT_LIMIT) -> Picture:
    """Draw what is within `depth` edges of a node, either way. For an edge, draw it and its ends.

    >>> import kakoi
    >>> draft = kakoi.open(":memory:").snapshot().what_if()
    >>> _ = draft.put_node("people/bo"), draft.put_edge("people/bo", "teams/core")
    >>> [(shape.subject, shape.look.meaning) for shape in node(draft, "people/bo").shapes]
    [('people/bo', None), ('teams/core', 'ghost')]
    """
    if depth < 1:
        raise InvalidValue(f"The depth of a neighbourhood is at least 1, not {depth}.")
    centre = at.node(id) or at.get(id)
    if centre is None:
        raise NotFound(f"There is no record {id!r} at that version.")
    sketch = Sketch(at, limit)
    sketch.add(centre, looks.FOCUS)
    if isinstance(centre, Edge):
        return sketch.picture(id)
    places = _Places(id)
    whole = WithImpliedEdges(at)
    drawn: set[str] = set()
    for near in places.reached:
        if abs(places.of(near)) < depth:
            edges = whole.edges_of(near)
            for edge in takewhile(lambda _: not sketch.is_spent, edges):
                if edge.id not in drawn and sketch.add(edge):
                    drawn.add(edge.id)
                    places.reach(edge, near)
    places.balance()
    return sketch.picture(f"Around {id}", places.of)


def slice(at: Reader, name: str | None = None, *, limit: int = DEFAULT_LIMIT) -> Picture:
    """Draw a slice, or with no name the whole graph. If it must be cut, edges come first."""
    if name is not None and not any(at.entries(name)):
        raise NotFound(f"There is no slice {name!r} at that version.")
    sketch = Sketch(at, limit)
    records: Iterator[Record] = chain(WithImpliedEdges(at).edges(name), at.nodes(name))
    for record in records:
        if not sketch.add(record):
            break
    return sketch.picture("The graph" if name is None else f"The slice {name}")


def diff(
    changes: Iterable[Change],
    title: str = "Changes",
    *,
    at: Reader | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Picture:
    """Draw changes, in order, until the picture is full.

    The unchanged ends of edges are drawn as they are in `at`, which a Diff itself supplies.
    """
    sketch = Sketch(changes.after if at is None and isinstance(changes, Diff) else at, limit)
    for change in changes:
        if not sketch.add(change.record, _LOOKS[change.op], _details(change)):
            break
    picture = sketch.picture(title)
    if isinstance(changes, Diff) and (absent := changes.absent):
        lacking = f"This replica lacks slices that also changed: {fit(', '.join(absent), 40)}."
        return replace(picture, cut=" ".join(filter(None, [picture.cut, lacking])))
    return picture


class _Places:
    """How many steps each node is from the centre: below 0 on the side that leads into it."""

    def __init__(self, centre: str) -> None:
        self.reached = [centre]
        self._centre = centre
        self._steps: dict[str, float] = {centre: 0}
        self._branch: dict[str, str] = {centre: centre}
        self._sides: dict[str, set[int]] = {}
        self._side = {centre: 0}

    def of(self, key: str) -> float:
        return self._steps[key] * self._side.get(self._branch[key], 1)

    def reach(self, edge: Edge, near: str) -> None:
        """Note an edge of a node that has its place. What it leads to hangs from that node."""
        steps = dict.fromkeys(edge.ends, 1.0) | {junction_key(edge): 0.5}
        for key, step in steps.items():
            if key not in self._steps:
                self._steps[key] = self._steps[near] + step
                first = junction_key(edge) if edge.is_hyper else key
                self._branch[key] = first if near == self._centre else self._branch[near]
                self.reached += [key] * (key in edge.ends)
            if near == self._centre != key and edge.directed:
                side = 1 if near in edge.sources else -1
                self._sides.setdefault(self._branch[key], set()).add(side)

    def balance(self) -> None:
        """Give each branch its side. One that is joined both ways takes the emptier."""
        self._side |= {key: min(sides) for key, sides in self._sides.items() if len(sides) == 1}
        for key in map(self._branch.__getitem__, self.reached):
            self._side.setdefault(key, 1 if sum(self._side.values()) <= 0 else -1)


def _details(change: Change) -> list[str]:
    if change.op != "changed":
        return []
    fields = change.parts() + change.fields()
    rows = [_old_and_new(field) for field in fields[:_FIELDS_SHOWN]]
    if change.kind == "edge" and len("".join(rows)) > _LONGEST_ON_A_LINE:
        return [", ".join(show_path(field.path) for field in fields)]
    return rows + [f"and {len(fields) - len(rows):,} more"] * (len(fields) > len(rows))


def _old_and_new(field: FieldChange) -> str:
    old, new = ("(none)" if value is MISSING else show_value(value, 12) for value in field[1:])
    return f"{show_path(field.path)}: {old} → {new}"
