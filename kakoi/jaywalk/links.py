"""The compressed forms, treenum and chainum: a list of vertices, and at most one link from each.

Both stand for the tree that the obverse depth-first search walks. They differ in which parent a
vertex has when no link gives it one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from typing import Literal, TypeAlias

from kakoi.errors import InvalidValue
from kakoi.jaywalk.covers import inverse
from kakoi.jaywalk.names import Name, can_name, numbered

Form: TypeAlias = Literal["treenum", "chainum"]
FORMS: tuple[Form, ...] = ("treenum", "chainum")

_ROOT = -1
"""The index of the imagined parent of all sources."""


class Unparented(Enum):
    """What a link points to, to say that its vertex has no parent."""

    UNPARENTED = "unparented"

    def __repr__(self) -> str:
        return "UNPARENTED"


UNPARENTED = Unparented.UNPARENTED


class Anomaly(UserWarning):
    """Input that gives a valid jaywalk, but perhaps not the one that its writer meant."""

    def __init__(self, message: str, vertex: Name) -> None:
        super().__init__(message)
        self.vertex = vertex

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.vertex)


Warn: TypeAlias = Callable[[Anomaly], object]


def reconstruct(
    form: Form, names: Sequence[Name], links: Mapping[Name, Name], warn: Warn
) -> list[int]:
    """Return the obverse index of each vertex."""
    given = _gather(names, dict(_indexed(names, links)), warn)
    implied = _Implied(form)
    parents = [_ROOT] * len(names)
    for vertex in reversed(range(len(names))):
        parents[vertex] = given.get(vertex, implied.parent_of(vertex))
        implied.learn(parents[vertex])
    return _obverse_of(parents)


def compress(
    form: Form, names: Sequence[Name], obverse: Sequence[int], *, canonical: bool
) -> dict[Name, Name]:
    """Return the fewest links that reconstruct these obverse indices, in principal order."""
    implied = _Implied(form)
    links: dict[int, int] = {}
    for vertex, parent in reversed(list(enumerate(_parents_of(obverse)))):
        if parent != implied.parent_of(vertex):
            links[vertex] = parent
        implied.learn(parent)
    if canonical:
        _redirect(links)
    return {names[v]: UNPARENTED if to == _ROOT else names[to] for v, to in sorted(links.items())}


class _Implied:
    """The parent that a vertex has with no link, as the vertices are visited last to first."""

    def __init__(self, form: Form) -> None:
        if form not in FORMS:
            raise InvalidValue(f"The form is 'treenum' or 'chainum', not {form!r:.60}.")
        self._is_chain = form == "chainum"
        self._stack = [_ROOT]

    def parent_of(self, vertex: int) -> int:
        self._pop_from(vertex)
        return vertex - 1 if self._is_chain else self._stack[-1]

    def learn(self, parent: int) -> None:
        self._pop_from(parent)
        self._stack.append(parent)

    def _pop_from(self, vertex: int) -> None:
        while self._stack and self._stack[-1] >= vertex:
            self._stack.pop()


def _indexed(names: Sequence[Name], links: Mapping[Name, Name]) -> Iterator[tuple[int, int]]:
    if not isinstance(links, Mapping):
        raise InvalidValue(f"The links are a dict such as {{child: parent}}, not {links!r:.60}.")
    vertices = numbered(names)
    targets = {UNPARENTED: _ROOT, UNPARENTED.value: _ROOT} | vertices
    for name, target in links.items():
        if name not in vertices or not can_name(target) or target not in targets:
            raise InvalidValue(
                f"The link from {name!r:.60} to {target!r:.60} has an end that is not a vertex. "
                "List every vertex among the names."
            )
        yield vertices[name], targets[target]


def _gather(names: Sequence[Name], links: dict[int, int], warn: Warn) -> dict[int, int]:
    """Resolve links, whichever way they point, into links from children to parents."""
    # For each vertex, the earlier ones that it is joined to, and whether gathering joined them.
    earlier: dict[int, dict[int, bool]] = {}
    for vertex, other in sorted(links.items()):
        name = names[vertex]
        if vertex == other:
            warn(Anomaly(f"{name!r:.60} links to itself, which means nothing.", name))
        elif other < vertex and links.get(other) == vertex:
            pair = f"{names[other]!r:.60} and {name!r:.60}"
            warn(Anomaly(f"{pair} link to each other, which counts as one link.", name))
        else:
            earlier.setdefault(max(vertex, other), {})[min(vertex, other)] = False
    parents = {}
    for vertex in reversed(range(len(names))):
        if vertex in earlier:
            joined = earlier.pop(vertex)
            parent = parents[vertex] = min(joined)
            for sibling in sorted(joined.keys() - {parent}):
                earlier.setdefault(sibling, {})[parent] = True
                if joined[sibling]:
                    warn(_overlap(names[sibling], names[vertex]))
    return parents


def _overlap(parent: Name, child: Name) -> Anomaly:
    return Anomaly(
        f"The links of two families overlap at {child!r:.60}, which makes it a sibling of "
        f"{parent!r:.60} and not its child. Link each parent with its last child.",
        child,
    )


def _redirect(links: dict[int, int]) -> None:
    """Turn links from children into one from each parent to its last child, then on to siblings."""
    families: dict[int, list[int]] = {}
    for child, parent in sorted(links.items(), reverse=True):
        families.setdefault(parent, []).append(child)
    for parent, children in sorted(families.items()):
        if parent != _ROOT and parent not in links:
            links.update(zip([parent, *children], children, strict=False))
            del links[children[-1]]


def _parents_of(obverse: Sequence[int]) -> list[int]:
    """Return for each vertex, of those below it in both orders, the last in the obverse."""
    parents = [_ROOT] * len(obverse)
    path = [_ROOT]
    for vertex in inverse(obverse):
        while path[-1] > vertex:
            path.pop()
        parents[vertex] = path[-1]
        path.append(vertex)
    return parents


def _obverse_of(parents: Sequence[int]) -> list[int]:
    """Undo `_parents_of`: number the tree depth first, visiting later children first."""
    # Each vertex is chained in right after its parent, and so ahead of its earlier siblings.
    following: dict[int, int | None] = {_ROOT: None}
    for vertex, parent in enumerate(parents):
        following[vertex], following[parent] = following[parent], vertex
    order, at = [], following[_ROOT]
    while at is not None:
        order.append(at)
        at = following[at]
    return inverse(order)
