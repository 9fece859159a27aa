"""Names and attributes on their way in, as records."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from kakoi.core.values import Value
from kakoi.display import plural, show_value
from kakoi.errors import InvalidValue
from kakoi.formats.attributed.marks import absolute, keyed_id, unmarked
from kakoi.formats.contract import Found, Options, Source
from kakoi.formats.text import open_text
from kakoi.graph.ids import inferred_edge_id, slice_of, vertex_id
from kakoi.graph.records import PLAIN, Data, Edge, Node, Traits

MAX_WHOLE_BYTES = 512 * 1024 * 1024
MAX_IMPLIED_ITEMS = 20_000_000
MAX_IMPLIED_CHARACTERS = 1_000_000_000


@dataclass(slots=True)
class Vertex:
    """A vertex as a file declares it."""

    name: Value
    attributes: Data
    place: int = 0
    members: Sequence[Value] = ()


@dataclass(slots=True)
class Link:
    """An edge as a file declares it, between vertices that it names."""

    sources: Sequence[Value]
    targets: Sequence[Value]
    directed: bool
    attributes: Data
    place: int = 0
    id: str | None = None
    """Its local ID, which no other record has."""
    key: Value = None
    """What tells it from other links between the same ends."""


@dataclass(slots=True)
class Intake:
    """Turns the vertices and links of one graph into records. A vertex comes before its uses."""

    slice: str
    options: Options = field(default_factory=Options)
    turned: Callable[[Data], Data] = lambda data: data
    """Gives the fields of an undirected edge when its ends change places, as stored ends may."""
    erased: int = 0
    """How many records were left out, since all that is left of them is that they were erased."""
    _ids: dict[str, str] = field(default_factory=dict)

    def found(self, item: Vertex | Link) -> Found | None:
        """Return an item's record. A ghost has none."""
        data, marks = unmarked(item.attributes)
        if isinstance(item, Vertex):
            found = self._node(item, data, marks)
        else:
            found = self._edge(item, data, marks)
        self.erased += marks.get("erased", False)
        return None if marks.get("erased") else found

    def id_of(self, name: Value) -> str:
        """Return the ID of the vertex with a name."""
        id = vertex_id(self.slice, name)
        if id in self._ids:
            return self._ids[id]
        return vertex_id(self.options.endpoints, name) if self.options.endpoints else id

    def _node(self, vertex: Vertex, data: Data, marks: Data) -> Found | None:
        named = vertex_id(self.slice, vertex.name)
        id = self._ids[named] = absolute(marks["id"], self.slice) if "id" in marks else named
        members = [absolute(member, self.slice) for member in marks.get("members", ())]
        members += map(self.id_of, vertex.members)
        whole = absolute(marks["instance_of"], self.slice) if "instance_of" in marks else None
        traits = _traits(Traits(True, marks.get("count"), tuple(members), whole))
        node = Node(id, marks.get("type"), data, traits)
        # A ghost that someone has since given attributes is a node, so that they are not lost.
        if marks.get("ghost") and node == Node(id):
            return None
        if slice_of(id) != self.slice:
            raise InvalidValue(
                f"the vertex {show_value(vertex.name, 60)} stands for {id!r}, in another slice, "
                "so it can have no attributes here."
            )
        return Found(node, vertex.place)

    def _edge(self, link: Link, data: Data, marks: Data) -> Found:
        sources, targets = (tuple(map(self.id_of, ends)) for ends in (link.sources, link.targets))
        type, directed = marks.get("type"), link.directed and not self.options.undirected
        if not directed and targets and targets < sources:
            data = self.turned(data)
        is_inferred = False
        if "id" in marks:
            id = absolute(marks["id"], self.slice)
        elif link.id is not None:
            id = f"{self.slice}/{link.id}"
        else:
            stem = inferred_edge_id(self.slice, type, sources, targets, directed)
            is_inferred = link.key is None
            id = stem if is_inferred else keyed_id(stem, link.key)
        if slice_of(id) != self.slice:
            raise InvalidValue(f"the edge {id!r} is not of the slice {self.slice!r}.")
        traits = _traits(Traits(directed, marks.get("count")))
        return Found(Edge(id, type, data, sources, targets, traits), link.place, is_inferred)


class Allowance:
    """Counts what defaults and shorthands add, since a small file could imply a vast graph."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._items = self._characters = 0

    def spend(self, place: int, attributes: Data, times: int = 1, *, extra: int = 0) -> None:
        """Count attributes, and `extra` more items, that are about to be copied so many times."""
        self._items += times * (len(attributes) + extra)
        self._characters += times * sum(len(k) + len(str(v)) for k, v in attributes.items())
        if self._items > MAX_IMPLIED_ITEMS or self._characters > MAX_IMPLIED_CHARACTERS:
            raise self._source.error(
                place,
                "defaults and shorthands expand past the limit of "
                f"{MAX_IMPLIED_ITEMS:,} values or {MAX_IMPLIED_CHARACTERS:,} characters.",
            )


def found_in(
    source: Source,
    items: Iterable[Vertex | Link],
    attributes: Data | None = None,
    turned: Callable[[Data], Data] = lambda data: data,
) -> Iterator[Found]:
    """Yield the records of a file's items. One with `attributes` is a whole graph."""
    intake, place = Intake(source.slice, source.options, turned), None
    source.kinds |= {"edge"} if attributes is None else {"node", "edge"}
    try:
        if attributes is not None:
            source.attributes, marks = unmarked(attributes)
            source.discipline = marks.get("discipline")
        of_jaywalk = []
        for item in items:
            place = item.place
            if found := intake.found(item):
                if source.discipline == "jaywalk":
                    of_jaywalk.append(found.record)
                    if type(found.record) is Edge:
                        continue
                yield found
        if of_jaywalk:
            from kakoi.formats.attributed.jaywalks import check_implied

            place = None
            check_implied(of_jaywalk)
    except InvalidValue as error:
        raise source.error(place, str(error)) from None
    if intake.erased:
        source.note(f"{source.name}: left out {plural(intake.erased, 'erased record')}.")


def whole_text(source: Source) -> str:
    """Return all the text of a file that must be held in memory."""
    if (size := source.stream.seek(0, os.SEEK_END)) > MAX_WHOLE_BYTES:
        raise source.error(
            None,
            f"this format is read whole, up to 512 MiB, and the file has {size:,} bytes. "
            "Use CSV, JSON Lines or an edge list, which can be of any size.",
        )
    return open_text(source).read()


def _traits(traits: Traits) -> Traits:
    return PLAIN if traits == PLAIN else traits
