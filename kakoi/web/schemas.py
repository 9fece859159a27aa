"""The JSON Schemas of what the service takes and gives, for its OpenAPI document."""

from typing import Any, TypeAlias

from kakoi.web.records import MAX_BATCH
from kakoi.web.writes import METHODS

Schema: TypeAlias = dict[str, Any]

TEXT: Schema = {"type": "string"}
_TEXT_OR_NULL = {"type": ["string", "null"]}
_INTEGER = {"type": "integer"}
_BOOLEAN = {"type": "boolean"}
_TIME = {"type": "string", "format": "date-time"}
_DATA = {
    "type": "object",
    "description": 'What JSON lacks is an object with one tag, such as {"$date": "2026-03-01"}.',
}


def ref(name: str) -> Schema:
    """Return a reference to one of `SCHEMAS`."""
    return {"$ref": f"#/components/schemas/{name}"}


def _object(required: dict[str, Schema], **optional: Schema) -> Schema:
    return {"type": "object", "properties": required | optional, "required": list(required)}


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, **limits}


def _page(item: Schema) -> Schema:
    link = _TEXT_OR_NULL | {"description": "The URL of the next page, if there is one."}
    return _object({"items": _list(item), "next": link})


_RECORD_OR_NULL = {"oneOf": [ref("Record"), {"type": "null"}]}
_WRITE = _object(
    {"method": {"enum": list(METHODS)}, "path": TEXT},
    body=ref("Content"),
    if_match=TEXT,
    if_none_match=TEXT,
)

SCHEMAS: dict[str, Schema] = {
    "Record": _object(
        {
            "id": TEXT,
            "kind": {"enum": ["node", "edge", "group", "slice"]},
            "type": _TEXT_OR_NULL,
            "data": _DATA,
        },
        ghost=_BOOLEAN,
        source=TEXT,
        target=TEXT,
        sources=_list(TEXT),
        targets=_list(TEXT),
        directed=_BOOLEAN,
        count=_INTEGER,
        members=_list(TEXT),
        instance_of=TEXT,
        branch=TEXT,
        erased=_BOOLEAN,
    ),
    "Version": _object(
        {
            "id": TEXT,
            "parents": _list(TEXT),
            "author": TEXT,
            "message": TEXT,
            "time": _TIME,
            "recorded": _TIME,
            "meta": _DATA,
            "slices": {"type": "object", "additionalProperties": _INTEGER},
        }
    ),
    "Change": _object(
        {
            "op": {"enum": ["added", "removed", "changed"]},
            "kind": TEXT,
            "id": TEXT,
            "before": _RECORD_OR_NULL,
            "after": _RECORD_OR_NULL,
        },
        version=ref("Version"),
    ),
    "Records": _page(ref("Record")),
    "Versions": _page(ref("Version")),
    "Changes": _page(ref("Change")),
    "Slices": _page(_object({"name": TEXT, "discipline": _TEXT_OR_NULL, "data": _DATA})),
    "Names": _page(_object({"name": TEXT, "version": _TEXT_OR_NULL})),
    "Content": _object({}, data=_DATA, source=TEXT, target=TEXT),
    "Batch": _object({"writes": _list(_WRITE, maxItems=MAX_BATCH)}),
    "Results": _object(
        {
            "version": _TEXT_OR_NULL,
            "results": _list(_object({"status": _INTEGER, "id": TEXT, "etag": _TEXT_OR_NULL})),
        }
    ),
    "Erasure": _object({"ids": _list(TEXT, minItems=1), "reason": TEXT}),
    "Erased": _object({"version": TEXT}),
    "Health": _object({"status": {"enum": ["ok"]}}),
    "OpenAPI": {"type": "object"},
    "Error": _object({"error": TEXT, "message": TEXT}, index={"type": ["integer", "null"]}),
}
