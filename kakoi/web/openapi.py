"""The OpenAPI 3.1 document, made from the same operations that answer requests."""

from collections.abc import Iterable
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from kakoi.web.calls import VERSION_HEADER, Operation
from kakoi.web.guard import HEALTH
from kakoi.web.pages import DEFAULT_LIMIT, MAX_LIMIT
from kakoi.web.replication import OPENAPI_PATHS
from kakoi.web.schemas import SCHEMAS, TEXT, Schema, ref
from kakoi.web.settings import Settings

_PARAMETERS = {
    "at": "The rev to read. By default main.",
    "from": "The earlier rev.",
    "to": "The later rev. By default main.",
    "id": "A global ID.",
    "slice": "Only this slice.",
    "type": "Only this type.",
    "source": "The node that an edge leaves.",
    "target": "The node that an edge enters.",
    "edges": "Whether to include the changes to the node's edges.",
    "since": "The earliest time, in ISO 8601.",
    "until": "The latest time, in ISO 8601.",
    "limit": "How many items a page has.",
    "after": "Where to resume, as the link to the next page gives it.",
    "branch": "The branch to write to. By default main.",
    "author": "The author of the version. A token writes only as its own.",
    "message": "The message of the version.",
    "meta": "Metadata of the version, as a JSON object.",
    "expect": "A rev that the branch must still be at.",
}
_REQUIRED = ("id", "from")
_NOT_TEXT: dict[str, Schema] = {
    "edges": {"type": "boolean", "default": False},
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT},
}
_REFUSALS = {
    "400": "The request is malformed.",
    "401": "A valid token is needed.",
    "403": "The caller may not do this, or the ID is taken.",
    "404": "There is no such record, type or rev.",
}
_REFUSED_WRITES = {
    "409": "The branch has moved from `expect`, or a slice's rule would break.",
    "413": "The body is too large.",
    "503": "Another writer has the store locked.",
}


def document(operations: Iterable[Operation], settings: Settings, root: str) -> dict[str, Any]:
    """Describe the operations, and replication, as served at `root`."""
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        # An edge can also be named by its ends alone.
        by_ends = replace(operation, path=operation.path.removesuffix("/{id}"))
        for each in (operation, by_ends):
            paths.setdefault(each.path, {})[each.method.lower()] = _described(each, settings)
    paths[HEALTH]["get"]["security"] = []
    schemes = {name: {"type": "http", "scheme": name} for name in ("bearer", "basic")}
    limit = f"A body is at most {settings.max_body:,} bytes, and a push {settings.max_push:,}."
    return {
        "openapi": "3.1.0",
        "info": {"title": "Kakoi", "version": version("kakoi"), "description": limit},
        "servers": [{"url": root or "/"}],
        "security": [*({name: []} for name in schemes), {}],
        "paths": {**paths, **OPENAPI_PATHS},
        "components": {"schemas": SCHEMAS, "securitySchemes": schemes},
    }


def _described(operation: Operation, settings: Settings) -> dict[str, Any]:
    parameters = [
        _parameter(name, "query", _PARAMETERS[name], _NOT_TEXT.get(name, TEXT))
        for name in operation.parameters
    ]
    refusals = _REFUSALS if operation.method == "GET" else _REFUSALS | _REFUSED_WRITES
    responses = {"200": _response("Done.", operation.answer)}
    if operation.answer == "Record":
        parameters = [*_record_parameters(operation.path, settings), *parameters]
        refusals = refusals | {"412": "If-Match or If-None-Match does not hold."}
        responses["200"]["headers"] = {name: {"schema": TEXT} for name in ("ETag", VERSION_HEADER)}
        if operation.method == "POST":
            responses["201"] = responses["200"] | {"description": "Created."}
            responses["200"]["description"] = "A ghost became a node."
        if operation.method == "GET":
            responses["304"] = {"description": "If-None-Match has the record's ETag."}
    responses |= {status: _response(text, "Error") for status, text in refusals.items()}
    body = {"requestBody": {"content": _content(operation.body)}} if operation.body else {}
    return {"summary": operation.summary, "parameters": parameters, **body, "responses": responses}


def _record_parameters(path: str, settings: Settings) -> list[dict[str, Any]]:
    types = [type for type, kind in settings.kinds.items() if "{id}" in path or kind == "edge"]
    in_path = (
        _parameter("dataset", "path", "The slice, which a dot and more may follow.", TEXT),
        _parameter("type", "path", "A type that the server has.", TEXT | {"enum": types}),
        _parameter("id", "path", "The ID within the slice.", TEXT),
    )
    return [
        *(each for each in in_path if f"{{{each['name']}}}" in path),
        _parameter("If-Match", "header", "ETags of which the record must have one.", TEXT),
        _parameter("If-None-Match", "header", "ETags that the record must not have.", TEXT),
    ]


def _parameter(name: str, place: str, description: str, schema: Schema) -> dict[str, Any]:
    return {
        "name": name,
        "in": place,
        "required": place == "path" or name in _REQUIRED,
        "description": description,
        "schema": schema,
    }


def _response(description: str, schema: str) -> dict[str, Any]:
    return {"description": description, "content": _content(schema)}


def _content(schema: str) -> dict[str, Any]:
    return {"application/json": {"schema": ref(schema)}}
