"""Records, changes and versions as JSON: what `--json`, JSON Lines files and the service use."""

from typing import Any

from kakoi.core.json_values import from_json, to_json
from kakoi.errors import InvalidValue
from kakoi.graph.changes import Change, parts_of
from kakoi.graph.records import PLAIN, Edge, Group, Node, Record, Slice, Traits
from kakoi.history.versions import Version


def record_to_json(record: Record) -> dict[str, Any]:
    """Return a record for `json.dumps`. Traits appear only where a record has them.

    >>> record_to_json(Node("people/bo", "person", {"age": 3}))
    {'id': 'people/bo', 'kind': 'node', 'type': 'person', 'data': {'age': 3}, 'ghost': False}
    """
    found = {"id": record.id, "kind": record.kind, "type": None, "data": to_json(record.data)}
    if isinstance(record, Node):
        found["ghost"] = record.is_ghost
    return {**found, **to_json(parts_of(record))}


def record_from_json(parsed: Any) -> Record:
    """Undo `record_to_json`. The record is checked further when it is put."""
    if not isinstance(parsed, dict) or not isinstance(parsed.get("id"), str):
        raise InvalidValue('A record is an object with an "id" that is text.')
    id, type, data = parsed["id"], parsed.get("type"), from_json(parsed.get("data", {}))
    traits = Traits(
        parsed.get("directed") is not False,
        from_json(parsed.get("count")),
        _ids(parsed, "members"),
        parsed.get("instance_of"),
        parsed.get("ghost") is True,
        parsed.get("erased") is True,
    )
    traits = PLAIN if traits == PLAIN else traits
    match parsed:
        case {"kind": "node"}:
            return Node(id, type, data, traits)
        case {"kind": "edge", "source": source, "target": target}:
            return Edge(id, type, data, (source,), (target,), traits)
        case {"kind": "edge"}:
            return Edge(id, type, data, _ids(parsed, "sources"), _ids(parsed, "targets"), traits)
        case {"kind": "group", "branch": str(branch)} if _is_digest(branch):
            return Group(id, type, data, branch, traits)
        case {"kind": "slice"}:
            return Slice(id, type, data)
    raise InvalidValue(f'The "kind" of {id!r} is not node, edge, slice, or group with a "branch".')


def change_to_json(change: Change) -> dict[str, Any]:
    """Return a change for `json.dumps`."""
    found = {
        "op": change.op,
        "kind": change.kind,
        "id": change.id,
        "before": change.before and record_to_json(change.before),
        "after": change.after and record_to_json(change.after),
    }
    return found | {"version": version_to_json(change.version)} if change.version else found


def version_to_json(version: Version) -> dict[str, Any]:
    """Return a version for `json.dumps`."""
    return {
        "id": version.id,
        "parents": list(version.parents),
        "author": version.author,
        "message": version.message,
        "time": version.time.isoformat(),
        "recorded": version.recorded.isoformat(),
        "meta": to_json(version.meta),
        "slices": version.slices,
    }


def _ids(parsed: dict[str, Any], key: str) -> tuple[str, ...]:
    if not isinstance(ids := parsed.get(key, []), list):
        raise InvalidValue(f'The "{key}" of {parsed["id"]!r} is not a list of IDs.')
    return tuple(ids)


def _is_digest(text: str) -> bool:
    return len(text) == 64 and not text.strip("0123456789abcdef")
