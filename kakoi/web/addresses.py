"""Which record `/{dataset}/{type}/{id}` means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import quote, unquote

from kakoi.errors import InvalidId, InvalidValue, NotFound
from kakoi.graph.ids import check_id, check_slice, inferred_edge_id, local_of, slice_of
from kakoi.graph.records import Edge, Record

ENDS = ("source", "target")


@dataclass(frozen=True, slots=True)
class Address:
    """A record that may or may not be there, and for an edge the ends that it is said to have.

    >>> kinds = {"person": "node", "knows": "edge"}
    >>> Address.parse("/people.2026/person/a%2Fb/c", {}, kinds).id
    'people/a/b/c'
    >>> Address.parse("/people/knows", {"source": "bo", "target": "pets/rex"}, kinds).target
    'pets/rex'
    """

    id: str
    type: str
    kind: str
    source: str | None = None
    target: str | None = None

    @classmethod
    def parse(cls, path: str, body: Mapping[str, Any], kinds: Mapping[str, str]) -> Self:
        """Read a path that is still percent-encoded, with the ends that the request gives."""
        dataset, type, local = split_path(path)
        # Split first, so that %2E can stand for a dot in the name of a slice.
        slice = check_slice(_decoded(dataset.partition(".")[0]))
        dataset, type, local = map(_decoded, (dataset, type, local))
        if type not in kinds:
            raise NotFound(f"There is no type {type!r:.60}. The types are {', '.join(kinds)}.")
        source, target = (_end(slice, body, name) for name in ENDS)
        if kinds[type] == "node" and (source or target):
            raise InvalidValue(f"{type!r} is a type of node, which has no source or target.")
        if local:
            id = check_id(f"{slice}/{local}")
        elif source and target:
            # Each dataset has edges of its own, though it may share its slice.
            label = type if dataset == slice else f"{dataset}/{type}"
            id = inferred_edge_id(slice, label, [source], [target])
        else:
            raise InvalidId("End the path with an ID, or for an edge give its source and target.")
        return cls(id, type, kinds[type], source, target)

    @property
    def slice(self) -> str:
        """The slice that the record is in."""
        return slice_of(self.id)

    @property
    def path(self) -> str:
        """A path to the record that has its ID, even if that was inferred."""
        # Dots are spelled out too, since clients resolve a segment of nothing but dots.
        parts = (self.slice, self.type, local_of(self.id))
        return "".join("/" + quote(part, safe="").replace(".", "%2E") for part in parts)

    def require(self, record: Record | None) -> Record:
        """Return what is under this ID, if it is of this kind and has these ends."""
        if record is None or record.kind != self.kind:
            raise NotFound(f"There is no {self.kind} {self.id!r}.")
        if isinstance(record, Edge) and not self._has_ends_of(record):
            raise NotFound(
                f"The edge {self.id!r} has other ends. To move an edge, delete and create it."
            )
        return record

    def _has_ends_of(self, edge: Edge) -> bool:
        if edge.is_hyper:
            return self.source is None and self.target is None
        ways = [edge.ends] if edge.directed else [edge.ends, edge.ends[::-1]]
        return any(self.source in (None, a) and self.target in (None, b) for a, b in ways)


def split_path(path: str) -> tuple[str, str, str]:
    """Return the dataset, the type and the ID, which may be empty, if a path is a record's."""
    before, dataset, type, local, *_ = *path.split("/", 3), "", "", ""
    if before or not type or dataset == "-":
        raise NotFound(f"There is no route {path!r:.80}. /-/openapi.json lists them all.")
    return dataset, type, local


def _decoded(part: str) -> str:
    try:
        return unquote(part, errors="strict")
    except UnicodeDecodeError:
        raise InvalidId(f"{part!r:.60} is not percent-encoded UTF-8.") from None


def _end(slice: str, body: Mapping[str, Any], name: str) -> str | None:
    end = body.get(name)
    if end is None:
        return None
    if not isinstance(end, str):
        raise InvalidId(f"The {name} is an ID, which is text, not {end!r:.60}.")
    return check_id(end if "/" in end else f"{slice}/{end}")
